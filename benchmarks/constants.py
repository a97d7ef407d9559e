"""How much the accuracy owes to choosing the constants on the data that scores them.

    python benchmarks/constants.py DATA_DIR [--only ...]

For each group of constants, every setting of a grid is scored on every unit of data: a cohort, a
study, or a group of studies. Then, for many random halves of the units, the best setting of one
half is scored on the other. DATA_DIR is as confidence.py and cell_names.py describe it.
"""

import argparse
import itertools
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import cell_names
import flags
import numpy as np
import pandas as pd
import scenarios
import studies
import tumours
from accuracy import accuracies, classify, tasks
from cohorts import load_cohorts, markdown
from published import load_task

import hope4genes as h4g
from hope4genes._methods._cosines import geometry_of
from hope4genes._methods.profile.method import _chosen

Grid = dict[str, tuple[object, ...]]
# Yields each unit's name with an accuracy, perhaps several times.
Scorer = Callable[[], Iterator[tuple[Hashable, float]]]

NETWORK: Grid = {
    "_methods.graded.network._MEMORY_PRIOR": (3, 5, 20),
    "_methods.graded.network._LIFT_PRIOR": (5, 20, 40),
    "_methods.graded.network._REWEIGHTINGS": (1, 3, 5),
}
TRUST: Grid = {
    "_methods.graded.fit._SEVERAL_CLASSES": ((0.15, 0.3), (0.25, 0.5), (0.4, 0.8)),
    "_methods.graded.fit._CLUSTERS": ((0.25, 0.5), (0.4, 0.6), (0.5, 1.0)),
    "_methods.graded.fit._WITHIN_ALONE": (1.0, 2.0),
}
DATABASE: Grid = {
    "_methods.graded.plain._LENGTH_POWER": (0, 0.125, 0.25),
    "_methods.graded.fit._WITHIN_DATABASE": (0.25, 0.5, 1.0),
    "_methods.graded.network._GUIDE": (1, 4),
}
CENTROID: Grid = {
    "_methods._correlation.TEMPERATURE _methods.centroid.TEMPERATURE": (0.03, 0.1, 0.2),
}
PROFILE: Grid = {
    "_methods.profile.state._GENES": (300, 600, 1200),
    "_methods.profile.state._VARIANCE_FLOOR": (0.1, 1.0),
    "_methods.profile.method._PLATFORM": (0.5, 1.0, 2.0),
}
FLAGS: Grid = {
    "_decide.judge._LEAST_RISE": (0.33, 0.415, 0.5),
    "_decide.judge._LEAST_RIVAL_RISE": (0.35, 0.45),
    "_decide.judge._LEAST_RIVAL_SDS": (2.3, 3.0),
}
HOME: Grid = {
    "_model.centre._BELIEF_IN_ATLAS": (0.25, 0.5, 1.0),
    "_model.centre._EVIDENCE_RANGE": ((0.04, 0.08), (0.08, 0.12), (0.13, 0.2)),
    "_model.centre._SAMPLES_FOR_HALF": (0, 20),
}
LIKENESS: Grid = {
    "_methods._cosines._SHARED_VARIANCE": (0.5, 2.0, 8.0),
    "_methods.likeness._CHOICES": ({0.5: 10, 0.9: 10}, {0.5: 30, 0.9: 20}, {0.5: 100}),
}
SPLITS = 500


def check(grid: Grid, scorer: Scorer) -> dict[str, float]:
    def by_unit() -> np.ndarray:
        return pd.DataFrame(scorer()).groupby(0)[1].mean().to_numpy()

    settings = []
    for values in itertools.product(*grid.values()):
        with ExitStack() as stack:
            for names, value in zip(grid, values, strict=True):
                for name in names.split():  # a constant may have been imported by another module
                    stack.enter_context(patch(f"hope4genes.{name}", value))
            settings.append(by_unit())
    table, rng, held_out = np.array(settings), np.random.default_rng(0), []
    for _ in range(SPLITS):
        halves = np.array_split(rng.permutation(table.shape[1]), 2)
        scored = np.empty(table.shape[1])
        for chosen_on, scored_on in (halves, halves[::-1]):
            scored[scored_on] = table[table[:, chosen_on].mean(axis=1).argmax(), scored_on]
        held_out.append(scored.mean())
    return {
        "units": table.shape[1],
        "settings": len(table),
        "as shipped": by_unit().mean(),
        "chosen on the other half": np.mean(held_out),
        "the worst setting": table.mean(axis=1).min(),
    }


def on_cohorts(data: Path) -> Iterator[tuple[str, Grid, Scorer]]:
    cohorts = list(load_cohorts(data / "cohorts"))
    if len(cohorts) < 2:
        raise SystemExit("This needs at least two cohorts, to split them.")
    yield (
        "graded's network",
        NETWORK,
        lambda: ((c.name, accuracies(classify(c), c)[0]) for c in cohorts),
    )
    # A cohort counts as much whole as all its single classes do together.
    parts = [(c, list(tasks(c, scenarios.single_class))) for c in cohorts]
    parts = [(c, task) for c, alone in parts for task in [c] * max(1, len(alone)) + alone]

    def whole_and_alone() -> Iterator[tuple[Hashable, float]]:
        scores = {id(task): task for _, task in parts}
        found = {key: accuracies(classify(task), task)[0] for key, task in scores.items()}
        return ((c.name, found[id(task)]) for c, task in parts)

    yield "graded's trust, whole and one class", TRUST, whole_and_alone

    def caught_less_false() -> Iterator[tuple[Hashable, float]]:
        """A false flag costs as much as three that are missed."""
        for c in (c for c in cohorts if c.signature["class"].nunique() > 2):
            for name in sorted(set(c.labels) & set(c.signature["class"])):
                calls = h4g.classify(c.expression, c.signature[c.signature["class"] != name]).calls
                found = calls["flag"].eq("unknown").groupby(c.labels == name).mean()
                yield c.name, 100 * (found[True] - 3 * found[False])
            if c.kind == "single-cell":
                row = flags.mixed([c]).loc["markers"].iloc[0]
                yield f"{c.name}, doublets", row["doublets"] - 3 * row["pure"]

    yield "flags: caught less 3 x false", FLAGS, caught_less_false


def on_studies(data: Path) -> Iterator[tuple[str, Grid, Scorer]]:
    published, folder = data / "published", data / "studies"
    every = [load_task(path.parent, folder) for path in sorted(published.glob("*/about.json"))]

    def with_models(is_wanted: Callable[[h4g.Signature], bool]) -> Scorer:
        return lambda: (
            (t.about["study"], 100 * t.right(h4g.classify(t.x, t.model).calls["prediction"]).mean())
            for t in every
            if is_wanted(t.model)
        )

    yield "databases", DATABASE, with_models(lambda model: len(model) >= 8)
    yield "centroids", CENTROID, with_models(lambda model: "class" not in model.to_frame())
    pairs = [pair for pair in studies.pairs(folder) if pair.group != studies.RATIOS]
    references = [h4g.fit_reference(pair.train, labels=pair.train_labels) for pair in pairs]

    def across() -> Iterator[tuple[Hashable, float]]:
        _chosen.cache_clear()
        for pair, reference in zip(pairs, references, strict=True):
            calls = h4g.classify(pair.test, reference=reference).calls["prediction"]
            yield pair.group, studies.balanced(calls, pair.labels)

    yield "profiles, across studies", PROFILE, across


def on_tumours(data: Path) -> Iterator[tuple[str, Grid, Scorer]]:
    def three_ways() -> Iterator[tuple[Hashable, float]]:
        for model, study in tumours.tasks(data, list(tumours.NAMED.items())):
            few = study._replace(x=study.x.iloc[:, :: -(-study.x.shape[1] // 20)])
            yield model, 100 * tumours.alone(few, model)["right"].mean()
            yield model, 100 * tumours.one_class(study, model)
            yield model, 100 * tumours.scored(study.x, study.labels, model)["right"].mean()

    yield "the home: alone, one class and whole", HOME, three_ways


def on_cells(data: Path) -> Iterator[tuple[str, Grid, Scorer]]:
    sets = list(cell_names.cell_sets(data))

    def by_lineage() -> Iterator[tuple[Hashable, float]]:
        _chosen.cache_clear()
        geometry_of.cache_clear()
        for name, x, truth in sets:
            right = cell_names.scored(data, x, truth, "cell-atlas")["right"]
            yield name, 100 * right.groupby(truth).mean().mean()

    yield "likeness, on cells", LIKENESS, by_lineage


PARTS = {own.__name__[3:]: own for own in (on_cohorts, on_studies, on_tumours, on_cells)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data_dir", type=Path)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", h4g.Hope4GenesWarning)
    checks = (own for part in arguments.only for own in PARTS[part](arguments.data_dir))
    table = pd.DataFrame([{"constants": name, **check(*rest)} for name, *rest in checks])
    print(markdown(table.set_index("constants").round(1)))


if __name__ == "__main__":
    main()
