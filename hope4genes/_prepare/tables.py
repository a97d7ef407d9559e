"""Make a model of a table of profiles. That needs no cohort: each column is a class."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from hope4genes._data.block import MarkerBlock, cleaned, variation
from hope4genes._data.centroids import Centroids
from hope4genes._data.options import Options
from hope4genes._data.tree import path_to
from hope4genes._io.reference_file import from_document, to_document
from hope4genes._kept import Document, kept_with_package
from hope4genes._log import Log
from hope4genes._messages import Message
from hope4genes._methods import LIKENESS, method_named
from hope4genes._methods.likeness import LikenessState, narrowed
from hope4genes._methods.profile.method import Profile
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.cohort import Cohort
from hope4genes._model.model import Model, Training
from hope4genes._model.panel import panel_without_markers
from hope4genes._prepare.scale import decide_scale
from hope4genes._prepare.transform import apply_transform
from hope4genes._version import __version__

# A model, and what was said of its table's scale.
Trained = tuple[Model, list[Message]]


def model_of_table(table: Centroids, method: str, log: Log) -> Model:
    """Return the table as a model that is ready to call samples. It is made only once."""
    if method not in table._models:
        train = partial(_trained_and_said, table, method)
        is_kept = table._kept_as and method == LIKENESS
        table._models[method] = kept_model(table._kept_as, table, train) if is_kept else train()
    model, said = table._models[method]
    log.repeat(said, "The profiles")
    return replace(model, card=table._card)


def kept_model(name: str, table: Centroids, train: Callable[[], Trained]) -> Trained:
    """Return what `train` makes of a table that ships with the package. It is kept on disk."""

    def document() -> Document:
        model, said = train()
        return {"model": to_document(model), "said": [(one.code, one.fields) for one in said]}

    # A user can reach the table and change it, and no later run may get that model.
    values = table.table
    inputs = table._card, values.index.tolist(), table.classes, values.to_numpy().sum()
    found = kept_with_package(name, document, repr(inputs))
    return from_document(found["model"]), [Message(*message) for message in found["said"]]


def _trained_and_said(table: Centroids, method: str) -> Trained:
    log = Log(quiet=True)
    model = _trained(table, method, log)
    return model, [message for message in log.said.values() if message.code == "transform"]


def _trained(table: Centroids, method: str, log: Log) -> Model:
    """Train the method on a cohort that has one sample of each class."""
    if method == LIKENESS and table._left_out is not None:
        whole = table._with_table(table.table.join(table._left_out).fillna(0))
        return narrowed(_trained(whole, method, log), table.classes)
    parents = table._card.parents if method == LIKENESS else {}
    classes, members = classes_with_parents(table.classes, parents)
    by_gene = table.table.sort_index()
    columns = by_gene.to_numpy()
    values = cleaned(np.array([columns[:, own].mean(axis=1) for own in members]))

    totals = values.sum(axis=1)
    scale = decide_scale(values, lambda: totals, None, log)._replace(n_genes=len(by_gene))
    apply_transform(values, totals, scale)

    markers = MarkerBlock.of_array(values)
    _, mean, sd, _ = variation(values)
    panel = panel_without_markers(classes, tuple(by_gene.index))
    cohort = Cohort(markers, panel, mean, sd, np.arange(len(classes)), np.zeros(len(classes)))
    provenance = {"version": __version__, "seed": 0, "labelled": True, "use_weights": True}
    model = Model(
        card=table._card,
        method=method,
        signature=None,
        training=Training(len(classes), provenance),
        panel=panel,
        scale=scale,
        gathering=tuple(name for name in classes if name not in table.classes),
    )
    model = method_named(method).fit(model, cohort, Options(), log)
    if table._admixtures is not None and isinstance(model.state, LikenessState):
        admixtures = table._admixtures.reindex(model.state.genes, fill_value=0).to_numpy().T
        model = replace(model, state=replace(model.state, admixtures=admixtures))
    return model if table._variance is None else _with_variance(model, table._variance, table.table)


def _with_variance(model: Model, variance: pd.Series, values: pd.DataFrame) -> Model:
    """Return the model with each gene's known variance, in the units of its profiles."""
    assert isinstance(model.state, ProfileState)
    known = variance.reindex(model.state.genes, fill_value=variance.mean()) / values.var().mean()
    return replace(model, state=replace(model.state, variance=known.to_numpy()))


def classes_with_parents(
    classes: Sequence[str], parents: Mapping[str, str]
) -> tuple[tuple[str, ...], np.ndarray]:
    """Return the classes with their ancestors, each before its children, and what each stands for.

    The second is a mask, all classes x the given ones. A given class stands for itself, and any
    other for all that lie below it.
    """
    paths = [path_to(name, parents) for name in classes]
    every = tuple(dict.fromkeys(name for path in paths for name in path))
    members = [
        [name == path[-1] if name in classes else name in path for path in paths] for name in every
    ]
    return every, np.array(members)


def as_tree(model: Model, parents: Mapping[str, str]) -> Model:
    """Return a model of learned profiles under these parents, which gather their children."""
    state = model.state
    method = method_named(model.method)
    assert isinstance(state, ProfileState) and issubclass(method, Profile)
    classes, members = classes_with_parents(model.classes, parents)
    means = members / members.sum(axis=1, keepdims=True)
    amounts = None if state.amounts is None else (means @ state.amounts).round(3)
    state = replace(state, profiles=(means @ state.profiles).round(3), amounts=amounts)
    tree = replace(
        model,
        card=replace(model.card, parents={c: parents[c] for c in classes if c in parents}),
        panel=panel_without_markers(classes, ()),
        gathering=tuple(name for name in classes if name not in model.classes),
    )
    return method.with_profiles(tree, state, Options())
