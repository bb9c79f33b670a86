"""The test by delay vector variance, which is no measure and so has no recipe."""

from collections.abc import Mapping, Sequence
from typing import Any

from mne_tvcausal.analysis import Measure, Option
from mne_tvcausal.exceptions import InputError

from .code import Code, call
from .recording import Selection

_MOST_CHANNELS = 6
_OPTIONS = (
    Option(
        "Lags",
        name="dimension",
        kinds=(int,),
        default=3,
        at_least=1,
        help="The number of lags in a delay vector.",
    ),
    Option(
        "Surrogates",
        name="n_surrogates",
        kinds=(int,),
        default=99,
        at_least=2,
        help="The least p-value is 1 / (1 + this).",
    ),
)
METHOD = Measure(
    "dvv",
    "Nonlinear signals (DVV)",
    "DVV",
    "Tests each of up to six channels, on its own, against linear surrogates. It takes "
    "the span or pools the ticked events: choose short, clean stretches.",
    {option.name: option for option in _OPTIONS},
    links=False,
    settings=(),
)


def script(values: Mapping[str, Any], part: Selection, picks: Sequence[str]) -> str:
    """Return the lines that test, given ``recording`` and ``picks``."""
    if len(picks) > _MOST_CHANNELS:
        raise InputError(
            f"DVV takes up to {_MOST_CHANNELS} channels, and {len(picks)} are chosen. "
            "Pick fewer under Data, Channels."
        )
    start, stop = part.limits if part.by_event else part.span
    data = f"recording.crop({start!r}, min({stop!r}, recording.times[-1]))"
    if part.by_event:
        times = {"tmin": start, "tmax": stop}
        data = call("tvc.io.cut_epochs", Code("recording"), part.events, **times)
    options = {name: values[name] for name in METHOD.options}
    options |= {"picks": Code("picks"), "rng": values["seed"], "n_jobs": -1}
    return (
        f"data = {data}\ndvv = {call('tvc.stats.dvv_test', Code('data'), **options)}\n"
    )
