"""Allow for the healthy organ that a biopsy was taken from, by leaving out the genes high in it."""

import numpy as np

from hope4genes._data.names import healthy_class, organ_of
from hope4genes._data.options import Options
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._log import Log
from hope4genes._methods.profile.state import ProfileState
from hope4genes._prepare.atlas import AtlasMatch
from hope4genes._prepare.genes import RowsByGene

# A gene is high in the site if it is about twice as high there, in the units of the profiles.
_TWOFOLD = 0.45


def genes_of_site(
    rows: RowsByGene, match: AtlasMatch, options: Options, log: Log
) -> frozenset[str]:
    """Return those of a model's genes that are higher in `site=` than in the model's home."""
    if options.site is None:
        return frozenset()
    if match.of_cells:
        raise Hope4GenesError("site= is for a biopsy, and this model is of cells. Leave site= out.")
    site_rows = rows_high_in_site(match, options.site, match.home_kinds)
    known_rows = {row for where in match.rows.values() for row in where}
    if 2 * sum(where[0] in known_rows for where in rows.values()) < len(rows):
        raise Hope4GenesError(
            "Most of the model's genes are not in the atlas, so it is not known which are high in "
            "the site. Leave site= out, or translate the genes with gene_map=."
        )
    in_site = frozenset(gene for gene, where in rows.items() if where[0] in site_rows)
    log.say("site", site=organ_of(class_of_site(match, options.site)), n=len(in_site))
    return in_site


def rows_high_in_site(match: AtlasMatch, site: str, kinds: tuple[str, ...] = ()) -> set[int]:
    """Return the rows whose genes are higher in the site than in these kinds, or in most kinds."""
    model = match.atlas.model
    assert isinstance(model.state, ProfileState)
    profiles = model.state.profiles
    if kinds:
        usual = profiles[np.isin(model.classes, kinds)].mean(axis=0)
    else:
        usual = np.median(profiles, axis=0)
    is_high = profiles[model.classes.index(class_of_site(match, site))] >= usual + _TWOFOLD
    genes = (model.state.genes[g] for g in np.flatnonzero(is_high))
    return {row for gene in genes for row in match.rows.get(gene, ())}


def class_of_site(match: AtlasMatch, site: str) -> str:
    """Return the healthy class of the atlas that `site=` names."""
    healthy = match.atlas.table._card.no_tumour
    name = healthy_class(site, healthy)
    if not name:
        organs = examples(map(organ_of, healthy), len(healthy))
        raise Hope4GenesError(f"site= must be a healthy organ: {organs}.")
    return name
