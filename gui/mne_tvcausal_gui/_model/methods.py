"""The library's methods, as the program offers them."""

from dataclasses import dataclass

from . import granger_options as granger
from . import shared_options as shared
from .options import Option, among, given, hertz, seconds


@dataclass(frozen=True)
class Method:
    """A library function with the options that the form shows."""

    title: str
    short: str  # for the name of a result
    summary: str
    options: tuple[Option, ...]
    links: bool = True  # whether it measures pairs rather than channels


def _measure(title: str, short: str, summary: str, *options: Option) -> Method:
    draws = any(option.name == "rng" for option in options)
    seed = () if draws else (shared.seed(needs=given("test")),)
    return Method(title, short, summary, (*options, *shared.TEST, *seed))


_ERR = (
    shared.degree(2),
    *shared.window(1.0),
    Option(
        "own_past",
        "Discount the target's own past",
        "Without this, as published, values measure dependence more than direction.",
        True,
    ),
    Option(
        "min_lag",
        "Shortest lag",
        "0, as published, lets in volume conduction.",
        1,
        limits=(0, 100),
        unit="samples",
    ),
    Option(
        "max_lag",
        "Longest lag",
        "How far back the source is looked at.",
        3,
        limits=(0, 100),
        unit="samples",
    ),
    Option(
        "penalty",
        "Price of a term",
        "Higher gives smaller models. The paper advises 5 to 10.",
        6.0,
        limits=(0.1, 100.0),
        decimals=1,
        advanced=True,
    ),
    shared.SINGLE_TRIAL,
)
_BAEK_BROCK = (
    *shared.window(2.0),
    Option(
        "order",
        "Lags",
        "How many samples make a past.",
        2,
        limits=(1, 20),
        unit="samples",
    ),
    Option(
        "radius",
        "Radius",
        "Two pasts are alike if they differ by less, in standard deviations.",
        0.5,
        limits=(0.01, 10.0),
        decimals=2,
        unit="SD",
    ),
    Option(
        "lead",
        "Lead",
        "The future is the present sample and this many more.",
        1,
        limits=(0, 20),
        unit="samples",
        advanced=True,
    ),
    shared.SINGLE_TRIAL,
)
_DECOMPOSITION = (
    Option(
        "method",
        "Decomposition",
        "Noise-assisted multivariate EMD of the pair, or ensemble EMD of each channel.",
        "na_memd",
        {"NA-MEMD": "na_memd", "EEMD": "eemd"},
    ),
    *shared.window(None),
    hertz(
        "freq",
        "Rhythm",
        "Remove the intrinsic mode function (IMF) nearest to this frequency.",
        None,
        start=10.0,
        unset="By rule",
    ),
    Option(
        "imf",
        "Rule",
        "Which IMF is removed.",
        "phase",
        {"Fastest with like phases": "phase", "Most energy": "energy"}
        | {f"IMF {number}": number for number in range(1, 9)},
        needs=among("freq", None),
    ),
    Option(
        "all_imfs",
        "Also try every other IMF",
        "Shows the strength by IMF. It takes about five times as long.",
        False,
    ),
    Option(
        "noise_level",
        "Noise level",
        "The assisting noise, as a share of each channel's standard deviation.",
        0.1,
        limits=(0.001, 2.0),
        advanced=True,
    ),
    Option(
        "n_ensemble",
        "Runs averaged",
        "One run depends much on its noise; more are steadier and slower.",
        limits=(1, 10000),
        start=32,
        unset="Automatic",
        advanced=True,
    ),
    Option(
        "n_noise",
        "Noise signals",
        "Noise channels for NA-MEMD, or noisy copies for EEMD.",
        limits=(1, 1000),
        start=3,
        unset="Automatic",
        advanced=True,
    ),
    Option(
        "n_directions",
        "Directions",
        "The number of directions in which envelopes are taken.",
        64,
        limits=(8, 1024),
        advanced=True,
        needs=among("method", "na_memd"),
    ),
    shared.SINGLE_TRIAL,
    shared.seed(),
)
_DECODER = (
    seconds("window", "Window", "The signal behind a decision.", default=2.0, unset=""),
    seconds("step", "Step", "From one decision to the next.", default=0.5, unset=""),
    seconds(
        "tmin",
        "Start after cue",
        "From an event to the start of its training window.",
        default=0.5,
        limits=(-60.0, 60.0),
        unset="",
    ),
    Option(
        "training",
        "Train on the first",
        "The rest of the recording is replayed, and is new to the decoder.",
        70,
        limits=(10, 95),
        unit="%",
    ),
    Option(
        "estimator",
        "Networks",
        "The estimator of the networks that are classified.",
        "lap",
        granger.NETWORK[0].choices,
    ),
    shared.order("bic", default=3)[0],
    hertz("l_freq", "High-pass", "A causal filter.", 1.0, unset="Off", advanced=True),
    hertz("h_freq", "Low-pass", "A causal filter.", None, unset="Off", advanced=True),
)

METHODS = {
    "tv_granger": _measure(
        "Time-varying Granger causality",
        "Granger",
        "How much a channel's past helps to predict another, at each moment.",
        *granger.TV_GRANGER,
    ),
    "err_causality": _measure(
        "ERR causality",
        "ERR",
        "The share of a channel's variance that another explains. Quick, and suited to "
        "long spans such as a seizure.",
        *_ERR,
    ),
    "granger_network": _measure(
        "Robust Granger network",
        "Network",
        "One linear model of all chosen channels, so that indirect links drop out. It "
        "resists artifacts.",
        *granger.NETWORK,
    ),
    "tv_spectral_connectivity": _measure(
        "Causality by frequency",
        "Spectral",
        "Linear causality at each frequency and moment. Use data without a low-pass.",
        *granger.SPECTRAL,
    ),
    "causal_decomposition": _measure(
        "Causal decomposition",
        "Decomposition",
        "Phase dependence between the rhythms of two channels. Slow: use few pairs. It "
        "tends to call the cleaner channel the cause, so doubt the direction.",
        *_DECOMPOSITION,
    ),
    "baek_brock": _measure(
        "Baek-Brock test",
        "Baek-Brock",
        "A statistic of nonlinear dependence on another channel's past, with no model.",
        *_BAEK_BROCK,
    ),
    "tv_spectrum": Method(
        "Time-varying spectrum",
        "Spectrum",
        "The power of each channel at each frequency and moment.",
        granger.SPECTRUM,
        links=False,
    ),
    "decoder": Method(
        "Online decoder (replay)",
        "Decoder",
        "Learns the ticked events from the start of the recording, then decodes the "
        "rest as a stream. It does its own filtering, which never looks ahead.",
        _DECODER,
        links=False,
    ),
}
