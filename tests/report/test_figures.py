"""Each page's figures are those of the table of calls, and can be read on a phone and a desk."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

import hope4genes as h4g
from hope4genes._data.tree import path_to
from hope4genes._views.confidence import contest_of
from hope4genes._views.verdict import verdict_of
from tests import simulate
from tests.plot.cohorts import case, classify
from tests.report.pages import choose, column, contents

ROWS = """return [...document.querySelectorAll(arguments[0])]
    .map((row) => [...row.cells].map((cell) => cell.textContent))"""
# Clicks each row of each page of the table, and returns the sentence and the nearest classes.
PANELS = """const panels = [], one = (selector) => document.querySelector(selector);
for (let isLast = false; !isLast; one('#next').click()) {
    for (const row of document.querySelectorAll('#calls tbody tr')) {
        row.click();
        const lines = [...document.querySelectorAll('#nearest tr')].slice(1);
        panels.push([one('#verdict').textContent,
            lines.map((line) => [line.cells[0].textContent, line.cells[2].textContent])]);
    }
    isLast = one('#next').getAttribute('aria-disabled') === 'true';
}
return panels;"""
# The words that lie on two lines, and the plots that are not wholly in view.
FAULTS = r"""const faults = [];
const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
while (walker.nextNode()) {
    const node = walker.currentNode;
    if (!node.parentElement.closest('table, dl')) continue;
    for (const word of node.data.matchAll(/[A-Za-z0-9]+/g)) {
        const range = new Range();
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        const lines = new Set([...range.getClientRects()].filter((r) => r.width).map((r) => r.top));
        if (lines.size > 1) faults.push(word[0]);
    }
}
const page = document.documentElement;
for (const plot of document.querySelectorAll('img, .standing table, #nearest table')) {
    if (plot.getBoundingClientRect().right > page.clientWidth) faults.push(plot.alt ?? 'a table');
}
return page.scrollWidth > page.clientWidth ? [...faults, 'the page'] : faults;"""


@cache
def result_of(name):
    """Three results whose scores are far from their confidence."""
    if name == "cancers":  # a tree, with calls at an organ, and rivals in other branches
        atlas = simulate.atlas()
        pairs = [("COAD", "READ"), ("STAD", "COAD"), ("Healthy urinary", "BLCA"), ("OV", "UCEC")]
        mixtures = {
            f"s{i}_{share}": share * atlas.filter(regex=rf"\b{first}\b").iloc[:, 0]
            + (1 - share) * atlas.filter(regex=rf"\b{second}\b").iloc[:, 0]
            for i, (first, second) in enumerate(pairs)
            for share in (0.3, 0.5, 0.6, 0.9)
        }
        return classify(pd.DataFrame(mixtures), "cancer-type")
    if name == "cells":
        return classify(h4g.datasets.pbmc().expression.iloc[:, ::8], "cell-type")
    return case(name)[0]


@pytest.fixture(scope="module")
def page_of(tmp_path_factory):
    """Return the file of a cohort's page, or of that of its least sure sample."""
    folder = tmp_path_factory.mktemp("pages")

    @cache
    def write(name, is_patient=False):
        result, path = result_of(name), folder / f"{name}-{is_patient}.html"
        sample = result.calls["confidence"].idxmin() if is_patient else None
        h4g.plot.report(result, path, sample=sample)
        return path

    return write


def open_at(page, path, width):
    """In a frame, since Firefox has no window as narrow as a phone."""
    frame = path.with_suffix(f".{width}.html")
    frame.write_text(f'<iframe src="{path.name}" width="{width}" height="800"></iframe>')
    page.get(frame.as_uri())
    page.switch_to.frame(0)
    assert page.execute_script("return innerWidth") == width


def in_words(confidence):
    return {"1.00": "over 0.99", "0.00": "under 0.01"}.get(text := f"{confidence:.2f}", text)


def as_number(words):
    return {"over 0.99": 1.0, "under 0.01": 0.0}.get(words) if " " in words else float(words)


def counts_in(page, menu):
    entries = (re.fullmatch(r"\s*(.*) \((\d+)\)", t) for t in contents(page, f"{menu} option")[1:])
    return {entry[1]: int(entry[2]) for entry in entries}


@pytest.mark.parametrize("width", [390, 1280])
@pytest.mark.parametrize("program", ["browser", "firefox"])
@pytest.mark.parametrize("name", ["cancers", "cells", "classic"])
def test_both_pages_agree_with_the_calls_and_are_whole(request, page_of, name, program, width):
    page, calls = request.getfixturevalue(program), result_of(name).calls
    expected = calls["confidence"].map(in_words)
    open_at(page, page_of(name), width)
    assert page.execute_script(FAULTS) == []
    assert column(page, "confidence") == list(expected[:15])
    panels = dict(zip(calls.index, page.execute_script(PANELS), strict=True))
    for sample, (sentence, nearest) in panels.items():
        assert sentence.endswith(f" Confidence: {expected[sample]}.")
        assert nearest[0] == [calls.loc[sample, "prediction"], expected[sample]]

    sample = calls["confidence"].idxmin()
    sentence, nearest = panels[sample]
    open_at(page, page_of(name, True), width)
    assert page.execute_script(FAULTS) == []
    told = dict(zip(contents(page, "#call dt"), contents(page, "#call dd"), strict=True))
    assert told["Confidence"].startswith(f"{expected[sample]} The chance")
    assert told["Runner-up"] == nearest[1][0]
    assert sentence.startswith(contents(page, ".verdict")[0])
    rows = page.execute_script(ROWS, ".standing tbody tr")
    assert [[row[0], row[2]] for row in rows[:-1]] == nearest
    assert sum(as_number(row[2]) for row in rows) == pytest.approx(1, abs=0.035)


def test_the_check_of_legibility_can_fail(browser, page_of):
    open_at(browser, page_of("cancers"), 390)
    browser.execute_script("document.querySelector('.enlarge input').click()")
    assert browser.execute_script(FAULTS) == ["Marker genes in 16 samples"]
    browser.execute_script("document.querySelector('#calls .chipped').style.width = '30px'")
    assert len(browser.execute_script(FAULTS)) > 1


@pytest.mark.parametrize("name", ["cancers", "cells"])
def test_the_summary_the_menus_and_the_calls_count_alike(browser, page_of, name):
    result = result_of(name)
    calls, parents = result.calls, result._parent_names
    open_at(browser, page_of(name), 1280)
    rows = browser.execute_script(ROWS, "#summary .figures + div tbody tr")
    assert {row[0]: int(row[1]) for row in rows} == counts_in(browser, "#class")
    for title, size, _, median, n_flagged in rows:
        own = title.removesuffix(", no finer type")
        lines = [path_to(call, parents) if own == title else [call] for call in calls["prediction"]]
        members = calls[[own in line for line in lines]]
        assert (int(size), median) == (len(members), in_words(members["confidence"].median()))
        assert int(n_flagged) == (members["flag"] != "none").sum()

    confidence = calls["confidence"]
    bands = {
        "above 0.9": confidence > 0.9,
        "from 0.6 to 0.9": confidence.between(0.6, 0.9),
        "under 0.6": confidence < 0.6,
    }
    assert contents(browser, ".figures b")[:3] == [str(kept.sum()) for kept in bands.values()]
    assert counts_in(browser, "#confidence") == {band: kept.sum() for band, kept in bands.items()}
    for band, kept in bands.items():
        choose(browser, "#confidence", band)
        assert column(browser, "sample") == list(calls.index[kept][:15])


@pytest.mark.parametrize("name", ["cancers", "cells"])
def test_no_class_on_a_page_is_likelier_than_the_runner_up(browser, page_of, name):
    result = result_of(name)
    open_at(browser, page_of(name), 1280)
    first_page = column(browser, "runner_up")
    nearest = [rows for _, rows in browser.execute_script(PANELS)]
    assert first_page == [rows[1][0] for rows in nearest[:15]]
    assert [rows[1][0] for rows in nearest] != list(result.calls["secondary"])
    for rows in nearest:
        figures = [as_number(figure) for _, figure in rows[1:]]
        assert figures == sorted(figures, reverse=True)


def rivals_by_walking(call, total, parents):
    """Each branch that the call's path passes by, down to where no child has most of it."""
    found = set()
    for step in path_to(call, parents):
        for rival in (c for c in total if parents.get(c) == parents.get(step) and c != step):
            while most := [
                c for c in total if parents.get(c) == rival and total[c] > total[rival] / 2
            ]:
                rival = most[0]
            found.add(rival)
    return found


@pytest.mark.parametrize("name", ["cancers", "cells"])
def test_the_rivals_are_those_of_a_walk_down_the_tree(name):
    result = result_of(name)
    classes, parents = result.scores.columns, result._parent_names
    contest = contest_of(result, np.arange(len(result.calls)))
    below = {c: [d for d in classes if c in path_to(d, parents)] for c in classes}
    totals = pd.DataFrame({c: result.scores[below[c]].astype(float).sum(axis=1) for c in classes})
    for row, call in enumerate(result.calls["prediction"]):
        total = totals.iloc[row].to_dict()
        rivals = rivals_by_walking(call, total, parents)
        assert set(classes[contest.is_rival[row]]) == rivals
        assert classes[contest.runner_up[row]] == max(rivals, key=total.get)


def test_the_genes_of_a_tree_are_for_the_call_against_that_runner_up(browser, page_of):
    open_at(browser, page_of("cells"), 1280)
    script = """return everyone.map((row) => (showEvidence(row), [
        document.querySelector('#genes h4').textContent,
        document.querySelector('#nearest + div tr:last-child .number').textContent]))"""
    panels = zip(browser.execute_script(script), browser.execute_script(PANELS), strict=True)
    for (title, lead), (_, (call, rival, *_)) in panels:
        assert title == f"Strongest genes for {call[0]}, not {rival[0]}"
        if as_number(rival[1]) > 0.1:
            odds = as_number(call[1]) / as_number(rival[1])
            assert float(lead.replace("−", "-")) == pytest.approx(np.log(odds), abs=0.1)


@pytest.mark.parametrize(
    ("nearest", "sentence"),
    [
        ("Healthy tissue", "No tumour was seen in this sample, which resembles healthy tissue."),
        ("Colon or rectum", "lies between a cancer of the colon or rectum and Stomach adeno"),
    ],
)
def test_a_class_that_stands_for_several_is_put_in_words(nearest, sentence):
    result = classify(simulate.atlas().filter(like="(COAD)"), "cancer-type")
    result.calls.loc[:, ["prediction", "nearest", "confidence"]] = nearest, nearest, 0.5
    result.scores.loc[:, :] = 0
    result.scores.loc[:, [nearest, "Stomach adenocarcinoma (STAD)"]] = 0.5
    assert sentence in verdict_of(result)
