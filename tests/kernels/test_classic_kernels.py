import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hope4genes._kernels import classic_counts, random
from hope4genes._kernels.classic_energy import shuffle
from hope4genes._methods.classic.network import Network
from hope4genes._model.panel import Panel
from tests.reference import classic as literal

NO_CUT = 1000


def network_of(member, gamma, rule="paper"):
    p, n = member.shape
    names = tuple(map(str, range(p))), tuple(map(str, range(n)))
    return Network(
        Panel.of_dense(*names, member.astype(np.int8), member * 1.0), gamma, rule == "scripts", 0
    )


def counts_of(network, x):
    on, size = network.counts(x[None])
    return on[0], size[0]


def membership(rng, p, low, high, overlaps):
    member = np.repeat(np.eye(p, dtype=bool), rng.integers(low, high, p), axis=1)
    return member | (rng.random(member.shape) < (0.4 / p if overlaps else 0))


def assert_same_frequencies(ours, theirs):
    table = np.array([ours, theirs])
    # Each outcome is tested exactly. The level allows for the thousand or so tests in this file.
    for counts in table.T:
        assert stats.fisher_exact([counts, table.sum(axis=1) - counts]).pvalue > 1e-5, table


@given(st.integers(0, 10**6), st.integers(2, 6), st.booleans())
def test_energy_equals_the_literal_one(seed, p, overlaps):
    rng = np.random.default_rng(seed)
    member = membership(rng, p, 2, 12, overlaps)
    x = rng.choice([-1, 0, 1], member.shape[1], p=[0.45, 0.1, 0.45])
    x[0] = 1
    network = network_of(member, NO_CUT)
    assert network.energy(*counts_of(network, x)) == pytest.approx(literal.energy(member, x))


@given(st.integers(0, 10**6), st.integers(2, 3), st.booleans(), st.integers(1, 3))
def test_energy_under_a_cut_is_the_mean_over_all_cuts(seed, p, overlaps, gamma):
    rng = np.random.default_rng(seed)
    member = membership(rng, p, 2, 5, overlaps)
    x = rng.choice([-1, 1], member.shape[1])
    network = network_of(member, gamma)
    expected = literal.mean_energy_over_cuts(member, x, gamma)
    assert network.energy(*counts_of(network, x)) == pytest.approx(expected)


def test_the_energy_favours_a_mixture_of_four_classes():
    network = network_of(np.repeat(np.eye(4, dtype=bool), 50, axis=1), NO_CUT)
    size = np.full(4, 50)
    assert network.energy(np.array([50, 0, 0, 0]), size) == pytest.approx(-98)
    assert network.energy(np.array([50, 50, 0, 0]), size) == pytest.approx(-198)


@pytest.mark.parametrize("rule", ["paper", "scripts"])
@pytest.mark.parametrize("p", [2, 3, 5])
@pytest.mark.parametrize("case", ["plain", "ties", "zeros", "cut", "overlaps", "overlaps and cut"])
def test_outcome_frequencies_match_the_literal_dynamics(rule, p, case):
    rng = np.random.default_rng([p, len(case), len(rule)])
    member = membership(rng, p, *((22, 23) if case == "ties" else (16, 28)), "overlaps" in case)
    gamma = 20 if "cut" in case else NO_CUT
    network = network_of(member, gamma, rule)
    # Of many starts, take the one with the least certain outcome: it tests the most.
    starts = []
    for _ in range(30):
        x = np.where(rng.random(member.shape[1]) < rng.uniform(0.2, 0.8), 1, -1)
        if case == "ties":
            x[22:44] = x[:22]
        if case == "zeros":
            x[rng.random(len(x)) < 0.2] = 0
        starts.append((network.votes(*counts_of(network, x), 200).max(), len(starts), x))
    x = min(starts)[2]
    theirs = literal.outcome_counts(member, x, gamma, rule, 400, rng)
    assert_same_frequencies(network.votes(*counts_of(network, x), 20_000), theirs)


@pytest.mark.parametrize("rule", ["paper", "scripts"])
@pytest.mark.parametrize("p", [2, 3, 4, 5, 6])
def test_stopping_early_changes_no_outcome(rule, p):
    """The count kernel forecasts; the neuron kernel runs to the end."""
    rng = np.random.default_rng(p)
    for _ in range(15):
        member = membership(rng, p, 3, 60, overlaps=False)
        x = np.where(rng.random(member.shape[1]) < rng.uniform(0.2, 0.8), 1, -1)
        network = network_of(member, 40, rule)
        early = network.votes(*counts_of(network, x), 2000)
        network.is_disjoint = False
        assert_same_frequencies(early, network.votes(*counts_of(network, x), 2000))


@pytest.mark.parametrize("rule", ["paper", "scripts"])
def test_narrow_counts_give_the_outcomes_of_wide_ones_up_to_their_limit(rule, monkeypatch):
    size = np.array([classic_counts._MOST_IN_16_BITS - 900, 500, 400])
    network = network_of(np.repeat(np.eye(3, dtype=bool), size, axis=1), 10**6, rule)
    starts = [size // 2, np.array([0, 400, 300]), np.array([size[0] * 85 // 100, 0, 0])]
    narrow = [network.votes(on, size, 70).tolist() for on in starts]
    monkeypatch.setattr(classic_counts, "_MOST_IN_16_BITS", 0)
    assert narrow == [network.votes(on, size, 70).tolist() for on in starts]


def test_of_two_converged_classes_the_one_with_more_on_wins():
    network = network_of(np.repeat(np.eye(2, dtype=bool), [20, 30], axis=1), NO_CUT)
    all_but_one = np.repeat([1, -1], [49, 1])
    assert network.votes(*counts_of(network, all_but_one), 50).tolist() == [0, 50, 0]


@pytest.mark.parametrize(("n_on", "size"), [(5, [4, 6]), (150, [110, 52, 63]), (990, [3, 997])])
def test_a_shuffle_is_hypergeometric(n_on, size):
    size = np.array(size)
    state, logs = random.stream(1, size), random.log_factorials(1000)
    starts = shuffle(n_on, size, np.full(len(size), -1), 20_000, logs, state)
    assert (starts.sum(axis=1) == n_on).all()
    for drawn, k in zip(starts.T, size, strict=True):
        values = np.arange(k + 1)
        seen = np.cumsum(np.bincount(drawn, minlength=k + 1)) / len(drawn)
        assert np.abs(seen - stats.hypergeom.cdf(values, size.sum(), n_on, k)).max() < 0.012
