"""`hope4genes models`."""

import textwrap

import click

import hope4genes as h4g


@click.command()
@click.argument("name", required=False)
@click.option("--fetch", is_flag=True, help="Download now what NAME, or every model, needs.")
def models(name: str | None, fetch: bool) -> None:
    """List the models that go by name, or show all about the model or .h4g file NAME.

    Give a name in place of a SIGNATURE, as in: hope4genes classify tumours.tsv pam50
    """
    table = h4g.models(name, fetch=fetch)
    if name is not None:
        for field, text in table.reset_index().iloc[0].items():
            lines = textwrap.wrap(text, 88, break_long_words=False, break_on_hyphens=False)
            click.echo(f"{field.capitalize():<12}" + f"\n{'':12}".join(lines))
        return
    width = max(map(len, table.index))
    for own, row in table.iterrows():
        notes = ["downloaded"] * (row["source"] != "shipped")
        notes += ["untested"] * row["validation"].startswith("Untested")
        click.echo(f"{own:<{width}}  {row['title']}" + f" ({', '.join(notes)})" * bool(notes))
    click.echo("\nFor a model's classes, citation and licence: hope4genes models NAME", err=True)
