"""What ``find_links`` returns."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._core.results import SurrogateResult, get_settings
from ..typing import Connectivity
from ._regions import region_name
from ._saving import read_file, write_file
from ._sources import HeldOutFilters, Sources

if TYPE_CHECKING:
    import pandas as pd

LINK_COLUMNS = {
    "source": str,
    "target": str,
    "p_value": float,
    "strength": float,
    "delay": float,
    "fmin": float,
    "fmax": float,
    "kind": str,
    "origin": str,
    "reason": str,
    "holds": bool,
    "p_held_out": float,
    "source_region": str,
    "target_region": str,
}


@dataclass(frozen=True, eq=False, repr=False)
class LinkResult:
    """The significant links between hidden sources.

    Attributes
    ----------
    links : pandas.DataFrame
        A row for each link, the strongest first:

        ``source``, ``target``
            The names of its sources, and their ``source_region`` and ``target_region``.
        ``p_value``
            Corrected for the search over all maps and delays.
        ``strength``
            Granger causality in nats, the mean of ``spectrum``.
        ``delay``
            In seconds.
        ``fmin``, ``fmax``
            The frequencies that hold the middle 80% of the causality, in Hz.
        ``kind``
            ``"one-way"``; ``"two-way"``, of which the row gives the stronger way; or
            ``"wave"``, if the two ends cannot be told apart by their places.
        ``origin``, ``reason``
            ``"brain"``, ``"eye"``, ``"muscle"``, ``"heart"``, ``"amplifier"`` or
            ``"unclear"``, and why. It is the brain only if both ends are.
        ``holds``, ``p_held_out``
            Whether it is significant, the same way, in trials or blocks that were left
            out of the search, and the p-value of that.
    sources : Sources
        The sources that have a link.
    connectivity : mne_connectivity.Connectivity
        The strength of each link as ``[source, target]``, and 0 where there is none.
        :func:`~mne_tvcausal.get_settings` of it gives the settings of the search.
    spectrum : mne_connectivity.SpectralConnectivity
        The same over frequency.
    course : SurrogateResult | None
        :func:`~mne_tvcausal.direction_test` of each link in sliding windows, with
        filters that were learned on other trials. None without links or room for it.
    """

    links: "pd.DataFrame"
    sources: Sources
    connectivity: Connectivity
    spectrum: Connectivity
    course: SurrogateResult | None

    def __repr__(self) -> str:
        return f"<LinkResult | {' '.join(self.summary())}>"

    def summary(self) -> list[str]:
        """Say what was found.

        Returns
        -------
        sentences : list of str
            One for each link in the brain, and one that counts the others.
        """
        if self.links.empty:
            p = get_settings(self.connectivity)["next_p_value"]
            return [f"No significant link (smallest corrected p = {p:.2g})."]
        in_brain = self.links["origin"] == "brain"
        sentences = [self._describe(link) for link in self.links[in_brain].itertuples()]
        if not sentences:
            sentences.append("No significant link between sources in the brain.")
        if len(others := self.links.loc[~in_brain, "origin"].value_counts()):
            counts = ", ".join(f"{n} {origin}" for origin, n in others.items())
            sentences.append(
                f"Links of other origin, not counted as findings: {counts}."
            )
        if "unclear" in others and np.isnan(self.sources.positions).all():
            sentences.append(
                "Too few channels have positions to recognise a source in the brain. "
                "Set a montage, or use 10-20 names."
            )
        return sentences

    def save(self, fname: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save all of it. If that fails, an older file of the name stays as it was.

        Parameters
        ----------
        fname : path-like
            By custom it ends in ``.npz``. :func:`read_links` reads it.
        overwrite : bool
            Whether to replace an existing file.
        """
        write_file(self, fname, overwrite)

    def _place(self, name: str) -> str:
        source = self.sources.to_data_frame().set_index("name").loc[name]
        if not source["region"]:
            return f"{name} (strongest at {source['channels']})"
        place = ", ".join(f"{1e3 * source[axis]:.0f}" for axis in "xyz")
        return (
            f"{name} ({region_name(source['region'])}; MNI {place}, "
            f"within {1e3 * source['radius']:.0f} mm)"
        )

    def _describe(self, link: "pd.Series") -> str:
        source, target = self._place(link.source), self._place(link.target)
        claim = {
            "one-way": f"{source} drives {target}",
            "two-way": f"{source} and {target} drive each other, the first more",
            "wave": f"A wave travels within one patch, from {source} to {target}",
        }[link.kind]
        held = "holds" if link.holds else "is not confirmed"
        return (
            f"{claim}: delay {1e3 * link.delay:.0f} ms, "
            f"{link.fmin:.0f}-{link.fmax:.0f} Hz, p = {link.p_value:.2g}. It {held} in "
            "left-out data."
        )


def read_links(fname: str | os.PathLike[str]) -> LinkResult:
    """Read what :meth:`LinkResult.save` wrote.

    Parameters
    ----------
    fname : path-like
        The file. One of a newer format than this version of the package knows is
        refused. Nothing in it is run as code.

    Returns
    -------
    result : LinkResult
        As it was saved, with the filters that ``sources.get_sources`` needs.
    """
    return read_file(fname, LinkResult, Sources, HeldOutFilters, SurrogateResult)
