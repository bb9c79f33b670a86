"""Record what a release promises: its signatures, its flags and files that it wrote.

At a release, run ``python tests/release/record.py tests/release/VERSION``, and
``pytest tests/gui/record_session.py`` in that folder. Everything in it comes from
simulated data, and is never written again.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import os
import re
import sys
from pathlib import Path

PACKAGES = ["mne_tvcausal_gui", "mne_tvcausal", "mne_tvcausal.cli"]
PACKAGES += [
    f"mne_tvcausal.{name}"
    for name in (
        "analysis",
        "decoding",
        "emd",
        "graph",
        "io",
        "live",
        "models",
        "simulation",
        "stats",
        "viz",
    )
]
SETTINGS = """\
recordings = ["s?_raw.fif"]
measure = "granger_network"
method = "ols"
order = 2
channels = ["C3", "C4"]
highpass = 1
alpha = 0.9

[events]
hand = ["left", "right"]

[options]
fdr = "bh"
"""


def parameters(function):
    """Return the name, the kind and the default of each parameter."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """Return the names that a class of ours gives its users."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("mne_tvcausal")]
    names = {name for base in ours for name in vars(base) if name[0] != "_"}
    if dataclasses.is_dataclass(cls):
        names |= {f.name for f in dataclasses.fields(cls) if f.name[0] != "_"}
    return sorted(names)


def signatures(packages=PACKAGES):
    """Return the parameters of each public name; None for what is not called."""
    found = {}
    for package in packages:
        module = importlib.import_module(package)
        for name in module.__all__:
            public, path = getattr(module, name), f"{package}:{name}"
            found[path] = parameters(public) if callable(public) else None
            for member in members(public) if inspect.isclass(public) else ():
                value = getattr(public, member, None)
                ours = getattr(value, "__module__", "").startswith("mne_tvcausal")
                called = ours and inspect.isfunction(value)
                found[f"{path}.{member}"] = parameters(value) if called else None
    return found


def flags():
    """Return the flags of each command."""
    from mne_tvcausal.cli import main

    found = {}
    for command in ("demo", "info", "run", "batch", "live"):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            main([command, "--help"])
        rows = re.findall(r"(?m)^  (-\S.*?)(?:  |$)", printed.getvalue())
        found[command] = sorted({f for r in rows for f in re.findall(r"-[-a-z]+", r)})
    return found


def write_files():
    """Write a file of each format into the present folder."""
    from mne_tvcausal_gui._model import archive
    from mne_tvcausal_gui._model.results import Run

    import mne_tvcausal as tvc
    from mne_tvcausal.cli import main

    for seed in (1, 2):
        raw = tvc.simulation.motor_imagery(2, blink_rate=0, rng=seed).pick(["C3", "C4"])
        raw.resample(64).save(f"s{seed}_raw.fif")
    Path("study.toml").write_text(SETTINGS)
    main(
        [
            "batch",
            "study.toml",
            "--tmin",
            "0",
            "--tmax",
            "3",
            "--out",
            "study",
            "--n-jobs",
            "1",
            "--quiet",
        ]
    )
    for path in Path("study").glob("*/*"):
        if path.suffix in (".html", ".png"):  # large, and never read back
            path.write_text("")
    for path in Path("study").rglob("*"):
        if path.suffix in (".json", ".toml", ".csv", ".py"):
            path.write_bytes(path.read_bytes().replace(f"{Path.cwd()}/".encode(), b""))

    epochs = tvc.io.cut_epochs(raw, ["left", "right"], tmin=0, tmax=3)
    options = {"order": 2, "step": 1}
    results = {
        "trials": tvc.tv_granger(epochs, average=False, **options),
        "spectral": tvc.tv_spectral_connectivity(epochs, freqs=[8, 12], **options),
        "test": tvc.surrogate_test(
            tvc.tv_granger, epochs, n_surrogates=19, rng=0, null="shift", **options
        ),
    }
    for name, result in results.items():
        tvc.save_connectivity(result, f"{name}.nc")
        tvc.io.save_table(result, f"{name}.{'tsv' if name == 'test' else 'csv'}")
    spectrum = tvc.tv_spectrum(epochs, freqs=[8, 12], **options)
    tvc.io.save_table(spectrum, "spectrum.csv")
    imfs = {"a": {("C3", "C4"): (0.0, tvc.emd.na_memd(raw.get_data()[:, :64], rng=0))}}
    checks = {"a": tvc.check_model(epochs, order=2)}
    runs = [
        Run(
            name="Test",
            description="Tested.",
            script="# script",
            results={"a": [results["test"]]},
            imfs=imfs,
            model_checks={label: [check] for label, check in checks.items()},
        ),
        Run(
            name="Spectrum",
            description="Power.",
            script="# script",
            results={"a": [spectrum]},
            warnings=["A warning."],
        ),
    ]
    archive.save_session(runs, None, Path("results.tvcausal"))


def write_tests_and_decoder():
    """Write the other kinds of result with their tables, and a trained decoder."""
    import mne_tvcausal as tvc

    raw = tvc.simulation.motor_imagery(10, blink_rate=0, rng=3).pick(["C3", "C4"])
    raw = tvc.prepare_recording(raw, resample=80)
    raw.save("prepared_raw.fif", fmt="single")
    epochs = tvc.io.cut_epochs(raw, ["left", "right"], tmin=0, tmax=3)
    sides, options = (
        (epochs["left"], epochs["right"]),
        {"order": 2, "step": 1, "rng": 0},
    )
    direction = tvc.direction_test(epochs, n_permutations=19, rng=0)
    results = {
        "direction": direction,
        "comparison": tvc.stats.compare_conditions(
            tvc.tv_granger, *sides, n_permutations=19, **options
        ),
        "band": tvc.stats.confidence_band(
            tvc.tv_granger, epochs, n_resamples=9, **options
        ),
        "share": tvc.stats.group_share([direction, direction]),
    }
    for name, result in results.items():
        tvc.save_connectivity(result, f"{name}.nc")
        tvc.io.save_table(result, f"{name}.csv")
    raw = tvc.read_recording("prepared_raw.fif")
    model = tvc.decoding.make_decoder(sfreq=80)
    decoder = tvc.decoding.OnlineDecoder(model).fit(raw, event_id=["left", "right"])
    decoder.save("decoder.json")
    scores = [list(d.scores) for d in decoder.push(raw.get_data(stop=400))]
    Path("decoder_scores.json").write_text(json.dumps(scores) + "\n")


if __name__ == "__main__":
    folder = Path(sys.argv[1]).absolute()
    folder.mkdir(parents=True)
    os.chdir(folder)
    rows = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in signatures().items()]
    Path("signatures.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    Path("flags.json").write_text(json.dumps(flags()) + "\n")
    write_files()
    write_tests_and_decoder()
