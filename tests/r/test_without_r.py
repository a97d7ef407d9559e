import os
import subprocess
import sys

import pytest

ATTEMPT = """
import sys; sys.modules["rdata"] = None
import hope4genes as h4g, hope4genes.r, hope4genes._bridge, pathlib, sys
assert not sys.modules.get("rpy2")
cohort = h4g.datasets.golub()
print(len(h4g.classify(cohort.expression, cohort.signature).calls))
pathlib.Path("x.rds").write_bytes(b"X")
for attempt in (h4g.r.classify, h4g.classify):
    try:
        attempt("x.rds", cohort.signature)
    except h4g.Hope4GenesError as error:
        print(str(error).replace("\\n", " "))
"""


def attempt(folder, code, environment):
    command = [sys.executable, "-c", code + ATTEMPT]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    count, *errors = done.stdout.splitlines()
    assert count == "18" and len(errors) == 2
    return errors


def test_without_rpy2_the_rest_works_and_the_error_names_the_extra(tmp_path):
    errors = attempt(tmp_path, "import sys; sys.modules['rpy2'] = None", os.environ)
    assert all('pip install ".[r]"' in error for error in errors)


@pytest.mark.r
def test_without_r_the_error_says_to_install_it(r, tmp_path):
    errors = attempt(tmp_path, "", {"PATH": str(tmp_path)})
    assert all("Install R" in error for error in errors)
