"""Results that strain a plot, shared with the report's tests."""

import warnings
from functools import cache

import numpy as np
import pandas as pd

import hope4genes as h4g
from tests import simulate

AWKWARD = (
    "$x^2$ costs $5",
    "</script><script>document.title='ran'</script>",
    '<img src=x onerror="document.title=1">',
    "γδ Т-клетки é",
    "_private",
    *(f"CD4+/CD45RA+/CD25- naive T cell of subset {number}, as sorted" for number in range(15)),
)


def classify(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=h4g.Hope4GenesWarning):
        return h4g.classify(*arguments, **options)


def planted(classes, n_samples, n_markers=12):
    """Expression, signature and labels, where each class's markers are raised in its samples."""
    rng = np.random.default_rng(0)
    codes, home = np.arange(n_samples) % len(classes), np.repeat(range(len(classes)), n_markers)
    values = rng.normal(6, 1, (len(home), n_samples)) + 2 * (home[:, None] == codes)
    genes = pd.Index([f"<b>$G{number}$" for number in range(len(home))])
    expression = pd.DataFrame(values, genes, [f"<i>$s{number}$" for number in range(n_samples)])
    signature = {name: list(genes[home == code]) for code, name in enumerate(classes)}
    return expression, signature, pd.Series(np.array(classes)[codes], expression.columns)


def _shipped(**options):
    data = h4g.datasets.all_subtypes()
    return classify(data.expression, data.signature, **options), data.labels


def _planted(classes, n_samples, **options):
    expression, signature, labels = planted(classes, n_samples)
    return classify(expression, signature, **options), labels


def _one_sample(method):
    data = h4g.datasets.all_subtypes()
    reference = h4g.fit_reference(data.train_expression, data.signature, method=method)
    return classify(data.expression.iloc[:, :1], reference=reference), data.labels.iloc[:1]


def _no_rival():
    data = h4g.datasets.golub()
    sample = data.expression.iloc[:, :1].copy()
    sample.loc[list(data.signature["AML"])] = np.nan
    reference = h4g.fit_reference(data.train_expression, data.signature)
    return classify(sample, reference=reference), data.labels.iloc[:1]


def _stalled():
    """In the first sample nine markers in ten are on, so the classes silence one another."""
    data = h4g.datasets.all_subtypes()
    expression = data.expression.copy()
    markers = data.signature.to_frame()["gene"]
    expression.loc[markers, expression.columns[0]] = np.where(markers.index % 10, 14.0, 1.0)
    return classify(expression, data.signature, method="classic"), data.labels


def _ragged(method):
    """Gaps, an empty sample, weak calls, absent, shared and down markers, and a lost class."""
    data = h4g.datasets.golub()
    expression = data.expression.assign(empty=0.0)
    expression.iloc[::3, 1] = np.nan
    table = data.signature.to_frame()
    extra = [
        ("NOT_THERE", "Lost", 1.0, "up"),
        ("NOR_THIS", "AML", 1.0, "up"),
        ("ZYX", "ALL", 1.0, "down"),
        ("MCM3", "AML", 0.1, "up"),
    ]
    signature = pd.concat([pd.DataFrame(extra[:1], columns=table.columns), table])
    signature = pd.concat([signature, pd.DataFrame(extra[1:], columns=table.columns)])
    options = {"method": method, "on_missing_class": "drop", "max_p": 0.01}
    labels = pd.concat([data.labels.iloc[:-1], pd.Series({"empty": "Normal"})])
    return classify(expression, signature, **options), labels


def _assays():
    """Two assays, each of which lacks a sample."""
    data = h4g.datasets.all_subtypes()
    counts, logs = (2**data.expression).round().iloc[:, 1:], data.expression.iloc[:, :-1]
    table = data.signature.to_frame()
    signatures = {"rna": table[::2], "array": table[1::2]}
    return classify({"rna": counts, "array": logs}, signatures), data.labels


def _centroids():
    table = simulate.centroids()
    x, labels = simulate.around(table, "ABCD" * 5)
    return classify(x, table), labels


def _profile():
    data = h4g.datasets.all_subtypes()
    reference = h4g.fit_reference(data.train_expression, labels=data.train_labels)
    return classify(data.expression, reference=reference), data.labels


def _database():
    x, signature, labels = simulate.database(60)
    signature |= {f"more{i}": list(x.index[150 + 6 * i :][:10]) for i in range(15)}
    return classify(x, signature), labels


CASES = {
    "centroids": _centroids,
    "profile": _profile,
    "database": _database,
    "graded": _shipped,
    "classic": lambda: _shipped(method="classic"),
    "ntp": lambda: _shipped(method="ntp"),
    "uncentred": lambda: _shipped(center="none"),
    "no calls": lambda: _shipped(method="classic", max_fdr=0),
    "one sample": lambda: _one_sample("graded"),
    "one sample, classic": lambda: _one_sample("classic"),
    "no rival": _no_rival,
    "stalled": _stalled,
    "ragged": lambda: _ragged("graded"),
    "ragged, classic": lambda: _ragged("classic"),
    "assays": _assays,
    "awkward": lambda: _planted(AWKWARD, 40),
    "awkward, classic": lambda: _planted(AWKWARD, 40, method="classic", shuffles=200),
    "5,000 samples": lambda: _planted(AWKWARD, 5000),
}

ALONE = ("one sample", "one sample, classic", "no rival")


@cache
def case(name):
    """A result and its labels."""
    return CASES[name]()
