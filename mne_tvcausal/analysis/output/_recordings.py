"""Which recordings a study has, and what each is known by."""

import glob
import hashlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...exceptions import InputError
from ...io._bids import list_files
from .._options import Settings, listed
from .._parts import file_name
from ..recipe._toml import read_settings

_FILTERS = {"subjects": "sub", "tasks": "task", "sessions": "ses"}
_LARGEST_SETTINGS = 2**22  # bytes
_COMPANIONS = (".vhdr", ".vmrk", ".eeg", ".dat", ".set", ".fdt")


def _matches(pattern: Any, base: Path) -> list[Path]:
    if not isinstance(pattern, str) or not pattern.strip():
        raise InputError(
            f"recordings takes paths in quotes; got {pattern!r}. If that is a setting, "
            "move it above [recordings]."
        )
    pattern = os.path.expanduser(pattern.strip())
    if (base / pattern).exists():
        return [base / pattern]
    found = sorted(glob.glob(pattern, root_dir=base, recursive=True))
    # A pattern that finds nothing is kept, and reported as a missing file.
    return [base / name for name in found or [pattern]]


def _name(path: Path, pattern: str, base: Path) -> str:
    """Name a recording by its path from the pattern's first wildcard on."""
    parts = (base / os.path.expanduser(pattern.strip())).parts
    n_fixed = len(Path(os.path.commonpath([Path(*parts), path])).parts)
    folders = path.parts[min(n_fixed, len(path.parts) - 1) : -1]
    return "_".join([*folders, re.sub(r"\.\w+(\.gz)?$", "", path.name)])


def _is_settings_file(path: Path) -> bool:
    """Tell it by its ending or else, as it may have any name, by its contents."""
    try:
        return path.suffix.lower() == ".toml" or (
            path.stat().st_size < _LARGEST_SETTINGS and bool(read_settings(path))
        )
    except (OSError, ValueError):
        return False


def _from_file(path: Path) -> Any:
    if not (entry := read_settings(path)[1]):
        raise InputError(
            f'{path.name} lists no recordings. Add recordings = ["data/*.edf"] at its '
            "top, or name the files after it."
        )
    return entry


def _as_list(entry: Any) -> list[Any]:
    items = entry if isinstance(entry, list | tuple) and entry else [entry]
    return [os.fspath(i) if isinstance(i, os.PathLike) else i for i in items]


def _is_bids_root(path: Path) -> bool:
    return (path / "dataset_description.json").is_file() and any(path.glob("sub-*"))


def _bids_recordings(root: Path, settings: Settings) -> list[tuple[str, list[Path]]]:
    """Return the runs of each subject, session and task that passes the filters."""
    files = {
        path: dict(re.findall(r"([a-z]+)-([^_]+)_", path.name))
        for path in list_files(root)
    }
    for key, entity in _FILTERS.items():
        known = sorted({tags[entity] for tags in files.values() if entity in tags})
        wanted = [
            label.removeprefix(f"{entity}-") for label in listed(settings.get(key, ()))
        ]
        folded = {label.casefold().lstrip("0"): label for label in known}
        found = [
            w if w in known else folded.get(w.casefold().lstrip("0")) for w in wanted
        ]
        if None in found:
            raise InputError(
                f"`{key}` names {wanted[found.index(None)]!r}, and {root.name} has "
                f"{', '.join(known[:30]) or 'none'}."
            )
        files = {
            p: tags
            for p, tags in files.items()
            if not wanted or tags.get(entity) in found
        }
    named: dict[str, list[Path]] = {}
    for path in sorted(files, key=lambda p: (files[p].get("run", "").zfill(9), p)):
        name = "_".join(
            f"{k}-{v}" for k, v in files[path].items() if k not in ("run", "split")
        )
        named.setdefault(name, []).append(path)
    if not named:
        raise InputError(f"{root} holds no EEG, iEEG, MEG or NIRS recording.")
    return sorted(named.items())


def list_recordings(
    entry: Any, settings: Settings
) -> tuple[dict[str, list[Path]], Path | None]:
    """Return the runs of each recording by name, and the BIDS root if there is one."""
    base, root = Path.cwd(), None
    if isinstance(entry, os.PathLike | str) and _is_settings_file(Path(entry)):
        path = Path(entry).expanduser().absolute()
        entry, base = _from_file(path), path.parent
    named: list[tuple[str, list[Path]]] = []
    if isinstance(entry, Mapping):
        for name, patterns in entry.items():
            runs = [path for p in _as_list(patterns) for path in _matches(p, base)]
            named.append((name, list(dict.fromkeys(runs))))
    else:
        for pattern in _as_list(entry):
            for path in _matches(pattern, base):
                if _is_bids_root(path):
                    root = path
                    named += _bids_recordings(root, settings)
                else:
                    named.append((_name(path, pattern, base), [path]))
    for key in settings.keys() & _FILTERS if root is None else ():
        raise InputError(f"`{key}` filters a BIDS root, and the recordings are none.")
    recordings: dict[str, list[Path]] = {}
    folders: dict[str, list[Path]] = {}
    for name, runs in named:
        if (other := folders.setdefault(file_name(name).casefold(), runs)) != runs:
            raise InputError(
                f"{other[0]} and {runs[0]} would share the folder {file_name(name)}. "
                "Name each recording in a table [recordings] of the settings file."
            )
        recordings[name] = runs
    return recordings, root


def fingerprints(
    files: Sequence[Path], known: list[dict[str, Any]]
) -> list[dict[str, Any]]:
    """Describe each file by content; one whose size and date are known is not read."""
    paths = []
    for path in files:
        if path.is_dir():
            paths += sorted(p for p in path.rglob("[!.]*") if p.is_file())
        elif path.suffix.lower() in _COMPANIONS:
            near = sorted(path.parent.glob(glob.escape(path.stem) + ".*"))
            paths += [p for p in near if p.suffix.lower() in _COMPANIONS]
        elif path.exists():
            paths.append(path)
    for path in files:  # BIDS keeps events and bad channels beside the samples
        if path.name.startswith("sub-"):
            stem = glob.escape(path.name.rsplit("_", 1)[0])
            paths += sorted(path.parent.glob(f"{stem}_*.tsv"))
    described = []
    for path in paths:
        status = path.stat()
        entry = {"name": path.name, "size": status.st_size, "mtime": status.st_mtime_ns}
        same = [old for old in known if entry.items() <= old.items()]
        if len(same) == 1:
            described.append(same[0])
            continue
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        described.append({**entry, "sha256": digest})
    return described
