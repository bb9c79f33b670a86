"""What was done to a recording, kept in its description so that a saved file has it."""

from typing import Any

_MARK = "Prepared by mne_tvcausal: "


def read_steps(info: Any) -> list[str]:
    """Return the steps that a recording has been through, one sentence each."""
    lines = (info["description"] or "").splitlines()
    return [line.removeprefix(_MARK) for line in lines if line.startswith(_MARK)]


def note_step(info: Any, sentence: str) -> None:
    """Add a step, after whatever the description already says."""
    lines = [info["description"], _MARK + " ".join(sentence.split())]
    info["description"] = "\n".join(filter(None, lines))
