"""The fitted model behind one link of ``tv_granger``."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._core.docs import fill_doc
from ..._core.measure import plan_of
from ..._core.parallel import one_blas_thread
from ..._core.verbosity import verbosity
from ...exceptions import InputTypeError
from ...models.selection._terms import term_name
from ...typing import Data
from .measure import tv_granger

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class GrangerModel:
    """The full model F of one link, as :func:`tv_granger_model` returns it.

    Attributes
    ----------
    terms : list of str
        The terms that were kept, such as ``"C3(t-1)*C4(t-2)"``, by falling ``err``.
    err : array, shape (n_terms,)
        The share of the target's variance that each explained when it was taken,
        summed over its splines or averaged over windows.
    coef : array, shape (n_terms, n_times)
        Their coefficients, in the units of the data, for channels less their mean.
    times : array, shape (n_times,)
        In seconds.
    order : int
        The number of lags that were candidates. Unless ``order`` is given, the lags of
        data above 260 Hz are samples at the lower rate of the model.
    """

    terms: list[str]
    err: np.ndarray
    coef: np.ndarray
    times: np.ndarray
    order: int

    def to_data_frame(self) -> pd.DataFrame:
        """Return the coefficients, with a row for each time and a column a term."""
        import pandas as pd

        return pd.DataFrame(self.coef.T, pd.Index(self.times, name="time"), self.terms)

    def __repr__(self) -> str:
        lines = [f"  {e:8.4f}  {t}" for e, t in zip(self.err, self.terms, strict=True)]
        return "\n".join([f"<GrangerModel | order {self.order}; ERR, term>", *lines])


@fill_doc
def tv_granger_model(
    data: Data,
    source: str | int,
    target: str | int,
    method: str = "wavelet",
    **params: Any,
) -> GrangerModel | list[GrangerModel]:
    """Return the terms and coefficients that :func:`tv_granger` fits for one link.

    Parameters
    ----------
    %(data)s
    source, target : str | int
        The two channels, as in ``indices``.
    method : str
        As in :func:`tv_granger`.
    **params
        Its other arguments, except ``indices``, ``component`` and ``time_reversed``.

    Returns
    -------
    model : GrangerModel | list of GrangerModel
        The full model; with ``average=False``, one for each epoch.
    """
    for name in params.keys() & {"indices", "component", "time_reversed"}:
        raise InputTypeError(
            f"tv_granger_model fits the whole of one link: drop {name}."
        )
    models = []
    with verbosity(params.get("verbose")), one_blas_thread():
        link = [source], [target]
        plan: Any = plan_of(tv_granger, data, method, indices=link, **params)
        signals = plan.signals
        source_row, target_row = signals.pairs[0].tolist()
        for fit, scale in enumerate(signals.scale):
            sink = plan.target(target_row, fit, {})
            driver = plan.source_of(sink, source_row, signals.x[:, source_row])
            full = plan.method.full_model(sink, driver)
            ranking = np.argsort(-full.err, kind="stable")
            terms = [full.design.terms[c] for c in full.kept[ranking]]
            rows = full.design.rows
            units = [np.prod([scale[rows[c]] for c, _ in term]) for term in terms]
            model = GrangerModel(
                terms=[term_name(t, [signals.names[r] for r in rows]) for t in terms],
                err=full.err[ranking],
                coef=full.coef[ranking] * scale[target_row] / np.c_[units],
                times=plan.times,
                order=driver.order,
            )
            models.append(model)
    return models if signals.per_epoch else models[0]
