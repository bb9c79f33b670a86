"""The options that several methods have."""

from dataclasses import replace
from typing import Any

from .options import Option, among, given, hertz, seconds


def order(*criteria: str, **more: Any) -> tuple[Option, ...]:
    """Describe the model order, and how it is chosen if it is not given."""
    automatic: dict[str, Any] = {"advanced": True, "needs": among("order", None)}
    return (
        Option(
            "order",
            "Model order",
            "How many past samples predict the next. Automatic chooses from the data.",
            limits=(1, 100),
            unit="samples",
            unset="Automatic",
            **more,
        ),
        Option(
            "criterion",
            "Order chosen by",
            "BIC prefers small models; the others allow larger ones.",
            criteria[0],
            {name.upper(): name for name in criteria},
            **automatic,
        ),
        Option(
            "max_order",
            "Highest order",
            "The highest order that is tried.",
            limits=(1, 100),
            start=10,
            unit="samples",
            unset="Automatic",
            **automatic,
        ),
    )


def degree(default: int) -> Option:
    """Describe the degree of the polynomial terms."""
    return Option(
        "degree",
        "Coupling",
        "With nonlinear terms the result has a linear and a nonlinear part.",
        default,
        {"Linear": 1, "Linear and quadratic": 2, "Up to cubic": 3},
    )


def window(default: float | None) -> tuple[Option, Option]:
    """Describe a sliding window that may also be the whole time range."""
    return (
        seconds(
            "window",
            "Window",
            "The length of the sliding window. A longer one is steadier but blurs "
            "changes. The whole range gives one value a link.",
            default=default,
            unset="Whole range",
        ),
        replace(STEP, needs=given("window")),
    )


STEP = seconds("step", "Step", "The time from one value to the next.", start=0.05)
SINGLE_TRIAL = Option(
    "single_trial",
    "Fit each epoch alone",
    "Otherwise all epochs of a condition are pooled in one fit, which is steadier. "
    "Figures show the mean; tables hold every epoch.",
    False,
    advanced=True,
    needs=given("epoched"),
)
ENSEMBLE = Option(
    "ensemble",
    "Evoked response",
    "A response that is the same in every epoch can look like causality.",
    None,
    {"Keep": None, "Subtract": "mean", "Subtract and scale": "zscore"},
    advanced=True,
    needs=given("epoched"),
)
FREQUENCIES = (
    hertz("fmin", "From", "The lowest frequency.", 2.0),
    hertz("fmax", "To", "The highest frequency; under half the sampling rate.", 40.0),
    hertz(
        "fstep", "In steps of", "The spacing of the frequencies.", 1.0, advanced=True
    ),
)


def seed(**more: Any) -> Option:
    """Describe the seed."""
    tip = "The same seed gives the same numbers."
    return Option(
        "rng", "Random seed", tip, 0, limits=(0, 10**9), advanced=True, **more
    )


TEST = (
    Option(
        "test",
        "Test against surrogates",
        "Repeats the analysis on data in which no link can exist, and marks where the "
        "real values are higher. Without it, a value is no evidence of a link.",
        False,
    ),
    Option(
        "n_surrogates",
        "Surrogates",
        "More give finer p-values and take longer. The least p is 1 / (1 + this).",
        199,
        limits=(1, 100000),
        needs=given("test"),
    ),
    Option(
        "level",
        "Significance level",
        "The accepted chance of any false finding.",
        0.05,
        limits=(0.0001, 0.5),
        decimals=4,
        needs=given("test"),
    ),
    Option(
        "null",
        "Made from",
        "Automatic takes other trials for epochs and time shifts for a span. AAFT and "
        "IAAFT find too many links in real EEG.",
        "auto",
        {
            "Automatic": "auto",
            "Other trials": "trials",
            "Time shifts": "shift",
            "AAFT": "aaft",
            "IAAFT": "iaaft",
        },
        advanced=True,
        needs=given("test"),
    ),
    Option(
        "correction",
        "Correction",
        "How the many times and pairs are allowed for.",
        "max",
        {"Maximum statistic": "max", "False discovery rate": "fdr"},
        advanced=True,
        needs=given("test"),
    ),
)
