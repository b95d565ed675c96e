"""Read an xlsx workbook as its owner sees it."""

import io
import operator
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from altlib.errors import DataError, warn

from ._outcomes import FAILED, RUNNING, word
from ._table import (
    Formatted,
    Row,
    Table,
    Unusable,
    blank,
    collect,
    find_header,
    listing,
    notes_above,
)

# A Strict workbook differs from the usual kind in the names of its XML vocabularies.
STRICT = {
    b"purl.oclc.org/ooxml/spreadsheetml/": b"schemas.openxmlformats.org/spreadsheetml/2006/",
    b"purl.oclc.org/ooxml/officeDocument/": b"schemas.openxmlformats.org/officeDocument/2006/",
}
ONLY_FORMATTED = re.compile(rb'<((?:\w+:)?c) (?=[^>]*\br=")[^>]*?(?:/>|></\1>)')
EMPTY_ROW = re.compile(rb'<((?:\w+:)?row) (?=[^>]*\br=")[^>]*?(?:/>|>\s*</\1>)')
NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"')
TOTAL = r"=(ROUND\()?(SUM|AVERAGE|SUBTOTAL|MEDIAN|COUNTA?|(_xlfn\.)?STDEV[.A-Z]*)\((\d+,)?"
COMPARISONS = {"=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le}
COMPARISONS |= {">": operator.gt, ">=": operator.ge}
STALE = (
    "is a formula with no stored value, or only a placeholder. Open the workbook in a spreadsheet, "
    "recalculate it (Ctrl+Shift+F9 in LibreOffice), and save it."
)


def _plain(archive: zipfile.ZipFile) -> zipfile.ZipFile:
    """Copy the workbook in the usual vocabulary, without the cells that hold only a format."""
    if "xl/workbook.bin" in archive.namelist() or "[Content_Types].xml" not in archive.namelist():
        raise DataError("This is not an xlsx workbook, but ods, xlsb or a zip. Save it as xlsx.")
    with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            content = archive.read(name)
            for strict, usual in STRICT.items():
                content = content.replace(strict, usual)
            if b"sheetData" in content:
                content = EMPTY_ROW.sub(b"", ONLY_FORMATTED.sub(b"", content))
            copy.writestr(name, content)
    return zipfile.ZipFile(file)


def _markup(archive: zipfile.ZipFile, title: str) -> tuple[bytes, bytes]:
    """The XML of the workbook and of one sheet, for what openpyxl does not report."""
    path = next(name for name in archive.namelist() if re.search(r"workbook\d*\.xml$", name))
    folder, _, name = path.rpartition("/")
    book = archive.read(path)
    entry = next(
        e for e in ElementTree.fromstring(book).iterfind("*/{*}sheet") if e.get("name") == title
    )
    link = next(value for attribute, value in entry.items() if attribute.endswith("}id"))
    links = ElementTree.fromstring(archive.read(f"{folder}/_rels/{name}.rels".lstrip("/")))
    target = next(e.attrib["Target"] for e in links if e.get("Id") == link)
    return book, archive.read((target if target[0] == "/" else f"{folder}/{target}").lstrip("/"))


@lru_cache(256)
def _sections(code: str) -> list[tuple[re.Match | None, str, str | None, bool]]:
    """Each part of a number format: its condition, the text before and after, and if it is a %."""
    sections: list[Any] = []
    for section in re.findall(r'(?:^|;)((?:"[^"]*"|\\.|[^;])*)', code):
        tokens = re.findall(r'"[^"]*"|[\\_*].|\[[^]]*]|General|[eE][+-]|.', section)
        digits = [i for i, t in enumerate(tokens) if t in ("0", "#", "?", "General", "@")]
        condition = re.search(r"\[([<>=]+)(-?[\d.]+)]", section)
        if not digits:  # a word in place of the number
            sections.append(
                (condition, "".join(t.strip('"') for t in tokens if t[0] == '"'), None, False)
            )
            continue
        before, after = (
            "".join(t.strip('"\\') for t in side if t[0] not in "[_*,.0#?")
            for side in (tokens[: digits[0]], tokens[digits[-1] + 1 :])
        )
        if tokens[digits[-1] + 1 :][:1] == [","]:  # shown in thousands, so not in the value's unit
            after = re.sub(r"[^+*]", "", after)
        sections.append((condition, before, after, "%" in tokens))
    return sections


def _seen(cell: Any) -> Any:
    """A cell's value, with what its number format adds."""
    value = cell.value
    if value is None and getattr(cell, "data_type", "") == "str":
        return ""  # a formula that gave empty text
    if type(value) not in (int, float) or (code := cell.number_format) == "General":
        return value
    sections = _sections(code)
    if len(sections) > 2 and not sections[0][0] and value == 0:  # positive; negative; zero
        sections = sections[2:]
    for condition, before, after, percent in sections:
        if not condition or COMPARISONS[condition[1]](value, float(condition[2])):
            if after is None:
                return before if word(before) in FAILED | RUNNING else value
            value = float(f"{100 * value:.15g}") if percent else value
            return Formatted(before, value, after) if (before + after).strip() else value
    return value


def _rows(sheet: Any, formulas: bool = False) -> Iterator[Row]:
    sheet.reset_dimensions()  # the size that a workbook declares is often wrong
    for line, cells in enumerate(sheet.iter_rows(), start=1):
        if cells and formulas:
            yield (
                line,
                [
                    cell.data_type == "f" and getattr(cell.value, "text", cell.value)
                    for cell in cells
                ],
            )
        elif cells:
            yield line, [_seen(cell) for cell in cells]


def _mark_formulas(rows: dict[int, Any], formulas: Iterator[Row], trusted: bool) -> None:
    """Mark each formula that totals its own column, or that was never calculated."""
    from openpyxl.utils import get_column_letter

    columns: dict[int, dict[int, str]] = {}
    for line, texts in formulas:
        for j, text in enumerate(texts):
            if text is not False and line in rows:
                own = rf"\$?{get_column_letter(j + 1)}\$?\d+"
                if re.fullmatch(rf"{TOTAL}({own}:{own}|\w*\[[^@[]+])\)(,\d\))?", str(text)):
                    rows[line][j] = Unusable(text, "is a total. Type the unit's own value.", True)
                else:
                    columns.setdefault(j, {})[line] = str(text)
    for j, typed in columns.items():
        stored = {line: rows[line][j] for line in typed}
        # Some programs store 0 for every formula, and leave the sums to whoever opens the file.
        zeros = not trusted and not any(getattr(v, "value", v) for v in stored.values())
        for line, value in stored.items():
            if value is None or zeros:
                rows[line][j] = Unusable(typed[line], STALE)


def _fill_merged(rows: dict[int, Any], markup: bytes, width: int) -> dict[int, int]:
    """Give each row its share of a merged cell. Return the first such line in each column."""
    from openpyxl.utils import range_boundaries

    first: dict[int, int] = {}
    last = max(rows, default=0)
    for ref in re.findall(rb"mergeCell ref=.([A-Z]+\d+:[A-Z]+\d+)", markup):
        left, top, right, bottom = range_boundaries(ref.decode())
        if len(rows.get(top, ())) < left or blank(value := rows[top][left - 1]):
            continue
        across = Unusable(str(value), "is merged across columns. Unmerge it, and fill in each.")
        for line in range(top, min(bottom, last) + 1):
            if not all(map(blank, cells := rows.get(line, ()))):
                cells += [None] * (width - len(cells))
                cells[left - 1 : min(right, width)] = [
                    value,
                    *[across] * (min(right, width) - left),
                ]
                if line > top:
                    first.setdefault(left - 1, line)
    return first


def _choose(book: Any, wanted: Sequence[Any], title: str | None) -> tuple[Any, Row]:
    pages = [page for page in book.worksheets if title in (None, page.title)]
    if not pages:
        raise DataError(f"There is no sheet {title!r}. The sheets are: {book.sheetnames}.")
    found = {page: find_header(_rows(page), wanted) for page in pages}
    shown = [page for page in pages if page.sheet_state == "visible" or title] or pages
    complete = [page for page in pages if found[page][0][0] == len(wanted)]
    if len(titles := [page.title for page in complete if page in shown]) > 1:
        raise DataError(f"The sheets {titles} all have these columns. Choose one with sheet=.")
    best = max(shown, key=lambda page: found[page][0])
    if complete and not titles:
        raise DataError(
            f"Only the hidden sheet {complete[0].title!r} has these columns. The visible sheet "
            f"{best.title!r} has {listing(found[best][1][1]) or 'none'}. Name its columns, or give "
            f"sheet={complete[0].title!r}."
        )
    return best, found[best][1]


def read_workbook(archive: zipfile.ZipFile, wanted: Sequence[Any], title: str | None) -> Table:
    """Return the table on the sheet that has the wanted columns."""
    import openpyxl

    archive = _plain(archive)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about what it could not write back
        book = openpyxl.load_workbook(archive.fp, read_only=True, data_only=True)
        sheet, (start, header) = _choose(book, wanted, title)
        rows = dict(_rows(sheet))
        above = [(line, rows.pop(line)) for line in list(rows) if line <= start]
        settings, markup = _markup(archive, sheet.title)
        if re.search(rb"<(\w+:)?f[ />]", markup):
            typed = openpyxl.load_workbook(archive.fp, read_only=True)[sheet.title]
            trusted = b"calcPr" in settings and not NEVER_CALCULATED.search(settings)
            _mark_formulas(rows, _rows(typed, formulas=True), trusted)
    header = [*header, None] if header else []  # the next column may have cells, but no heading
    merged = _fill_merged(rows, markup, len(header))
    table = collect([(list(rows), list(rows.values()))] if rows else [], header, wanted)
    table.notes += notes_above(row for row in above if row[0] < start)
    for column in table.wanted:
        column.merged = merged.get(column.position, 0)
    if len(book.worksheets) > 1:
        table.notes.append(f"The sheet read was {sheet.title!r}.")
    hidden = re.findall(rb'row (?=[^>]*hidden="(?:1|true)")[^>]*?\br="(\d+)"', markup)
    if lines := sorted(set(map(int, hidden)).intersection(table.lines.tolist())):
        warn(
            f"Hidden rows were read too: {len(lines)}, from line {lines[0]}. Unhide them to check."
        )
    styles = b"".join(archive.read(name) for name in archive.namelist() if "styles" in name)
    if b"cfRule" in markup and re.search(
        rb'<dxf>((?!</dxf>).)*formatCode="[^"]*(?<!E)[+*]', styles
    ):
        warn(
            "Conditional formatting puts a + or * on some cells, and is not read. If it marks the "
            "survivors, type those marks, or give a status column."
        )
    return table
