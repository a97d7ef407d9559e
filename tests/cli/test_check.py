import json
import os
import subprocess
import sys

import pytest

from hope4genes.cli import run
from tests.files import put
from tests.simulate import cohort

DATA = cohort(sizes=(4, 3), others=5)


@pytest.fixture
def check(tmp_path, capsys):
    table = (2**DATA.expression).rename(str.upper)
    table.loc["AG0"] = 5
    table.T.to_csv(tmp_path / "table.csv")

    def check(markers, *flags):
        gmt = "".join("\t".join([name, "na", *genes]) + "\n" for name, genes in markers.items())
        code = run(["check", str(tmp_path / "table.csv"), str(put(tmp_path, gmt, "a.gmt")), *flags])
        out, error = capsys.readouterr()
        return code, [" ".join(line.split()) for line in out.splitlines()], error

    return check


def test_it_shows_the_decisions_and_the_coverage(check):
    code, lines, error = check({**DATA.signature, "B": [*DATA.signature["B"], "absent"]})
    assert (code, error) == (0, "")
    assert lines[:3] == [
        "Expression: 12 genes, 40 samples",
        "Signature: 2 classes, 8 genes",
        "Values: changed to log2(x + 1)",
    ]
    assert lines[-2:] == ["A 4 4 3 0 1 0", "B 4 3 3 1 0 0"]
    assert all(flag in " ".join(lines) for flag in ("--samples-in", "--gene-matching exact"))


def test_a_refusal_still_shows_the_coverage(check):
    markers = {**DATA.signature, "Ghost": ["absent"]}
    code, lines, error = check(markers)
    assert (code, lines[-3:]) == (2, ["A 4 4", "B 3 3", "Ghost 1 0"])
    assert "--on-missing-class drop" in error
    assert check(markers, "--on-missing-class", "drop")[0] == 0


def test_the_signature_can_be_filtered(check):
    code, lines, _ = check({**DATA.signature, "Ghost": ["absent"]}, "--classes", "b,A")
    assert (code, lines[-2:]) == (0, ["B 3 3 3 0 0 0", "A 4 4 3 0 1 0"])


def test_a_name_that_the_terminal_cannot_show(tmp_path):
    DATA.expression.to_csv(tmp_path / "x.csv")
    markers = dict(zip(["γδ T", "B"], DATA.signature.values(), strict=True))
    (tmp_path / "markers.json").write_text(json.dumps(markers))
    done = subprocess.run(
        [
            sys.executable,
            "-m",
            "hope4genes",
            "check",
            tmp_path / "x.csv",
            tmp_path / "markers.json",
        ],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert done.returncode == 0 and rb"\u03b3\u03b4 T" in done.stdout
