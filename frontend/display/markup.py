"""Builds HTML and SVG. Every string is escaped unless it is already `Html`."""

from collections.abc import Iterable, Sequence
from html import escape


class Html(str):
    """Markup that is safe to put in a page as it stands."""


def joined(children: Iterable[str]) -> Html:
    return Html("".join(each if isinstance(each, Html) else escape(each) for each in children))


def tag(name: str, *children: str, **attributes: str | float | None) -> Html:
    """An element. In the name of an attribute _ stands for -, and a last one is dropped."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Html(f"<{name}{written}>{joined(children)}</{name}>")


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], align: str) -> Html:
    """`align` has l or r for each column. A table without headings lists facts by name."""

    def row(kind: str, cells: Sequence[str]) -> Html:
        sides = ("right" if letter == "r" else "left" for letter in align)
        pairs = zip(cells, sides, strict=True)
        return tag("tr", *(tag(kind, cell, style=f"text-align:{side}") for cell, side in pairs))

    body = tag("tbody", *(row("td", cells) for cells in rows))
    if not headings:
        return tag("table", body, class_="facts")
    whole = tag("table", tag("thead", row("th", headings)), body)
    return tag("div", whole, class_="wide", style="overflow-x:auto")
