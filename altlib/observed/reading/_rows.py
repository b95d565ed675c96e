"""Read a table with a row for each unit, or for each group of like units."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np

from altlib._types import Array
from altlib.errors import DataError, collected, warn
from altlib.observed._modes import EACH_MODE
from altlib.observed.lifedata import LifeData

from ._account import account_for, accounted
from ._dates import Dates
from ._numbers import OPEN, Numbers, text_of
from ._outcomes import RUNNING, outcomes, word
from ._sources import names_of, open_table
from ._summaries import without_summaries, without_unused_rows
from ._suspects import check_reversed, check_run_outs
from ._table import Column
from ._unasked import check_unasked

# A letter, "right" or "IO" could each be the name of a mode.
NO_MODE = RUNNING - {"s", "c", "right", "io"} | OPEN | {"0", "eot", "endoftest"}


@accounted
def read(
    source: Any,
    *,
    time: str,
    status: str | None = None,
    censored: str | None = None,
    stress: str | Sequence[str] | None = None,
    upper: str | None = None,
    count: str | None = None,
    mode: str | None = None,
    stop: float | None = None,
    started: str | None = None,
    factors: str | Sequence[str] | None = None,
    failed: Any = None,
    running: Any = None,
    ignore: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read a life test from a CSV, TSV or xlsx file, an open file, or a DataFrame.

    The encoding, separator, decimal mark and header row are detected. Column names match
    whatever their case or spacing. A number may have its unit beside it, if the column has one
    unit throughout. Notes above the header, a row of units, unused rows and totals are passed
    over; every other row is read or refused. `LifeData.describe` names every row and column that
    went unused, and says how each status was read.

    The limit is 400 MB, for an unpacked workbook too, and 40 million rows.

    Parameters
    ----------
    source
        A path, an open file or a DataFrame.
    time
        The column of times. ``500+``, ``500*`` or ``>500`` is a unit still running, and ``<500``
        one that had failed by then. A duration is read in hours.
    status
        A column of words such as fail, pass, suspended, or F and S; or one in which 1, yes or
        true means *failed*.
    censored
        In place of `status`: a column in which 1, yes or true means *still running*.
    stress
        The column of stress, or a list of such columns. One with no numbers in it is read as
        names, for a `Factor`.
    upper
        The unit failed in (time, upper]. An open end is empty, ``*`` or ``NA``. Beside `status`,
        a survivor may have its time in both columns.
    count
        A column that gives the number of units in each row.
    mode
        A column that says how each unit failed. For a survivor it is empty, a dash, or a word such
        as none or suspended, or one given in `running`.
        With this, `status` may be left out.
    stop
        The time at which the test was stopped. A time at or beyond it is a unit still running.
    started
        The column of the date on which each unit went on test. `time` and `upper` are then dates
        too, and the ages are in hours. A date such as 01/02/2024 is refused, unless another in the
        file shows whether the day comes first.
    factors
        Those of the stresses that are names although they look like numbers, such as lots.
    failed, running
        The code in `status` that means failed, or still running, or a list of them. Either is
        enough if the column has only one other code.
    ignore
        Columns not to warn of. One that was left out but looks like counts or outcomes gets a
        `DoubtfulResult`.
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
    if status is not None and censored is not None:
        raise DataError("Give only one of censored and status: each says which failed.")
    if status is None and (failed is not None or (running is not None and mode is None)):
        raise DataError("failed= and running= give the codes in a column. Name it with status=.")
    if stop is not None and not (isinstance(stop, Real) and stop > 0):
        raise DataError(f"stop is {stop!r}. Give one age above zero, as a number.")
    given = {"status": status, "censored": censored, "upper": upper, "count": count, "mode": mode}
    given["started"] = started
    names = {"time": time} | {role: name for role, name in given.items() if name is not None}
    wanted = [*names.values(), *names_of(stress, "stress")]
    table = without_summaries(open_table(source, wanted, sheet, encoding))
    # With only times and modes, an empty row may be a unit that has not failed.
    if len(wanted) > len(names.keys() & {"time", "mode", "upper"}):
        table = without_unused_rows(table)
    roles, stresses = dict(zip(names, table.wanted, strict=False)), table.wanted[len(names) :]
    role = "censored" if status is None else "status"
    dated = [roles[one] for one in ("started", "time", "upper") if one in roles and started]
    text = [roles.get(role), roles.get("mode"), *dated]
    numbers = Numbers(table, [column for column in table.wanted if column not in text], decimal)
    ages = Dates(dated[0], dated[1:]) if dated else numbers
    start, marks = ages.times(roles["time"], 0 if "upper" in roles else None)
    fails = None
    if role in roles:
        fails = outcomes(table, roles[role], role, failed, running, "upper" in roles)
    modes = None
    if "mode" in roles:
        modes = roles["mode"].map(text_of, object)
        none = NO_MODE | {"", *map(word, names_of(running, "running") if status is None else [])}
        nameless = roles["mode"].map(lambda cell: word(cell) in none)
        if fails is None and "upper" not in roles and not marks.any():
            fails, codes = ~nameless, " or ".join(map(repr, sorted(set(modes[nameless]) | {""})))
            table.notes.insert(0, f"A row whose mode is {codes} was taken as still running.")
    if "upper" in roles:
        start, end = _intervals(start, marks, fails, roles["time"], roles["upper"], ages)
    else:
        start, end = ends(start, marks, fails, roles["time"])
    if fails is None:
        rule = "A row with no upper time" if "upper" in roles else "A time with a +, * or >"
        if np.isinf(end).any():
            table.notes.insert(0, f"{rule} was taken as still running.")
        elif stop in (None, np.inf):
            table.notes.insert(0, "Nothing marks a survivor, so every row was taken as failed.")
    if stop not in (None, np.inf):
        end = _stopped(start, end, stop, fails, roles["time"])
        table.notes.insert(0, f"A time of {stop:,.10g} or more was taken as still running.")
    if dated:
        table.notes.append(f"Each age is in hours, from the date in column {dated[0].name!r}.")
    if modes is not None:
        modes[nameless & np.isinf(end)] = ""
        problem = "is no mode, but the row failed. Give one, if only 'unknown'."
        roles["mode"].require((modes != "") | np.isinf(end), problem)
        roles["mode"].require((modes == "") | (end < np.inf), f"is a survivor's mode. {EACH_MODE}")
    levels, counts = numbers.stresses(stresses, names_of(factors, "factors")), None
    if "count" in roles:
        counts = numbers.counts(roles["count"])
    for column in table.wanted:
        if column is not roles.get("count"):
            column.parts = []  # the text is no longer needed, and LifeData copies the numbers
    data = LifeData(
        start,
        stress=levels,
        upper=end,
        count=counts,
        mode=modes,
        time_name="hours" if dated else roles["time"].name,
        stress_names=[column.name for column in stresses],
        notes=table.notes,
    )
    account_for(data, table, numbers.units, names_of(ignore, "ignore"), slice(None))
    with collected() as doubts:
        check_unasked(table, data, roles, names_of(ignore, "ignore"))
    for doubt in doubts:
        warn(*doubt)
    if role in roles:
        check_reversed(data, roles[role])
    elif not doubts and fails is None and stop is None:  # a column in doubt is the likelier cause
        check_run_outs(data)
    return data


def _stopped(start: Array, end: Array, stop: float, fails: Array | None, column: Column) -> Array:
    """Return the ends of the rows' intervals, with those at or beyond `stop` left open."""
    running = start >= stop
    if fails is not None:
        problem = "is at or beyond stop, but its row says that it failed. Leave stop= out."
        column.require(~(running & fails), problem)
    return np.where(running, np.inf, end)


def ends(time: Array, marks: Array, fails: Array | None, column: Column) -> tuple[Array, Array]:
    """Return each row's interval, from one column of times."""
    fails = marks <= 0 if fails is None else fails
    _agree(marks, fails, column)
    column.require(
        (time > 0) | ~fails,
        "cannot be a failure time. For a unit found dead at its first inspection, give that "
        "inspection's time with < before it.",
    )
    return np.where(marks < 0, 0, time), np.where(fails, time, np.inf)


def _agree(marks: Array, fails: Array, column: Column) -> None:
    problem = "is marked as {}, but its row says {}. Correct one of them."
    column.require((marks <= 0) | ~fails, problem.format("still running", "that it failed"))
    column.require((marks >= 0) | fails, problem.format("failed", "that it was still running"))


def _intervals(
    start: Array,
    marks: Array,
    fails: Array | None,
    time: Column,
    upper: Column,
    numbers: Numbers | Dates,
) -> tuple[Array, Array]:
    """Return each row's interval, from a column for each end."""
    end, end_marks = numbers.times(upper, np.inf)
    time.require(marks >= 0, "is marked as an upper end. Put it in the other column.")
    upper.require(end >= start, "comes before the row's time. Correct one of them.")
    if ((start == 0) & np.isinf(end)).any():
        typed = time.map(lambda cell: "0" in str(cell))
        time.require(typed | (end < np.inf), "leaves the row with no time at all. Fill one in.")
    if fails is None:
        fails = (end < np.inf) & (end_marks <= 0)
    _agree(marks, fails, time)
    _agree(end_marks, fails, upper)
    upper.require(
        (end < np.inf) | ~fails,
        "is open, but its row says that it failed. Give the time by which it had, or the same "
        "time in both columns if that is exact.",
    )
    upper.require(
        fails | np.isinf(end) | (end == start) | (start == 0) | (end_marks > 0),
        "is a second time, in a row that was read as still running. If the unit failed between "
        "the two times, and the status only tells exact times from intervals, leave that column "
        "out of the call, and name it in ignore=. Only if it never failed, put the last time that "
        "it was seen running in both columns.",
    )
    upper.require((end > 0) | ~fails, "cannot be a failure time. Give an age above zero.")
    return np.where(fails | np.isinf(end), start, end), np.where(fails, end, np.inf)
