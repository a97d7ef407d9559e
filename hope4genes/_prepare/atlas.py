"""The atlas, which holds what is usual for each kind of tumour, tissue or cell.

It has two jobs. It gives the *baseline* that a sample with no cohort is set against, and the
*tissue check*, which asks whether the sample is of the kind that a model is for. That kind is the
model's *home*. The atlas is itself a model of the catalogue.
"""

import copy
from dataclasses import replace
from functools import cache, cached_property

import numpy as np
import pandas as pd

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.expression import Expression
from hope4genes._data.names import healthy_class, key
from hope4genes._data.options import Options
from hope4genes._data.tree import path_to
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.catalogue import atlas_entry
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._methods import LIKENESS
from hope4genes._methods.profile.state import ProfileState
from hope4genes._model.model import Model
from hope4genes._prepare.genes import RowsByGene, find_markers
from hope4genes._prepare.tables import kept_model, model_of_table

_VARIANT = ", a variant"


class Atlas:
    """The profiles of every kind. Each part is made when it is first needed."""

    def __init__(self, table: Centroids) -> None:
        self.table = table

    @cached_property
    def genes(self) -> list[str]:
        """The genes that differ between the kinds, in alphabetical order."""
        values = self.table.table
        return sorted(values.index[np.ptp(values.to_numpy(), axis=1) > 0].tolist())

    @cached_property
    def _rows_in_table(self) -> np.ndarray:
        return self.table.table.index.get_indexer(pd.Index(self.genes))

    @cached_property
    def model(self) -> Model:
        """The model that tells the kinds apart. It is trained once, and kept on disk."""
        name = f"{self.table._card.name}-check"
        return kept_model(name, self.table, lambda: (self._trained(), []))[0]

    def _trained(self) -> Model:
        """Return the model, in which a kind's variant is a further class."""
        table, card = self.table, self.table._card
        if table._variants is not None:
            kinds = {kind + _VARIANT: kind for kind in table._variants}
            parents = {name: card.parents[kind] for name, kind in kinds.items()}
            table = table._with_table(table.table.join(table._variants.add_suffix(_VARIANT)))
            table._card = replace(card, parents={**card.parents, **parents})
        model = model_of_table(table, LIKENESS, Log(quiet=True))
        assert isinstance(model.state, ProfileState)
        # These two serve only to estimate fractions, and would slow the loading of the kept file.
        return replace(model, state=replace(model.state, amounts=None, noise=None))

    @cached_property
    def kinds(self) -> list[str]:
        """The kind that each class of `model` stands for."""
        return [name.removesuffix(_VARIANT) for name in self.model.classes]

    @cache  # noqa: B019, since the atlases last as long as the process
    def levels(self, kinds: tuple[str, ...]) -> np.ndarray:
        """Return the usual level of each of `genes` in these kinds, or else in all."""
        table = self.table.table
        return table[list(kinds or table.columns)].mean(axis=1).to_numpy()[self._rows_in_table]

    @cached_property
    def positions(self) -> dict[str, int]:
        """Where each gene stands in `genes`."""
        return {gene: position for position, gene in enumerate(self.genes)}

    @cache  # noqa: B019, since the atlases last as long as the process
    def kinds_below(self, name: str) -> tuple[str, ...]:
        """Return the classes that are this one, or lie below it."""
        parents = self.table._card.parents
        return tuple(kind for kind in self.table.classes if name in path_to(kind, parents))

    def kinds_named(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Return the classes that go by these codes, organs, lineages or names."""
        return tuple(kind for name in names for kind in self._kinds_named(name))

    @cache  # noqa: B019, since the atlases last as long as the process
    def _kinds_named(self, name: str) -> list[str]:
        classes, card = self.table.classes, self.table._card
        by_code = [kind for kind in classes if key(kind.rpartition("(")[2]) == key(name)]
        wanted = {key(name), *map(key, by_code or [healthy_class(name, classes) or name])}
        kinds = [kind for kind in classes if wanted & set(map(key, path_to(kind, card.parents)))]
        if not kinds:
            raise Hope4GenesError(
                f'There is no home {name}. For home=, give a code such as "BRCA", or a '
                f"class of {card.name}: {examples(classes, 4)}."
            )
        return kinds

    def in_words(self, kinds: tuple[str, ...]) -> str:
        """Return a name for these kinds together, in which a parent stands for its children."""
        parents = self.table._card.parents
        tops = [kind for kind in kinds if parents.get(kind) not in kinds]
        return " or ".join(tops) if len(tops) < 3 else examples(tops)


@cache
def atlas_of(*, cells: bool) -> Atlas:
    """Return the atlas of cells, or else that of tumours and tissues."""
    table = as_signature(atlas_entry(of_cells=cells), Log(quiet=True))
    assert isinstance(table, Centroids)
    return Atlas(table)


class AtlasMatch:
    """One matrix beside the atlas. Their genes are matched once, and only if that is needed."""

    def __init__(self, expression: Expression, card: Card, options: Options) -> None:
        self.expression = expression
        self.of_cells = card.of_cells
        # The home as the user or the model names it. Empty if neither does.
        self.home_names = card.home if options.home is None else (options.home,)
        if options.home == "none":
            self.home_names = ()
        self._options = options
        # Where the samples stand in the whole matrix, and how many that has.
        self.n_in_whole = len(expression.samples)
        self.in_whole = np.arange(self.n_in_whole)
        # What purity.py has estimated of the whole matrix so far. Its parts share this.
        self.estimates: dict[tuple[object, ...], np.ndarray] = {}

    def for_samples(self, samples: np.ndarray, home: tuple[str, ...]) -> "AtlasMatch":
        """Return the match of the samples at these ascending positions, with another home."""
        part = AtlasMatch(self.expression._some(samples), Card(), self._options)
        part.of_cells = self.of_cells
        part.home_names = home
        part.rows, part.gene_of_row, part.has_gene = self.rows, self.gene_of_row, self.has_gene
        part.n_in_whole, part.in_whole = self.n_in_whole, self.in_whole[samples]
        part.estimates = self.estimates
        return part

    @property
    def atlas(self) -> Atlas:
        return atlas_of(cells=self.of_cells)

    @cached_property
    def home_kinds(self) -> tuple[str, ...]:
        """The atlas's classes that the named home stands for."""
        return self.atlas.kinds_named(self.home_names)

    @cached_property
    def rows(self) -> RowsByGene:
        """The matrix's rows for each of the atlas's genes that it has."""
        expression = copy.copy(self.expression)
        expression._oriented = True  # the model's own genes have settled which way round it is
        try:
            return find_markers(expression, self.atlas.genes, self._options, Log(quiet=True))[1]
        except Hope4GenesError:  # it has none of them
            return {}

    @cached_property
    def gene_of_row(self) -> dict[int, int]:
        """For each of those rows, the position of its gene in the atlas."""
        positions = self.atlas.positions
        return {row: positions[gene] for gene, rows in self.rows.items() for row in rows}

    @cached_property
    def has_gene(self) -> np.ndarray:
        """For each of the atlas's genes, whether the matrix has it."""
        return np.array([gene in self.rows for gene in self.atlas.genes])

    def levels_in(self, kinds: tuple[str, ...]) -> dict[int, float]:
        """Return the usual level of the gene in each row, in these kinds or else in all."""
        levels = self.atlas.levels(kinds).tolist()
        return {row: levels[gene] for row, gene in self.gene_of_row.items()}
