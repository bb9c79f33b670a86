"""What was done to a recording, kept in its description so that a saved file has it."""

import json
from typing import Any

_MARK = "Prepared by mne_tvcausal: "
_SETTINGS = "Settings of mne_tvcausal: "


def read_steps(info: Any) -> list[str]:
    """Return the steps that a recording has been through, one sentence each."""
    lines = (info["description"] or "").splitlines()
    return [line.removeprefix(_MARK) for line in lines if line.startswith(_MARK)]


def note_step(info: Any, sentence: str) -> None:
    """Add a step, after whatever the description already says."""
    lines = [info["description"], _MARK + " ".join(sentence.split())]
    info["description"] = "\n".join(filter(None, lines))


def note_settings(info: Any, settings: dict[str, Any]) -> None:
    """Keep the settings of a result that has no other place for them."""
    lines = [info["description"], _SETTINGS + json.dumps(settings)]
    info["description"] = "\n".join(filter(None, lines))


def read_settings(info: Any) -> dict[str, Any]:
    """Return what ``note_settings`` kept."""
    _, found, text = (info["description"] or "").rpartition(_SETTINGS)
    return json.loads(text.partition("\n")[0]) if found else {}
