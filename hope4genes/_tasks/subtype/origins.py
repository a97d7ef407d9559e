"""Which kind of cancer each sample is, and how sure that is."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hope4genes._data.options import Options
from hope4genes._data.result import Result
from hope4genes._data.tree import path_to
from hope4genes._decide.confidence import LIKELY
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._finish import finish
from hope4genes._log import Log
from hope4genes._model.model import Model
from hope4genes._prepare.atlas import Atlas
from hope4genes._prepare.data import Data
from hope4genes._prepare.tissue_check import TissueCheck, check_tissue
from hope4genes._route import run_prepared


@dataclass(frozen=True)
class Origins:
    """Each array has an entry for each sample."""

    # The columns `origin`, `origin_confidence` and `tumour_share` of the calls.
    table: pd.DataFrame
    # Samples x kinds of cancer: the chance of each. Its row is 0 if a sample is to get no subtype.
    chances: pd.DataFrame
    # What the samples resemble. Each model adds its own home to this.
    tissue: TissueCheck
    # The atlas's own result, if it was run.
    result: Result | None = None

    def likeliest_is_among(self, kinds: tuple[str, ...]) -> np.ndarray:
        """Return whether each sample's likeliest cancer is one of these kinds."""
        is_among = self.chances.columns.isin(kinds)
        chances = self.chances.to_numpy()
        return is_among[chances.argmax(axis=1)] & chances.any(axis=1)

    def chance_of(self, kinds: tuple[str, ...]) -> np.ndarray:
        """Return the chance that each sample is of one of these kinds.

        Where the origin is in doubt, that chance is held to the origin's own confidence.
        """
        chances = self.chances.to_numpy()[:, self.chances.columns.isin(kinds)].sum(axis=1)
        of_origin = self.table["origin_confidence"].to_numpy()
        return np.where(of_origin < LIKELY, np.minimum(chances, of_origin), chances.clip(max=1))


def found_origins(survey: Data, atlas_model: Model, options: Options, log: Log) -> Origins:
    """Return the origins that the atlas finds among all kinds of cancer and healthy tissue."""
    result = _classified(survey, atlas_model, options, log)
    calls = result.calls
    healthy = atlas_model.card.healthy_calls
    kinds = [kind for kind in survey.atlas.atlas.table.classes if kind not in healthy]

    # Only the called origin has a confidence, which is some part of its share of the scores. The
    # chance of any other kind is taken to be the same part of that kind's share.
    shares_of_calls = np.ones(len(calls))
    for name, samples in calls.groupby("nearest", observed=True).indices.items():
        below = list(survey.atlas.atlas.kinds_below(name))
        shares_of_calls[samples] = result.scores[below].to_numpy()[samples].sum(axis=1)
    has_origin = calls["prediction"].notna() & ~calls["flag"].isin(["unknown", "outlier"])
    is_cancer = has_origin & ~calls["prediction"].isin(healthy)
    factors = (calls["confidence"] / shares_of_calls).where(is_cancer, 0)

    table = pd.DataFrame(
        {
            "origin": calls["prediction"].where(has_origin).cat.remove_unused_categories(),
            "origin_confidence": calls["confidence"].where(has_origin),
            "tumour_share": calls.get("tumour_share", np.nan),
        }
    )
    tissue = TissueCheck(
        how_known="their likeliest origin", resembles=calls["resembles"].array, is_likeliest=True
    )
    return Origins(table, result.scores[kinds].mul(factors, axis=0).fillna(0), tissue, result)


def given_origins(
    survey: Data, atlas_model: Model, homes: list[tuple[str, ...]], options: Options, log: Log
) -> Origins:
    """Return the origins of samples whose kind the user has named.

    The atlas still checks them, and chooses among the kinds if the models' `homes` differ in those.
    """
    atlas = survey.atlas.atlas
    kinds = cancers_named(str(options.home), atlas)
    samples = survey.expression.samples.to_flat_index().rename("sample")
    match = survey.atlas.for_samples(np.arange(len(samples)), kinds)
    tissue = check_tissue(match, survey.scale, options)
    tissue.warn_of_other_kinds(log)

    result = None
    shares = pd.DataFrame(1 / len(kinds), samples, list(kinds))
    origin = pd.Series(_in_words(kinds, atlas), samples)
    # With home="lung", for instance, one model is for adenocarcinomas and another is not.
    a_model_is_for_only_some = any(0 < len(set(home) & set(kinds)) < len(kinds) for home in homes)
    if a_model_is_for_only_some:
        if tissue.resembles is None:
            raise Hope4GenesError(
                f"home={options.home} stands for several cancers, which these values cannot tell "
                f"apart: {examples(kinds)}. Give the code of one."
            )
        result = _classified(survey, atlas_model, replace(options, home=None), Log(quiet=True))
        # A sample that has no share in any of these kinds gets an equal one in each.
        shares = result.scores[list(kinds)].astype(float).fillna(0) + np.finfo(float).tiny
        shares = shares.div(shares.sum(axis=1), axis=0)
        origin = shares.idxmax(axis=1)

    at_home = np.ones(len(samples)) if tissue.chances is None else tissue.chances
    of_origin = at_home if result is None else at_home * shares.max(axis=1)
    table = pd.DataFrame(
        {
            "origin": origin.astype("category"),
            "origin_confidence": np.nan if tissue.chances is None else of_origin,
            "tumour_share": np.nan if tissue.healthy is None else tissue.healthy.tumour_shares,
        }
    )
    # A row of zeros would mean "run no model", and the user's word is reason enough to run them.
    chances = shares.mul(at_home.clip(np.finfo(float).eps), axis=0)
    return Origins(table, chances, replace(tissue, chances=None, healthy=None), result)


def cancers_named(home: str, atlas: Atlas) -> tuple[str, ...]:
    """Return the cancers that `home=` names. A healthy organ stands for those that arise in it."""
    card = atlas.table._card
    kinds = atlas.kinds_named((home,))
    cancers = tuple(kind for kind in kinds if kind not in card.no_tumour)
    cancers = cancers or tuple(
        cancer for cancer, (organ, *_) in card.healthy_beside.items() if organ in kinds
    )
    if not cancers:
        raise Hope4GenesError(
            f'No listed cancer arises in {home}. For home=, give a code such as "BRCA", or leave '
            "it out."
        )
    return cancers


def _in_words(kinds: tuple[str, ...], atlas: Atlas) -> str:
    """Return the one kind, or the organ that has just these kinds, or else a list of them."""
    organ = path_to(kinds[0], atlas.table._card.parents)[0]
    is_whole_organ = len(kinds) > 1 and set(kinds) == set(atlas.kinds_below(organ))
    return organ if is_whole_organ else atlas.in_words(kinds)


def _classified(survey: Data, atlas_model: Model, options: Options, log: Log) -> Result:
    return finish({"": run_prepared(survey, atlas_model, options, log)}, atlas_model, options, log)
