"""Simulated cohorts with known classes."""

import warnings
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

import hope4genes as h4g
from hope4genes._methods import options_unused_by

METHODS = ("graded", "classic", "ntp")


class Simulated(NamedTuple):
    expression: pd.DataFrame
    signature: dict
    labels: pd.Series


def cohort(sizes=(30, 25, 20), n=40, effect=1.5, others=60, seed=0, shares=None):
    """Log values: each class's markers are higher by `effect` SDs in its samples."""
    rng = np.random.default_rng(seed)
    names = [chr(ord("A") + c) for c in range(len(sizes))]
    signature = {
        name: [f"{name}g{i}" for i in range(k)] for name, k in zip(names, sizes, strict=True)
    }
    genes = [gene for genes in signature.values() for gene in genes]
    genes += [f"other{i}" for i in range(others)]
    classes = np.arange(n) % len(sizes) if shares is None else rng.choice(len(sizes), n, p=shares)
    values = rng.normal(size=(len(genes), n)) + rng.uniform(5, 9, (len(genes), 1))
    values[: sum(sizes)] += effect * (np.repeat(np.arange(len(sizes)), sizes)[:, None] == classes)
    samples = [f"s{i}" for i in range(n)]
    labels = pd.Series(np.array(names)[classes], samples)
    return Simulated(pd.DataFrame(values, genes, samples), signature, labels)


def cells(sizes=(20, 20, 20), n=300, effect=2.0, others=200, seed=0):
    """Sparse integer counts, with uneven depth."""
    made, rng = cohort(sizes, n, effect, others, seed), np.random.default_rng(seed + 1)
    logs = made.expression.sub(made.expression.mean(axis=1), axis=0)
    counts = rng.poisson(0.15 * np.exp(logs) * rng.uniform(0.5, 2, n))
    return made._replace(expression=pd.DataFrame(counts, logs.index, logs.columns))


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
        return function(*arguments, **options)


def classify(*arguments, **options):
    """`h4g.classify`, with its warnings left in the provenance alone."""
    return quietly(h4g.classify, *arguments, **options)


def with_method(method, **options):
    """The method, and those of the options that it takes. It would refuse the others."""
    unused = options_unused_by(method)
    return {"method": method} | {name: v for name, v in options.items() if name not in unused}


def said(result, kind="warnings"):
    return "\n".join(result.provenance[kind])


def database(n=300, seed=0):
    """Cells of three types, and a list of those and of nine more that share their markers."""
    x, signature, labels = cells((20, 20, 20), n, 2.5, 200, seed)
    for i, name in enumerate("ABCABCABC"):
        signature[f"absent{i}"] = signature[name][i : i + 4] + list(x.index[60 + 10 * i :][:10])
    return Simulated(x, signature, labels)


def centroids(n_genes=50, classes="ABCD", seed=0):
    """Genes x classes, about 0."""
    values = np.random.default_rng(seed).normal(size=(n_genes, len(classes)))
    table = pd.DataFrame(values, [f"G{i}" for i in range(n_genes)], list(classes))
    return table.sub(table.mean(axis=1), axis=0).round(4)


def around(table, labels, noise=1.0, seed=1):
    """Log values: each gene's own level, plus the centroid of each sample's class, plus noise."""
    rng = np.random.default_rng(seed)
    labels = pd.Series(list(labels), [f"s{i}" for i in range(len(labels))])
    x = table[labels].set_axis(labels.index, axis=1) + rng.normal(
        0, noise, (len(table), len(labels))
    )
    return x.add(np.random.default_rng(0).uniform(5, 10, len(table)), axis=0), labels


def tree(n=240, seed=0):
    """Log values, and a tree in which T has two clear children and B two that do not differ."""
    x, flat, labels = cohort((20,) * 4, n, 2.5, 90, seed)
    other, labels = (
        list(x.index[80:]),
        labels.replace({"A": "CD4", "B": "CD8", "C": "B", "D": "NK"}),
    )
    x.loc[other[:20], labels.isin(["CD4", "CD8"])] += 2.5
    nested = {
        "T": {"markers": other[:20], "children": {"CD4": flat["A"], "CD8": flat["B"]}},
        "B": {"markers": flat["C"], "children": {"B1": other[20:40], "B2": other[40:60]}},
        "NK": flat["D"],
    }
    return Simulated(x, nested, labels)


@cache
def atlas(name="cancer-type"):
    """Genes x classes, as logs."""
    return h4g.read_signature(name).to_frame().set_index("gene")


def tumours(code, signature, labels, seed=0):
    """Logs about one kind's usual levels, with the markers of each sample's class moved."""
    usual, table = atlas().filter(like=f"({code})").squeeze(), signature.to_frame()
    table["sign"] = np.where(table["direction"] == "up", 1, -1)
    moves = table.pivot_table("sign", "gene", "class").reindex(usual.index).fillna(0)
    x = moves[list(labels)].set_axis([f"s{i}" for i in range(len(labels))], axis=1)
    return (x + np.random.default_rng(seed).normal(0, 0.5, x.shape)).add(usual, axis=0).clip(0)
