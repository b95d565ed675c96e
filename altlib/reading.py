"""Read a life test from a spreadsheet, a text file or a DataFrame."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._cells import FAILED, NO, RUNNING, YES, Column
from ._sheets import Sheet, blank, key, locate, read_sheet
from .errors import DataError, one_of, warn
from .lifedata import LifeData

__all__ = ["read"]

UNIT = re.compile(
    r"[(\[]\D+[)\]]|(in)?(k|kilo|milli|m)?(h|hrs?|hours?|min|mins|minutes?|s|secs?|seconds?|d|days?"
    r"|weeks?|months?|y|yrs?|years?|cycles?|km|miles?|v|volts?)\.?|(°|deg|degrees)[cfk]|celsius|kelvin"
)
SAYS_RUNNING = re.compile(r"(?<!un)(?<!li)cens|susp|surviv(ed|or)|running|alive|(un|not)failed")
SAYS_FAILED = re.compile(r"(?<!un)(?<!not)fail|uncens|event|dead|broke")
OVERLOOKED = {"status", "state", "failed", "censored", "suspended", "event", "count", "quantity"}


def read(
    source: Any,
    *,
    time: str,
    status: str | None = None,
    censored: str | None = None,
    stress: str | Sequence[str] | None = None,
    upper: str | None = None,
    count: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read a life test from a CSV, TSV or xlsx file, an open file, or a DataFrame.

    The encoding, separator, decimal mark and header row are detected. Column names match
    whatever their case or spacing. Title rows, a row of units and empty rows are passed over;
    every other row is read or refused. The limit is 400 MB, for an unpacked workbook too.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame.
    time
        The column of times. A ``*`` or ``+`` after a time marks a unit still running.
    status
        A column in which 1, yes or true means *failed*. Words such as failed, censored,
        suspended, or F and S, are also read.
    censored
        In place of `status`: a column in which 1, yes or true means *still running*.
    stress
        The column of stress, or a list of such columns.
    upper
        In place of `status`: the unit failed in (time, upper]. Empty means still running.
    count
        A column that gives the number of units in each row.
    decimal, sheet, encoding
        Needed only where the file leaves the decimal mark, the sheet or the encoding open.

    Raises
    ------
    DataError
        With the line, the column, the cell and the cure, for a cell that is unreadable or
        ambiguous.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("Oven test\\nHours;Temp\\n410,5;190\\n500*;150\\n")
    >>> data = read(file, time="hours", stress="temp")
    >>> data.time, data.status
    (array([410.5, 500. ]), array([1, 0]))
    """
    roles = {"time": time, "status": status, "censored": censored, "upper": upper, "count": count}
    roles = {role: name for role, name in roles.items() if name is not None}
    if len(given := roles.keys() & {"status", "censored", "upper"}) > 1:
        raise DataError(f"Give only one of {' and '.join(sorted(given))}: each says which failed.")
    if decimal is not None:
        one_of(decimal, (".", ","), "decimal mark")
    stresses = [] if stress is None else [stress] if np.ndim(stress) == 0 else list(stress)
    wanted: list[Any] = [*roles.values(), *stresses]
    if isinstance(source, pd.DataFrame):
        table = _from_frame(source, wanted)
    else:
        table = read_sheet(source, wanted, sheet, encoding, blanks_count=upper is not None)
    skip = int(len(table.lines) > 0 and _starts_with_units(table))
    if len(table.lines) == skip:
        raise DataError("There are no rows of data below the header. Check the file.")
    columns = [
        Column(name, cells[skip:], table.lines[skip:], table.place)
        for name, cells in zip(table.names, table.columns, strict=True)
    ]
    data = _assemble(dict(zip(roles, columns, strict=False)), columns[len(roles) :], table, decimal)
    for name in set(table.header) - set(table.names):
        counts = key(name) in ("count", "quantity")
        if key(name) in OVERLOOKED and not (count if counts else given or 0 in data.status):
            meaning = "is one unit" if counts else "is a failure"
            warn(f"The column {name!r} was not asked for, so every row {meaning}. Is that right?")
    return data


def _from_frame(frame: pd.DataFrame, wanted: list[Any]) -> Sheet:
    positions = locate(list(frame.columns), wanted)
    frame = frame[~(frame.isna() | frame.eq("")).all(axis=1)]
    header = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, j].astype(object).to_numpy() for j in positions]
    return Sheet(
        header,
        [header[j] for j in positions],
        columns,
        frame.index,
        frame.head(1).to_numpy().ravel(),
        "row",
        True,
    )


def _starts_with_units(table: Sheet) -> bool:
    """Whether the first row names units. A row with a number or a status in it is data."""

    def words(cells: Sequence[Any]) -> list[str]:
        return [key(cell) for cell in cells if not (blank(cell) or pd.isna(cell) is True)]

    if not "".join(words(table.first_row)).strip("-–—"):
        return True  # dashes for "no unit", or a rule under the header
    texts = words([column[0] for column in table.columns])
    if any(re.fullmatch(r"[-+]?[\d.,]+(e.*)?[*+]?", text) for text in texts):
        return False
    named = [text for text in texts if UNIT.fullmatch(text)]
    return bool(named) and not (set(texts[1:]) - {"c"}) & (FAILED | RUNNING | YES | NO)


def _check_meaning(column: Column, role: str) -> None:
    """Refuse a column whose name says the opposite of the argument that it was given to."""
    name = key(column.name)
    legend = re.search(r"1(?:=|:|if)([a-z]+)|([a-z]+)=1", name)  # as in "status (1 = failed)"
    said = legend[0] if legend else name
    running, failed = bool(SAYS_RUNNING.search(said)), bool(SAYS_FAILED.search(said))
    if running != failed and running == (role == "status"):
        meaning, other = ("still running", "censored") if running else ("failed", "status")
        raise DataError(
            f"The name of column {column.name!r} says that 1 means {meaning}, but {role}= reads "
            f"it the other way round. Give it as {other}={column.name!r}, or rename it."
        )


def _assemble(
    columns: dict[str, Column], stresses: list[Column], table: Sheet, decimal: str | None
) -> LifeData:
    running = columns["time"].take_marks()
    numeric = [columns[role] for role in ("time", "upper", "count") if role in columns] + stresses
    marks = {column: decimal or column.decimal_mark(table.point_is_decimal) for column in numeric}
    settled = set(marks.values()) - {None}
    shared = settled.pop() if len(settled) == 1 else None

    def numbers(column: Column, empty: float | None = None) -> Any:
        values = column.numbers(marks[column] or shared, table.point_is_decimal, empty)
        column.require(np.isfinite(values) | (values == empty), "is not finite. Type a number.")
        return values

    time = numbers(columns["time"])
    columns["time"].require(time >= 0, "is negative. Give the unit's age.")
    upper = np.where(running, np.inf, time)
    for role in columns.keys() & {"status", "censored"}:
        _check_meaning(columns[role], role)
        upper = np.where(columns[role].failed(role == "status"), time, np.inf)
    if "upper" in columns:
        upper = numbers(columns["upper"], empty=np.inf)
        columns["upper"].require(upper >= time, "comes before the row's time. Correct one of them.")
    problem = "is marked as still running, but its row says that it failed. Correct one of them."
    columns["time"].require(~running | (upper == np.inf), problem)
    columns["time"].require(upper > 0, "cannot be a failure time. Give an age above zero.")
    count = None
    if "count" in columns:
        count = numbers(columns["count"])
        good = (count >= 0) & (count == count.round())
        columns["count"].require(good, "is not a count. Give a whole number of units.")
    return LifeData(
        time,
        stress=np.column_stack([numbers(column) for column in stresses]) if stresses else None,
        upper=upper,
        count=count,
        time_name=columns["time"].name,
        stress_names=[column.name for column in stresses],
    )
