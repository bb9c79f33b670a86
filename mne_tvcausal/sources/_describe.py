"""From a model of the sources to their maps, places and origins, and a row a link."""

from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._core.electrodes import electrode_positions
from .._core.quality import known_skew
from ..models.direction._network import Link
from ..models.direction._unmixing import SourceModel
from ..typing import Recording
from ._dipoles import Dipole, fit_dipoles, lead_field
from ._origin import ORIGINS, gather_evidence, origin_of
from ._search import SearchSpace
from ._sources import HeldOutFilters, Sources
from ._template import cortex

_SHORTEST = 1.4  # lags; an amplifier's filters can delay a channel by this
_PATCH = 0.02  # m; ends closer than this are one patch


def describe_sources(
    inst: Recording,
    space: SearchSpace,
    models: list[SourceModel],
    used: list[int],
    forward: mne.Forward | None,
) -> tuple[Sources, Recording | None]:
    """Return the used sources of the first model, and their time courses.

    The other models are those without each fold.
    """
    import pandas as pd

    info, signals = space.signals.info, space.signals
    types, variances = info.get_channel_types(), space.covariance.diagonal()
    usual = np.sqrt([variances[np.equal(types, kind)].mean() for kind in types])
    patterns = space.patterns(models[0].filters)[:, used]
    ranked = np.argsort(-np.abs(patterns / usual[:, None]), axis=0)
    peaks = patterns[ranked[0], np.arange(len(used))]
    patterns = patterns / peaks
    filters = (
        np.array([m.filters[used] @ space.filters for m in models]) * peaks[:, None]
    )
    field = lead_field(info, forward) if used or forward is not None else None
    dipoles: list[Dipole | None] = [None] * len(used)
    if field is not None and used:
        dipoles = [*fit_dipoles(field, patterns, space.covariance, types)]
    offset = signals.times.mean() if signals.n_epochs > 1 else 0.0
    sources = Sources(
        [f"S{number + 1}" for number in range(len(used))],
        signals.names,
        patterns,
        filters[0],
        np.reshape([d.position if d else [np.nan] * 3 for d in dipoles], (-1, 3)),
        pd.DataFrame(),
        types,
        electrode_positions(signals.names, info),
        _held_out=HeldOutFilters(
            filters[1:], space.piece_times, space.piece_folds, offset
        ),
    )
    courses, origins = None, []
    if used:
        courses = sources.get_sources(inst)
        maps, skew = patterns / usual[:, None], space.moments.skew
        apart = known_skew(inst).unlike
        evidence = gather_evidence(
            courses, maps, dipoles, signals.names, types, skew, apart
        )
        origins = [origin_of(source, len(types)) for source in evidence]
    details = {
        "region": [cortex().region_at(d.position) if d else "" for d in dipoles],
        "gof": [d.gof if d else np.nan for d in dipoles],
        "radius": [d.radius if d else np.nan for d in dipoles],
        "channels": [", ".join(signals.names[i] for i in top) for top in ranked[:3].T],
        "origin": [origin for origin, _ in origins],
        "reason": [reason for _, reason in origins],
    }
    return replace(sources, details=pd.DataFrame(details)), courses


def link_spectra(
    link: Link, model: SourceModel, space: SearchSpace
) -> tuple[np.ndarray, np.ndarray]:
    """Return the frequencies of the search, and the causality [way, frequency]."""
    ways = [(link.source, link.target), (link.target, link.source)]
    causality = np.array([model.causality(*way) for way in ways[: 1 + link.two_way]])
    inside = space.inside(freqs := np.linspace(0, space.top, causality.shape[1]))
    return freqs[inside], causality[:, inside]


def describe_link(
    link: Link,
    ends: list[int],
    model: SourceModel,
    space: SearchSpace,
    sources: Sources,
) -> dict[str, Any]:
    """Return a link's row. ``ends`` are the places of its sources in ``sources``."""
    freqs, (causality, *_) = link_spectra(link, model, space)
    low, high = np.interp([0.1, 0.9], causality.cumsum() / causality.sum(), freqs)
    names, details = [sources.names[end] for end in ends], sources.details.iloc[ends]
    origin = min(details["origin"], key=ORIGINS.index)
    reasons = [
        f"{name}: {row.reason}"
        for name, row in zip(names, details.itertuples(), strict=True)
        if row.origin == origin
    ]
    lags = model.delay(link.source, link.target)
    if lags < _SHORTEST and origin in ("brain", "unclear") and space.moments.skew.any():
        origin = "amplifier"
        reasons = ["its delay is about one sample, and the channels show such delays"]
    kind = "two-way" if link.two_way else "one-way"
    if np.linalg.norm(np.subtract(*sources.positions[ends])) < _PATCH:
        kind = "wave"
    return {
        "source": names[0],
        "target": names[1],
        "p_value": link.p_value,
        "strength": causality.mean(),
        "delay": lags / 2 / space.top,
        "fmin": low,
        "fmax": high,
        "kind": kind,
        "origin": origin,
        "reason": "; ".join(reasons),
        "source_region": details["region"].iloc[0],
        "target_region": details["region"].iloc[1],
    }
