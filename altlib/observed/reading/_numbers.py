"""Turn cells, as people type them, into numbers."""

import datetime
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from altlib._arguments import one_of
from altlib._types import Array
from altlib.errors import DataError, warn
from altlib.observed._stress import label

from ._outcomes import FAILED, RUNNING
from ._table import Column, Formatted, Table, Unreadable, Unusable, blank, key, numeric

# Each unit, and its spellings in lower case. A lone S or F after a time may be an outcome.
SPELLINGS = {
    "hours": "h hr hrs hour hours std stunden heure heures horas ore uur ч часов 小时 時間",
    "minutes": "min mins minute minutes minuten minutos мин",
    "seconds": "sec secs second seconds sek sekunden",
    "days": "d day days tag tage jour jours día días dias giorni",
    "weeks": "wk wks week weeks wochen semaines semanas",
    "months": "mo month months monate mois meses",
    "years": "y yr yrs year years jahre ans años",
    "cycles": "cyc cycle cycles zyklen lastwechsel ciclos cicli",
    "kilocycles": "kcyc kcycles kilocycles",
    "revolutions": "rev revs revolutions",
    "miles": "mi mile miles",
    "°C": "°c degc degreesc celsius",
    "°F": "°f degf degreesf fahrenheit",
    "kelvin": "kelvin °k",
    "%": "% %rh %r.h %rf %r.f %hr",
    "V": "v volt volts vdc vac",
    "kV": "kv kilovolts",
}
UNITS = {word: unit for unit, spellings in SPELLINGS.items() for word in spellings.split()}
UNITS |= {key(unit): unit for unit in ("km", "mm", "psi", "ksi", "bar", "rpm", "Hz", "kHz", "kPa")}
UNITS |= {key(unit): unit for unit in ("kN", "kg", "kW", "kV/mm", "N/mm2")}
CASED = {unit: unit for unit in ("ms", "mV", "MV", "mA", "A", "mW", "W", "MPa", "N", "Nm", "g")}
CASED["s"] = "seconds"
TEMPERATURES = {"C": "°C", "F": "°F", "K": "kelvin"}  # for a stress only
NOTE = "If the line is only a note, a subtotal or a second header, move it above the header."
KINDS = [set(list(SPELLINGS)[:11]), {"°C", "°F", "kelvin"}, {"mV", "V", "kV"}]  # alike but for size
STARTED = "If it is the date that the unit came off, name the column of its start with started=."
LIKE_A_DATE = re.compile(r"\s*\d{1,4}([./-])\d\d?\1\d{2,4}\b")
DURATION = "h:mm:ss"
OPEN = {"*", "na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "–", "—", "."}
ENDLESS = {"inf", "+inf", "infinity", "∞"}


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Digits may be grouped in threes, or in the Indian way, by `group`, a space or a tick."""
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    body = rf"(?:(?:{whole})(?:{decimal}\d*)?|{decimal}\d+)"
    return re.compile(rf"[+-]?{body}(?:[eE][+-]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", r"\.")}
PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u200b": None})
TIDY |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # full-width characters
TIDY |= str.maketrans({"º": "°", "˚": "°"})
PIECES = re.compile(r"([<>≤≥]?)=?\s*([-+]?[\d.,'’ ]*[\d.,](?:[eE][-+]?\d+)?)(.*)", re.DOTALL)
PARSED = np.dtype([("value", float), ("mark", "i1"), ("unit", "u1"), ("typed", "?")])


def _tidy(text: str) -> str:
    return (text if text.isascii() else text.translate(TIDY)).strip()


def _pieces(cell: Any) -> tuple[Any, int, str]:
    """The number, its mark, and any text after it. The mark is 1 for "over", and -1 for "under"."""
    if isinstance(cell, datetime.timedelta):
        return cell / datetime.timedelta(hours=1), 0, DURATION
    if isinstance(cell, str) and (found := PIECES.fullmatch(_tidy(cell))):
        before, number, after = found.groups()
    elif isinstance(cell, Formatted):
        before, number, after = cell
        if "→" in after or key(after).strip("()[].") in RUNNING - {"c", "s"} or "(S)" in after:
            after = "+"
    else:
        return cell, 0, ""
    over = "*" in after or "+" in after or ">" in before or "≥" in before
    return number, over - ("<" in before or "≤" in before), after.strip("*+ ")


def is_date(cell: Any) -> bool:
    """Whether a cell is text such as 2024-02-01, which cannot be a number with its thousands."""
    return isinstance(cell, str) and bool(LIKE_A_DATE.match(cell))


def text_of(cell: Any) -> str:
    """A cell as a name, such as a supplier or a failure mode."""
    if isinstance(cell, Unusable) or str(cell).startswith(("#N/A", "#REF", "#VALUE", "#NAME")):
        raise Unreadable("is not a name. Correct it.")
    return "" if blank(cell) else label(cell).strip()


def rough(cell: Any) -> float:
    """A cell's number by the likelier reading, or NaN. It is for judging a row or a column."""
    number = _pieces(cell)[0]
    if isinstance(number, str):
        mark = next((mark for mark in PATTERNS if PATTERNS[mark].fullmatch(number)), None)
        return float(number.translate(PLAIN[mark])) if mark else np.nan
    return float(str(number)) if type(number) in (int, float) else np.nan


def unit_in(column: Column) -> str | None:
    """The unit that a column's heading names, if any."""
    name = column.name.translate(TIDY)
    # Outside brackets, a short word is too often something else, such as the name of a variable.
    texts = re.findall(r"°?[^\W\d_]+|%", name)
    long = [key(t) for t in texts if len(t) > 3 or t[0] in "°%" or key(t) in ("kv", "hrs")]
    named = next((UNITS[text] for text in reversed(long) if text in UNITS), None)
    for text in (column.below.translate(TIDY), *re.findall(r"[(\[/](.*?)(?:[)\]]|$)", name)):
        text = text.strip("()[] ")
        if unit := (CASED | TEMPERATURES).get(text) or UNITS.get(key(text)):
            return named if named and key(text) == "min" else unit  # as in "Hours (min)"
    return named


def has_multiplier(column: Column) -> bool:
    """Whether a heading, such as "Hours (x1000)", may count in multiples of its unit."""
    words = r"000|10\s*[\^⁰¹²³⁴⁵⁶]|\de\d|\b[kM]\b|(?i:million|thousand|mio|tausend)"
    return bool(re.search(words, f"{column.name} {column.below}"))


def _decimal_mark(column: Column) -> str | None:
    """Return the decimal mark, if one of the column's cells can be read only one way."""
    if any(not isinstance(part, str) or "." in part or "," in part for part in column.parts):
        for cell in column.distinct():
            if isinstance(cell, str) and isinstance(text := _pieces(cell)[0], str):
                readings = [mark for mark, pattern in PATTERNS.items() if pattern.fullmatch(text)]
                if len(readings) == 1:
                    return readings[0]
    return None


def _groups_thousands(column: Column, mark: str = ",") -> bool:
    """Whether it holds the likes of 408 and 1,440. Decimals would be 408,000 or 1,44."""
    if not any(mark in str(part) for part in column.parts):
        return False
    return all(
        any(re.fullmatch(shape, str(p[0])) and not p[1] for p in map(_pieces, column.distinct()))
        for shape in (rf"[1-9]\d{{0,2}}[{mark}]\d\d0", r"[1-9]\d\d?")
    )


def _note_points(table: Table, column: Column) -> None:
    """Say how a point was read where every one is followed by three digits, as in 1.250."""
    if not any(isinstance(part, str) and "." in part for part in column.parts):
        return
    cells = (str(_pieces(cell)[0]) for cell in column.distinct())
    if example := next((cell for cell in cells if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)), ""):
        said = f"In column {column.name!r}, {example} was read as {float(example):g}"
        table.notes.append(f"{said}, with a decimal point.")
        if _groups_thousands(column, ".") and (column.map(rough, float) > 99).any():
            cure = "If the point marks thousands, give decimal=','. If not, give decimal='.'."
            warn(f"{said}, though others there are in the hundreds.", cure)


class Numbers:
    """Reads the numeric columns of a table, which help to settle each other's decimal mark."""

    def __init__(self, table: Table, columns: Sequence[Column], decimal: str | None) -> None:
        if decimal is not None:
            one_of(decimal, (".", ","), "decimal mark")
        marks = {column.position: decimal or _decimal_mark(column) for column in columns}
        settled = set(marks.values()) - {None}
        if not settled and table.point_is_decimal and any(map(_groups_thousands, columns)):
            settled = {"."}
        shared = settled.pop() if len(settled) == 1 else None
        self.marks = {position: mark or shared for position, mark in marks.items()}
        for column in columns:  # 980 beside 1.250 speaks against a point that is only borrowed
            borrowed = shared == "." and not (marks[column.position] or table.point_is_decimal)
            if (
                borrowed
                and _groups_thousands(column, ".")
                and (column.map(rough, float) > 99).any()
            ):
                self.marks[column.position] = None
        for column in columns:
            if table.point_is_decimal and not marks[column.position]:
                _note_points(table, column)
        self.units: dict[str, str | None] = {}  # of the columns that state one
        self.point_is_decimal, self.notes = table.point_is_decimal, table.notes
        self.time_units: list[tuple[Any, str, bool]] = []  # its column, and if its cells say so

    def _number(self, cell: Any, decimal: str | None) -> float:
        if isinstance(cell, str) and PATTERNS[decimal or "."].fullmatch(cell):
            if not decimal and ("," in cell or ("." in cell and not self.point_is_decimal)):
                raise Unreadable(
                    "is ambiguous: its mark may be a decimal mark or a thousands separator. "
                    "Give the decimal mark, as decimal='.' or decimal=','."
                )
            return float(cell.translate(PLAIN[decimal or "."]))
        if isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
            return float(str(cell)) if isinstance(cell, int) else float(cell)
        if isinstance(cell, datetime.date | datetime.time):
            raise Unreadable(
                "is a date or a time of day. Give the unit's age as a number, or as a duration "
                f"with the format [h]:mm:ss. {STARTED}"
            )
        if blank(cell):
            raise Unreadable(
                f"is not a number. Fill it in, even if it repeats the one above. {NOTE}"
            )
        mark = f", with {decimal!r} as the decimal mark like the others" if decimal else ""
        raise Unreadable(f"is not a number. Type a plain number{mark}. {NOTE}")

    def _read(self, column: Column, role: str, open_end: float | None) -> tuple[Array, Array]:
        decimal, units = self.marks[column.position], [""]
        known = CASED | TEMPERATURES if role == "stress" else CASED

        def parse(cell: Any) -> tuple[float, int, int, bool]:
            number, mark, text = _pieces(cell)
            if role == "time" and is_date(cell):
                raise Unreadable(f"is a date, and not an age. {STARTED}")
            if open_end is not None and number is cell:
                word = key(cell)
                if (
                    blank(cell)
                    or word in OPEN
                    or (word in ENDLESS and open_end)
                    or (word == "-inf" and not open_end)
                ):
                    return open_end, 0, 0, False
            unit = text and (known.get(text) or UNITS.get(key(text).rstrip(".")))
            unit = text if text == DURATION else unit
            if unit is None and (isinstance(cell, str) or key(text) in FAILED | RUNNING | {"f"}):
                if re.match(r":\d\d", text):
                    raise Unreadable(
                        "may be a time of day or a duration. Type the age as a number."
                    )
                raise Unreadable(
                    "is not a number, or a number with a unit that is known. Type the number "
                    "alone, with a + after it for a unit still running."
                )
            if not math.isfinite(value := self._number(number, decimal)):
                raise Unreadable("is not finite. Type a number.")
            if unit and unit not in units:
                units.append(unit)
            return value, mark, units.index(unit or ""), not isinstance(cell, Formatted)

        def quick(part: str) -> Array | None:
            """Read a part in which every cell is plain digits, with at most a + or * after them."""
            point = decimal or ("." if self.point_is_decimal else None)
            fraction = f"(?:[{point}][0-9]+)?" if point else ""
            cell = "[0-9]{1,99}" + fraction + "[+*]?"
            if re.search(rf"\0(?!{cell}(?:\0|\Z))", "\0" + part):  # some cell is not so
                return None
            parsed, part = np.zeros(part.count("\0") + 1, PARSED), part.replace("*", "+")
            parsed["value"] = list(map(float, part.replace("+", "").replace(",", ".").split("\0")))
            if "+" in part:
                parsed["mark"] = [text[-1] == "+" for text in part.split("\0")]
            return parsed

        parsed = column.map(parse, PARSED, quick)
        self._check_units(column, role, parsed, units)
        return parsed["value"], parsed["mark"].copy()

    def _check_units(self, column: Column, role: str, parsed: Array, units: list[str]) -> None:
        """Refuse a column in more than one unit, and times that are not all in the same one."""
        heading, cure = unit_in(column), "Convert them all to one unit."
        unit = units[1].replace(DURATION, "hours") if units[1:] else heading
        if unit:
            self.units[column.name] = None if has_multiplier(column) else unit
        if units[1:]:
            first, values = int((parsed["unit"] == 1).argmax()), parsed["value"]
            if role == "count":
                column.refuse(first, "is not a count. Give a whole number of units.")
            if heading != unit and any({heading, unit} <= kind for kind in KINDS):
                problem = f"is in {unit}, but the heading says {heading}."
                column.refuse(first, f"{problem} {cure} Or correct the heading.")
            # A cell with no unit is in the heading's, or in one that comes only from a format.
            loose = heading == units[1] or not (parsed["typed"][first] or unit == "%")
            bare = (parsed["unit"] == 0) & ((values > 1) | (unit != "%")) & loose
            same = (
                (parsed["unit"] == 1) | bare | np.isinf(values) | ((values == 0) & (role == "time"))
            )
            problem = f"is not marked as {units[1]}, as {str(column.cell(first))!r} is."
            column.require(same, f"{problem} {cure} Then mark every cell, or none.")
            self.notes.append(f"Column {column.name!r} is in {unit}.")
        if role == "time" and unit in KINDS[0]:
            for other, name, typed in self.time_units:
                if other != unit and (typed or units[1:]):
                    column.refuse(0, f"is in {unit}, but column {name!r} is in {other}. {cure}")
            self.time_units.append((unit, column.name, len(units) > 1))

    def times(self, column: Column, open_end: float | None = None) -> tuple[Array, Array]:
        """Return the ages and their marks. An empty cell is refused unless `open_end` is given."""
        values, marks = self._read(column, "time", open_end)
        column.require(
            values >= 0, "is negative. Give the unit's age, with a + after it if it still ran."
        )
        return values, marks

    def stresses(self, columns: Sequence[Column], factors: Sequence[Any] = ()) -> Array | None:
        """Return a table of stresses. A column with no numbers, or among `factors`, is text."""
        parts = []
        for column in columns:
            named = key(column.name) in map(key, factors)
            if named or not any(
                numeric(cell) or isinstance(cell, Formatted) for cell in column.distinct()
            ):
                parts.append(column.map(text_of, object))
                column.require(parts[-1] != "", "names no level. Fill it in.")
                continue
            try:
                values, marks = self._read(column, "stress", None)
            except DataError as error:
                cure = f" If the column is of names, give factors=[{column.name!r}]."
                raise DataError(f"{error}{cure * ('is not a number' in str(error))}") from None
            column.require(marks == 0, "is not one stress. Type a plain number.")
            parts.append(values)
        return np.column_stack(parts) if parts else None

    def counts(self, column: Column, shared: bool = False) -> Array:
        """Return whole numbers. Only if they are `shared` may one cell serve several rows."""
        values, marks = self._read(column, "count", None)
        good = (values >= 0) & (values < 2**53) & (values == values.round()) & (marks == 0)
        column.require(good, "is not a count. Give a whole number of units.")
        if column.merged and not shared:
            problem = "is merged over several rows, and may be for each or for all. Unmerge it."
            column.require(column.lines != column.merged, f"{problem} Give each row its own count.")
        return values
