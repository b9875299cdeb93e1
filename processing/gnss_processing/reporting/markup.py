"""Building HTML. Whatever isn't `Markup` is escaped, so text from a file or a user stays text."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

NOTHING = Markup()


def join(parts: Iterable[object], separator: str = "") -> Markup:
    return Markup(separator).join(escape(part) for part in parts if part is not None and part != "")


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """An element. In an attribute's name, `_` stands for `-`; `css` stands for `class`; None leaves it out."""
    written = "".join(
        f' {"class" if key == "css" else key.replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{join(children)}</{name}>")


def paragraph(*children: object, css: str | None = None) -> Markup:
    return tag("p", *children, css=css) if any(children) else NOTHING


def badge(text: str, tone: str = "") -> Markup:
    return tag("span", text, css=f"badge {tone}".strip())


def halves(*cards: Markup) -> Markup:
    """Cards side by side, or one above the other on a phone."""
    return tag("div", *cards, css="grid halves") if any(cards) else NOTHING


def facts(pairs: Iterable[tuple[str, object]]) -> Markup:
    """Named values. Those without a value are left out."""
    rows = [tag("dt", name) + tag("dd", value) for name, value in pairs if value]
    return tag("dl", *rows, css="facts") if rows else NOTHING


def stats(pairs: Iterable[tuple[str, object]]) -> Markup:
    """Headline figures. Those without a value are left out."""
    tiles = [tag("div", tag("dt", name), tag("dd", value)) for name, value in pairs if value]
    return tag("dl", *tiles, css="stats") if tiles else NOTHING


def card(title: str, *children: object) -> Markup:
    return tag("div", tag("h3", title), *children, css="card") if any(children) else NOTHING


def table(title: str, columns: Sequence[str], rows: Sequence[Sequence[object]], text_columns: int = 1) -> Markup:
    """A table that scrolls sideways on a phone. Columns after the first `text_columns` hold numbers."""
    if not rows:
        return NOTHING

    def line(cells: Sequence[object], *, head: bool) -> Markup:
        written = []
        for i, cell in enumerate(cells):
            scope = "col" if head else None if i else "row"
            css = "number" if i >= text_columns else None
            written.append(tag("th" if scope else "td", "–" if cell in (None, "") else cell, scope=scope, css=css))
        return tag("tr", *written)

    body = tag("tbody", *(line(row, head=False) for row in rows))
    whole = tag("table", tag("thead", line(columns, head=True)), body)
    return tag("div", whole, css="scroll", tabindex=0, role="region", aria_label=title)
