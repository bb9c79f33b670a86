"""The options of the Granger measures."""

from dataclasses import replace

from . import shared_options as shared
from .options import Option, Values, among, given, seconds

_WAVELET = among("method", "wavelet")
_SMOOTHED = among("method", "wavelet", "rls")
_RESOLUTION = seconds(
    "resolution",
    "Time resolution",
    "The shortest time over which the coupling may change.",
    needs=_WAVELET,
)
_WINDOW = seconds(
    "window",
    "Window",
    "The length of the sliding window. A longer one is steadier but blurs changes.",
    needs=among("method", "window", "ols", "cmss"),
)
_TAU = Option(
    "tau",
    "Regularisation",
    "0 is plain orthogonal least squares.",
    limits=(0.0, 1e6),
    unset="Automatic",
    advanced=True,
    needs=_WAVELET,
)
_REVERSED = Option(
    "time_reversed",
    "Subtract the time-reversed value",
    "Guards against volume conduction, which then gives about zero.",
    False,
)
_CHECK = Option(
    "check",
    "Check the model",
    "Tells whether a linear model of this order fits: that of the strongest pair, or "
    "of all channels if they are fitted together.",
    False,
)


def _knots(values: Values) -> bool:
    return _WAVELET(values) and values.get("resolution") is None


TV_GRANGER = (
    Option(
        "method",
        "Follow time by",
        "How the model's coefficients may change. Wavelets follow both sudden and slow "
        "changes, and suit most data.",
        "wavelet",
        {
            "Wavelets": "wavelet",
            "Recursive least squares": "rls",
            "Sliding window": "window",
            "Window, chosen terms": "ols",
            "Common terms (CMSS)": "cmss",
        },
    ),
    shared.degree(1),
    *shared.order("bic", "aic", "gcv"),
    _RESOLUTION,
    Option(
        "forgetting",
        "Forgetting factor",
        "The weight that the past keeps at each sample. Nearer 1 is steadier.",
        limits=(0.5, 1.0),
        decimals=4,
        start=0.98,
        unset="Automatic",
        needs=among("method", "rls"),
    ),
    _WINDOW,
    shared.STEP,
    Option(
        "conditional",
        "Condition on the other channels",
        "A link that runs through another chosen channel then drops out.",
        False,
        needs=lambda values: values["n_channels"] > 2,
    ),
    _REVERSED,
    seconds(
        "smoothing",
        "Smoothing",
        "The time over which prediction errors are averaged.",
        start=0.1,
        advanced=True,
        needs=_SMOOTHED,
    ),
    Option(
        "one_sided",
        "Smooth over the past only",
        "As published. The result lags behind the truth.",
        False,
        advanced=True,
        needs=_SMOOTHED,
    ),
    Option(
        "scale",
        "Single scale",
        "As published: 2 to this power intervals over the whole range.",
        limits=(0, 12),
        start=3,
        unset="All scales",
        advanced=True,
        needs=_knots,
    ),
    Option(
        "spline_orders",
        "Spline orders",
        "Higher orders are smoother.",
        None,
        {
            "2, 3": None,
            "2 to 4": (2, 3, 4),
            "3 to 5": (3, 4, 5),
            "3 to 6": (3, 4, 5, 6),
        },
        advanced=True,
        needs=_WAVELET,
    ),
    Option(
        "constant",
        "Start from a constant model",
        "Keeps a steady signal from costing many terms. The paper does not.",
        True,
        advanced=True,
        needs=_WAVELET,
    ),
    _TAU,
    Option(
        "tolerance",
        "Stop at unexplained share",
        "As published: stop adding terms when this share of variance is left.",
        limits=(0.0001, 0.9999),
        decimals=4,
        start=0.05,
        unset="Off",
        advanced=True,
        needs=_WAVELET,
    ),
    Option(
        "penalty",
        "Price of a term",
        "Higher gives smaller models.",
        limits=(0.0, 1000.0),
        decimals=1,
        start=15.0,
        unset="Automatic",
        advanced=True,
        needs=among("tolerance", None),
    ),
    Option(
        "common_penalty",
        "Price of a term",
        "Its weight in the generalised cross-validation. Higher gives smaller models.",
        limits=(0.01, 1000.0),
        decimals=2,
        start=1.0,
        unset="Automatic",
        advanced=True,
        needs=among("method", "cmss"),
    ),
    shared.ENSEMBLE,
    shared.SINGLE_TRIAL,
    _CHECK,
)

_BAYESIAN = among("method", "dlap", "glap", "lap", "gau")
NETWORK = (
    Option(
        "method",
        "Estimator",
        "Laplace noise resists artifacts; a Laplace prior makes the network sparse.",
        "dlap",
        {
            "Dual Laplacian": "dlap",
            "Laplace noise": "glap",
            "Laplace prior": "lap",
            "Gaussian": "gau",
            "Least squares": "ols",
        },
    ),
    *shared.order("bic", "aic"),
    *shared.window(None),
    Option(
        "outliers",
        "Outliers",
        "Leaving them out removes blinks' false links, but also epileptic spikes.",
        None,
        {"Keep": None, "Leave out": "mask"},
    ),
    _REVERSED,
    Option(
        "outlier_threshold",
        "Outlier limit",
        "How many robust standard deviations make an outlier.",
        5.0,
        limits=(1.0, 100.0),
        decimals=1,
        unit="SD",
        advanced=True,
        needs=given("outliers"),
    ),
    Option(
        "alpha",
        "Thin at FDR",
        "Sets links that fail this false discovery rate to zero. On real EEG it passes "
        "too many: it thins a picture, and is no test.",
        limits=(0.0001, 0.5),
        decimals=4,
        start=0.05,
        unset="Off",
        needs=lambda values: not (values["test"] or values["time_reversed"]),
    ),
    Option(
        "fdr",
        "FDR procedure",
        "Benjamini-Yekutieli holds however the links depend on each other.",
        "by",
        {"Benjamini-Yekutieli": "by", "Benjamini-Hochberg": "bh"},
        advanced=True,
        needs=given("alpha"),
    ),
    Option(
        "huber",
        "Huber noise",
        "Gives the Laplace noise a Gaussian centre: more accurate, not as published.",
        False,
        advanced=True,
        needs=among("method", "dlap", "glap"),
    ),
    Option(
        "refit",
        "Refit every restricted model",
        "As published, and as many times slower as there are channels.",
        False,
        advanced=True,
        needs=_BAYESIAN,
    ),
    Option(
        "max_iter",
        "Most iterations",
        "Raise it if a warning says that fits did not converge.",
        500,
        limits=(1, 100000),
        advanced=True,
        needs=_BAYESIAN,
    ),
    shared.SINGLE_TRIAL,
    _CHECK,
)

_TRACKER = Option(
    "method",
    "Follow time by",
    "How the model's coefficients may change.",
    "wavelet",
    {"Wavelets": "wavelet", "Kalman smoother": "kalman", "Sliding window": "window"},
)
_TV_VAR = (
    *shared.order("bic", "aic", "gcv"),
    _RESOLUTION,
    _WINDOW,
    shared.STEP,
    Option(
        "drift",
        "Drift",
        "How fast the coefficients may wander. Automatic takes the likeliest value.",
        limits=(0.0, 1.0),
        decimals=7,
        start=1e-5,
        unset="Automatic",
        advanced=True,
        needs=among("method", "kalman"),
    ),
    _TAU,
)
SPECTRAL = (
    Option(
        "measure",
        "Measure",
        "Spectral Granger causality, partial directed coherence or the directed "
        "transfer function.",
        "gc",
        {"Granger causality": "gc", "PDC": "pdc", "DTF": "dtf"},
    ),
    *shared.FREQUENCIES,
    _TRACKER,
    *_TV_VAR,
    replace(_REVERSED, needs=among("measure", "gc")),
    shared.ENSEMBLE,
    shared.SINGLE_TRIAL,
    _CHECK,
)
SPECTRUM = (
    *shared.FREQUENCIES,
    replace(_TRACKER, default="kalman"),
    *_TV_VAR,
    Option(
        "source",
        "Transfer from the first channel",
        "In place of power: the gain from the first chosen channel to each other one.",
        False,
        advanced=True,
        needs=lambda values: values["n_channels"] > 1,
    ),
    replace(shared.ENSEMBLE, choices={"Keep": None, "Subtract": "mean"}),
    replace(_CHECK, tip="Tells whether the model of the first channel fits."),
)
