"""A table as columns of cells, each of which knows its line."""

import itertools
import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, NoReturn

import numpy as np

from altlib._types import Array
from altlib.errors import DataError

HEADER_SEARCH = 2000  # rows
MOST_ROWS = 40_000_000
PART = 2**13  # cells that are held as separate objects at one time

Row = tuple[int, Sequence[Any]]  # a line number and its cells
Batch = tuple[Sequence[int], list[Sequence[Any]]]  # the line numbers and cells of some rows
Part = str | Sequence[Any]  # a run of one column's cells


class Unreadable(Exception):
    """What is wrong with a cell. `Column.map` adds where it is."""


class Formatted(NamedTuple):
    """A workbook's number, with the text that its format shows on either side."""

    before: str
    value: float
    after: str

    def __str__(self) -> str:
        return f"{self.before}{self.value:.15g}{self.after}"


class Unusable(NamedTuple):
    """A workbook's cell that is refused if it is needed."""

    text: str
    problem: str
    is_total: bool = False

    def __str__(self) -> str:
        return self.text


def key(name: Any) -> str:
    """Return a column name without its case, spacing or invisible characters."""
    return re.sub(r"[\s_\u200b\ufeff]+", "", unicodedata.normalize("NFKC", str(name))).casefold()


def blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def numeric(cell: Any) -> bool:
    """Whether a cell starts as a number does."""
    return bool(re.match(r"\s*[-+−<>]?[.,]?\d+(?![\d=:]| *=)", str(cell)))


def only_a_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"\s*[-+<>]?\d+([.,]\d*)?\s*([*+%]|h|°?[CV])?\s*", str(cell)))


def words(text: str) -> set[str]:
    return set(map(key, text.split()))


def pack(cells: Sequence[Any]) -> Part:
    """Join text into one string, which takes a tenth of the memory of a string for each cell."""
    try:
        text = "\0".join(cells)
    except TypeError:
        return cells
    return text if text.count("\0") == len(cells) - 1 else cells


def unpack(part: Part) -> Sequence[Any]:
    return part.split("\0") if isinstance(part, str) else part


def _size(part: Part) -> int:
    return part.count("\0") + 1 if isinstance(part, str) else len(part)


@dataclass(eq=False)
class Column:
    """One column of a table."""

    name: str
    position: int
    parts: list[Part]
    lines: Array
    place: str = "Line"
    below: str = ""  # its cell in a row of units
    merged: int = 0  # the first line that shares its cell with the line above

    def spans(self) -> Iterator[tuple[slice, Part]]:
        """Each part, with its rows."""
        end = 0
        for part in self.parts:
            yield slice(end, end := end + _size(part)), part

    def cell(self, row: int) -> Any:
        return next(unpack(part)[row - at.start] for at, part in self.spans() if row < at.stop)

    def distinct(self) -> Iterator[Any]:
        """Every different cell, at least once."""
        for part in self.parts:
            yield from dict.fromkeys(unpack(part))

    def map(
        self,
        parse: Callable[[Any], Any],
        kind: Any = bool,
        quick: Callable[[str], Any] | None = None,
    ) -> Array:
        """Parse each different cell once. `quick` may answer for a whole part, or give None."""
        result = np.empty(len(self.lines), kind)
        for rows, part in self.spans():
            if quick and isinstance(part, str) and (whole := quick(part)) is not None:
                result[rows] = whole
                continue
            cells, parsed = unpack(part), {}
            for cell in dict.fromkeys(cells):
                try:
                    parsed[cell] = parse(cell)
                except Unreadable as problem:
                    self.refuse(rows.start + cells.index(cell), str(problem))
            result[rows] = [parsed[cell] for cell in cells]
        return result

    def take(self, keep: Array, lines: Array) -> "Column":
        parts = [
            part if keep[rows].all() else pack(list(itertools.compress(unpack(part), keep[rows])))
            for rows, part in self.spans()
            if keep[rows].any()
        ]
        return replace(self, parts=parts, lines=lines)

    def where(self, row: int) -> str:
        """Name a row's line, this column and the cell."""
        cell = self.cell(row)
        shown = "the empty cell" if blank(cell) else repr(str(cell)[:60])
        return f"{self.place} {self.lines[row]}, column {self.name!r}: {shown}"

    def refuse(self, row: int, problem: str) -> NoReturn:
        cell = self.cell(row)
        problem = cell.problem if isinstance(cell, Unusable) else problem
        raise DataError(f"{self.where(row)} {problem}") from None

    def require(self, good: Array, problem: str) -> None:
        """Refuse the first row that is not `good`."""
        if not good.all():
            self.refuse(int(good.argmin()), problem)


@dataclass
class Table:
    """The columns that were asked for, in that order, and the others. No row is empty."""

    wanted: list[Column]
    others: list[Column]
    point_is_decimal: bool = False  # whether 1.234 is safe to read with nothing to confirm it
    notes: list[str] = field(default_factory=list)  # the choices made, to tell the user

    @property
    def lines(self) -> Array:
        return self.wanted[0].lines

    def without(self, passed: Array, reason: str) -> "Table":
        """Return the table less some rows, with a note that names them."""
        lines = [*map(str, self.lines[passed][:30])]
        if (more := passed.sum() - len(lines)) > 0:
            lines.append(f"and {more:,} more")
        place = self.wanted[0].place.lower()
        self.notes.append(f"Passed over as {reason}: {place} {', '.join(lines)}.")
        return self.take(~passed)

    def take(self, keep: Array) -> "Table":
        if keep.all():
            return self
        lines = self.lines[keep]
        wanted, others = ([c.take(keep, lines) for c in cs] for cs in (self.wanted, self.others))
        return replace(self, wanted=wanted, others=others)


def listing(header: Sequence[Any]) -> str:
    return ", ".join(repr(str(cell).strip()[:40]) for cell in header if not blank(cell))[:2000]


def notes_above(rows: Iterable[Row]) -> list[str]:
    """Quote what stands above the header, since a legend there may change the rows' meaning."""
    texts = [
        f"line {line}, {' '.join(str(cell).strip() for cell in cells if not blank(cell))[:120]!r}"
        for line, cells in rows
        if not all(map(blank, cells))
    ]
    more = [f"and {len(texts) - 20} more lines"] if len(texts) > 20 else []
    return [f"Passed over above the header: {'; '.join(texts[:20] + more)}."] if texts else []


def locate(header: Sequence[Any], wanted: Sequence[Any]) -> list[int]:
    """Return the position of each wanted column."""
    positions = []
    for name in wanted:
        matches = [j for j, cell in enumerate(header) if key(cell) == key(name)]
        matches = [j for j in matches if str(header[j]).strip() == str(name).strip()] or matches
        if not matches:
            found = listing(header)
            cure = "" if found.isascii() else " If those look garbled, give encoding=."
            if len(header) == 1:
                cure += " Separate them by commas, semicolons or tabs."
            raise DataError(f"There is no column {name!r}. The columns found are: {found}.{cure}")
        if len(matches) > 1:
            raise DataError(f"{len(matches)} columns are called {name!r}. Rename all but one.")
        positions.append(matches[0])
    if len(set(positions)) < len(positions):
        raise DataError(f"One column is named twice in {list(wanted)}. Give each role its own.")
    return positions


def find_header(rows: Iterable[Row], wanted: Sequence[Any]) -> tuple[tuple[int, int], Row]:
    """Return the row most like the header, scored by wanted names and then by named columns.

    A note can hold the wanted names too, so the search goes on until data appear below them.
    """
    keys, first = {key(name) for name in wanted}, None
    best: tuple[tuple[int, int], Row] = ((0, 0), (0, []))
    for line, cells in itertools.islice(rows, HEADER_SEARCH):
        names = ["" if cell is None else key(cell) for cell in cells]
        if first is not None and any(numeric(names[j]) for j in first if j < len(names)):
            break
        score = (len(keys.intersection(names)), sum(name[:1].isalpha() for name in names))
        if score > best[0] or (score[0] == len(keys) and score == best[0]):
            best = (score, (line, cells))
            if score[0] == len(keys):
                first = [names.index(name) for name in keys]
    return best


def collect(batches: Iterable[Batch], header: Sequence[Any], wanted: Sequence[Any]) -> Table:
    """Gather the rows below a header: its named columns, and any unnamed one next to them."""
    if not header:
        raise DataError("The file has no header row. Put a row of column names above the data.")
    positions = locate(header, wanted)
    names = ["" if name is None else str(name).strip() for name in header]
    kept = [j for j in range(len(names)) if j in positions or any(names[max(j - 1, 0) : j + 2])]
    parts: dict[int, list[Part]] = {j: [] for j in kept}
    lines, padding = array("I"), [""] * len(names)
    for numbers, rows in batches:
        if min(map(len, rows)) < len(names):
            rows = [[*cells, *padding[len(cells) :]] for cells in rows]
        if any(map(blank, {cells[positions[0]] for cells in rows})):
            filled = [not all(map(blank, cells)) for cells in rows]
            numbers = list(itertools.compress(numbers, filled))
            rows = list(itertools.compress(rows, filled))
        lines.extend(numbers)
        for j in kept if rows else ():
            parts[j].append(pack([cells[j] for cells in rows]))
        if len(lines) > MOST_ROWS:
            raise DataError(
                f"The file is over the size limit of {MOST_ROWS:,} rows. Merge repeated rows, "
                "and give count=."
            )
    columns = {j: Column(names[j], j, parts[j], np.asarray(lines)) for j in kept}
    return Table([columns.pop(j) for j in positions], list(columns.values()))
