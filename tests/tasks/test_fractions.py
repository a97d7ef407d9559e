import anndata
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse

import hope4genes as h4g
from hope4genes.cli import run
from tests import simulate
from tests.files import refused
from tests.reference import fractions as slow
from tests.simulate import quietly, said


def mixtures(p=4, n_genes=200, n=30, seed=0, depth=1.0):
    """Profiles, counts, and the true shares."""
    rng = np.random.default_rng(seed)
    values = rng.gamma(0.7, 300, (n_genes, p)) * rng.lognormal(size=(n_genes, 1))
    table = pd.DataFrame(values).add_prefix("type").add_prefix("G", axis=0)
    truth = pd.DataFrame(rng.dirichlet(np.full(p, 0.4), n), columns=table.columns)
    truth = truth.add_prefix("s", axis=0).rename_axis("sample")
    return (
        table,
        pd.DataFrame(rng.poisson(depth * table @ truth.T), table.index, truth.index),
        truth,
    )


def estimate(*arguments, **options):
    return quietly(h4g.estimate_fractions, *arguments, **options)


@given(st.integers(0, 10**6), st.integers(2, 12), st.sampled_from([0.003, 1]), st.booleans())
def test_it_equals_the_slow_reference(seed, p, depth, has_gaps):
    table, x, _ = mixtures(p, 120, 6, seed, depth)
    x = x.mask(np.random.default_rng(seed).random(x.shape) < 0.2 * has_gaps)
    found = estimate(x, table, transform="cpm")
    shares, margins, fit = slow.fractions(x.to_numpy(float).T, table.to_numpy().T, 0)
    assert_allclose(found.fractions, shares, atol=1e-7)
    assert_allclose(found.upper, np.minimum(shares + margins, 1), atol=1e-6)
    assert_allclose(found.lower, np.maximum(shares - margins, 0), atol=1e-6)
    assert_allclose(found.fit, fit, atol=1e-7)


@pytest.mark.parametrize("change", [lambda x: x, lambda x: np.log2(x + 1)], ids=["raw", "log2"])
def test_it_finds_the_shares_on_any_scale(change):
    table, x, truth = mixtures()
    noise = np.random.default_rng(1).uniform(0.9, 1.1, (len(table), 12))
    pure = pd.concat([table] * 3, axis=1) * noise
    labels, pure = list(pure.columns), pure.set_axis(range(12), axis=1).add_prefix("pure")
    reference = h4g.fit_reference(change(pure), labels=labels)
    for found in (estimate(change(x), change(table)), estimate(change(x), reference=reference)):
        assert_frame_equal(found.fractions, truth, atol=0.03)
        assert (found.fit > 0.98).all() and said(found) == ""
    assert "Shares of RNA, not of cells" in repr(found)


def test_the_logs_of_spots_are_natural_ones_and_the_interval_holds_the_truth():
    table, x, truth = mixtures(n=200, depth=0.002)
    found = estimate(x, table)
    assert_frame_equal(estimate(np.log1p(x), table).fractions, found.fractions)
    assert ((found.lower <= truth) & (truth <= found.upper)).mean(axis=None) > 0.9
    assert (found.upper - found.lower).mean(axis=None) < 0.4


def test_no_bit_depends_on_the_storage_the_blocks_or_the_other_samples():
    table, x, _ = mixtures(depth=0.01)
    x = pd.concat([x, x.iloc[[7, 3]]])
    expected = estimate(x, table).upper
    stored = sparse.csr_matrix(x.to_numpy())
    found = estimate(stored, table, genes=x.index, samples=x.columns, block_size=7, threads=2)
    assert_frame_equal(found.upper, expected, check_exact=True)
    assert_frame_equal(estimate(x["s4"], table).upper, expected.loc[["s4"]], check_exact=True)


def test_empty_and_foreign_samples_are_named():
    table, x, _ = mixtures()
    foreign = np.random.default_rng(0).permutation(x["s0"].to_numpy())
    found = estimate(x.assign(empty=0, blank=np.nan, foreign=foreign), table)
    assert found.fractions.index[found.fractions.isna().any(axis=1)].tolist() == ["empty", "blank"]
    assert "empty, blank" in said(found, "decisions") and "1 sample (foreign)" in said(found)


def test_twin_profiles_share_their_part_and_get_no_false_certainty():
    table, x, truth = mixtures()
    found = estimate(x, table.assign(twin=table["type0"]))
    assert_allclose(found.fractions[["type0", "twin"]].sum(axis=1), truth["type0"], atol=0.02)
    assert (found.lower["type0"] == 0).all() and (found.upper["twin"] == 1).all()


def test_what_cannot_be_mixed_is_refused():
    table, x, _ = mixtures()
    made, logs = simulate.cohort(), np.log2(x + 1)
    cases = {
        "lists of markers": (x, made.signature, None),
        "distances from a centre": (x, simulate.centroids(), None),
        "no absolute amounts": (x, None, h4g.fit_reference(made.expression, made.signature)),
        "log ratios": (logs.sub(logs.mean(axis=1), axis=0), table, None),
        "too few to tell 4 classes": (x[:4], table, None),
        "type1 expresses none": (x[:50], table.assign(type1=[0] * 50 + [900.5] * 150), None),
        "too large for that": (logs.assign(s0=x["s0"]), table, None),
        "not both": (x, None, None),
    }
    for words, (values, profiles, reference) in cases.items():
        with refused(words):
            estimate(values, profiles, reference=reference)


def test_the_command_gives_the_same_from_a_saved_reference(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table, x, _ = mixtures()
    reference = quietly(h4g.fit_reference, table, labels=list(table.columns))
    reference.save("r.h4g")
    x.to_csv("x.csv")
    command = ["fractions", "x.csv", "--reference", "r.h4g", "-o", "f.csv", "--intervals"]
    assert run([*command, "--plot", "f.gif"]) == 2 and not (tmp_path / "f.csv").exists()
    assert run([*command, "--plot", "f.svg"]) == 0 and "not of cells" in capsys.readouterr().err
    written, found = pd.read_csv("f.csv", index_col=0), estimate(x, reference=reference)
    assert_frame_equal(written.iloc[:, :4], found.fractions)
    assert_allclose(written[["fit", "type2 upper"]].T, [found.fit, found.upper["type2"]])
    assert "Share of RNA" in (tmp_path / "f.svg").read_text()


def test_the_plot_stacks_every_share_and_joins_the_smallest_of_many():
    import matplotlib.pyplot as plt

    table, x, _ = mixtures(p=23)
    figure = h4g.plot.fractions(estimate(x, table))
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    assert len(names) == 21 and names[-1] == "(3 others)"
    assert_allclose(figure.axes[1].patches[-1].get_data().values, 1)
    plt.close(figure)
    with refused("what estimate_fractions returns"):
        h4g.plot.fractions(table)


def test_spots_are_narrowed_by_tissue_and_keep_their_fractions(tmp_path):
    amounts = np.expm1(simulate.atlas("cell-type"))
    mixed = 0.7 * amounts["hepatocyte"] + 0.3 * amounts["T cell"]
    counts = np.random.default_rng(0).poisson(10 * mixed, (3, len(mixed)))
    spots = anndata.AnnData(counts.astype("f4"), var=pd.DataFrame(index=list(amounts.index)))
    found = estimate(spots, "cell-type", tissue="liver", key_added="shares")
    assert "keratinocyte" not in found.fractions
    spots.write_h5ad(tmp_path / "spots.h5ad")
    kept = anndata.read_h5ad(tmp_path / "spots.h5ad")
    assert_allclose(kept.obsm["shares"]["hepatocyte"], 0.7, atol=0.05)
    assert_allclose(kept.obs["shares_fit"], found.fit)
    with refused("key_added= writes into an AnnData"):
        estimate(mixed, "cell-type", key_added="shares")
