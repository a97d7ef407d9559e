import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hope4genes as h4g
from tests import simulate
from tests.simulate import METHODS, classify, quietly, said

FIXTURES = Path(__file__).parents[1] / "fixtures" / "reference_format_1"
every_method = pytest.mark.parametrize("method", METHODS)


def split(kind="bulk", **options):
    x, signature, labels = (
        simulate.cells(n=90) if kind == "cells" else simulate.cohort(n=90, effect=1)
    )
    reference = quietly(h4g.fit_reference, x.iloc[:, :60], signature, **options)
    return reference, x.iloc[:, 60:], labels


@every_method
@pytest.mark.parametrize("kind", ["bulk", "cells"])
def test_a_saved_reference_gives_each_sample_its_own_result(method, kind, tmp_path):
    reference, x, _ = split(kind, method=method)
    reference.save(tmp_path / "r.h4g")
    together = classify(x, reference=reference).calls.drop(columns="fdr")
    for name in x.columns[:5]:
        alone = classify(x[name], reference=tmp_path / "r.h4g").calls.drop(columns="fdr")
        assert_frame_equal(alone, together.loc[[name]], check_exact=True)
    assert h4g.load_reference(tmp_path / "r.h4g").signature == reference.signature


@every_method
def test_a_cohort_is_fit_then_apply(method):
    x, signature, _ = simulate.cohort(effect=0.5)
    frozen = classify(x, reference=h4g.fit_reference(x, signature, method=method))
    assert_frame_equal(frozen.calls, classify(x, signature, method=method).calls, check_exact=True)


@every_method
@pytest.mark.parametrize("kind", ["bulk", "cells"])
def test_an_absent_gene_is_a_missing_value(method, kind):
    reference, x, _ = split(kind, method=method)
    gone = ["Ag0", "Ag1", "Cg5", "other3"]
    result = classify(x.drop(gone), reference=reference)
    blanked = classify(
        x.mask(np.broadcast_to(x.index.isin(gone)[:, None], x.shape)), reference=reference
    )
    assert_frame_equal(result.calls, blanked.calls)
    assert result.coverage["absent"].tolist() == [2, 0, 1]
    assert "Ag0" not in result.explain(x.columns[0]).index


@every_method
def test_a_class_that_the_new_data_lacks(method):
    reference, x, labels = split(method=method)
    x = x[~x.index.str.startswith("C")].loc[:, labels != "C"]
    with pytest.raises(h4g.Hope4GenesError, match="class: C"):
        classify(x, reference=reference)
    result = classify(x, reference=reference, on_missing_class="drop")
    assert list(result.scores) == ["A", "B"]
    assert (result.calls["prediction"] == labels[x.columns]).mean() > 0.9


@every_method
@pytest.mark.parametrize("change", [np.exp2, lambda x: x * np.log(2), lambda x: x - 7])
def test_another_scale_gets_a_warning(method, change):
    reference, x, _ = split(method=method)
    assert said(classify(x, reference=reference)) == ""
    assert "another scale" in said(classify(change(x), reference=reference))
    assert "another scale" in said(classify(change(x["s60"]), reference=reference))


@every_method
@pytest.mark.parametrize("transform", ["log2", "cpm"])
def test_values_that_get_one_logarithm_too_many_get_a_warning(method, transform):
    x, signature, _ = simulate.cohort(n=90)
    # Intensities that vary so widely leave twice-logged values no further from the centre.
    raw = 2 ** (3 * x.sub(x.mean(axis=1), axis=0) + 6)
    options = {"method": method, "transform": transform}
    reference = quietly(h4g.fit_reference, raw.iloc[:, :60], signature, **options)
    assert said(classify(raw.iloc[:, 60:], reference=reference)) == ""
    logged = np.log2(1 + (raw if transform == "log2" else raw / raw.sum() * 1e6))
    for logs in (logged.iloc[:, 60:], logged["s60"]):
        assert 'pass transform="none"' in said(classify(logs, reference=reference, block_size=7))
        assert said(classify(logs, reference=reference, transform="none")) == ""


@pytest.mark.parametrize("base", [2, 10])
def test_cells_logged_to_another_base_get_a_warning(base):
    counts, signature, _ = simulate.cells()
    x = np.log1p(counts / counts.sum() * 1000)
    reference = quietly(h4g.fit_reference, x.iloc[:, :200], signature)
    assert said(classify(x.iloc[:, 200:], reference=reference)) == ""
    assert "another base" in said(classify(x.iloc[:, 200:] / np.log(base), reference=reference))


def test_normalised_cells_against_a_reference_of_counts_get_a_warning():
    reference, counts, _ = split("cells")
    assert said(classify(counts.astype(float), reference=reference)) == ""
    logs = np.log1p(counts / counts.sum() * 1e4)
    assert "look like logs" in said(classify(logs, reference=reference))


def test_a_reference_may_stand_in_the_signatures_place(tmp_path):
    reference, x, _ = split()
    reference.save(tmp_path / "r.h4g")
    for model in (reference, tmp_path / "r.h4g"):
        assert classify(x, model).calls.equals(classify(x, reference=reference).calls)


def test_one_sample_on_another_scale_among_many_is_named():
    reference, x, _ = split()
    many = pd.concat([x.add_suffix(f"_{i}") for i in range(5)], axis=1).assign(odd=2 ** x["s60"])
    assert "outlier: 1 sample (odd)" in said(classify(many, reference=reference))
    assert said(classify(2**x - 1, reference=reference, transform="log2")) == ""


def test_counts_of_the_markers_alone_get_a_warning():
    reference, x, _ = split("cells")
    assert "total counts" in said(classify(x.iloc[:60], reference=reference))


def test_labels_decide_what_is_learned():
    x, signature, labels = simulate.cohort(n=90)
    swapped = labels.replace({"A": "B", "B": "A"})
    result = classify(x, reference=h4g.fit_reference(x, signature, labels=swapped))
    assert h4g.evaluate(result, swapped).accuracy > 0.9
    with pytest.raises(h4g.Hope4GenesError, match="same names"):
        h4g.fit_reference(x, signature, labels="type " + labels)
    with pytest.warns(h4g.Hope4GenesWarning, match="not classes of the signature: Z"):
        h4g.fit_reference(x, signature, labels=labels.mask(np.arange(90) < 5, "Z"))


@pytest.mark.parametrize(
    "options",
    [{"method": "ntp"}, {"center": "none"}, {"batch": ["a"] * 30}, {"use_weights": False}],
)
def test_conflicting_arguments(options):
    reference, x, _ = split()
    with pytest.raises(h4g.Hope4GenesError, match=f"{next(iter(options))}= conflicts"):
        classify(x, reference=reference, **options)


@every_method
def test_the_file_holds_no_sample(method, tmp_path):
    x, signature, _ = simulate.cohort()
    h4g.fit_reference(x.add_prefix("patient"), signature, method=method).save(tmp_path / "r.h4g")
    text = gzip.decompress((tmp_path / "r.h4g").read_bytes()).decode()
    assert "patient" not in text
    assert not any(repr(value) in text for value in x.to_numpy().ravel().tolist())


@every_method
def test_the_fits_warnings_are_in_each_later_result(method, tmp_path):
    x, signature, _ = simulate.cohort()
    quietly(h4g.fit_reference, x.iloc[:, :6], signature, method=method).save(tmp_path / "r.h4g")
    with pytest.warns(h4g.Hope4GenesWarning, match="reference was fitted: Only 6 samples"):
        result = h4g.classify(x["s9"], reference=tmp_path / "r.h4g")
    assert "Only 6 samples" in said(result)
