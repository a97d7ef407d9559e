import logging
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

# No deadline, since a first call compiles; no database, since the examples are fixed.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

# Whether a kernel is compiled in some test depends on the tests before it.
logging.getLogger("hope4genes.compile").disabled = True

# No test may fetch a model. Those of the download lift this, with a server of their own.
os.environ["HOPE4GENES_OFFLINE"] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker runs all that needs R, so that R starts and its fixtures are built only once."""
    for item in items:
        if item.get_closest_marker("r"):
            item.add_marker(pytest.mark.xdist_group("r"))


@pytest.fixture(scope="session")
def r_library(tmp_path_factory):
    """A library that holds the R package."""
    if shutil.which("Rscript") is None and os.environ.get("CI") != "true":
        pytest.skip("R is not installed")
    library = tmp_path_factory.mktemp("library")
    check = Path(__file__).parents[1] / "r_bridge/tools/check"
    subprocess.run([check, "install", library], check=True)
    return library
