"""A record of an analysis, shown in the notebook as it grows and saved as one HTML file."""

import html
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from altlib.errors import DataError, DoubtfulResult

from ._figures import embedded

STYLE = """
body { font: 11pt/1.45 system-ui, sans-serif; max-width: 44em; margin: 2em auto; padding: 0 1em;
       color: #111; background: white; overflow-wrap: break-word }
h1 { font-size: 1.5em } h2 { font-size: 1.15em; margin: 1.6em 0 0.4em; break-after: avoid }
section { overflow-x: auto } img { width: 100%; max-width: 34em } pre { white-space: pre-wrap }
figure { margin: 1em 0 } figure, table { break-inside: avoid }
figcaption, .table-title, caption { font-size: 0.9em; color: #444; text-align: left }
.table-title { break-after: avoid }
table { border-collapse: collapse; margin: 0.6em 0; font-size: 0.9em }
th, td { padding: 0.2em 0.6em; text-align: right; border-bottom: 1px solid #ccc }
tbody th, .label, .prose { text-align: left }
.doubts { border-left: 4px solid #d55e00; padding-left: 2em }
@page { margin: 18mm } @media print { body { margin: 0 } section { overflow: visible } }
"""


class Report:
    """Sections of text, tables and figures, with every `DoubtfulResult` that arose in them."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._sections: dict[str, list[str]] = {}
        self._doubts: dict[str, list[str]] = {}
        self._open: list[str] = []

    @contextmanager
    def section(self, heading: str) -> Iterator[None]:
        """Record what is added under `heading`. Running a section again replaces it."""
        self._open = self._sections[heading] = []
        caught: list[warnings.WarningMessage] = []
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", DoubtfulResult)
                yield
        finally:
            distinct = {str(one.message): one for one in caught}
            self._doubts[heading] = [
                text for text, one in distinct.items() if one.category is DoubtfulResult
            ]
            for one in distinct.values():
                warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)

    def add(self, item: Any, caption: str = "") -> None:
        """Show and record a sentence, a table, or the axes of a plot with its `caption`."""
        from IPython.display import display

        if hasattr(item, "figure"):
            import matplotlib.pyplot as plt

            self._open.append(embedded(item.figure, caption))
            display(item.figure)
            return plt.close(item.figure)
        markup: str | None
        if isinstance(item, str):
            plain, markup = item, f'<p class="tex2jax_ignore">{html.escape(item)}</p>'
        else:
            plain, markup = repr(item), item._repr_html_() if hasattr(item, "_repr_html_") else None
        self._open.append(markup or f"<pre>{html.escape(plain)}</pre>")
        display({"text/plain": plain} | ({"text/html": markup} if markup else {}), raw=True)

    def save(self, path: str | os.PathLike, *, first: str = "", footer: str = "") -> None:
        """Write one file that needs no other. The section `first` leads, and then the warnings."""
        doubts = dict.fromkeys(text for texts in self._doubts.values() for text in texts)
        listed = "".join(f"<li>{html.escape(text)}</li>" for text in doubts)
        sections = {
            first: [],
            "Warnings": [f'<ul class="doubts">{listed}</ul>' if listed else "<p>None.</p>"],
        } | self._sections
        body = "".join(
            f"<section><h2>{html.escape(heading)}</h2>{''.join(items)}</section>\n"
            for heading, items in sections.items()
            if items
        )
        top, foot = f"<h1>{html.escape(self.title)}</h1>\n", f"<hr><p>{html.escape(footer)}</p>"
        write_page(path, self.title, STYLE, top + body + foot)


def write_page(path: str | os.PathLike, title: str, style: str, body: str) -> None:
    """Write a whole HTML file."""
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise DataError(f"The report's name is {str(path)!r}. Give one that ends in .html.")
    page = (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{html.escape(title)}</title><style>{style}</style>\n{body}</html>\n"
    )
    try:
        Path(path).expanduser().write_text(page, encoding="utf-8", errors="replace")
    except OSError as error:
        raise DataError(f"Cannot write {str(path)!r}: {error.strerror}. Check the path.") from None
