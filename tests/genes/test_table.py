import pytest

from hope4genes._genes.spelling import dates_among
from hope4genes._genes.table import gene_table
from hope4genes._io.text import headings


@pytest.mark.parametrize("species", ["human", "mouse"])
def test_no_real_symbol_is_taken_for_a_heading_a_summary_or_a_date(species):
    table = gene_table(species)
    symbols = [table[number].symbol for number in range(len(table._lines))]
    assert len(symbols) > 40_000
    assert [symbol for symbol in symbols if headings.is_annotation(symbol)] == []
    assert headings.SUMMARY_ROWS.isdisjoint(symbols)
    assert dates_among(symbols) == []
