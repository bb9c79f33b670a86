"""Where a scalp map comes from: a dipole fit with its uncertainty."""

from dataclasses import dataclass

import mne
import numpy as np

from ..exceptions import InputError, InputTypeError
from ..models.direction._planes import inverse_root
from . import _template

LEAST_SENSORS = 12  # a dipole has six parameters
_RIDGE = 0.1  # of the mean variance; it allows for the error of the head model
_EVIDENCE = 16.0  # about the independent values in a map
_MODEL_ERROR = 0.012  # m, of a template against a real head
_EYES = np.array([[-0.032, 0.058, -0.036], [0.032, 0.058, -0.036]])  # MNI


@dataclass(frozen=True)
class LeadField:
    """What a dipole at each place gives at the channels that have positions."""

    rows: np.ndarray  # those channels
    gain: np.ndarray  # (n_rows, n_places, n_orientations)
    places: np.ndarray  # (n_places, 3), MNI
    eyes: np.ndarray | None = None  # (n_rows, 6): dipoles in the eyes, for EEG


def _eeg_template(info: mne.Info) -> LeadField | None:
    rows = mne.pick_types(info, eeg=True, exclude=())
    if len(rows) < LEAST_SENSORS:
        return None
    names = [info.ch_names[row] for row in rows]
    electrodes, weights = _template.electrodes_on_template(names, info)
    placed = weights.any(axis=1)
    if placed.sum() < LEAST_SENSORS:
        return None
    away = electrodes[:, None] - _EYES
    eyes = (away / np.linalg.norm(away, axis=2, keepdims=True) ** 3).reshape(-1, 6)
    gain = np.tensordot(weights[placed], _template.eeg_gain(electrodes), 1)
    return LeadField(rows[placed], gain, _template.grid(), weights[placed] @ eyes)


def _from_forward(info: mne.Info, forward: mne.Forward) -> LeadField:
    if not isinstance(forward, mne.Forward):
        raise InputTypeError(
            f"forward must be an mne.Forward; got {type(forward).__name__}. To open a "
            "file, use mne.read_forward_solution.",
            option="forward",
        )
    rows = np.flatnonzero(np.isin(info.ch_names, forward.ch_names))
    if len(rows) < LEAST_SENSORS:
        raise InputError(
            f"The forward model has {len(rows)} of the recording's channels, and a fit "
            f"needs {LEAST_SENSORS}. Check that their names are the same.",
            option="forward",
        )
    order = [forward["sol"]["row_names"].index(info.ch_names[row]) for row in rows]
    gain = forward["sol"]["data"][order].reshape(len(rows), forward["nsource"], -1)
    to_mri = mne.transforms.invert_transform(forward["mri_head_t"])
    places = mne.transforms.apply_trans(to_mri, forward["source_rr"])
    subject = forward["src"][0].get("subject_his_id")
    folder = mne.get_config("SUBJECTS_DIR")
    try:
        talairach = mne.read_talxfm(subject or "", folder, verbose="error")
        places = mne.transforms.apply_trans(talairach, places)
    except (OSError, KeyError, ValueError):
        if subject not in (
            None,
            "fsaverage",
        ):  # the landmarks then stand in for the MRI
            places = _template.to_mni(forward["source_rr"])
    return LeadField(rows, gain, places)


def lead_field(info: mne.Info, forward: mne.Forward | None) -> LeadField | None:
    """Return the user's model or the template's, or None if sensors have no places."""
    if forward is not None:
        return _from_forward(info, forward)
    rows = mne.pick_types(info, meg=True, ref_meg=False, exclude=())
    if len(rows) >= LEAST_SENSORS and info["dev_head_t"] is not None:
        sensors = mne.pick_info(info, rows, verbose="error")
        if all(np.nan_to_num(ch["loc"][:3]).any() for ch in sensors["chs"]):
            return LeadField(rows, _template.meg_gain(sensors), _template.grid())
    return _eeg_template(info)


@dataclass(frozen=True)
class Dipole:
    """The fit to one map."""

    position: np.ndarray  # MNI, in metres
    gof: float  # the share of the map's variance that it explains
    radius: float  # m; the true place lies within it in about nine of ten cases
    eye_gof: float  # the share that dipoles in the eyes explain


def _explained(maps: np.ndarray, gain: np.ndarray) -> np.ndarray:
    """Return the share [place, map] of maps[row, map] that each place explains."""
    by_place = np.ascontiguousarray(gain.swapaxes(0, 1))
    roots = inverse_root(by_place.swapaxes(1, 2) @ by_place, 1e-3)
    along = roots @ (by_place.swapaxes(1, 2) @ maps)
    return (along**2).sum(axis=1) / (maps**2).sum(axis=0)


def fit_dipoles(
    field: LeadField, patterns: np.ndarray, covariance: np.ndarray, types: list[str]
) -> list[Dipole]:
    """Fit a dipole to each of patterns[channel, source].

    A map is least certain along the strong background, so the fit is weighted by the
    inverse of the channels' ``covariance``.
    """
    kinds = np.array(types)[field.rows]
    same = kinds == kinds[:, None]
    covariance = covariance[np.ix_(field.rows, field.rows)]
    centre = np.eye(len(kinds)) - same * ~np.isin(kinds, ("mag", "grad")) / same.sum(0)
    centre /= np.sqrt(same @ covariance.diagonal() / same.sum(axis=0))[:, None]
    maps, gain = centre @ patterns[field.rows], np.tensordot(centre, field.gain, 1)
    white = inverse_root(centre @ covariance @ centre.T + _RIDGE * np.eye(len(kinds)))
    weighted = _explained(white @ maps, np.tensordot(white, gain, 1))
    plain = _explained(maps, gain)
    by_eyes = np.zeros(maps.shape[1])
    if field.eyes is not None:
        by_eyes = _explained(maps, (centre @ field.eyes)[:, None])[0]
    evidence, dipoles = min(_EVIDENCE, len(kinds) - 6), []
    for source, share in enumerate(weighted.T):
        misfit = np.maximum(1 - share, 1e-4)
        belief = (misfit / misfit.min()) ** (-evidence / 2)
        peak = field.places[belief.argmax()]
        near = belief * (np.linalg.norm(field.places - peak, axis=1) < 0.025)
        position = near @ field.places / near.sum()
        squares = ((field.places - position) ** 2).sum(axis=1)
        radius = np.sqrt(2 * belief @ squares / belief.sum() + _MODEL_ERROR**2)
        gof = plain[:, source].max()
        dipoles.append(Dipole(position, float(gof), float(radius), by_eyes[source]))
    return dipoles
