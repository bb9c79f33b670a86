"""Causal decomposition: phase dependence between intrinsic mode functions."""

from collections.abc import Sequence
from math import log2
from typing import Annotated, Any

import numpy as np

from ..._checks import check_float, check_int, check_memory
from ..._core import options_shared as shared
from ..._core.adapter import LAG_FINDINGS, read_signals
from ..._core.cost import Cost, Job
from ..._core.docs import fill_doc
from ..._core.measure import described, measure
from ..._core.options import Option, among
from ..._core.plan import Plan, list_components
from ..._core.signals import Signals
from ...emd._decompositions import MIN_DIRECTIONS
from ...emd._noise import DEFAULT_N_NOISE, usual_n_imfs
from ...emd._removal import RunOptions
from ...exceptions import InputError
from ...typing import Data, Indices, Picks, Seed, Verbose
from .plan import DecompositionPlan, Span, longest_span, strength_label
from .tables import STRENGTHS

_MIN_SAMPLES = 10
_N_RUNS = 48  # behind each value, by default

_METHOD = Option("Decomposition", choices={"na_memd": "NA-MEMD", "eemd": "EEMD"})
_STRENGTH = Option(choices={name: name for name in STRENGTHS}, suggested=STRENGTHS)
_IMF = Option(
    "IMF to remove",
    at_least=1,
    choices={"phase": "Fastest with like phases", "energy": "Most energy"},
    when=among("freq", None),
)
_FREQ = Option("Rhythm", "Hz", above=0, start=10.0, unset="By rule")
_N_NOISE = Option("Noise signals", at_least=1, start=3, advanced=True)
_N_ENSEMBLE = Option("Runs averaged", at_least=1, start=32, advanced=True)
_N_DIRECTIONS = Option(
    "Directions",
    at_least=MIN_DIRECTIONS,
    start=64,
    advanced=True,
    when=among("method", "na_memd"),
)


def _lay_out(
    signals: Signals, window: float | None, step: float | None
) -> tuple[list[list[Span]], np.ndarray | None, float | None]:
    """Return the stretches behind each value, the times and the step."""
    if window is not None:
        grid = signals.windows(window, window if step is None else step, _MIN_SAMPLES)
        spans = [
            [(start, start + grid.length)] if good else []
            for start, good in zip(grid.starts.tolist(), grid.good, strict=True)
        ]
        return spans, grid.times, grid.step
    if step is not None:
        raise InputError("step needs a window. Pass window too, or leave step out.")
    whole = [(a, b) for a, b in signals.segments.tolist() if b - a >= _MIN_SAMPLES]
    if not whole:
        raise InputError(
            f"Too few samples: a decomposition needs {_MIN_SAMPLES} in a row, and the "
            f"longest stretch has {signals.longest}. Use longer data."
        )
    return [whole], None, None


def _check_primary(imf: Any, freq: Any, sfreq: float, n_times: int) -> None:
    if not isinstance(imf, str) and imf > usual_n_imfs(n_times):
        raise InputError(
            f"imf={imf}, but {n_times} samples give {usual_n_imfs(n_times)} IMFs. "
            "Choose a faster IMF, or use a longer stretch of data."
        )
    if freq is None:
        return
    if imf != "phase":
        raise InputError("imf and freq both choose the primary IMF. Pass one of them.")
    if check_float("freq", freq, high=sfreq / 2) * n_times / sfreq < 2:
        raise InputError(
            f"{n_times / sfreq:g} s hold fewer than two cycles of freq={freq:g} Hz. "
            f"Use at least {2 / freq:.3g} s, or a higher frequency."
        )


def _check_memory(plan: DecompositionPlan) -> None:
    options, n_times = plan.options, longest_span(plan.spans)
    lengths = [stop - start for spans in plan.spans for start, stop in spans]
    n_pairs = len(np.unique(np.sort(plan.signals.pairs, axis=1), axis=0))
    repeats = n_pairs * plan.signals.n_epochs * plan.n_ensemble
    remedy = "Name the pairs that you need in indices, crop the data, or resample it."
    check_memory(
        600.0 * repeats * len(lengths) + 8.0 * n_times * (300 + 20 * options.n_noise),
        remedy,
    )


def _cost(job: Job) -> Cost:
    step, n_pairs = job.step(steps_per_window=1), job.shape.n_pairs
    n_removals = log2(job.n_rows + 2) if job.options.get("all_imfs") else 1
    n_runs = job.number("n_ensemble") or max(_N_RUNS / job.n_pooled, 2)
    n_samples = job.n_outputs(step) * job.n_rows * job.shape.sfreq / job.rate
    seconds = 4e-5 * n_pairs * n_runs * (1 + 2 * n_removals) * n_samples
    return Cost(seconds, step, n_pairs * job.count("strength"))


@measure
@described(
    "Causal decomposition",
    "Decomposition",
    "Phase dependence between the rhythms of two channels. Slow: use few pairs. It "
    "tends to call the cleaner channel the cause, so doubt the direction.",
    cost=_cost,
    seeded=True,
)
@fill_doc
def causal_decomposition(
    data: Data,
    method: Annotated[str, _METHOD] = "na_memd",
    *,
    strength: Annotated[str | Sequence[str], _STRENGTH] = "relative",
    imf: Annotated[str | int, _IMF] = "phase",
    freq: Annotated[float | None, _FREQ] = None,
    all_imfs: Annotated[bool, Option("Also try every other IMF")] = False,
    window: shared.Window = None,
    step: shared.WindowStep = None,
    noise_level: Annotated[float, Option(above=0, advanced=True)] = 0.1,
    n_noise: Annotated[int | None, _N_NOISE] = None,
    n_ensemble: Annotated[int | None, _N_ENSEMBLE] = None,
    n_directions: Annotated[int | None, _N_DIRECTIONS] = None,
    rng: Seed = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    indices: Indices = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    average: bool = True,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> Plan:
    """Measure how much a pair's phase coherence rests on one IMF of the target.

    Both channels are decomposed into intrinsic mode functions (IMFs). One IMF is taken
    out of the target, the pair is decomposed again, and the change in phase coherence
    is the causal strength from the source (Zhang et al.).

    .. warning:: The method does not use which signal comes first. It tends to call the
       cleaner channel the cause, also when that is the response or when neither drives
       the other. Read :doc:`/methods/decomposition` before you interpret a direction.

    Parameters
    ----------
    %(data)s
    method : "na_memd" | "eemd"
        Noise-assisted multivariate EMD of the pair, or ensemble EMD of each channel.
    strength : "relative" | "absolute" | list of str
        The absolute strength is the change in coherence (eq. 10). The relative one is
        its share of both directions (eq. 11): 0.5 is no direction, and the two
        directions add up to 1. A list returns a list of results.
    imf : "phase" | "energy" | int
        The primary IMF pair, which is removed: the fastest whose mean phases are alike
        (eq. 7), the one with most energy (eq. 8), or a number, 1 being the fastest.
    freq : float | None
        Take the pair whose mean frequencies are nearest to this, in Hz, in place of
        ``imf``.
    all_imfs : bool
        Also remove every other IMF in turn, for :func:`decomposition_table` and
        :func:`~mne_tvcausal.viz.plot_imf_strength`. It takes about five times as long
        and does not change the values.
    window : float | None
        The length of a sliding window in seconds, stamped at its centre. None gives
        one value for the whole signal.
    step : float | None
        Seconds from one window to the next. None is the window's length, so that the
        counts of :func:`accumulated_cause` use each sample once.
    noise_level : float
        The noise's standard deviation, as a share of each channel's. See
        :func:`~mne_tvcausal.emd.select_noise_level`.
    n_noise : int | None
        The number of noise channels for "na_memd" (None is 3), or of noisy copies in
        one decomposition for "eemd" (None is 40).
    n_ensemble : int | None
        The number of runs with fresh noise that are averaged for each epoch or window.
        None is 48, shared among the epochs that are pooled, with at least 2 each. 1 is
        the published single run, which depends much on the seed.
    n_directions : int | None
        The number of Hammersley directions, for "na_memd" only. None is 64.
    %(rng)s
    %(tmin_tmax)s
    %(common)s

    Returns
    -------
    con : Connectivity | TemporalConnectivity | EpochConnectivity | EpochTemporalConnectivity
        The mean strength over the runs; ``con.get_data("dense")[source, target]``.
        Epochs, and the stretches of a Raw between bad spans, are decomposed one by one
        and averaged by their length.

    See Also
    --------
    decomposition_table : The spread of each value, and the strength of every IMF.
    accumulated_cause : Sums and counts over windows.

    References
    ----------
    Yang, Peng and Huang (2018). Causal decomposition in the mutual causation system.
    Nature Communications 9.

    Zhang, Yang, Zhang, Celler, Su, Xu and Yao. Extension of causal decomposition in the
    mutual complex dynamic process.

    Examples
    --------
    >>> from mne_tvcausal import simulation
    >>> x = simulation.stochastic_system(rng=0)
    >>> con = causal_decomposition(x, sfreq=100, rng=0, verbose=False)
    >>> con.get_data("dense").shape
    (2, 2)
    """  # noqa: E501
    components, as_list = list_components(strength)
    if method == "eemd" and n_directions is not None:
        raise InputError('n_directions is an option of "na_memd" only. Leave it out.')
    signals = read_signals(
        data,
        tmin=tmin,
        tmax=tmax,
        picks=picks,
        indices=indices,
        sfreq=sfreq,
        names=names,
        average=average,
        immune=LAG_FINDINGS,
    )
    spans, times, step = _lay_out(signals, window, step)
    _check_primary(imf, freq, signals.sfreq, longest_span(spans))
    n_noise = DEFAULT_N_NOISE[method] if n_noise is None else n_noise
    n_directions = 64 if n_directions is None else n_directions
    options = RunOptions(
        method=method,
        noise_level=noise_level,
        n_noise=check_int("n_noise", n_noise, 2 if method == "eemd" else 1),
        n_directions=n_directions,
        imf=imf,
        freq=None if freq is None else freq / signals.sfreq,
        all_imfs=all_imfs,
    )
    if n_ensemble is None:
        n_ensemble = max(-(-_N_RUNS // signals.n_pooled), 2)
    if not isinstance(rng, int | np.integer):
        rng = int(np.random.default_rng(rng).integers(2**32))
    seed = check_int("rng", rng, 0)
    settings = {
        "step": step,
        "n_noise": options.n_noise,
        "n_ensemble": n_ensemble,
        "n_directions": None if method == "eemd" else options.n_directions,
        "rng": seed,
    }
    plan = DecompositionPlan(
        signals=signals,
        measure="causal_decomposition",
        label=strength_label(components[0]),
        settings=settings,
        components=components,
        as_list=as_list,
        times=times,
        options=options,
        spans=spans,
        n_ensemble=n_ensemble,
        seed=seed,
    )
    _check_memory(plan)
    return plan
