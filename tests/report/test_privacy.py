"""No sample's name leaves its own row."""

import gzip
import json
import re
from pathlib import Path

import pytest

import hope4genes as h4g
from hope4genes._messages import ABOUT_THE_MODEL, NOTES, WARNINGS, can_be_shared
from tests import simulate

pytestmark = pytest.mark.filterwarnings("ignore::hope4genes.Hope4GenesWarning")
OLD = Path(__file__).parents[1] / "fixtures/reference_format_3/graded.h4g"


def names_in(text):
    return set(re.findall(r"PAT\d+", text))


@pytest.fixture
def troubled(tmp_path):
    """A file with a name twice, an unlogged and a blank sample, and a column of means."""
    x, signature, labels = simulate.cohort(n=11)
    x.columns = labels.index = [f"PAT{min(i, 9)}" for i in range(11)]
    x["PAT1"], x["PAT2"] = 2 ** x["PAT1"], 0.0
    x.assign(**{"PAT77 total": x.sum(axis=1)}).to_csv(tmp_path / "x.csv")
    return tmp_path / "x.csv", signature, labels.iloc[:8].mask(labels.index[:8] == "PAT3", "PAT3")


def test_a_reference_keeps_its_warnings_but_no_name(troubled, tmp_path):
    path, signature, labels = troubled
    with pytest.warns(h4g.Hope4GenesWarning, match="PAT9"):
        h4g.fit_reference(path, signature, labels=labels).save(tmp_path / "r.h4g")
    assert not names_in(gzip.decompress((tmp_path / "r.h4g").read_bytes()).decode())
    assert "Only " in " ".join(h4g.load_reference(tmp_path / "r.h4g").provenance["warnings"])


def test_an_older_reference_is_scrubbed_as_it_is_read(tmp_path):
    document = json.loads(gzip.decompress(OLD.read_bytes()))
    document["origin"]["warnings"] = ["Duplicate sample names: PAT1.", "Only 9 samples: unsteady."]
    (tmp_path / "old.h4g").write_bytes(gzip.compress(json.dumps(document).encode()))
    reference = h4g.load_reference(tmp_path / "old.h4g")
    assert reference.provenance["warnings"] == ["Only 9 samples: unsteady."]


def test_a_patients_page_names_no_other_patient(troubled, tmp_path):
    path, signature, labels = troubled
    result = h4g.classify(path, signature)
    assert {"PAT1", "PAT2", "PAT9"} <= names_in(repr(result))
    h4g.plot.report(result, tmp_path / "p.html", sample="PAT5", labels=labels)
    page = re.sub(r"base64,[^\"]*", "", (tmp_path / "p.html").read_text())
    assert names_in(page) == {"PAT5"} and "Only " in page and "the whole run" in page


def test_a_code_is_shared_only_if_it_is_known_to_have_no_private_field():
    assert can_be_shared("few_samples") and not NOTES.keys() & WARNINGS.keys()
    assert not any(map(can_be_shared, ["remarks", "cut_off", "outliers", "no_such_code"]))


ER = h4g.read_signature("breast-er")
BREAST = simulate.tumours("BRCA", ER, ER.classes * 10)


def page_of(x, model, tmp_path, name="x.csv", **options):
    x.to_csv(tmp_path / name)
    result = h4g.classify(tmp_path / name, model, **options)
    h4g.plot.report(result, tmp_path / "page.html", sample="s0")
    return (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("model", ["cancer-type", "reference"])
def test_a_patients_page_is_the_same_whoever_else_was_in_the_run(model, tmp_path):
    model = h4g.fit_reference(BREAST, ER) if model == "reference" else model
    brain = simulate.tumours("GBM", ER, ER.classes * 2).add_prefix("PAT")
    others = brain.assign(PATblank=0.0, PATfar=2 * BREAST["s1"], s0=BREAST["s0"])
    page = page_of(others, model, tmp_path, "PAT1.csv", value_columns=",".join(others))
    assert page == page_of(BREAST, model, tmp_path)


def test_another_patients_tumour_is_not_on_the_page(tmp_path):
    x = BREAST.assign(brain=simulate.tumours("GBM", ER, ER.classes)["s0"])
    assert not re.search("(?i)another kind|glio|flagged", page_of(x, "breast-er", tmp_path))


def test_a_patient_who_is_on_another_scale_than_the_reference_is_warned_of_alone(tmp_path):
    x = BREAST.assign(s0=0.5 * BREAST["s0"])
    assert "another scale or platform" in page_of(x, h4g.fit_reference(BREAST, ER), tmp_path)


def test_what_is_said_of_the_model_names_no_sample():
    assert all(map(can_be_shared, ABOUT_THE_MODEL))
