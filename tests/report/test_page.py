"""The report, in a real browser."""

import csv
import datetime
from urllib.parse import unquote
from xml.etree import ElementTree

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.support.wait import WebDriverWait

import hope4genes as h4g
from hope4genes._io.text.rows import as_inert
from hope4genes._report import samples
from tests.plot.cohorts import ALONE, AWKWARD, CASES, classify, planted
from tests.report.pages import (
    choose,
    column,
    contents,
    find,
    printed,
    smallest_printed_type,
    sort_by,
)


@pytest.mark.parametrize("name", [name for name in CASES if name not in (*ALONE, "5,000 samples")])
def test_the_page_is_whole_and_fetches_nothing(browser, show, name):
    result = show(name)
    assert contents(browser, "h2") == [
        *("Summary", "Warnings", "Coverage", "Plots", "Accuracy"),
        *("Samples", "Methods", "Provenance"),
    ]
    widths = browser.execute_script("return [...document.images].map((i) => i.naturalWidth)")
    assert len(widths) >= 3 and all(widths)
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")
    clipped = "[...document.querySelectorAll('.scroll')].some((e) => e.scrollWidth > e.clientWidth)"
    assert not browser.execute_script(f"return {clipped}")
    assert set(result.provenance["warnings"]) <= set(contents(browser, "#warnings li"))
    assert contents(browser, "#provenance li") == result.provenance["decisions"]
    browser.execute_script("everyone.forEach(showEvidence)")
    assert find(browser, "#evidence h3").text.startswith(str(result.calls.index[-1]))


def test_paging_sorting_and_searching(browser, show):
    calls = show("graded").calls
    assert column(browser, "sample") == list(calls.index[:15])
    find(browser, "#next").click()
    assert column(browser, "sample") == list(calls.index[15:30])
    assert column(browser, "prediction") == list(calls["prediction"][15:30])
    sort_by(browser, "p_value")
    assert column(browser, "sample") == list(calls["p_value"].nsmallest(15).index)
    sort_by(browser, "p_value")
    assert column(browser, "sample") == list(calls["p_value"].nlargest(15).index)
    find(browser, "#search").send_keys("p040")
    assert sorted(column(browser, "sample")) == sorted(s for s in calls.index if "P040" in s)
    find(browser, "#search").send_keys("zzz")
    assert column(browser, "sample") == []
    assert find(browser, "#count").text == "No sample matches (name holds: p040zzz)"


def test_missing_values_sort_last_and_strange_labels_are_warned_of(browser, show):
    show("ragged")
    for _ in ("ascending", "descending"):
        sort_by(browser, "fdr")
        find(browser, "#next").click()
        assert column(browser, "sample")[-1] == "empty"
    assert "Normal" in find(browser, "#warnings").text
    assert "NOR_THIS" in contents(browser, "#coverage table")[0]


def test_a_click_shows_that_samples_evidence(browser, show):
    result = show("graded")
    find(browser, "#calls tbody tr:nth-child(4) button").click()
    sample = result.calls.index[3]
    table = result.explain(sample)
    winner, rival = table.attrs["winner"], table.attrs["runner_up"]
    assert find(browser, "#evidence h3").text == sample
    assert find(browser, "#genes h4").text == f"Strongest genes for {winner}, not {rival}"
    cells = contents(browser, "#evidence td")
    strongest = table["contribution"].iloc[:-1].idxmax()
    for row, offset, expected in (
        ("Lead", 2, table.attrs["lead"]),
        (strongest, 3, table.loc[strongest, "contribution"]),
    ):
        assert float(cells[cells.index(row) + offset]) == pytest.approx(expected, rel=0.01)


def test_names_that_hold_html_stay_text(browser, show):
    show("awkward")
    assert browser.title == "Hope4Genes report: 40 samples"
    assert contents(browser, "#summary td:first-child")[:20] == list(AWKWARD)
    assert column(browser, "label") == list(AWKWARD[:15])
    assert column(browser, "sample")[0] == "<i>$s0$"
    assert AWKWARD[1] in find(browser, "#methods").text
    assert "<b>$G" in find(browser, "#evidence").text
    assert contents(browser, "i, table b, table img") == []
    assert len(contents(browser, "script")) == 2
    svg = unquote(find(browser, "img").get_attribute("src").partition(",")[2])
    assert "$x^2$ costs $5 (12)" in ElementTree.fromstring(svg).itertext()


def test_5000_samples_of_20_classes_take_under_10_mb(browser, show, tmp_path):
    show("5,000 samples")
    assert find(browser, "#count").text == "1 to 15 of 5,000"
    assert (tmp_path / "report.html").stat().st_size < 10_000_000


def test_a_table_that_leaves_samples_out_says_so(browser, show, monkeypatch):
    monkeypatch.setattr(samples, "MOST_SAMPLES", 10)
    show("graded")
    assert f"holds {len(column(browser, 'sample'))} of the 41 samples" in find(browser, "body").text


def test_the_filters_go_by_the_call_and_the_flag_alone(browser, show):
    golub = h4g.datasets.golub()
    calls = show(classify(golub.expression, golub.signature)).calls
    for name, own in calls.groupby("prediction", observed=True):
        choose(browser, "#class", name)
        assert column(browser, "sample") == list(own.index[:15])
        assert find(browser, "#count").text.endswith(f"of {len(own)} (class: {name})")
    flagged = calls[calls["flag"] != "none"].iloc[0]
    choose(browser, "#class", flagged["prediction"])
    choose(browser, "#flag", flagged["flag"])
    both = (calls[["prediction", "flag"]] == flagged[["prediction", "flag"]]).all(axis=1)
    assert column(browser, "sample") == list(calls.index[both])
    find(browser, "#search").send_keys(flagged["prediction"])
    assert column(browser, "sample") == []


def test_a_sort_keeps_the_last_order_among_ties(browser, show):
    calls = show("graded").calls
    sort_by(browser, "p_value")
    sort_by(browser, "prediction")
    expected = calls.astype({"prediction": str}).sort_values(["prediction", "p_value"])
    assert column(browser, "sample") == list(expected.index[:15])


def test_the_panel_is_always_that_of_the_marked_row(browser, show):
    def agree():
        (name,) = contents(browser, "#calls [aria-current] button")
        return find(browser, "#evidence h3").text == name

    calls = show("graded").calls
    find(browser, "#calls tbody tr:nth-child(2) button").click()
    find(browser, "#search").send_keys(calls.index[30])
    assert agree() and calls.index[30] in find(browser, "#evidence h3").text
    find(browser, "#search").send_keys("?")
    assert contents(browser, "#evidence") == [""]
    find(browser, "#search").send_keys(Keys.BACKSPACE * 20)
    for step in ("#next", "#calls th:nth-child(3)", "#next", "#previous"):
        find(browser, step).click()
        assert agree()


def test_the_download_has_the_filtered_rows_and_names_stay_text(browser, show, tmp_path):
    x, signature, _ = planted(["=1+1", 'B, "é"'], 40)
    names = [
        "=cmd|x",
        "+1 a",
        "-5",
        "@x",
        "'=y",
        "001",
        'a,"b"',
        "γ",
        *map("s{}".format, range(32)),
    ]
    calls = show(classify(x.set_axis(names, axis=1), signature)).calls
    saving = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    for name, own in calls.groupby("prediction", observed=True):
        choose(browser, "#class", name)
        find(browser, "#download").click()
        WebDriverWait(browser, 30).until(lambda _: (tmp_path / "calls.csv").exists())
        with (tmp_path / "calls.csv").open(encoding="utf-8-sig", newline="") as file:
            rows = list(csv.DictReader(file))
        (tmp_path / "calls.csv").unlink()
        assert [row["sample"] for row in rows] == list(map(as_inert, own.index))
        assert {row["prediction"] for row in rows} == {as_inert(name)}
        assert [float(row["p_value"]) for row in rows] == pytest.approx(
            list(own["p_value"]), rel=1e-6, abs=0
        )


@pytest.mark.parametrize("name", ["graded", "awkward"])
def test_print_has_every_row_in_a_size_that_can_be_read(browser, show, name):
    calls = show(name).calls
    find(browser, "#all-columns").click()
    assert smallest_printed_type(browser) >= 8
    text = "".join("".join(printed(browser)).split())
    assert f"1to{len(calls)}of{len(calls)}" in text
    assert [sample for sample in calls.index if sample not in text] == []
    assert len(column(browser, "novelty")) == 15
    browser.execute_script("prepareForPaper()")
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        widest = browser.execute_script(
            "document.body.style.width = '703px';"
            "return Math.max(...[...document.querySelectorAll('table, img')]"
            ".map((e) => e.getBoundingClientRect().width))"
        )
    finally:
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert widest <= 703


def test_each_sheet_of_the_table_has_its_headings(browser, show):
    show(classify(*planted(["A", "B"], 150, 5)[:2]))
    assert sum("sampleprediction" in "".join(sheet.split()) for sheet in printed(browser)) >= 3


def test_print_says_what_it_leaves_out(browser, show):
    show(classify(*planted(["A", "B"], 2100, 5)[:2]))
    browser.execute_script("prepareForPaper()")
    assert find(browser, "#count").text.startswith("1 to 2,000 of 2,100. The rest are not printed")


def test_the_keyboards_focus_stays_in_view(browser, show):
    seen = (
        "const box = document.activeElement.getBoundingClientRect();"
        "return [document.activeElement.id || document.activeElement.textContent,"
        " box.top < innerHeight && box.bottom > 0]"
    )
    calls = show("graded").calls
    find(browser, "#calls tbody button").send_keys(Keys.ENTER)
    assert browser.execute_script(seen) == ["evidence", True]
    browser.switch_to.active_element.send_keys(Keys.ESCAPE)
    assert browser.execute_script(seen) == [calls.index[0], True]
    find(browser, "#next").send_keys(Keys.ENTER * 5)
    assert browser.execute_script(seen) == ["next", True]


def test_for_classic_the_panel_names_the_tables_runner_up(browser, show):
    calls = show("classic").calls
    titles = browser.execute_script(
        "return everyone.map((row) =>"
        " (showEvidence(row), byId('genes').querySelector('h4').textContent))"
    )
    rivals = [title.partition(", not ")[2] for title in titles]
    assert rivals == calls["secondary"].astype(object).fillna("").tolist()


def test_it_gives_the_date_the_files_and_symbols_for_ids(browser, show, tmp_path):
    x, _, _ = planted(["A", "B"], 20, 2)
    x.set_axis([7157, 916, 931, 973]).rename_axis("gene").to_csv(tmp_path / "tumours.csv")
    before = datetime.date.today()
    show(classify(tmp_path / "tumours.csv", {"A": [7157, 916], "B": [931, 973]}))
    text = find(browser, "body").text
    assert str(before) in text or str(datetime.date.today()) in text
    assert "Input: tumours.csv (expression)." in text and str(tmp_path) not in text
    assert "TP53 (7157)" in find(browser, "#evidence").text
