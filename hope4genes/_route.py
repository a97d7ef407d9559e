"""The one route, which every model, input and language takes. Read this file first.

A task opens the matrix and loads the model (`_tasks/load.py`). Then:

    prepare      match the genes, decide the scale, and check the tissue     _prepare/data.py
    fitted_to    give the model its parameters for these samples             _fit.py
    score        score, calibrate and flag each sample alone                 _score.py
    finish       make the table of calls, and the rest of the result         _finish.py
"""

from hope4genes._data.expression import Expression
from hope4genes._data.options import Options
from hope4genes._decide.calibrate import lower_by_flags
from hope4genes._fit import fitted_to
from hope4genes._log import Log
from hope4genes._model.model import Model
from hope4genes._prepare.data import prepare
from hope4genes._score import Run, score


def run(expression: Expression, model: Model, options: Options, log: Log) -> Run:
    """Return all that is known of each sample, before any threshold of the user's.

    `options` are the user's arguments, and `log` collects what is decided and doubted on the way.
    """
    data = prepare(expression, model, options, log)
    plan = fitted_to(model, data, options, log)
    scored = score(plan, options, log)
    plan.tissue.warn_of_other_kinds(log)
    lower_by_flags(scored.outcome, plan.model, plan.tissue.is_other_kind)
    return scored
