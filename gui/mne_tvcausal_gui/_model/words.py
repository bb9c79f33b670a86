"""The library's messages in the window's terms."""

import re

from mne_tvcausal.analysis import describe_problem, describe_settings
from mne_tvcausal.exceptions import SpuriousConnectivityWarning

_LABELS = {
    "prepare": "Prepare safely",
    "prepare_artifacts": "Leave out artifacts",
    "order": "Model order",
    "ensemble": "Evoked response",
}


class Message(str):
    """The text of an error, with the setting that is at fault."""

    option: str | None = None


def window_words(text: str) -> str:
    """Call the settings in one of the recipe's sentences by their labels."""
    labels = {name: o.label for name, o in describe_settings().items()} | _LABELS
    return re.sub(r"`(\w+)`", lambda name: f"“{labels.get(name[1], name[1])}”", text)


def plain_words(problem: BaseException) -> Message:
    """Word an error or a warning. A fault of the data has its button under Clean."""
    if isinstance(problem, SpuriousConnectivityWarning):
        return Message(f"{problem.message} See Clean.")
    message = Message(window_words(describe_problem(problem)))
    message.option = getattr(problem, "option", None)
    return message
