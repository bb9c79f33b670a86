"""The steps of ``recording`` that ``io`` exports; a stub may name only submodules."""

# ruff: noqa: F401
from .._core.electrodes import electrode_positions, hemispheres, match_channels
from ..recording._epochs import cut_epochs
from ..recording._events import find_events
from ..recording._montages import form_bipolar
from ..recording._runs import join_runs
from ..recording._skew import correct_skew, estimate_skew
