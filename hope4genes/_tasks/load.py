"""Turn a name, a file, a table or a reference into a `Model`."""

import os
from dataclasses import replace
from typing import Any

from hope4genes._data.card import Card
from hope4genes._data.centroids import Centroids
from hope4genes._data.options import Options
from hope4genes._data.signature import Signature
from hope4genes._errors import Hope4GenesError
from hope4genes._io.catalogue import Entry, entry_for, make
from hope4genes._io.catalogue.ontology import with_terms
from hope4genes._io.reference_file import read_model
from hope4genes._io.signatures.read import as_signature
from hope4genes._log import Log
from hope4genes._methods import TREE, method_for, method_named
from hope4genes._model.model import Model
from hope4genes._prepare.tables import model_of_table
from hope4genes._tasks.reference import Reference
from hope4genes._tasks.suitability import check_options, check_reference, check_signature

# The word of `method=` for whichever method is the published rule of the model.
AUTHORS = "authors"


def load_model(
    signature: Any, reference: Any, options: Options, log: Log, *, flat: bool = False
) -> tuple[Model, Options]:
    """Return the model in whichever of the two arguments was given, if the options suit it.

    The options come back with it, since its card may set the method and the centre.
    With `flat`, a tree of markers is taken as the list of its finest classes.
    """
    signature, reference = one_given(signature, reference)
    if reference is not None:
        model = stored_model(reference)
        if options.method == AUTHORS:
            options = replace(options, method=_authors_method(model.card))
        check_reference(model, options)
        if entry_for(reference) is None:
            log.read("reference", getattr(reference, "_file", reference))
    else:
        read = as_signature(signature, log, is_exact=options.gene_matching == "exact")
        options = _as_the_card_says(read._card, options)
        model = model_of_signature(read, options, log, flat=flat)
    check_options(model, options)
    return model, options


def _as_the_card_says(card: Card, options: Options) -> Options:
    """Return the options with the model's default method, and with its published rule spelt out."""
    if card.default_method and options.method is None and options.center is None:
        options = replace(options, method=card.default_method)
    if options.method != AUTHORS:
        return options
    center = (card.authors_center or None) if options.center is None else options.center
    return replace(options, method=_authors_method(card), center=center)


def _authors_method(card: Card) -> str:
    if not card.authors_method:
        reason = card.rule or "Only some of the models that go by name have one."
        raise Hope4GenesError(f"There is no published rule to run. {reason} Leave method= out.")
    return card.authors_method


def one_given(signature: Any, reference: Any) -> tuple[Any, Any]:
    """Return the signature and the reference, of which one is None.

    Users may give either in the other's place. A trained model's name counts as a reference.
    """
    if (signature is None) == (reference is None):
        raise Hope4GenesError(
            "Give a signature or a reference=, but not both: a reference holds its own signature."
        )
    given = reference if signature is None else signature
    entry = entry_for(given)
    if entry is not None:
        is_reference = entry.kind == "trained"
    else:
        is_file = isinstance(given, str | os.PathLike) and str(given).endswith(".h4g")
        is_reference = signature is None or is_file or isinstance(given, Reference)
    return (None, given) if is_reference else (given, None)


def stored_model(reference: Any) -> Model:
    """Return the model of a `Reference`, of its file, or of a trained model's name."""
    entry = entry_for(reference)
    if entry is not None:
        return _with_card_of(entry, stored_model(make(entry)))
    if isinstance(reference, str | os.PathLike):
        return read_model(reference)
    if not isinstance(reference, Reference):
        raise Hope4GenesError(
            f"reference= is a {type(reference).__name__}. Give the result of fit_reference, or "
            "the path of a saved one."
        )
    return reference._model


def _with_card_of(entry: Entry, model: Model) -> Model:
    """Return a trained model with its entry's card. What that leaves blank stays the model's."""
    card = entry.card.over(model.card)
    return replace(model, card=with_terms(card, model.classes))


def model_of_signature(
    signature: Signature, options: Options, log: Log, *, flat: bool = False
) -> Model:
    """Return the model of markers, centroids or profiles, in the form that its method takes."""
    is_tree = bool(signature._parents) and options.fits_cohort and not flat
    if signature._parents and not (is_tree and method_for(signature, options.method) == TREE):
        log.say("flattened")
        signature = signature._flattened()
    name = method_for(signature, options.method)
    check_signature(signature, name, options)

    takes = method_named(name).takes
    if isinstance(signature, Centroids):
        if takes == "markers":
            log.say("as_markers", method=name)
            signature = signature.as_markers()
        elif options.method is None:
            log.say("as_profiles" if takes == "profiles" else "as_centroids")
    if isinstance(signature, Centroids) and takes == "profiles":
        return model_of_table(signature, name, log)
    return Model(replace(signature._card, parents=dict(signature._parents)), name, signature)
