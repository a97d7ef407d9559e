"""A model's card: all that a model says of itself, besides its parameters.

Whatever depends on which model is running is read from here, and never from the model's name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple


class RiskScores(NamedTuple):
    """Further scores that a model of centroids gives, such as PAM50's risk of recurrence."""

    # The genes whose mean is the score `proliferation`.
    proliferation: tuple[str, ...]
    # For each other score: the weight of the correlation with each class, and of `proliferation`.
    weights: Mapping[str, Mapping[str, float]]
    # The weighted sums that become 0 and 100.
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Card:
    """The defaults are those of a user's own list of markers, which says nothing of itself."""

    # What to call it, and whom to credit.
    name: str = ""
    title: str = ""
    version: str = ""
    citation: str = ""
    licence: str = ""
    # How to get the calls of its authors' own rule, in words. Empty if our rule is theirs.
    rule: str = ""
    # Which of our methods is that rule, if one is.
    authors_method: str = ""
    # The word of `center=` that goes with it, if the rule takes no cohort.
    authors_center: str = ""
    # The word of `method=` to use by default, where the usual one for its kind did not do as well.
    default_method: str = ""
    # How well it did in tests: in words, and as the scorecard's figures.
    validation: str = ""
    figures: Mapping[str, float] = field(default_factory=dict)
    # Whether it is offered by name, though there was no independent data to test it on.
    is_untested: bool = False
    # No call is surer than this, where tests showed that even its clearest calls can be wrong.
    most_confidence: float = 1.0

    # The samples that it is for, in words, and their species.
    samples: str = ""
    species: str = ""
    # Whether those are single cells, and not tumours or tissues.
    of_cells: bool = False
    # Their kinds, as classes of the atlas: each sample's tissue is checked against these.
    home: tuple[str, ...] = ()
    # Whether every sample of those kinds is of one of its classes. Then only the tissue check can
    # find a sample `unknown`.
    covers_home: bool = False
    # Whether the healthy tissue in a sample is allowed for before the sample is called.
    allows_for_healthy: bool = False
    # Whether its classes are themselves kinds of sample, so that a call says what one resembles.
    is_atlas: bool = False

    # Each class's parent, if the classes form a tree.
    parents: Mapping[str, str] = field(default_factory=dict)
    # The log odds that a class gives up, with those below it, since it is seldom the answer.
    rare: Mapping[str, float] = field(default_factory=dict)
    # The classes that are healthy organs among cancers. A call of one rules no cancer out.
    no_tumour: tuple[str, ...] = ()
    # For each cancer of an atlas, the healthy classes that a biopsy of it may hold. Its own organ
    # comes first.
    healthy_beside: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # Each class's id in the Cell Ontology, where it has one.
    terms: Mapping[str, str] = field(default_factory=dict)
    # A sentence on what each class means, where one was written.
    meanings: Mapping[str, str] = field(default_factory=dict)

    risk_scores: RiskScores | None = None

    def over(self, other: "Card") -> "Card":
        """Return this card, with the other's fields where this one leaves them blank."""
        blank = vars(Card())
        stated = {name: value for name, value in vars(self).items() if value != blank[name]}
        return replace(other, **stated)

    def to_document(self) -> dict[str, object]:
        """Return the fields as plain values, which `card_from` reads."""
        return vars(self) | {"risk_scores": self.risk_scores and self.risk_scores._asdict()}

    def with_classes_renamed(self, new_names: Mapping[str, str]) -> "Card":
        """Return the card with another name for each class that `new_names` lists."""

        def new(name: str) -> str:
            return new_names.get(name, name)

        return replace(
            self,
            parents={new(name): new(parent) for name, parent in self.parents.items()},
            rare={new(name): odds for name, odds in self.rare.items()},
            no_tumour=tuple(map(new, self.no_tumour)),
            healthy_beside={
                new(name): tuple(map(new, beside)) for name, beside in self.healthy_beside.items()
            },
            terms={new(name): term for name, term in self.terms.items()},
            meanings={new(name): meaning for name, meaning in self.meanings.items()},
        )


def card_from(fields: Mapping[str, object]) -> Card:
    """Return the card that plain values describe, as in the catalogue or in a file.

    Raises TypeError, ValueError or LookupError if a field is unknown or of the wrong type.
    """
    blank = Card()
    checked: dict = {}
    for name, value in fields.items():
        if name == "risk_scores":
            checked[name] = None if value is None else _risk_scores_from(value)
        elif name in ("rare", "figures"):
            checked[name] = {key: float(number) for key, number in _mapping(value).items()}
        elif name == "healthy_beside":
            checked[name] = {key: _like((), names) for key, names in _mapping(value).items()}
        else:
            checked[name] = _like(getattr(blank, name, None), value)
    return Card(**checked)


def _like(default: object, value: object) -> object:
    """Return a value of the default's type: text, a number, a switch, or texts in a list or map."""
    if isinstance(default, tuple) and isinstance(value, list | tuple):
        return tuple(_like("", text) for text in value)
    if isinstance(default, dict) and isinstance(value, dict):
        return {name: _like("", text) for name, text in value.items()}
    if default is None or type(value) is not type(default):
        raise TypeError(f"{value!r} does not belong on a card")
    return value


def _mapping(value: object) -> dict:
    if not isinstance(value, dict):
        raise TypeError(f"{value!r} is no mapping")
    return value


def _risk_scores_from(value: object) -> RiskScores:
    fields = _mapping(value)
    weights = {
        score: {term: float(weight) for term, weight in terms.items()}
        for score, terms in fields["weights"].items()
    }
    genes = tuple(map(str, fields["proliferation"]))
    return RiskScores(genes, weights, float(fields["low"]), float(fields["high"]))
