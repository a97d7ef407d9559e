"""Refuse the options that do not apply to a model, before any work is done."""

from hope4genes._data.centroids import Centroids
from hope4genes._data.options import DEFAULTS, THRESHOLDS, Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._methods import DEFAULT_METHOD, TREE, method_named, options_unused_by
from hope4genes._methods.tree.state import TreeState
from hope4genes._model.model import Model
from hope4genes._prepare.profiles import MOST_CLASSES, check_number_of_profiles


def check_signature(signature: Signature, method_name: str, options: Options) -> None:
    """Refuse a signature that the method cannot take, and options that conflict with either."""
    method = method_named(method_name)
    if len(signature) < 2:
        raise Hope4GenesError(
            f"The signature has one class, {signature.classes[0]}, so there is nothing to choose "
            "between. Add the markers of at least one more."
        )
    if method_name == TREE and not signature._parents:
        raise Hope4GenesError(
            'method="tree" needs classes with parents, and the default center=. Leave method= out.'
        )
    if method_name == "pairs" and signature._card.pairs is None:
        raise Hope4GenesError(
            'method="pairs" is for the named models whose authors published pairs of genes. Leave '
            "method= out."
        )
    if method.ranks_all_genes and (options.batch is not None or options.ranks_samples):
        raise Hope4GenesError(
            f"The method {method_name} ranks all of a sample's genes as they were measured. Leave "
            "center= and batch= out."
        )
    if options.batch is not None and not options.fits_cohort:
        raise Hope4GenesError(
            f'batch= centres each batch, and center="{options.center_word}" says not to. Give one.'
        )
    if method.takes == "profiles":
        _check_profiles(signature, options)
        return
    if options.adapt:
        raise Hope4GenesError(
            "adapt= moves a reference= to the cohort's platform. A signature is fitted on the "
            "cohort anyway, so leave it out."
        )
    if options.balance is not None and not ("balance" in method.options and options.fits_cohort):
        raise Hope4GenesError(
            "balance= is for a table of centroids, with the default center=. Leave it out."
        )
    is_linear = method.is_linear or (
        method.takes == "centroids" and isinstance(signature, Centroids)
    )
    if len(signature) > MOST_CLASSES and not is_linear:
        raise Hope4GenesError(
            f"The signature has {len(signature):,} classes, and the limit for {method_name} is "
            f"{MOST_CLASSES}, since its work grows with their square. Leave method= out, or "
            "choose some with classes=."
        )


def _check_profiles(signature: Signature, options: Options) -> None:
    if not isinstance(signature, Centroids):
        raise Hope4GenesError(
            f'method="{options.method}" needs a table of profiles, or a reference= that '
            "fit_reference learned from labels. For a list of markers, leave method= out."
        )
    if not options.fits_cohort or options.batch is not None or options.balance is not None:
        raise Hope4GenesError(
            "The table holds absolute profiles, which need no center=, batch= or balance=. Leave "
            'them out, or set method="centroid".'
        )
    check_number_of_profiles(len(signature))


def check_reference(model: Model, options: Options) -> None:
    """Refuse an option that would change what a reference has fixed."""
    conflicts = {
        "method": options.method not in (None, model.method, _scoring_method(model, options)),
        "center": not options.fits_cohort,
        "balance": options.balance is not None,
        "batch": options.batch is not None,
        "use_weights": not options.use_weights and model.training.provenance["use_weights"],
    }
    for name, is_in_conflict in conflicts.items():
        if is_in_conflict:
            raise Hope4GenesError(
                f"{name}= conflicts with reference=, which fixed the method ({model.method}), "
                f"the centre and the weights. Leave {name}= out, or fit another reference."
            )


def check_options(model: Model, options: Options) -> None:
    """Refuse an option that the model's method would not use, and a version that is not its own."""
    method = _scoring_method(model, options)
    unused = options_unused_by(method) - {"balance"}  # which has its own message
    if method_named(method).takes == "markers":  # one that ignores weights does as it is asked
        unused -= {"use_weights"}
    for name in sorted(unused):
        if getattr(options, name) != DEFAULTS[name]:
            raise Hope4GenesError(
                f"{name}= does not apply to this model, whose method is {method}. Leave it out."
            )
    _check_thresholds(options, model.method)
    version, pinned = model.card.version, options.model_version
    if pinned is not None and f" {pinned} " not in f" {version} ".replace(";", " "):
        raise Hope4GenesError(
            f"The model's version is {version or 'not stated'}, and model_version= asks for "
            f"{pinned}. Use the file or the release of hope4genes that has it, or change the pin."
        )


def _scoring_method(model: Model, options: Options) -> str:
    """Return the model's method or, for a tree of markers, the method at its forks."""
    if isinstance(model.state, TreeState):
        return model.state.forks[0].method
    if model.method == TREE:
        return DEFAULT_METHOD if options.method in (None, TREE) else str(options.method)
    return model.method


def _check_thresholds(options: Options, method: str) -> None:
    """Refuse a threshold on a column that this run leaves empty."""

    def fills(column: str, center: str) -> bool:
        settings = options.record() | {"center": center}
        return column in ("p_value", "fdr", *method_named(method).describe(settings).columns)

    for name, (column, _, _) in THRESHOLDS.items():
        if getattr(options, name) is not None and not fills(column, options.center_word):
            is_for_centre = fills(column, "cohort")
            cause = f'center="{options.center_word}"' if is_for_centre else f'method="{method}"'
            raise Hope4GenesError(
                f"{cause} gives no {column} for {name}=. Use max_fdr=, or "
                f'method="{DEFAULT_METHOD}" with the default center=.'
            )
