"""Links between hidden sources, found from the sensors."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import mne
import numpy as np
from mne.utils import logger

from .._checks import check_memory
from .._core import options_shared as shared
from .._core.containers import open_data
from .._core.docs import fill_doc
from .._core.options import Option, checked
from .._core.parallel import one_blas_thread
from .._core.results import SurrogateResult, container
from .._core.selection import select
from .._core.verbosity import verbosity
from ..exceptions import InputError, InputTypeError
from ..models.direction._network import held_out_p, links_of, refit_without
from ..models.direction._planes import step_down
from ..models.direction._unmixing import SourceModel
from ..stats._direction import check_permutations, direction_test
from ..stats._inference import resolve_seed
from ..typing import Connectivity, Data, Picks, Recording, Seed, Verbose
from ._describe import describe_link, describe_sources, link_spectra
from ._result import LINK_COLUMNS, LinkResult
from ._search import LEAST_CHANNELS, N_FOLDS, SearchSpace, permute, search_space
from ._sources import Sources
from ._template import to_head

if TYPE_CHECKING:
    import pandas as pd

_WINDOW = 0.5  # s, of the course in epochs
_RAW_WINDOW = 20.0  # s, at least


def _as_recording(data: Data, sfreq: float | None, names: Any) -> Recording:
    data, info = open_data(data, sfreq, names)
    if isinstance(data, mne.Evoked):
        raise InputTypeError("An Evoked has no trials to test with. Pass the Epochs.")
    if isinstance(data, np.ndarray):
        wrap = mne.EpochsArray if data.ndim == 3 else mne.io.RawArray
        return wrap(data, info, verbose="error")
    return data


@checked
@fill_doc
def find_links(
    data: Data,
    *,
    fmin: Annotated[
        float | None, Option("From", "Hz", at_least=0, start=8.0, unset="Lowest")
    ] = None,
    fmax: Annotated[
        float | None, Option("To", "Hz", above=0, start=30.0, unset="Highest")
    ] = None,
    max_delay: shared.MaxDelay = None,
    rank: Annotated[
        int | None,
        Option("Dimensions", at_least=2, at_most=128, start=24, advanced=True),
    ] = None,
    n_permutations: Annotated[int, Option("Permutations", at_least=1)] = 999,
    alpha: Annotated[float, Option("Level", above=0, below=1)] = 0.05,
    forward: mne.Forward | None = None,
    rng: Seed = None,
    tmin: float | None = None,
    tmax: float | None = None,
    picks: Picks = None,
    sfreq: float | None = None,
    names: Sequence[str] | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> LinkResult:
    """Find which hidden sources drive which, and where they are.

    One link between two sources shows at dozens of electrode pairs, but it is a single
    plane in the space of the sensors. This searches for such planes, tests each against
    trials (blocks, in continuous data) that are reversed in time at random, and splits
    it into a sender and a receiver. No head model is needed until they are located.

    Parameters
    ----------
    data : Raw | Epochs | array
        EEG, MEG or intracranial data in any reference, of full rank or not. An array
        is (n_channels, n_times) or (n_epochs, n_channels, n_times). Four channels are
        the least, twelve for places, and about twenty to separate sources well.
    fmin, fmax : float | None
        Count only the lead at these frequencies, in Hz. The model is still broadband,
        so do not filter to the band.
    max_delay : float | None
        The longest delay to look for, in seconds. None is 0.1.
    rank : int | None
        The principal components in which to search. None takes those that hold 90%% of
        the whitened variance, but at least 24 and at most 64.
    n_permutations : int
        The least possible p-value is ``1 / (n_permutations + 1)``.
    alpha : float
        The chance of any false link.
    forward : mne.Forward | None
        The head model on which to locate the sources. None is the template head.
    %(rng)s
    %(tmin_tmax)s
    %(picks)s
    %(sfreq_names)s
    %(n_jobs)s
    %(verbose)s

    Returns
    -------
    result : LinkResult
        The ``links``, their ``sources`` and their ``connectivity``. Report the links
        whose ``origin`` is ``"brain"``.

    See Also
    --------
    prepare_recording : Removes the amplifier's delays and, with ``clean``, artifacts.
    direction_test : The same question for given pairs of channels.
    mne_tvcausal.viz.plot_links

    Notes
    -----
    Overlap, evoked responses, mains noise and small delays between channels are handled
    as in :func:`direction_test`. A purely nonlinear link is not seen, equal links both
    ways at one delay cancel, and two receivers at one delay appear as one.

    References
    ----------
    Ewald, Shahbazi Avarvand and Nolte (2014). Wedge MUSIC: a novel approach to examine
    experimental differences of brain source connectivity patterns from EEG/MEG data.
    NeuroImage 101, 610-624.

    Gómez-Herrero, Atienza, Egiazarian and Cantero (2008). Measuring directional
    coupling between EEG sources. NeuroImage 43, 497-508.
    """
    import pandas as pd

    check_permutations(n_permutations, alpha)
    check_memory(2000.0 * n_permutations, "Use fewer permutations.")
    seed, span = resolve_seed(rng), {"tmin": tmin, "tmax": tmax}
    with verbosity(verbose), one_blas_thread():
        inst = _as_recording(data, sfreq, names)
        chosen = select(
            inst, picks=picks, min_channels=LEAST_CHANNELS, tmin=tmin, tmax=tmax
        )
        space = search_space(
            chosen,
            fmin=fmin,
            fmax=fmax,
            max_delay=max_delay,
            rank=rank,
            alpha=alpha,
            **span,
        )
        moments, folds = space.moments, space.folds
        signs = np.random.default_rng(seed).choice(
            [-1, 1], (n_permutations, len(folds))
        )
        search = step_down(moments.odd, signs, alpha, partial(permute, n_jobs=n_jobs))
        model = SourceModel(search.span.T, np.empty((0, 0, 0)), moments.n_samples)
        if search.span.size:
            model = moments.model(search.span, np.arange(len(folds)))
        tested = links_of(model, moments, search, alpha)
        links = [link for link in tested if link.p_value <= alpha]
        links.sort(key=lambda link: -link_spectra(link, model, space)[1][0].mean())
        refits = [
            refit_without(moments, model, folds == fold)
            for fold in range(N_FOLDS if links else 0)
        ]
        used = [*dict.fromkeys(i for link in links for i in (link.source, link.target))]
        sources, courses = describe_sources(
            inst, space, [model, *refits], used, forward
        )

        rows, freqs = [], np.linspace(0, space.top, model.n_freqs)
        spectra = np.zeros((len(used), len(used), space.inside(freqs).sum()))
        for link in links:
            ends = [used.index(link.source), used.index(link.target)]
            p = held_out_p(link, moments, refits, folds)
            row = describe_link(link, ends, model, space, sources)
            rows.append(row | {"holds": p <= alpha, "p_held_out": p})
            causality = link_spectra(link, model, space)[1]
            spectra[ends[: len(causality)], ends[::-1][: len(causality)]] = causality
        table = pd.DataFrame(rows, columns=[*LINK_COLUMNS]).astype(LINK_COLUMNS)
        failed = [link.p_value for link in tested if link.p_value > alpha]
        settings = span | {
            "fmin": fmin,
            "fmax": fmax,
            "n_permutations": n_permutations,
            "alpha": alpha,
            "seed": seed,
            "head_model": "template" if forward is None else "forward",
            "next_p_value": min([search.next_p, *failed]),
        }
        result = LinkResult(
            table,
            sources,
            _connectivity(spectra.mean(axis=2), None, space, sources, settings),
            _connectivity(
                spectra, freqs[space.inside(freqs)], space, sources, settings
            ),
            None if courses is None else _course(courses, table, space, settings),
        )
        logger.info("\n".join(result.summary()))
    return result


def _connectivity(
    values: np.ndarray,
    freqs: np.ndarray | None,
    space: SearchSpace,
    sources: Sources,
    settings: dict[str, Any],
) -> Connectivity:
    signals, values = space.signals, values.copy()
    values[np.diag_indices(len(values))] = np.nan
    places = zip(sources.names, to_head(sources.positions).round(5), strict=True)
    described = {
        "measure": "find_links",
        "label": "Granger causality",
        "preparation": signals.preparation,
        "sfreq": signals.clock.sfreq,
        "seconds_used": signals.seconds_used,
        "positions": {name: xyz for name, xyz in places if np.isfinite(xyz).all()},
    }
    return container(
        values.reshape(len(values) ** 2, *values.shape[2:]),
        names=sources.names,
        indices="all",
        method="find_links",
        settings=described | settings | space.settings,
        freqs=freqs,
        n_epochs_used=signals.n_epochs,
    )


def _course(
    courses: Recording,
    links: "pd.DataFrame",
    space: SearchSpace,
    settings: dict[str, Any],
) -> SurrogateResult | None:
    """Test the links in sliding windows, over all of each epoch."""
    options = {
        key: settings[key] for key in ("fmin", "fmax", "n_permutations", "alpha")
    }
    window = max(_WINDOW, 4 * space.settings["max_delay"])
    if space.signals.n_epochs == 1:
        options |= {key: settings[key] for key in ("tmin", "tmax")}
        window = max(_RAW_WINDOW, space.signals.duration / 20)
    try:
        return direction_test(
            courses,
            indices=(list(links["source"]), list(links["target"])),
            window=window,
            max_delay=space.settings["max_delay"],
            rng=settings["seed"],
            verbose="error",
            **options,
        )
    except InputError:  # the data are too short for windows
        return None
