"""`hope4genes models`."""

import textwrap
from typing import TYPE_CHECKING

import click

import hope4genes as h4g

if TYPE_CHECKING:
    import pandas as pd

_WIDTH = 100
# In the list, a model's classes are cut off after this many characters.
_MOST_OF_CLASSES = 320


@click.command()
@click.argument("name", required=False)
@click.option("--fetch", is_flag=True, help="Download now what these models need.")
def models(name: str | None, fetch: bool) -> None:
    """List the models by disease, or those for a word such as pancreas.

    If NAME is a model or a .h4g file, show all about it. To work offline later, run `hope4genes
    models --fetch all`, or name a disease in place of all.
    """
    from hope4genes._tasks.models import card_named, models_for_word

    table = h4g.models(name, fetch=fetch)
    card = card_named(name)
    if card is None:
        _echo_list(table)
        click.echo("\nFor all about one model: hope4genes models NAME", err=True)
        return
    for field, text in table.reset_index().iloc[0].items():
        _echo_beside(field.capitalize(), text, 12)
    if card.meanings:
        click.echo()
    for called, meaning in card.meanings.items():
        _echo_beside(called, meaning, max(map(len, card.meanings)) + 2)
    if related := [other for other in models_for_word(str(name)) if other != card.name]:
        click.echo(f"\nOther models for {name}:\n")
        _echo_list(h4g.models().loc[related])


def _echo_list(table: "pd.DataFrame") -> None:
    width = max(map(len, table.index)) + 4
    for number, (disease, group) in enumerate(table.groupby("disease")):
        click.echo("\n" * bool(number) + disease)
        for name, row in group.iterrows():
            notes = ["downloaded"] * (row["source"] != "shipped")
            notes += ["untested"] * row["validation"].startswith("Untested")
            _echo_beside(f"  {name}", row["title"] + f" ({', '.join(notes)})" * bool(notes), width)
            classes = textwrap.shorten(row["classes"], _MOST_OF_CLASSES, placeholder=" ...")
            _echo_beside("", classes, width + 2)


def _echo_beside(heading: str, text: str, indent: int) -> None:
    """Print a text in a column to the right of its heading."""
    lines = textwrap.wrap(text, _WIDTH - indent, break_long_words=False, break_on_hyphens=False)
    click.echo(f"{heading:<{indent}}" + f"\n{'':{indent}}".join(lines))
