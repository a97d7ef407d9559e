"""A matrix of several genomes, as from a xenograft, where each gene's name starts with its own."""

import copy
import re
from collections import Counter
from collections.abc import Sequence

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.spelling import kind_of
from hope4genes._genes.table import mostly_symbols
from hope4genes._log import Log

_PREFIXED = re.compile(r"([A-Za-z][A-Za-z0-9.-]{1,19})_+(.+)")
_MOST_GENOMES, _LEAD = 3, 2


def of_one_genome(
    expression: Expression, wanted: Sequence[str], chosen: str | None, log: Log
) -> tuple[Expression, str | None]:
    """The matrix with one genome's genes named plainly and the others blank, and `chosen` unless
    that named a genome."""
    genes = expression.genes
    if len(genomes := _genomes(genes)) < 2 or not set(wanted).isdisjoint(genes):
        return expression, chosen
    if chosen is not None and chosen not in genomes:
        return expression, chosen
    homes = [match and match[1] for match in map(_PREFIXED.fullmatch, genes)]

    def part(genome: str) -> Expression:
        def own(names: Sequence[str]) -> list[str]:
            pairs = zip(names, homes, strict=True)
            return [n.removeprefix(f"{genome}_").lstrip("_") * (h == genome) for n, h in pairs]

        one = copy.copy(expression)
        one.genes, one._oriented = own(genes), True
        one._annotations = {t: own(as_names(c)) for t, c in expression._annotations.items()}
        return one

    if chosen is not None:
        return part(chosen), None
    parts = {genome: part(genome) for genome in genomes}
    sizes = {
        genome: len(set(wanted).intersection(set(one.genes).union(*one._annotations.values())))
        for genome, one in parts.items()
    }
    (best, most), (_, next_most) = Counter(sizes).most_common(2)
    if most <= _LEAD * next_most:
        raise Hope4GenesError(
            f"The matrix holds the genomes {examples(genomes)}, and the markers do not show which "
            f'is meant. Choose, as in gene_column="{genomes[0]}".'
        )
    log.say("one_genome", genomes=genomes, best=best)
    return parts[best], None


def _genomes(genes: Sequence[str]) -> list[str]:
    if "_" not in genes[0] or "_" not in genes[-1]:
        return []
    matches = list(map(_PREFIXED.fullmatch, genes[:: max(1, len(genes) // 200)]))
    found = [match for match in matches if match]
    genomes, rest = list(dict.fromkeys(match[1] for match in found)), [match[2] for match in found]
    if len(found) < len(matches) or not 1 < len(genomes) <= _MOST_GENOMES:
        return []
    return genomes if "Ensembl" in kind_of(rest) or mostly_symbols(rest, 0.2) else []
