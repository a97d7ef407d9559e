import gzip
import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from hope4genes._io.catalogue import entries
from hope4genes._io.reference_file import from_bytes, to_bytes
from tests.files import put, refused
from tests.simulate import classify, said

FIXTURES = Path(__file__).parents[1] / "fixtures"
STORED = sorted(FIXTURES.glob("reference_format_*/*.h4g"))
OLD = (FIXTURES / "reference_format_1" / "graded.h4g").read_bytes()
NEW = to_bytes(from_bytes(OLD))
PATIENTS = pd.read_csv(FIXTURES / "reference_format_1" / "patients.tsv", sep="\t", index_col=0)


def edited(content, **changes):
    return gzip.compress(json.dumps(json.loads(gzip.decompress(content)) | changes).encode())


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_file_keeps_its_calls_also_when_saved_again(path, tmp_path):
    expected = pd.read_csv(path.with_suffix(".tsv"), sep="\t", index_col=0)
    h4g.load_reference(path).save(tmp_path / "again.h4g")
    first, again = (classify(PATIENTS, reference=at).calls for at in (path, tmp_path / "again.h4g"))
    assert_frame_equal(first, again, check_exact=True)
    kept = ["prediction", "secondary", "status"]
    assert_frame_equal(first[kept], expected[kept], check_dtype=False, check_categorical=False)


def test_every_format_has_a_fixture():
    versions = {json.loads(gzip.decompress(path.read_bytes()))["format_version"] for path in STORED}
    assert versions == set(range(1, json.loads(gzip.decompress(NEW))["format_version"] + 1))


@pytest.mark.parametrize("change", [{"format_version": 6}, {"method": "quantum"}])
def test_a_newer_file_says_to_upgrade(change):
    with refused("from a newer release.*(format 6|quantum).*Upgrade"):
        from_bytes(edited(NEW, **change))


def test_a_small_cohort_in_format_1_is_warned_of(tmp_path):
    path = put(tmp_path, edited(OLD, n_samples=6), "small.h4g")
    assert "Only 6 samples" in said(classify(PATIENTS, reference=path))


def test_a_models_name_and_citation_reach_the_result(tmp_path):
    card = json.loads(gzip.decompress(NEW))["card"] | {"name": "abc", "citation": "A, 2020"}
    h4g.load_reference(put(tmp_path, edited(NEW, card=card))).save(tmp_path / "named.h4g")
    record = classify(PATIENTS, reference=tmp_path / "named.h4g").provenance
    assert (record["model"], record["citation"]) == ("abc", "A, 2020")


@given(st.integers(10, len(OLD) - 2), st.booleans())
def test_a_damaged_file_is_refused(position, is_cut):
    rest = b"" if is_cut else bytes([OLD[position] ^ 1]) + OLD[position + 1 :]
    with refused("damaged"):
        from_bytes(OLD[:position] + rest)


@pytest.mark.parametrize(
    ("content", "field"),
    [(OLD, name) for name in ("centre", "scale", "genes", "classes", "learned", "markers")]
    + [(NEW, name) for name in ("centre", "spread", "state", "training", "scale")],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_edited_file_is_refused(content, field):
    value = json.loads(gzip.decompress(content))[field]
    shorter = dict(list(value.items())[1:]) if isinstance(value, dict) else value[1:]
    with refused("damaged"):
        from_bytes(edited(content, **{field: shorter}))


@pytest.mark.parametrize(
    "change", [{"bias": [0, 0]}, {"beta": -1}, {"memories": [1, 2, 3]}, {"columns": [9] * 9}]
)
def test_a_state_that_does_not_fit_is_refused(change):
    with refused("damaged"):
        from_bytes(edited(NEW, state=json.loads(gzip.decompress(NEW))["state"] | change))


def test_paths_that_cannot_be_used(tmp_path):
    with refused("No such file"):
        h4g.load_reference(tmp_path / "none.h4g")
    with refused("does not exist"):
        h4g.load_reference(STORED[0]).save(tmp_path / "none" / "r.h4g")


@pytest.mark.parametrize(
    "change", [{"name": 1}, {"home": "BRCA"}, {"rare": {"A": "x"}}, {"colour": "red"}]
)
def test_a_card_that_does_not_fit_is_refused(change):
    with refused("damaged"):
        from_bytes(edited(NEW, card=json.loads(gzip.decompress(NEW))["card"] | change))


@pytest.mark.parametrize("name", h4g.models().index)
def test_a_file_holds_all_of_a_card(name):
    card = entries()[name].card
    stored = from_bytes(to_bytes(replace(from_bytes(NEW), card=card))).card
    assert vars(stored) == vars(card)


def test_format_4_gets_on_its_card_what_used_to_go_by_its_name():
    old = (FIXTURES / "reference_format_4" / "graded.h4g").read_bytes()
    origin = json.loads(gzip.decompress(old))["origin"] | {"name": "pam50", "home": ["BRCA"]}
    card = from_bytes(edited(old, origin=origin)).card
    assert card.risk_scores == entries()["pam50"].card.risk_scores and card.home == ("BRCA",)
