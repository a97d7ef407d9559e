"""Find each marker's rows: as written, in another spelling, or by another id of the same gene."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from hope4genes._data.expression import Expression
from hope4genes._data.names import as_names, is_row_numbers, key, names_genes
from hope4genes._errors import Hope4GenesError, check_choice, counted, examples
from hope4genes._genes.genomes import of_one_genome
from hope4genes._genes.renaming import GeneMap, mapped, unusable
from hope4genes._genes.spelling import Names, Rows, are_transcripts, dates_among, fold, kind_of
from hope4genes._genes.translate import translate
from hope4genes._log import Log

# Fewer rows than this are no whole matrix, so numbers that count up may well be their names.
_MANY_ROWS = 1000


def match_genes(
    expression: Expression,
    wanted: Sequence[str],
    log: Log,
    *,
    gene_column: str | None = None,
    gene_map: GeneMap | None = None,
    gene_matching: str = "flexible",
    platform: str = "",
) -> tuple[Expression, list[Rows]]:
    """The expression, turned if the genes are its columns, and the rows of each wanted gene.

    `platform` is GEO's id of the array that the rows are from, if that is known.
    """
    check_choice("gene_matching", gene_matching, ("flexible", "exact"))
    if gene_matching == "flexible" and gene_map is None:
        expression, gene_column = of_one_genome(expression, wanted, gene_column, log)
    search = _Search(wanted, gene_matching == "flexible").run(expression, gene_column, gene_map)
    may_turn = not expression._oriented and gene_column is None
    if may_turn and 2 * len(search.found) < len(wanted):
        across = _Search(wanted, search.flexible)
        across.look(Names("", as_names(expression.samples)), [], gene_map)
        # Samples that are only numbered match a few Entrez ids by chance.
        if len(across.found) > (len(wanted) / 2 if across.numbered else len(search.found)):
            log.say("markers_in_columns")
            expression, search = expression._turned(), across
    for names, place in ((expression.genes, "matrix"), (wanted, "signature")):
        if dates := dates_among(names):
            log.say("dates_for_genes", dates=dates, place=place)
    if not search.found:
        raise search.error or _no_match(search, wanted, expression, platform)
    if search.error:
        log.say("unfit_gene_map", reason=str(search.error))
    log.repeat(search.log)
    return expression, [search.found.get(gene, ()) for gene in wanted]


@dataclass
class _Search:
    """One attempt, whose notes are passed on only if it is the one kept."""

    wanted: Sequence[str]
    flexible: bool
    found: dict[str, Rows] = field(default_factory=dict)
    ambiguous: dict[str, None] = field(default_factory=dict)
    log: Log = field(default_factory=lambda: Log(quiet=True))
    error: Hope4GenesError | None = None
    ids: Sequence[str] = ()
    numbered: bool = False

    def missing(self) -> list[str]:
        return [gene for gene in self.wanted if gene not in self.found]

    def run(self, expression: Expression, column: str | None, table: GeneMap | None) -> "_Search":
        ids = Names("", expression.genes)
        if column is not None:
            self.look(Names("", named_column(expression, column)), [], table)
        elif table is None and len(found := ids.exactly(self.wanted)) == len(set(self.wanted)):
            self.found, self.ids = found, ids.names
            self._review_numbers()
        else:
            self.look(ids, _side_columns(expression) if self.flexible else [], table)
        return self

    def look(self, ids: Names, sides: list[Names], table: GeneMap | None) -> None:
        """Try the map, then the columns from the best down, then the shipped table."""
        self.ids = ids.names
        columns = self._ranked(ids, sides)
        if table is not None:
            options = (mapped(table, column, self.wanted) for column in [ids, *sides])
            if (renamed := next(filter(None, options), None)) is None:
                self.error = unusable(table, ids)
            else:
                # A probe's number is no Entrez id, once the map has said what it is.
                taken = set(renamed.rows)
                own = ["" if i in taken and n.isdigit() else n for i, n in enumerate(ids.names)]
                columns = [renamed, *(Names("", own) if c is ids else c for c in columns)]
        for column in columns:
            self._by_spelling(column)
        self._review_numbers()
        for column in columns + [s for s in sides if s not in columns and names_genes(s.title)]:
            if self.flexible and self.missing() and not is_row_numbers(column.names):
                self._by_table(column)
        if doubtful := [gene for gene in self.ambiguous if gene not in self.found]:
            self.log.say("ambiguous_markers", genes=doubtful)

    def _ranked(self, ids: Names, sides: list[Names]) -> list[Names]:
        if not sides:
            return [ids]
        counts = {column: column.count(self.wanted) for column in [ids, *sides]}
        useful = [s for s in sides if counts[s] > (0 if names_genes(s.title) else counts[ids])]
        return sorted([ids, *useful], key=lambda column: -counts[column])

    def _by_spelling(self, column: Names) -> None:
        before = len(self.found)
        self.found.update(column.exactly(self.missing()))
        respelled: dict[str, str] = {}
        recased: dict[str, str] = {}
        for gene in self.missing() if self.flexible else ():
            pairs = column.lookup(gene)
            if len({one for one, _ in pairs}) > 1:
                self.ambiguous[gene] = None
            elif pairs:
                self.found[gene] = _rows(pairs)
                written = column.names[column.rows.index(pairs[0][1])] if not respelled else ""
                if fold(gene) == fold(pairs[0][0]) and gene != pairs[0][0]:
                    recased[gene] = pairs[0][0]
                else:
                    respelled[gene] = written
        if column.title and (number := len(self.found) - before):
            self._drop_twins()
            is_map = column.title == "gene_map="
            way = column.title if is_map else f"the column {column.title} (override: gene_column=)"
            self.log.say("matched_through", n=number, way=way)
        self._note("respelled", respelled)
        if recased:
            kinds = kind_of(self.wanted), kind_of(column.names)
            crosses = set(kinds) == {"symbols", "mouse or rat symbols"}
            why = f" (the signature has {_human(kinds[0])}, the matrix {_human(kinds[1])})"
            self._note("recased", recased, why=why * crosses)

    def _by_table(self, column: Names) -> None:
        missing = [gene for gene in self.missing() if gene not in self.ambiguous]
        translation = translate(missing, self.wanted, column)
        self.ambiguous.update(dict.fromkeys(translation.ambiguous))
        self.found.update({gene: _rows(pairs) for gene, pairs in translation.found.items()})
        self._note(
            "orthologues" if translation.across_species else "aliases",
            {gene: pairs[0][0] for gene, pairs in translation.found.items()},
        )

    def _note(self, code: str, matched: dict[str, str], **fields: str) -> None:
        """Say how many markers were matched in one way, with the first as an example."""
        if matched:
            gene, name = next(iter(matched.items()))
            self.log.say(code, n=len(matched), gene=gene, name=name, **fields)

    def _drop_twins(self) -> None:
        for gene, rows in self.found.items():
            if len(rows) > 1:
                self.found[gene] = tuple(r for r in rows if "_PAR_Y" not in self.ids[r]) or rows

    def _review_numbers(self) -> None:
        self.numbered = is_row_numbers(self.ids)
        if self.numbered and len(self.ids) >= _MANY_ROWS and self.found:
            direct = [g for g, rows in self.found.items() if self.ids[rows[0]] == g]
            if direct:
                self.log.say("numbered_rows")


def _rows(pairs: list[tuple[str, int]]) -> Rows:
    return tuple(sorted({row for _, row in pairs}))


def _human(kind: str) -> str:
    return "human symbols" if kind == "symbols" else kind


def named_column(expression: Expression, title: str) -> list[str]:
    """The side column that the user has named."""
    titles = list(expression._annotations)
    same = [one for one in titles if one == title] or [
        t for t in titles if key(t) == key(str(title))
    ]
    if not same:
        raise Hope4GenesError(
            f"The matrix has no column of names called {title}. For gene_column=, it has: "
            f"{examples(titles, 20) or 'none'}."
        )
    return as_names(expression._annotations[same[0]])


def _side_columns(expression: Expression) -> list[Names]:
    """The annotations that could name genes. Lengths and positions would pass for Entrez ids."""
    columns = (Names(str(t), as_names(cells)) for t, cells in expression._annotations.items())
    return [
        column
        for column in columns
        if column.names != expression.genes
        and (names_genes(column.title) or kind_of(column.names) != "Entrez ids")
    ]


def _no_match(
    search: _Search, wanted: Sequence[str], expression: Expression, platform: str
) -> Hope4GenesError:
    theirs = "row numbers" if search.numbered else kind_of(search.ids)
    if expression._oriented and expression.samples.isin(wanted).any():
        fix = "They are among the sample names, so transpose it (for an AnnData: adata.T)."
    elif platform:
        theirs = "probe ids"
        fix = (
            f"The probes are those of {platform}. Download that platform's table from GEO (on its "
            'page, "Download full table"), and pass it as gene_map=.'
        )
    elif are_transcripts(search.ids):
        fix = "Pass the GTF or GFF3 file of these transcripts, or a tx2gene table, as gene_map=."
    elif not search.flexible:
        fix = 'Leave out gene_matching="exact", or pass gene_map= to translate one to the other.'
    elif search.numbered:
        fix = "Put the gene names in the first column or the index."
    else:
        fix = "Pass gene_map= to translate one to the other, or check samples_in= and gene_column=."
    return Hope4GenesError(
        f"None of the {counted(len(wanted), 'signature gene')} is in the matrix. The signature has "
        f"{kind_of(wanted)} ({examples(wanted[:3])}) and the matrix has {theirs} "
        f"({examples(search.ids[:3])}). {fix}"
    )
