"""Draw the manual's pictures from the shipped data: python docs/images/make_images.py"""

import os
import re
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import hope4genes as h4g


def save(figure: Figure, name: str) -> None:
    path = Path(__file__).with_name(f"{name}.png")
    figure.savefig(path, dpi=120)
    shrink(path)


def photograph(result: h4g.Result | h4g.Subtypes, name: str) -> None:
    """The top of a report, as Chromium shows it."""
    path = Path(__file__).with_name(f"{name}.png")
    with tempfile.TemporaryDirectory() as folder:
        h4g.plot.report(result, page := Path(folder, "report.html"))
        flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
        flags += ["--window-size=980,860", f"--screenshot={path}", f"--user-data-dir={folder}"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        subprocess.run(["chromium", *flags, page.as_uri()], check=True, capture_output=True)
    shrink(path)


def shrink(path: Path) -> None:
    """To 256 colours, which takes a third of the room."""
    Image.open(path).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(path)


def tutorial_figure(page: str) -> Figure:
    """Run a page's Python code, and return the last plot that it names `figure`."""
    text = (Path(__file__).parents[1] / page).read_text()
    names: dict[str, Any] = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)), names)
    return names["figure"]


def main() -> None:
    data, cells = h4g.datasets.all_subtypes(), h4g.datasets.pbmc()
    result = h4g.classify(data.expression, data.signature)
    save(h4g.plot.heatmap(result, labels=data.labels), "heatmap")

    blood = h4g.classify(cells.expression, cells.signature)
    save(h4g.plot.scores(blood), "scores")
    cell = blood.calls["confidence"].sort_values().index[len(blood.calls) // 4]
    save(h4g.plot.evidence(blood, cell, top=6), "evidence")
    save(h4g.plot.confusion(blood, cells.labels), "confusion")
    ntp = h4g.classify(cells.expression, cells.signature, method="ntp")
    save(h4g.plot.accuracy({"graded": blood, "ntp": ntp}, cells.labels, kind="radar"), "radar")
    reference = h4g.fit_reference(cells.train_expression, labels=cells.train_labels)
    pools = np.expm1(cells.expression).T.groupby(np.arange(len(cells.labels)) % 12).sum().T
    found = h4g.estimate_fractions(pools.add_prefix("pool "), reference=reference)
    save(h4g.plot.fractions(found), "fractions")

    save(tutorial_figure("tutorial-trajectory.md"), "projection")

    golub = h4g.datasets.golub()
    classic = h4g.classify(golub.expression, golub.signature, method="classic")
    sample = classic.calls["energy"].sort_values().index[-4]
    save(h4g.plot.network(classic, sample), "network")
    save(h4g.plot.energy(classic, sample), "energy")

    photograph(h4g.classify(golub.expression["S12"], "cancer-type"), "patient")
    photograph(h4g.subtype(h4g.datasets.tcga().expression["TCGA-A7-A13D-01"]), "subtypes")
    second = data.expression.iloc[:, 1:].drop(columns="P26008")  # as in the tutorial
    studies = [data.train_expression, second], [data.train_labels, data.labels]
    tested = {n: h4g.cross_validate(*studies, n_genes=n) for n in (4, 8, 50, None)}
    save(h4g.plot.panels(tested), "panels")

    # A short picture for the README, of the cohort that `hope4genes demo` classifies.
    overview = h4g.plot.heatmap(
        h4g.classify(golub.expression, golub.signature), labels=golub.labels, top=8
    )
    save(overview, "overview")


if __name__ == "__main__":
    main()
