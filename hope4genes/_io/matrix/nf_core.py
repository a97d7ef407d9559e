"""The results of nf-core/rnaseq, and of Salmon or kallisto in folders of the same shape.

The pipeline writes a folder such as `star_salmon`. That holds the tables of all samples, such as
`salmon.merged.gene_tpm.tsv`, a folder for each sample, and `tx2gene.tsv`. This last has a
transcript, its gene's id and its gene's name on each line, under a header or none.
"""

from collections.abc import Sequence
from pathlib import Path

from hope4genes._data.expression import Expression
from hope4genes._errors import Hope4GenesError, examples
from hope4genes._io.text.table import from_rows, open_table, read_rows
from hope4genes._log import Log

_MERGED = "[!.]*.merged.gene_tpm.tsv"
_MAP = "*tx2gene.tsv"
# Salmon's and kallisto's tables of one sample's transcripts, and Salmon's of its genes.
_OF_TRANSCRIPTS = ("quant.sf", "abundance.tsv")
_OF_GENES = "quant.genes.sf"


def merged_table(folder: Path, log: Log) -> Path | None:
    """Return the pipeline's table of every gene's TPM, from this folder or one below."""
    found = _packed_or_not(folder, _MERGED) or _packed_or_not(folder, f"*/{_MERGED}")
    names = [str(path.relative_to(folder)) for path in found]
    if len(found) > 1:
        raise Hope4GenesError(
            f"{folder} holds several of nf-core's results: {examples(names)}. Name one of these."
        )
    if not found:
        return None
    log.say("nf_core_table", file=names[0])
    return found[0]


def quantified_samples(folder: Path) -> list[Path]:
    """Return one file for each sample's folder: of transcripts, or of genes if there is no map.

    `folder` holds the samples' folders, or is one of them.
    """
    for samples, top in (("[!.]*/", folder), ("", folder.absolute().parent)):
        of_genes = _packed_or_not(folder, samples + _OF_GENES)
        by_tool = (_packed_or_not(folder, samples + name) for name in _OF_TRANSCRIPTS)
        of_transcripts = max(by_tool, key=len)
        if of_transcripts and (_map_in(top) or len(of_genes) < len(of_transcripts)):
            return of_transcripts
        if of_genes:
            return of_genes
    return []


def add_genes(expression: Expression, paths: Sequence[Path], log: Log) -> None:
    """Put each transcript's gene in side columns, if the map lies beside the samples' folders."""
    first = paths[0].absolute()
    if first.name.removesuffix(".gz") not in _OF_TRANSCRIPTS:
        return
    path = _map_in(first.parent.parent)
    if path is None:
        return
    columns = from_rows(path.name, None, read_rows(open_table(path, log))).columns
    # With GENCODE's FASTA file, a transcript's id is followed by bars and further names.
    ids = [name.partition("|")[0] for name in expression.genes]
    transcripts = max(columns, key=lambda cells: len(set(cells).intersection(ids)))
    others = (cells for cells in columns if cells is not transcripts)
    for title, cells in zip(("gene_id", "gene_name"), others, strict=False):
        gene_of = dict(zip(transcripts, cells, strict=True))
        genes = [gene_of.get(one, "") for one in ids]
        if any(genes):
            expression._annotations[title] = genes
            log.say("own_gene_map", file=path.name)


def _map_in(folder: Path) -> Path | None:
    found = [path for path in _packed_or_not(folder, _MAP) if not path.name.startswith(".")]
    return found[0] if found else None


def _packed_or_not(folder: Path, pattern: str) -> list[Path]:
    """Return the files like the pattern, each with .gz only if it is not there unpacked too."""
    packed = (path for path in folder.glob(f"{pattern}.gz") if not path.with_suffix("").exists())
    return sorted([*folder.glob(pattern), *packed])
