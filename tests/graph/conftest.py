import numpy as np
import pytest

from mne_tvcausal._core.results import container


@pytest.fixture
def make_con():
    """Wrap dense values ([epochs,] sources, targets[, times]) in a result."""

    def make(dense, names=None, *, epoched=False, **settings):
        dense, axis = np.asarray(dense, dtype=float), int(epoched)
        n_nodes, rest = dense.shape[axis], dense.shape[axis + 2 :]
        return container(
            dense.reshape(*dense.shape[:axis], -1, *rest),
            names=names or [f"n{i}" for i in range(n_nodes)],
            indices="all",
            method="test",
            settings=settings,
            epoched=epoched,
            times=np.arange(rest[0]) / 10 if rest else None,
        )

    return make
