"""The Clean step: the recording check with its remedies, and each step by hand."""

from functools import partial
from typing import Any

from qtpy import QtWidgets

from .._model import remedies
from .._model.methods import SETTINGS
from .._model.session import Session
from . import dialogs
from .components import ComponentDialog
from .widgets import Choices, Fold, Number, Tick, box, button, empty, form, label, tip

_NUMBERS = ("highpass", "lowpass", "notch", "resample", "reject")
_REFERENCES: dict[str, Any] = {
    "As recorded": {},
    "Average": {"reference": ["average"]},
    "Current source density": {"reference": ["csd"]},
    "Channels…": "reference",
    "Bipolar, longitudinal": {"bipolar": ["longitudinal"]},
    "Bipolar, own pairs…": "bipolar",
}


class CleanPanel(QtWidgets.QWidget):
    """Every change is applied at once, starting again from the file's samples."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.safe = button(
            "Prepare safely",
            self._prepare_safely,
            SETTINGS["prepare"].help + " Each step is taken only where it is needed.",
        )
        self.automatic = button(
            SETTINGS["clean"].label, self._clean, SETTINGS["clean"].help, primary=True
        )
        self.undo = button("Undo", session.undo, "Take back the last step (Ctrl+Z).")
        self.verdict, self.trials, self.steps = label(bold=True), label(), label()
        self.remedies: dict[str, Any] = {}  # the buttons, by kind of finding
        self._findings = QtWidgets.QGridLayout()
        self._findings.setColumnStretch(0, 1)
        self.reference = Choices(_REFERENCES.items())
        self.reference.setToolTip(tip("Bipolar pairs take out the common reference."))
        self.numbers = {name: Number(SETTINGS[name]) for name in _NUMBERS}
        self.equalize = Tick(SETTINGS["equalize"].label)
        self.equalize.setToolTip(tip(SETTINGS["equalize"].help))
        self.artifacts = Tick("Leave out artifacts")
        self.artifacts.setToolTip(tip("Untick it where large spans are the signal."))
        self.ica = button(
            "Remove components (ICA)…", session.find_components, "Blinks, for instance."
        )
        rows = [(SETTINGS[name].label, self.numbers[name]) for name in _NUMBERS]
        self.filters = Fold("Filters and rate", form(*rows[:-1]))
        self.done = Fold("What was done", self.steps)
        self._fields = QtWidgets.QWidget()
        box(
            form(("Reference", self.reference), rows[-1]),
            self.artifacts,
            self.equalize,
            self.trials,
            self.ica,
            self.filters,
            vertical=True,
            parent=self._fields,
        ).setContentsMargins(0, 6, 0, 0)
        top = box((self.safe, 1), self.undo)
        parts = (
            self.automatic,
            top,
            self.verdict,
            self._findings,
            self._fields,
            self.done,
            None,
        )
        box(*parts, vertical=True, parent=self)

        for name, widget in self.numbers.items():
            widget.changed.connect(partial(self._set_number, name))
        self.equalize.changed.connect(
            lambda: session.prepare(equalize=self.equalize.get() or None)
        )
        self.artifacts.changed.connect(
            lambda: session.prepare(prepare_artifacts=self.artifacts.get() and None)
        )
        self.reference.activated.connect(lambda *_: self._pick_reference())
        session.listen("recording inspected", self._show)
        session.listen("job bads selection", self._enable)
        session.listen("components", self._ask_components)

    def _prepare_safely(self) -> None:
        steps = dict.fromkeys(remedies.SAFE_STEPS)
        if self._loud_signal:
            steps["prepare_artifacts"] = "stuck"
        self._session.prepare(prepare=True, **steps)

    def _clean(self) -> None:
        self._session.prepare(clean=True, **dict.fromkeys(remedies.SAFE_STEPS))

    @property
    def _loud_signal(self) -> bool:
        found = self._session.inspection
        return found is not None and found.loud_signal

    def _set_number(self, name: str) -> None:
        self._session.prepare(**{name: self.numbers[name].get()})

    def _pick_reference(self) -> None:
        session, chosen = self._session, self.reference.get()

        def take(settings: dict[str, Any]) -> None:
            session.prepare(**{"reference": None, "bipolar": None} | settings)

        if not isinstance(chosen, str):
            take(chosen)
            return
        names = [name for name in session.electrodes if name not in session.bads]
        before = session.settings.get(chosen, [])
        kind = dialogs.BipolarDialog if chosen == "bipolar" else dialogs.ReferenceDialog
        dialog = kind(self, names, before)
        dialog.accepted.connect(lambda: take({chosen: dialog.chosen or None}))
        dialog.rejected.connect(self._show)
        dialog.open()

    def _ask_components(self, components: Any) -> None:
        dialog = ComponentDialog(self, components)

        def take() -> None:
            path = str(components.path) if dialog.chosen else None
            self._session.prepare(ica=path, ica_exclude=dialog.chosen or None)

        dialog.accepted.connect(take)
        dialog.open()

    def _enable(self) -> None:
        session, idle = self._session, self._session.progress is None
        self.safe.setEnabled(idle and not remedies.is_safe(session.settings))
        cleaned = "clean" in session.settings
        self.automatic.setEnabled(idle and not (cleaned or self._loud_signal))
        self.automatic.setText(
            "Cleaned"
            if cleaned
            else "Not to be cleaned: it could remove the signal"
            if self._loud_signal
            else SETTINGS["clean"].label
        )
        self.undo.setEnabled(idle and bool(session.history))
        for widget in (self._fields, *self.remedies.values()):
            widget.setEnabled(idle)
        self.equalize.setVisible(len(session.selection.conditions) > 1)

    def _show(self) -> None:
        steps, found = self._session.settings, self._session.inspection
        safe = remedies.is_safe(steps)
        self.safe.setText("Safely prepared" if safe else "Prepare safely")
        for name, widget in self.numbers.items():
            value = steps.get(name)
            widget.put(value[0] if isinstance(value, list) else value)
        self.equalize.put("equalize" in steps)
        self.artifacts.setVisible("prepare" in steps or "clean" in steps)
        self.artifacts.put(steps.get("prepare_artifacts") not in (False, "stuck"))
        chosen = {key: steps[key] for key in ("reference", "bipolar") if key in steps}
        self.reference.put(
            chosen if chosen in _REFERENCES.values() else next(iter(chosen))
        )
        removed = ", ".join(map(str, steps.get("ica_exclude", ())))
        self.ica.setText(
            f"ICA: {removed} removed…" if removed else "Remove components (ICA)…"
        )
        self.steps.setText("\n".join(found.steps if found else ()) or "Nothing.")
        self.trials.setText("\n".join(map(_kept, found.trials if found else ())))
        self._show_findings()
        self._enable()

    def _show_findings(self) -> None:
        session, found = self._session, self._session.inspection
        empty(self._findings)
        self.remedies, now = {}, session.cleaning
        if found is None or found.obstacle:
            self.verdict.setText(
                "Not yet checked." if found is None else found.obstacle
            )
            return
        left = [f for f in found.findings if not remedies.is_answered(f, now)]
        self.verdict.setText(
            "What can cause or hide links:" if left else "The check finds no fault."
        )
        for row, finding in enumerate(left):
            title = remedies.TITLES.get(finding.kind, finding.kind)
            self._findings.addWidget(Fold(title, label(finding.message)), row, 0)
            if answer := remedies.remedy(finding, now, session.recording):
                apply = partial(self._apply, finding)
                push = self.remedies[finding.kind] = button(
                    answer[0], apply, finding.message
                )
                self._findings.addLayout(box(push, None, vertical=True), row, 1)

    def _apply(self, finding: Any) -> None:
        session = self._session
        if answer := remedies.remedy(finding, session.cleaning, session.recording):
            session.clean(answer[1])


def _kept(row: dict[str, Any]) -> str:
    """Say what became of a condition's trials."""
    if "kept" not in row:
        return row["data"]
    causes = {"bad_span": "in bad spans", "rejected": "too large", "equalized": "spare"}
    lost = ", ".join(f"{row[key]} {text}" for key, text in causes.items() if row[key])
    kept = f"{row['condition']}: {row['kept']} of {row['found']} trials kept"
    return f"{kept} ({lost})" if lost else kept
