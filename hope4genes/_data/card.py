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


class GenePairs(NamedTuple):
    """A published rule that compares genes within one sample, two at a time."""

    # For each class that has pairs: the gene that is higher in it, the other gene, and a weight.
    by_class: Mapping[str, tuple[tuple[str, str, float], ...]]
    # With an intercept, the rule is a logistic regression on whether each first gene is the higher.
    # Without one, it goes by the mean ratio of the first gene to the second.
    intercept: float | None = None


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
    # The pairs of genes, if its authors' rule goes by those.
    pairs: GenePairs | None = None
    # Whether its classes were defined about the median of such tumours, whatever their mix.
    is_median_centred: bool = False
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
    # The disease under which it is listed.
    disease: str = ""
    # If it is for part of that disease: another model, and those of its calls that show the part.
    only_if: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # The genes that are not amplified in that part, and so not far above their usual level.
    not_amplified: tuple[str, ...] = ()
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
    # What is said of every call, such as the subtypes that the model lacks.
    remark: str = ""
    # What is said of a doubtful call, if its authors have a class for "none of these".
    remark_if_doubtful: str = ""

    risk_scores: RiskScores | None = None

    @property
    def healthy_calls(self) -> set[str]:
        """The classes of `no_tumour`, and the parents that gather them."""
        return {*self.no_tumour, *(self.parents.get(organ, organ) for organ in self.no_tumour)}

    def over(self, other: "Card") -> "Card":
        """Return this card, with the other's fields where this one leaves them blank."""
        blank = vars(Card())
        stated = {name: value for name, value in vars(self).items() if value != blank[name]}
        return replace(other, **stated)

    def to_document(self) -> dict[str, object]:
        """Return the fields as plain values, which `card_from` reads."""
        parts = {"risk_scores": self.risk_scores, "pairs": self.pairs}
        return vars(self) | {name: part and part._asdict() for name, part in parts.items()}

    def with_classes_renamed(self, new_names: Mapping[str, str]) -> "Card":
        """Return the card with another name for each class that `new_names` lists."""

        def new(name: str) -> str:
            return new_names.get(name, name)

        pairs = self.pairs
        if pairs is not None:
            by_class = {new(name): listed for name, listed in pairs.by_class.items()}
            pairs = pairs._replace(by_class=by_class)
        return replace(
            self,
            pairs=pairs,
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
        elif name == "pairs":
            checked[name] = None if value is None else _pairs_from(value)
        elif name in ("rare", "figures"):
            checked[name] = {key: float(number) for key, number in _mapping(value).items()}
        elif name in ("healthy_beside", "only_if"):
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


def _pairs_from(value: object) -> GenePairs:
    fields = _mapping(value)
    by_class = {
        name: tuple((str(first), str(second), float(weight)) for first, second, weight in pairs)
        for name, pairs in _mapping(fields["by_class"]).items()
    }
    intercept = fields["intercept"]
    return GenePairs(by_class, None if intercept is None else float(intercept))


def _risk_scores_from(value: object) -> RiskScores:
    fields = _mapping(value)
    weights = {
        score: {term: float(weight) for term, weight in terms.items()}
        for score, terms in fields["weights"].items()
    }
    genes = tuple(map(str, fields["proliferation"]))
    return RiskScores(genes, weights, float(fields["low"]), float(fields["high"]))
