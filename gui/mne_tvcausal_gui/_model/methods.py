"""The form of each method: a field for each setting of the recipe that suits it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mne_tvcausal.analysis import (
    Option,
    describe_measures,
    describe_settings,
    describe_steps,
)

from . import decoder, dvv

Settings = dict[str, Any]  # as Analysis takes them
SETTINGS = describe_settings()
METHODS = describe_measures() | {"decoder": decoder.METHOD, "dvv": dvv.METHOD}
_SURROGATES = 199
_TEST = Option(  # whether `surrogates` is set
    "Test against surrogates",
    name="test",
    kinds=(bool,),
    default=False,
    help="Repeats the analysis on data in which no link can exist, and marks where the "
    "real values are higher. Without it, a value is no evidence of a link.",
)
_OF_THE_TEST = (
    _TEST,
    replace(SETTINGS["surrogates"], optional=False, when=lambda v: v["test"]),
    replace(SETTINGS["alpha"], name="level"),  # a measure may have an alpha of its own
    SETTINGS["null"],
    SETTINGS["correction"],
)


def _names_results(option: Option) -> bool:
    """Tell an option that picks among results, which the views do instead."""
    return option.many and str in option.kinds


def form_options(name: str) -> list[Option]:
    """Return the fields of a method's form."""
    method = METHODS[name]
    fields = [o for o in method.options.values() if not _names_results(o)]
    if method in (decoder.METHOD, dvv.METHOD):
        return fields if method is decoder.METHOD else [*fields, SETTINGS["seed"]]
    fields += [SETTINGS[k] for k in method.settings if k in ("single_trial", "check")]
    for step in describe_steps().values():
        options = step.options()
        if options and options[0].kinds == (bool,) and not step.obstacle(method):
            named = (
                replace(o, label=f"{step.heading}: {o.label}") for o in options[1:]
            )
            fields += [options[0], *named]
    if "surrogates" in method.settings:
        fields += _OF_THE_TEST
    if name == "direction_test":
        fields.append(SETTINGS["robustness"])
    elif "direction" in method.settings:
        fields.append(replace(SETTINGS["robustness"], when=lambda v: v["direction"]))
    return [*fields, SETTINGS["seed"]]


def _place(settings: Settings, field: str) -> tuple[Settings, str]:
    """Return the table and the key that hold a field's value."""
    if field in METHODS[settings["measure"]].options:
        return settings.setdefault("options", {}), field
    return settings, "alpha" if field == "level" else field


def first_settings(name: str) -> Settings:
    """Return those with which a method's form starts."""
    method = METHODS[name]
    options = {k: o.suggested for k, o in method.options.items() if o.suggested}
    direction = {"direction": True} if "direction" in method.settings else {}
    return {"measure": name, "options": options} | direction


def take_form(settings: Settings) -> Settings:
    """Remove the settings of the method's form, and return them."""
    places = [_place(settings, o.name) for o in form_options(settings["measure"])]
    keys = [key for table, key in places if table is settings] + ["measure", "options"]
    return {key: settings.pop(key) for key in keys if key in settings}


def set_field(settings: Settings, field: str, value: Any) -> None:
    """Write the value of a field into the settings. A default is left unset."""
    if field == "test":
        count = settings.pop("surrogates", _SURROGATES)
        settings.update({"surrogates": count} if value else {})
        return
    table, key = _place(settings, field)
    table[key] = value
    if any(
        o.name == field and o.default == value
        for o in form_options(settings["measure"])
    ):
        del table[key]


def applicable(settings: Settings, **facts: Any) -> dict[str, Any]:
    """Return the value of each field that applies, given the others and the data."""
    options, values = form_options(settings["measure"]), {}
    for option in options:
        table, key = _place(settings, option.name)
        values[option.name] = table.get(key, option.default)
    found = values = values | {"test": "surrogates" in settings}
    for _ in range(3):  # what does not apply must not decide about another field
        found = {o.name: values[o.name] for o in options if o.applies(found | facts)}
    return found


def in_effect(settings: Settings, values: Mapping[str, Any]) -> Settings:
    """Return a copy without the settings whose fields are not among ``values``."""
    settings = settings | {"options": dict(settings.get("options", {}))}
    for option in form_options(settings["measure"]):
        if option.name not in values:
            table, key = _place(settings, option.name)
            if option.name != "level" or not values.get("direction"):
                table.pop(key, None)
    return settings


def described(name: str, values: Mapping[str, Any]) -> str:
    """Return the fields' values in a line, for a tooltip or a report."""
    parts = []
    for option in form_options(name):
        if (value := values.get(option.name)) is not None and value is not False:
            text = option.choices.get(value, f"{value} {option.unit}".strip())
            parts.append(option.label if value is True else f"{option.label}: {text}")
    return "; ".join(parts) + "."
