"""`hope4genes check`."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from hope4genes._errors import Hope4GenesError, counted
from hope4genes.cli.options import flags, given, in_flag_spelling
from hope4genes.cli.signature_flags import filtered_signature, signature_flags

if TYPE_CHECKING:
    from hope4genes._log import Log
    from hope4genes._model.options import Options

_COUNTS = ["listed", "matched", "used", "absent", "constant", "all_missing"]


@click.command()
@click.argument("expression")
@click.argument("signature")
@signature_flags
@flags("transform", "center", "batch", "samples_in", "layer", "use_raw", "sheet", "decimal")
@flags("gene_column", "gene_map", "gene_matching", "duplicates", "min_markers", "on_missing_class")
def check(expression: str, signature: str, **options: Any) -> None:
    """Show how EXPRESSION and SIGNATURE are read and matched, without classifying.

    Exits with 2 if `classify` would refuse them.
    """
    from hope4genes._log import Log
    from hope4genes._model.options import Options

    markers = filtered_signature(signature, options)
    log, facts, table = Log(quiet=True), list[str](), list[str]()
    try:
        _inspect(expression, markers, Options(**given(options)), log, facts, table)
    finally:
        notes = [f"Note: {line}" for line in log.decisions]
        notes += [f"Warning: {line}" for line in log.warnings]
        sections = facts, [in_flag_spelling(line) for line in notes], table
        if text := "\n\n".join("\n".join(lines) for lines in sections if lines):
            click.echo(text)


def _inspect(
    source: str, markers: Any, options: "Options", log: "Log", facts: list[str], table: list[str]
) -> None:
    """Fill `facts` and `table` as far as the input allows, since they help most after an error."""
    from hope4genes._io.matrix.read import as_expression
    from hope4genes._io.signatures.read import as_signature
    from hope4genes._model.options import READING
    from hope4genes._pipeline.coverage import coverage_table
    from hope4genes._pipeline.prepare import find_markers
    from hope4genes._pipeline.survey import survey
    from hope4genes._pipeline.transform import DESCRIPTIONS

    signature = as_signature(markers, log)
    genes = sorted({gene for listed in signature.values() for gene in listed})
    facts.append(f"Signature: {counted(len(signature), 'class')}, {counted(len(genes), 'gene')}")
    expression = as_expression(source, log, **options.some(READING))
    options = replace(options, **dict.fromkeys(READING))  # type: ignore[arg-type]
    dropped, columns = dict.fromkeys(genes, "absent"), _COUNTS[:2]
    try:
        found = survey(expression, signature, None, options, log)
        expression, dropped, columns = found.expression, found.dropped, _COUNTS
        facts.append(f"Values: {DESCRIPTIONS[found.loader.transform]}")
    except Hope4GenesError:
        with suppress(Hope4GenesError):
            expression, rows = find_markers(expression, genes, options, log)
            dropped = {gene: "absent" for gene in genes if gene not in rows}
        raise
    finally:
        n_genes, n_samples = expression.shape
        facts.insert(0, f"Expression: {counted(n_genes, 'gene')}, {counted(n_samples, 'sample')}")
        table.append(
            coverage_table(signature, dropped)[columns].reset_index().to_string(index=False)
        )
