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

    def run():
        spec = importlib.util.spec_from_file_location("toy", tmp_path / "toy.py")
        monkeypatch.setitem(sys.modules, "toy", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        caplog.clear()
        module.double(values := np.ones(3))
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
