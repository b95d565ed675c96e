"""The rows of a table that are not data: a row of units, rows never used, and totals."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from altlib._types import Array
from altlib.errors import DataError, warn

from ._numbers import UNITS, rough
from ._outcomes import FAILED, NO, RUNNING, YES, word
from ._table import Column, Table, blank, key, numeric, words

UNIT = re.compile(
    r"(in)?(10+|k|kilo|milli|m)?(h|hrs?|hours?|min|mins|minutes?|s|secs?|seconds?|d|days?|weeks?"
    r"|months?|y|yrs?|years?|cycles?|revs?|km|miles?|v|volts?|v/mm|pa|bar|psi|hz|n/mm2)\.?"
    r"|(°|deg|degrees)[cfk]|celsius|kelvin|%(rh)?"
)
TOTALS = words("""
    total totals totale totaal subtotal sum summe summa somme suma soma somma gesamt mean average
    avg ave mttf mtbf ø średnia 평균 b10 beta eta mittel mittelwert durchschnitt moyenne
    media média promedio gemiddelde median stdev stddev
    deviation standardabweichung итого всего сумма среднее 合计 合計 总计 平均""")
MAYBE_TOTALS = words("min max minimum maximum count anzahl n sd")  # or a unit's own label
LABEL = re.compile(rf"\b({'|'.join(TOTALS)})\b")
NUMBERING = re.compile(r"\s*\D{0,9}\d[\d.-]*\s*")
DIGITS = str.maketrans("", "", "0123456789")
SUMS: list[Callable] = [np.sum, np.mean]
SPREADS: list[Callable] = [np.std, partial(np.std, ddof=1)]


def without_units_row(table: Table) -> Table:
    """Pass over a first row that names units. A row with a number or a status in it is data."""
    columns = table.wanted + table.others
    row, wanted = (
        [key(cell) for column in part if not blank(cell := column.cell(0))]
        for part in (columns, table.wanted)
    )
    if "".join(row).strip("-–—") or not row:  # dashes mean "no unit", or rule off the header
        has_number = any(re.fullmatch(r"[-+]?[\d.,]+(e[-+]?\d+)?[*+]?", text) for text in row)
        if has_number or (set(wanted[1:]) - {"c"}) & (FAILED | RUNNING | YES | NO):
            return table
        bracketed = len(row) > 1 and all(re.fullmatch(r"[(\[].+[)\]]", text) for text in row)
        names = [text.strip("()[]") for text in wanted]
        if not (bracketed or any(UNIT.fullmatch(text) or text in UNITS for text in names)):
            return table
        for column in table.wanted:
            if numeric(cell := column.cell(0)):  # "1000 h" is a unit only above plain numbers
                below = column.cell(1) if len(table.lines) > 1 else "h"
                if not key(cell).startswith("1000") or re.search(r"[^\W\d_e]", key(below)):
                    return table
                if len(row) == 1:
                    warn(
                        f"{column.where(0)} was taken as the unit. If it is a time, type it plain."
                    )
    for column in columns:
        column.below = "" if blank(cell := column.cell(0)) else str(cell)
    return table.without(np.arange(len(table.lines)) == 0, "the columns' units")


def without_unused_rows(table: Table) -> Table:
    """Pass over the rows of a form that were numbered beforehand, and never filled in."""
    if not table.others or not any(map(blank, table.wanted[0].distinct())):
        return table
    label = min(table.others, key=lambda column: (not column.name, column.position))
    # A column that says the same in every row was filled in beforehand too.
    varied = [c for c in table.others if c is not label and len(set(c.distinct())) > 1]
    unused = np.logical_and.reduce([column.map(blank) for column in table.wanted + varied])
    labels = label.map(str, object)
    # A numbering has a digit in every row and repeats nothing, which a remark or a lot would not.
    numbered = len(set(labels)) == len(labels) and all(re.fullmatch(NUMBERING, x) for x in labels)
    if numbered and unused.any() and not unused.all():
        return table.without(unused, "never filled in")
    return table


def _label(cell: Any) -> int:
    """3 for a word such as "Total", 2 for a phrase with one in it, 1 for the likes of "Max"."""
    text = str(cell).casefold().strip(" :.=") if isinstance(cell, str) else ""
    if text.removeprefix("grand ") in TOTALS:
        return 3
    return 2 if len(text) < 40 and LABEL.search(text) else int(text in MAYBE_TOTALS)


def _no_label(part: str) -> int | None:
    """Zero if no cell of a part can be a label, which saves looking at each."""
    text = f"\0{part.casefold()}"
    if text.isascii() and not text.islower():
        return 0
    text = "\0" + "\0".join(set(text.replace("b10", "eta").translate(DIGITS).split("\0")))
    starts = re.search(r"\0(m[ia]|count|anz|n\b|sd)", text)
    return None if starts or any(name in text for name in TOTALS) else 0


def _summarises(value: float, above: Array, statistics: Sequence[Callable] = SUMS) -> bool:
    """Whether a value is a statistic of those above it, to the digits that it has."""
    if np.isnan(value) or (above := above[~np.isnan(above)]).size < 2:
        return False
    margin = 0.51 * 10.0 ** -len(f"{value:.12g}".partition(".")[2])
    return any(abs(statistic(above) - value) <= margin for statistic in statistics)


def _check_last_row(table: Table) -> None:
    """Warn of a total that has no label."""
    column, lines = table.wanted[0], table.lines
    if not 3 < len(lines) < 10_000:
        return
    times, last = column.map(rough, float), len(lines) - 1
    apart = column.place == "Line" and lines[-1] - lines[-2] > 1 == lines[-2] - lines[-3]
    for other in table.others:  # a cell that is unlike all those above it, as "Ø" is after A1, A2
        kinds = other.map(
            lambda cell: 2 if blank(cell) else bool(re.search(r"\d", str(cell))), "i1"
        )
        apart |= kinds[-1] not in kinds[:-1]
    statistics = SUMS if apart else SUMS[: last > 3 and not table.others]
    if np.ptp(times) > 0 and _summarises(times[-1], times[:-1], statistics):
        warn(
            f"{column.where(last)} is the sum or the mean of the rows above, but was read as a "
            "unit. If it is a summary, write Total or Mean before it."
        )


def _statistics(label: Any) -> list[Callable]:
    """The statistics that a label may stand for. Times often tie, so a tie proves little."""
    if _label(label) == 1:
        return [np.min, np.max, len, *SPREADS]
    return [np.median] if "median" in key(label) else SUMS + SPREADS


def _labelled(table: Table, column: Column, labels: Array, passed: Array, outcomes: bool) -> Array:
    """Return the rows that this column labels as summaries, where their numbers bear that out."""
    values = np.column_stack([one.map(rough, float) for one in table.wanted])
    for one in table.wanted[1:]:  # a row with an outcome is a unit, whatever else it says
        labels = labels * ~one.map(lambda cell: word(cell) in FAILED | RUNNING | {"f"})
    leads = column.position <= max(one.position for one in table.wanted)
    plain = np.flatnonzero((labels == 0) & ~passed)
    end = plain[-1] + 1 if plain.size else len(labels)  # of the data
    # A word such as "average" that labels other rows too is a grade, and not a summary.
    footer = not labels[:end].any()
    sure = leads and (labels[end:].max(initial=0) > 1 or passed[end:].any())
    found, start = passed.copy(), 0
    for row in np.flatnonzero(labels * ~passed)[-100:]:
        pairs = [(v[row], v[:end][~passed[:end]]) for v in values.T if not np.isnan(v[row])]
        statistics = _statistics(column.cell(row))
        proved = row >= end and all(_summarises(*pair, statistics) for pair in pairs)
        coded = outcomes and np.isin(values[row, 1:], (0, 1)).any()  # as a status is
        proved &= not coded or (labels[row] != 2 and np.ptp(values[:end, 0]) > 0)
        run, start = values[start:row, 0], row + 1
        subtotal = (
            len(set(run)) > 1 and labels[row] > 1 and _summarises(values[row, 0], run, statistics)
        )
        if not pairs or (footer and sure and proved):
            found[row] = row >= end
        elif leads and not coded and (subtotal or (footer and labels[row] == 3)):
            column.refuse(
                row,
                "looks like the label of a summary, and not of a unit. If it is a summary, keep it "
                "on another sheet. If it is a unit, reword the label.",
            )
        elif subtotal or (footer and leads and proved and not coded):
            warn(f"{column.where(row)} may label a summary, but its row was read as a unit.")
    return found


def without_summaries(table: Table, outcomes: bool = True) -> Table:
    """Pass over the rows that are plainly totals or averages, and refuse those that may be.

    If the table may have `outcomes`, a 0 or a 1 in a row suggests that the row is a unit.
    """
    passed = np.zeros(len(table.lines), bool)
    for column in table.wanted:
        passed |= column.map(lambda cell: getattr(cell, "is_total", False), quick=lambda _: False)
    for column in table.wanted + table.others:
        if (labels := column.map(_label, "i1", _no_label)).any():
            passed = _labelled(table, column, labels, passed, outcomes)
    if not passed.any():
        _check_last_row(table)
        return table
    if passed.all():
        raise DataError("There are totals below the header, but no rows of data. Check the file.")
    return table.without(passed, "totals or averages")
