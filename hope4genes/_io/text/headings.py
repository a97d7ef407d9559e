"""What the usual headings of an expression table mean."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

from hope4genes._data.names import key, names_genes
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._genes.table import look_like_genes
from hope4genes._log import Log

# Numbers that describe the genes stand within so many columns of a table's ends.
_EDGE = 100
_SAMPLE = re.compile(r"(sample|patient|cell|case|subject)(id|name|barcode)?s?|barcodes?")
_DESCRIPTION = re.compile(
    r"(gene|transcript|exon|effective|eff)?"
    r"(chr|chrom|chromosome(name)?|seqnames?|(start|end|stop)(position|pos)?(bp)?|strand|length|width"
    r"|description|title|(bio)?type|locus|position|band)"
    r"|annotations?|remarks?|notes?|comments?|gweight|gorder|gc(content|percent)|unnamed0|index"
    r"|basemean|log2?(foldchange|fc)|lfcse|(test)?stat|[pq]value|padj|adjpval|fdr|aveexpr|logcpm"
    r"|(grand|row)?(total|sum|mean|average|median)|row(sums|means)|std?dev|variance"
)
# These may as well name a sample: a time point, a fraction of RNA, an index case, a band cell, a
# response or a treatment.
_EITHER = re.compile(
    r"start|end|stop|position|width|band|locus|index|stat|stable|cpg|marker|hugo"
    r"|total|sum|mean|average|avg|median|min|max|sd|std"
)
# The start of a heading that shows a table to hold places in the genome, and those places.
_CHROMOSOME = re.compile(r"chr|seqname|strand")
_PLACES = ("position", "width", "band", "locus")
# Words that say what was measured, and not in which sample.
MEASURE = re.compile(
    r"(?<![a-z])(lfq|ibaq|intensity|peptides|coverage|abundance|counts?|reads|tpm|[fr]pkm|cpm"
    r"|signal|detection|p.?val(ue)?s?|expression|values?)(?![a-z])",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"avg|min|max|sd|std|sem?|cv|err(or)?|p|z(score)?|flags?|(abs)?call")
_AMOUNT = re.compile(r"intensity|abundance|signal|lfq|ibaq|tpm|[fr]pkm|cpm", re.IGNORECASE)
# The measures that suit a classifier, the best first.
_PREFERRED = (
    "lfq",
    "tpm",
    "counts?$|reads$",
    "[fr]pkm|cpm",
    "avg.signal|intensity$|abundance|signal$",
    "^(expression|value)$",
)
_QUALIFIER = re.compile(r"raw|normali[sz]ed|norm|expected|mean|avg|read|gene|[\W_]", re.IGNORECASE)
_UNITS = {"count": "counts", "read": "counts", "rpkm": "FPKM"}
_UNITS |= {unit.lower(): unit for unit in ("TPM", "FPKM", "CPM")}
_HTSEQ = ("no_feature", "ambiguous", "too_low_aQual", "not_aligned", "alignment_not_unique")
STAR_ROWS = ("N_unmapped", "N_multimapping", "N_noFeature", "N_ambiguous")
_TOTALS = ("total", "totals", "sum", "grand total", "total counts", "library size")
SUMMARY_ROWS = frozenset(
    [*_HTSEQ, *(f"__{name}" for name in _HTSEQ), *STAR_ROWS]
    + [case(name) for name in _TOTALS for case in (str.lower, str.upper, str.title, str.capitalize)]
)
# Tools that write several measures of one sample: the headings that show it, the first being read.
_MEASURES = {
    "Salmon": ("tpm", "numreads"),
    "kallisto": ("tpm", "estcounts"),
    "RSEM": ("tpm", "expectedcount", "fpkm"),
    "StringTie": ("tpm", "fpkm", "coverage"),
    "Cufflinks": ("fpkm", "fpkmconflo", "fpkmconfhi"),
    "GDC": ("tpmunstranded", "unstranded"),
    "STAR": ("unstranded", "strandedfirst", "strandedsecond"),
}


def names_samples(heading: str) -> bool:
    """Whether a column with this heading holds sample names."""
    return _SAMPLE.fullmatch(key(heading)) is not None


@lru_cache(1024)
def is_annotation(heading: str) -> bool:
    """Whether this is a usual heading of a column that describes its rows."""
    word = key(heading)
    return names_genes(heading) or (len(word) > 1 and bool(_DESCRIPTION.fullmatch(word)))


def annotations_among(titles: Sequence[str]) -> set[int]:
    """The columns of an expression table whose headings leave no doubt that they are no samples.

    This is the one rule for files, DataFrames and R's data frames. A heading that could name a
    sample, such as Start, counts only in the company that an export gives it.
    """
    places = range(len(titles))
    words = {j: key(titles[j]) for j in (*places[:_EDGE], *places[-_EDGE:])}
    found = {j for j in words if is_annotation(titles[j]) and not _EITHER.fullmatch(words[j])}
    company = {words[j] for j in found}
    if any(map(_CHROMOSOME.match, company)):
        found |= {j for j in words if words[j] in _PLACES}
        spans = (j for j in words if words[j] == "start" and words.get(j + 1) in ("end", "stop"))
        start = next(spans, None)
        if start is not None:
            found |= {start, start + 1}
    if not company.isdisjoint(("pvalue", "qvalue", "padj", "lfcse")):
        found |= {j for j in words if words[j] == "stat"}
    # pandas puts the old row numbers just before the names.
    found |= {j for j in words if words[j] == "index" and names_genes(words.get(j + 1, ""))}
    return found


def note_doubtful_samples(titles: Sequence[str], log: Log) -> None:
    """Say which of the columns that were read as samples have a heading such as Mean."""
    edges = list(dict.fromkeys([*titles[:_EDGE], *titles[-_EDGE:]]))
    doubtful = [title for title in edges if _EITHER.fullmatch(key(title))]
    if doubtful and not look_like_genes(edges):  # MAX is a gene
        log.say("doubtful_samples", columns=examples(doubtful, 8))


def is_summary_row(name: str, titles: Sequence[str]) -> bool:
    """Whether a row sums up others. Where the columns are genes, a row named Total is a sample."""
    if name not in SUMMARY_ROWS:
        return False
    return name.lower() not in _TOTALS or not look_like_genes(titles[1:_EDGE])


def summary_rows(names: Iterable[str], titles: Sequence[str]) -> list[str]:
    """The names of a table's rows for which `is_summary_row` holds."""
    return [name for name in names if name in SUMMARY_ROWS and is_summary_row(name, titles)]


def best_measure(names: Iterable[str]) -> str | None:
    """The heading, or the pattern of headings, whose measure suits a classifier best."""
    bare = {name: name.strip("* _.:") for name in names}
    return next((n for word in _PREFERRED for n in bare if re.search(word, bare[n], re.I)), None)


def measure_in(heading: str) -> tuple[str, ...]:
    """The words of a heading that say what was measured, and whether that is raw."""
    words = [found[0].lower().removesuffix("s") for found in MEASURE.finditer(heading)]
    return (*words, *re.findall("raw|norm", heading.lower())) if words else ()


def unit_in(heading: str) -> str:
    """The unit of expression that a heading or a file's name states, if any."""
    units = (_UNITS.get(word) for word in measure_in(heading))
    return next(filter(None, units), "")


def names_no_sample(heading: str) -> bool:
    """Whether a heading names only a measure."""
    return bool(MEASURE.search(heading)) and not _QUALIFIER.sub("", MEASURE.sub("", heading))


def names_a_quantity(heading: str) -> bool:
    """Whether a heading names only a measure or a statistic, such as TPM, SD or padj."""
    word = key(heading)
    return names_no_sample(heading) or bool(
        _STATISTIC.fullmatch(word) or _DESCRIPTION.fullmatch(word)
    )


def names_an_amount(heading: str) -> bool:
    """Whether a heading says that its values rise with what is measured, as an intensity does."""
    return _AMOUNT.search(heading) is not None


def one_measure(headings: Sequence[str], layer: str | int | None, log: Log) -> int | None:
    """If the number columns are measures of a single sample, the one to read."""
    keys = [key(heading) for heading in headings] if len(headings) < 20 else []
    tool = next((tool for tool, needed in _MEASURES.items() if set(needed) <= set(keys)), None)
    best = _MEASURES[tool][0] if tool else None
    if not tool and len(set(keys)) == len(keys) > 1 and all(map(names_no_sample, headings)):
        best = best_measure(headings)
    if best is None:
        if layer is not None:
            raise Hope4GenesError("layer= chooses among matrices, and this table is only one.")
        return None
    wanted, what = key(best if layer is None else str(layer)), f"{tool} output" if tool else "table"
    if wanted not in keys:
        raise Hope4GenesError(
            f"This {what} has no column {layer}. Give layer= one of {examples(headings, 10)}."
        )
    chosen = keys.index(wanted)
    log.say("one_measure", what=what, column=headings[chosen])
    return chosen


def note_annotations(headings: Sequence[str], log: Log) -> None:
    """Say which columns were not read as values."""
    if headings:
        log.say("annotation_columns", columns=headings, first=examples(headings, 8))


def note_summaries(names: Sequence[str], log: Log) -> None:
    """Say which rows were left out because they would distort the library sizes."""
    if names:
        log.say("summary_rows", rows=names)
