"""Results as HTML fragments for notebooks, from the same lines and tables as the terminal's."""

from collections.abc import Iterable

from rich.table import Table

from qladder.display.markup import Html, joined, table, tag
from qladder.display.text import parts


def notebook_html(result: object) -> str:
    headline, *rest = parts(result)
    # The classes stop Jupyter from typesetting a label that holds dollar signs.
    return tag(
        "div",
        tag("p", tag("strong", str(headline))),
        as_html(rest),
        class_="qladder tex2jax_ignore mathjax_ignore",
    )


def as_html(pieces: Iterable[object]) -> Html:
    """Rich's `Text` as paragraphs, and its `Table`s as tables."""
    return joined(
        _table(piece)
        if isinstance(piece, Table)
        else joined(tag("p", line) for line in str(piece).split("\n"))
        for piece in pieces
    )


def _table(source: Table) -> Html:
    headings = [str(column.header) for column in source.columns] if source.show_header else []
    rows = zip(*(map(str, column.cells) for column in source.columns), strict=True)
    return table(headings, rows, "".join(column.justify[0] for column in source.columns))
