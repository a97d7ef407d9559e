import importlib.util
import logging
import sys

import numpy as np
import pytest
from numba.core import caching

SOURCE = """
from hope4genes._kernels.jit import loop

@loop
def double(values):
    for i in range(len(values)):
        values[i] *= 2
"""


@pytest.fixture
def compiles(tmp_path, caplog, monkeypatch):
    """Runs the kernel as a new process would, and tells whether that said it was compiling."""
    (tmp_path / "toy.py").write_text(SOURCE)
    monkeypatch.setattr(logging.getLogger("hope4genes.compile"), "disabled", False)
    monkeypatch.setattr(caching.config, "CACHE_DIR", "")
    caplog.set_level(logging.INFO, "hope4genes")

    def run(dtype=float):
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        monkeypatch.setitem(sys.modules, "toy", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        caplog.clear()
        module.double(values := np.ones(3, dtype))
        assert values.tolist() == [2, 2, 2]
        return "Compiling" in caplog.text

    return run


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", ["emptied", "zeroed"])
def test_damage_costs_one_recompile(compiles, tmp_path, ending, damage):
    assert (compiles(), compiles()) == (True, False)
    (path,) = tmp_path.glob(f"__pycache__/*.{ending}")
    content = path.read_bytes()
    path.write_bytes(b"" if damage == "emptied" else content[:200] + bytes(64) + content[264:])
    assert (compiles(), compiles()) == (True, False)


def test_a_cache_that_cannot_be_written_is_no_error(compiles, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", full)
    assert (compiles(), compiles()) == (True, True)


def test_code_for_other_types_is_never_run_and_the_cache_heals(compiles, tmp_path):
    assert compiles(float) and compiles(int)
    first, second = tmp_path.glob("__pycache__/*.nbc")
    for_one_type, for_the_other = first.read_bytes(), second.read_bytes()
    first.write_bytes(for_the_other)
    second.write_bytes(for_one_type)
    assert [compiles(float), compiles(int), compiles(float), compiles(int)] == [1, 1, 0, 0]


def test_first_runs_for_different_types_share_no_file(compiles, tmp_path):
    """So neither can overwrite the other's, however the two are timed."""
    compiles(float)
    before = {path: path.read_bytes() for path in tmp_path.glob("__pycache__/*.nb?")}
    compiles(int)
    assert all(path.read_bytes() == content for path, content in before.items())
    assert len(list(tmp_path.glob("__pycache__/*.nb?"))) == 2 * len(before) == 4
