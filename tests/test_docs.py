"""Every code block in the manual runs, and every link in it leads somewhere."""

import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import hope4genes as h4g

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# A `console` block holds set-up or benchmark commands, which need a checkout or a cohort folder.
NOT_RUN = {"text", "console"}


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


def case(page):
    needs_r = any(kind == "r" or "rpy2" in code for kind, code in blocks(page))
    return pytest.param(page, id=page.name, marks=[pytest.mark.r] * needs_r)


@pytest.mark.parametrize("page", [case(p) for p in PAGES if {k for k, _ in blocks(p)} - NOT_RUN])
def test_code_blocks(page, tmp_path, request):
    """Python and shell blocks run in order in one process; R blocks then run in another."""
    python, r = ["import subprocess"], []
    for kind, code in blocks(page):
        if kind == "sh":
            python.append(
                f"subprocess.run(['bash', '-euo', 'pipefail', '-c', {code!r}], check=True)"
            )
        elif kind == "yaml":  # a Snakefile
            (tmp_path / "Snakefile").write_text(code)
        elif kind not in NOT_RUN:
            {"python": python, "r": r}[kind].append(code)
    environment = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "MPLBACKEND": "agg",
        "RETICULATE_PYTHON": sys.executable,
    }
    (tmp_path / "page.py").write_text("\n".join(python))
    commands = [[sys.executable, "page.py"]]
    if r:
        environment["R_LIBS"] = str(request.getfixturevalue("r_library"))
        # Embedded rpy2 may have marked this process as R's, which reticulate would believe.
        environment.pop("PYTHON_SESSION_INITIALIZED", None)
        (tmp_path / "page.R").write_text("\n".join(r))
        commands.append(["Rscript", "page.R"])
    for command in commands:
        done = subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


def test_links():
    for page in PAGES:
        prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name}: {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)$", target.read_text().lower(), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, f"{page.name}: {path}#{anchor}"


def test_the_reference_lists_every_name():
    text = (ROOT / "docs/api.md").read_text()
    assert [name for name in h4g.__all__ if f"`{name}" not in text] == []


def test_the_written_options_are_those_of_the_table():
    for path, text in runpy.run_path(str(ROOT / "docs/make_options.py"))["FILES"].items():
        assert path.read_text() == text(), "Run: python docs/make_options.py"
