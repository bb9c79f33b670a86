"""What needs no Qt."""

import ast
import importlib
import inspect
import json
import zipfile
from pathlib import Path

import mne
import mne_tvcausal_gui
import numpy as np
import pytest
from mne_tvcausal_gui._model import archive
from mne_tvcausal_gui._model.channels import PRESETS, Choice, split_names
from mne_tvcausal_gui._model.code import call, literal
from mne_tvcausal_gui._model.methods import METHODS, form_options
from mne_tvcausal_gui._model.remedies import remedy
from mne_tvcausal_gui._model.workspace import Cleaning

import mne_tvcausal as tvc

SOURCES = sorted(Path(mne_tvcausal_gui.__file__).parent.rglob("*.py"))


def test_only_public_names_of_the_library_are_used():
    used = set()
    for node in (n for p in SOURCES for n in ast.walk(ast.parse(p.read_bytes()))):
        if isinstance(node, ast.ImportFrom):
            if (node.module or "").startswith("mne_tvcausal"):
                public = importlib.import_module(node.module).__all__
                assert "._" not in node.module
                assert {name.name for name in node.names} <= {*public}
        elif isinstance(node, ast.Import):
            own = [a for a in node.names if a.name.startswith("mne_tvcausal")]
            assert all((a.name, a.asname) == ("mne_tvcausal", "tvc") for a in own)
        elif isinstance(node, ast.Attribute) and ast.unparse(node).startswith("tvc."):
            used.add(ast.unparse(node).partition("(")[0])
    assert len(used) > 20
    for path in used:
        owner = tvc
        for name in path.split(".")[1:]:
            assert name in getattr(owner, "__all__", vars(owner)), path
            owner = getattr(owner, name)


@pytest.mark.parametrize("name", sorted(set(METHODS) - {"decoder", "dvv"}))
def test_every_option_of_the_library_is_offered(name):
    elsewhere = {"data", "picks", "indices", "sfreq", "names", "n_jobs", "verbose"}
    elsewhere |= {"tmin", "tmax", "average", "rng", "method_kw"}
    wanted = set(inspect.signature(getattr(tvc, name)).parameters)
    offered = {option.name for option in form_options(name)}
    assert wanted - elsewhere - {"component", "strength", "output"} <= offered


@pytest.mark.parametrize(
    "value", ['it\'s "x"\n\\ é\udc80', ["a, b"] * 40, [["C3", "C4"]], np.float64(0.1)]
)
def test_literals_stay_data(value):
    assert ast.literal_eval(literal(value)) == value
    (argument,) = ast.parse(call("f", value), mode="eval").body.args
    assert ast.literal_eval(argument) == value


def test_presets_on_clinical_labels():
    sites = ["Fp1", "Fp2", "T3", "T4", "C3", "C4", "Cz", "O1"]
    names = [f"EEG {site}-Ref" for site in sites]
    info = mne.create_info([*names, "ECG"], 100, ["eeg"] * 8 + ["ecg"])
    good = info["ch_names"][1:]
    assert PRESETS["C3 and C4"](info, good).picks == names[4:6]
    assert PRESETS["All good EEG"](info, good).picks == names[1:]
    pairs = PRESETS["Left-right homologues"](info, good).pairs
    assert pairs == (tuple(names[2:4]), tuple(names[4:6]))


def test_clicking_a_pair_again_removes_it():
    choice = Choice(listed=True)
    for name in "abcaba":
        choice = choice.clicked(name, "abc")
    assert choice.links == [("c", "a"), ("a", "c")]


def test_split_names():
    assert split_names(" C3  C4\n") == ("C3", "C4")
    assert split_names("EEG C3, EEG C4\narm") == ("EEG C3", "EEG C4", "arm")


def test_newer_result_file_is_refused(tmp_path):
    path = tmp_path / "new.tvcausal"
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("contents.json", json.dumps({"format_version": 99}))
    with pytest.raises(ValueError, match="newer version"):
        archive.read_runs([path])


@pytest.mark.parametrize("kind", ["artifact", "sustained", "eye", "mains"])
def test_no_button_removes_a_loud_signal(kind):
    answer = remedy(tvc.Finding(kind, [], "", "", "keep_artifacts"), Cleaning(), None)
    if kind == "mains":
        assert answer[1].settings["prepare_artifacts"] is False
    else:
        assert answer is None
