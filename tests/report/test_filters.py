"""What is exported is what is shown, in both browsers."""

import numpy as np
import pandas as pd
import pytest
from selenium.webdriver.support.wait import WebDriverWait

import hope4genes as h4g
from tests import simulate
from tests.report.pages import choose, column, find


@pytest.mark.parametrize("name", ["browser", "firefox"])
def test_the_doubtful_cells_of_one_lineage_and_cluster_outlast_back(
    request, tmp_path, downloads, name
):
    page, (x, tree, _) = request.getfixturevalue(name), simulate.tree(n=80)
    # Six of the made-up names are aliases of real genes, whose levels happen to run downwards here.
    result = simulate.classify(x, tree, transform="none")
    clusters = pd.Series(np.arange(80) // 40, x.columns)
    result.calls.loc[x.columns[::3], "flag"] = np.resize(["mixed", "weak"], 27)
    h4g.plot.report(result, tmp_path / "report.html", groupby=clusters)
    calls, saved = result.calls, downloads / "calls.csv"
    saved.unlink(missing_ok=True)
    if name == "browser":
        saving = {"behavior": "allow", "downloadPath": str(downloads)}
        page.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    page.get((tmp_path / "report.html").as_uri())
    for menu, start in {"#class": "T (", "#cluster": "1 (", "#flag": "any flag"}.items():
        choose(page, menu, start)
    wanted = calls.index[(calls["level_1"] == "T") & (clusters == 1) & (calls["flag"] != "none")]
    assert column(page, "sample") == list(wanted) and len(wanted) > 3

    page.get("about:blank")
    page.back()
    is_kept = find(page, "#flag").get_property("selectedIndex") > 0
    wanted = list(wanted if is_kept else calls.index)
    WebDriverWait(page, 30).until(lambda _: column(page, "sample") == wanted[:15])
    find(page, "#download").click()
    WebDriverWait(page, 30).until(lambda _: saved.exists() and saved.stat().st_size)
    assert list(pd.read_csv(saved)["sample"]) == wanted
