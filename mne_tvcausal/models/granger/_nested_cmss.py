"""R, M and F with terms common to all windows, tracked in a sliding window."""

from dataclasses import dataclass, replace

import numpy as np

from ..selection._cmss import CommonSearch, half_overlapping
from ..selection._sliding import half_kept
from ..selection._window_sums import window_grams
from ._nested import Design, Source, Target, design, largest_order
from ._nested_windows import SlidingWindows

_MOST_VALUES = 2**23  # of the Gram matrices that choose the terms


@dataclass(frozen=True)
class CommonStructure(SlidingWindows):
    """Least squares in each window, on the terms that CMSS chose for all of them."""

    penalty: float | None = None

    def max_order(self, n_epochs: int, degree: int, n_sources: int) -> int:
        length = self.windows.length
        return largest_order(lambda p: n_epochs * (length - p) >= 4 * p + 2)

    def _design(self, target: Target, source: Source) -> Design:
        link, order = design(target, source), source.order
        starts = np.concatenate(
            [half_overlapping(a, b, self.windows.length) for a, b in target.segments]
        )
        most = max(_MOST_VALUES // len(link.terms) ** 2, 8)
        starts = starts[:: -(-len(starts) // most)] + order
        length, rows = self.windows.length - order, target.rows(order)
        kept = half_kept(rows, starts, length)
        starts = starts[kept] if kept.any() else starts
        terms, known = link.with_target, target.known(source)
        grams = np.vstack([*window_grams(link.x, terms, starts, length, rows, known)])
        search = CommonSearch(grams, len(link.x) * length, self.penalty)
        search.restart(range(link.n_own_linear))  # so a source gets no credit for a lag
        ends = []
        for lo, hi in zip([link.n_own_linear, *link.ends[:2]], link.ends, strict=True):
            first = len(search.picks)
            search.grow(lo, hi)
            search.prune(first, hi - lo)
            ends.append(len(search.picks))
        terms = [link.terms[pick] for pick in search.picks]
        return replace(link, terms=terms, ends=np.array(ends))
