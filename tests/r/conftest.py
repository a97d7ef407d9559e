import importlib.util
import os
import shutil
from pathlib import Path

import pytest

from hope4genes._io.r.session import rinterface

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def r():
    """Embedded R, with the functions of containers.R."""
    if shutil.which("Rscript") is None or importlib.util.find_spec("rpy2") is None:
        reason = "needs R and rpy2: `tests/run --r` sets them up"
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    rinterface()
    from rpy2 import robjects

    robjects.r["source"](str(HERE / "containers.R"))
    return robjects.r
