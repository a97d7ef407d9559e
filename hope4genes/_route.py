"""The one route, which every model, input and language takes. Read this file first.

A task, such as `_tasks/classify.py`, opens the matrix and loads the model. It then calls `run`:

    prepare             match genes, decide the scale, check the tissue   _prepare/data.py
    fitted_to           give the model the parameters that it lacks       _fit.py
    score               call and flag each sample alone                   _score.py
    settle_confidence   give each call its chance of being right          _decide/confidence.py

Last, the task gives the `Run` to `finish` in _finish.py, which makes the user's `Result`.

The words:

    model       A card, a method and its parameters. A published list of markers or centroids is
                not yet *fitted*, since it lacks a centre on this data's scale. A reference is.
    card        What a model says of itself: its name, its tests, and its home.
    method      The rule that scores: one module of `_methods`.
    markers     A model's genes, whether it lists them by class or holds centroids over them.
    centre      The level of each marker that a sample's value is high or low against.
    atlas       The usual level of every gene in each *kind*: a cancer, an organ or a cell type.
    home        The kinds that a model is for. The *tissue check* asks whether a sample is of those.
    baseline    The home's levels in the atlas. They stand in for the centre if there is no cohort.

For example, take one patient and `pam50`, whose home is breast cancer. Its 50 genes are found and
brought to logs. The tissue check gives the chance that this is a breast cancer, and the share of
healthy tissue in it. (Only a model whose card has `allows_for_healthy`, such as `cms`, takes that
out of the values.) One sample is no cohort, so the centre is the baseline (`_model/centre.py`);
with no baseline either, the run is refused. The method `centroid` then calls the centroid that
correlates best with the values less the centre.
"""

from hope4genes._data.columns import FLAGS
from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._decide.confidence import settle_confidence
from hope4genes._fit import fitted_to
from hope4genes._log import Log
from hope4genes._methods import family_of
from hope4genes._model.model import Model
from hope4genes._prepare.data import Data, prepare
from hope4genes._prepare.purity import shares_by_call
from hope4genes._score import Run, score


def run(expression: Expression, model: Model, options: Options, log: Log) -> Run:
    """Return all that is known of each sample, before any threshold of the user's.

    `options` are the user's arguments, and `log` collects what is decided and doubted on the way.
    """
    return run_prepared(prepare(expression, model, options, log), model, options, log)


def run_prepared(data: Data, model: Model, options: Options, log: Log) -> Run:
    """Do all of `run` that follows `prepare`. `subtype` prepares once for several models."""
    plan = fitted_to(model, data, options, log)
    outcome, evidence = score(plan, options, log)
    model, tissue = plan.model, plan.tissue

    tumour_shares = None if tissue.healthy is None else tissue.healthy.tumour_shares
    if model.card.healthy_beside:  # its classes are cancers, so only the call tells the organ
        tumour_shares = shares_by_call(data.atlas, model, outcome.winner, data.scale, options)
    settle_confidence(outcome, model, family_of(model), tissue.chances, tumour_shares)
    if model.card.is_untested:
        log.say("untested")

    if tissue.is_other_kind is not None:
        assert outcome.flag is not None
        is_outlier = outcome.flag == FLAGS.index("outlier")
        outcome.flag[tissue.is_other_kind & ~is_outlier] = FLAGS.index("unknown")
        tissue.warn_of_other_kinds(log)
    return Run(outcome, evidence, data.expression, tissue, tumour_shares)
