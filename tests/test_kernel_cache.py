import importlib.util
import sys

import pytest

SOURCE = """
from mne_tvcausal._jit import kernel

OFFSET = {offset}

@kernel
def inner(x):
    return {factor} * x + OFFSET

@kernel
def outer(x):
    return inner(x)
"""


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Call a kernel of a new installation; return its value, and if it was cached."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))

    def run(folder, factor=2, offset=1):
        path = tmp_path / folder / "kernels.py"
        path.parent.mkdir()
        path.write_text(SOURCE.format(factor=factor, offset=offset))
        spec = importlib.util.spec_from_file_location("kernels", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "kernels", module)
        spec.loader.exec_module(module)
        value = module.outer(10.0)
        assert not list(path.parent.rglob("*.nb?"))
        return value, bool(module.outer._outer.stats.cache_hits)

    return run


def test_installations_share_a_kernel_until_a_callee_or_constant_changes(run):
    assert run("first") == (21, False)
    assert run("second") == (21, True)
    assert run("callee", factor=3) == (31, False)
    assert run("constant", offset=5) == (25, False)
    assert run("first_again") == (21, True)


def test_a_damaged_file_is_replaced(run, tmp_path):
    run("first")
    (path,) = (tmp_path / "cache").rglob("*.nbc")
    path.write_bytes(path.read_bytes()[:-100])
    assert run("second") == (21, False)
    assert run("third") == (21, True)


def test_kernels_work_without_a_writable_folder(run, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert run("first") == (21, False)
    assert run("second") == (21, False)
