"""``--check``: the check of a model like the one behind a result."""

from typing import Any

import mne

from .. import check_model
from ..io._results import split_result
from ._figures import MOST_CHANNELS, strongest_pairs
from ._measures import Call

_SHARED = ("order", "max_order", "ensemble")
_OF_THE_METHOD = ("method", "drift", "resolution", "tau", "window")


def _channel_sets(call: Call, data: Any, result: Any) -> list[list[str]]:
    """Return the channels of each model to check: as many as the measure fits."""
    arguments = call.arguments
    if isinstance(result, mne.time_frequency.BaseTFR):
        source = [arguments["source"]] if arguments.get("source") else []
        return [[name, *source] for name in result.ch_names[:MOST_CHANNELS]]
    joint = arguments.get("conditional") or arguments.get("measure") in ("pdc", "dtf")
    if joint or call.name == "granger_network":
        return [data.ch_names]
    return [list(strongest_pairs(split_result(result)[0])[0])]


def check_models(call: Call, data: Any, result: Any, n_jobs: int | None) -> list[Any]:
    """Check the pooled linear model with the measure's order and channels."""
    arguments = {"method": call.default("method"), "order": call.default("order")}
    arguments |= call.arguments
    same_method = arguments["method"] in ("wavelet", "kalman", "window")
    keys = _SHARED + _OF_THE_METHOD * same_method
    options = {key: arguments[key] for key in keys if key in arguments}
    return [
        check_model(data, picks=names, n_jobs=n_jobs, **options)
        for names in _channel_sets(call, data, result)
    ]
