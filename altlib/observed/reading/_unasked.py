"""Warn of a column that was not asked for, if it looks like counts or outcomes."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from altlib._types import Array
from altlib.errors import warn
from altlib.observed.lifedata import LifeData, levels_of

from ._numbers import rough, unit_in
from ._outcomes import FAILED, NO, RUNNING, YES, word
from ._suspects import like_entry_ages, like_repeated_units
from ._table import Column, Table, blank, key

SAMPLE = 2000  # rows from each end of a long file
NAMES_STATUS = re.compile(
    r"stat(us|o|ut)|estado|cens|outcome|result|ergebnis|"
    r"run-?out|^(state|fail(ed|ure)?|suspended|event)\W*$"
)
NAMES_COUNT = re.compile(r"^(count|quantity|qty)\W*$")
MAYBE_COUNT = re.compile(
    r"count(?![ry])|qty|quantit|freq|pcs|^(n|nb|number|units|weight|samples|tested)\W*$|size|ontest"
    r"|(number|no\.?|#)(of|in)|anzahl|stück|antal|menge|häufigkeit|nombre|effectif|cantidad|数量"
)
NAMES_FOUND = re.compile(
    r"(cum\w*\.?|no\.?of|numberof|total|new|qty|#)?(fail(s|ed|ures)|rej(ects?|ected)?|bad|defects"
    r"|ausfälle)\W*"
)
NAMES_UNIT = re.compile(
    r"serial|serien|s/?n$|id$|^id|no\W*$|nr\W*$|^#|^(unit|sample|dut)(#|number)?\W*$|specimen|index"
    r"|date|datum"
)
NAMES_GROUP = re.compile(
    r"(?<![a-z])(lot|batch|group|charge|gruppe|wafer|leg|cell|condition|temp\w*|volt\w*)(?![a-z])",
    re.I,
)
NAMES_PLACE = re.compile(
    r"year|week|oven|chamber|slot|posit|socket|board|channel|operator|shelf|rig"
)
NAMES_END = re.compile(r"(end|to|upper|until|bis|ende|fin)(time)?(\W.*)?")
TICKS = {"x", "✓", "✔", "√", "☑", "☒", "✗", "×"}
SURELY_RUNNING = re.compile(r"susp|cens|zens|surviv|running|runout")


def is_serial(values: Array) -> bool:
    """Whether numbers are all different, and close enough together to be a numbering."""
    close = np.ptp(values) < max(2 * len(values) - 1, values.min() / 10)
    return close and 1 < len(np.unique(values)) == len(values)


def _names_something_else(column: Column, by_unit: bool = True) -> bool:
    named = NAMES_UNIT.search(key(column.name)) or NAMES_PLACE.search(key(column.name))
    return bool(named or NAMES_GROUP.search(column.name) or (by_unit and unit_in(column)))


def _whole_numbers(column: Column) -> Array | None:
    """The column's values, if all are whole numbers. An empty cell is taken for 1."""
    empty = column.map(blank)
    values = np.where(empty, 1, column.map(rough, float))
    plain = not any(
        re.search(r"\d[-/:.]\d+[-/:.]|\d[a-z]", str(cell)) for cell in column.distinct()
    )
    return (
        values if plain and not empty.all() and (values == np.abs(values.round())).all() else None
    )


def _like_counts(column: Column, data: LifeData) -> bool:
    values, name = _whole_numbers(column), key(column.name)
    if values is None or (values == 1).all():
        return False
    if NAMES_COUNT.search(name):
        return True
    failed, running = values[data.status == 1], values[data.status == 0]
    timed = values[data.upper == data.time]
    # Many units do not fail at one and the same moment, time after time.
    if is_serial(values) or (len(timed) > 2 and timed.min() > 9):
        return False
    if MAYBE_COUNT.search(name):
        return values.max() < 10**7
    rows = pd.DataFrame(np.column_stack([data.time, data.upper, data.stress]))
    # Whoever gives counts has no need to repeat a row.
    if _names_something_else(column) or rows.duplicated().mean() > 0.2:
        return False
    if not failed.size:
        return 1 < values.max() < 10**5
    if not timed.size:  # inspections find several at a time
        return values.max() > 2 * values.min()
    if running.size and running.max() > max(failed.max(), 2 * np.median(failed)):
        return np.median(failed) <= 3 or running.max() > 5 * np.median(failed)
    mostly_one = np.mean(values == 1) >= 0.5 and values.min() == 1 and values.max() > 2
    return bool(mostly_one and (np.diff(values) < 0).any())


def _like_outcomes(column: Column, data: LifeData) -> bool:
    """Whether the column parts the rows that were read as failed, as outcomes would."""
    codes, failed = column.map(word, object), data.status == 1
    seen, every = set(codes[failed]), set(codes)
    running = seen & (RUNNING | {"p", "r", "+", "*"})
    if any(map(SURELY_RUNNING.search, running)) or (running and every & (FAILED | {"f"})):
        return True
    if "" in seen and len(seen) == 2 and seen - {""} <= FAILED | RUNNING | {"f", "+", "*"} - {"ok"}:
        return True
    if NAMES_STATUS.search(key(column.name)) and not seen <= FAILED | {"f"}:
        return 1 < len(seen) < 5 and (failed.all() or seen <= YES | NO)
    if not failed.all() or len(seen) != 2 or _names_something_else(column):
        return False
    if seen <= YES | NO | {"", "x"}:
        return True
    # In any language, the survivors are the rows that share the last time at their level.
    last = data.time == pd.Series(data.time).groupby(levels_of(data).place).transform("max")
    ending = [codes == code for code in seen if last[codes == code].all()]
    return len(ending) == 1 and data.count[ending[0]].sum() > 1


def _like_readouts(column: Column, data: LifeData, count: Column | None) -> bool:
    """Whether the column is the failures found at each inspection, or the units inspected."""
    if all(re.fullmatch(r"\d+ ?/ ?[1-9]\d+", str(cell).strip()) for cell in column.distinct()):
        return str(column.cell(0)).strip().startswith(("0/", "0 /"))  # as in 0/77
    values, place = _whole_numbers(column), levels_of(data).place
    if values is None or (data.upper > data.time)[data.status == 1].any():
        return False
    levels = pd.Series(values).groupby(place)
    if not data.status.all():  # about the same large number, both failed and still running
        same = (levels.min() > 0.8 * levels.max()).all() and len(values) > levels.ngroups
        return column is count and same and values.min() > 9 and data.failures > 0
    if NAMES_FOUND.fullmatch(key(column.name)) and (column is count or values.max() > 1):
        return True
    if column is count or _names_something_else(column) or is_serial(values):
        return False
    if count is None:  # the same few times at every level
        grid = pd.crosstab(place, data.time) if len(data) < 200 else pd.DataFrame()
        return min(grid.shape) > 1 and bool((grid == 1).all(axis=None)) and values.max() > 1
    return bool(levels.diff().fillna(0).le(0).all() and (values >= data.count).all())


def unasked(table: Table, ignore: Sequence[Any]) -> list[Column]:
    """The columns that were neither asked for nor ignored."""
    ignored = set(map(key, ignore))
    return [column for column in table.others if key(column.name) not in ignored]


def doubt(column: Column, suspicion: str, cure: str) -> None:
    """Warn of a column, and say how to silence the warning."""
    name = f"The column {column.name!r}" if column.name else f"Column {column.position + 1}"
    cure = cure if column.name else "give it a heading, and ask for it"
    warn(f"{name} {suspicion}.", f"If so, {cure}. If not, give ignore=[{column.name!r}].")


def check_unasked(
    table: Table, data: LifeData, roles: dict[str, Column], ignore: Sequence[Any]
) -> None:
    """Warn of each column that would change what the rows mean."""
    columns, count = unasked(table, ignore), roles.get("count")
    if count and key(count.name) not in map(key, ignore):
        columns.append(count)
    keep = np.ones(len(data), bool)
    keep[SAMPLE:-SAMPLE] = False
    if not columns or not data.count[keep].any():
        return
    told = bool(roles.keys() & {"status", "censored"})
    data, lines = data[keep], table.lines[keep]
    for whole in columns:
        column, name = whole.take(keep, lines), repr(whole.name)
        if _like_readouts(column, data, column if whole is count else count):
            suspicion = (
                "suggests that these are readouts, but each row was read as units of its own"
            )
            return doubt(column, suspicion, "use altlib.read_readouts")
        if whole is count:
            continue
        # With modes alone, a failure whose mode was left empty is read as a survivor.
        beside_modes = "mode" in roles and NAMES_STATUS.search(key(column.name))
        ticks = set(map(word, column.distinct())) - {""}
        if not told and len(ticks) == 1 and ticks <= TICKS and column.map(blank).any():
            tick = repr(str(next(cell for cell in column.distinct() if not blank(cell))).strip())
            cure = (
                f"give status={name}, with failed={tick}, running='' if a tick means failed, or "
                f"failed='', running={tick} if it means still running"
            )
            doubt(column, f"was not asked for, but its ticks ({tick}) may mark the outcomes", cure)
        elif like_repeated_units(column, data):
            suspicion = (
                "has units that repeat, so the rows may be readings of each unit as it degrades. "
                "They were read as separate units, which would make the result meaningless"
            )
            cure = "find the age at which each unit reaches its limit, and read a row for each unit"
            return doubt(column, suspicion, cure)
        elif not told and (beside_modes or _like_outcomes(column, data)):
            suspicion = "was not asked for, but looks like outcomes, and some may have been "
            cure = f"give status={name}, with failed= for the code that means failed"
            doubt(column, f"{suspicion}misread", cure)
        elif re.fullmatch(rf"{re.escape(roles['time'].name)}\.\d", column.name):
            doubt(column, "may be a second block of times", "put the blocks one under another")
        elif "upper" not in roles and NAMES_END.fullmatch(key(column.name)):
            later = column.map(rough, float) - data.time
            if (later > 0).any() and not (later < 0).any():
                doubt(column, "looks like the upper ends of intervals", f"give upper={name}")
        elif not _names_something_else(column, by_unit=False) and like_entry_ages(column, data):
            suspicion = (
                "may be the age at which each unit entered the study. Such left truncation is not "
                "allowed for: units that failed earlier are missing, so life is overstated"
            )
            doubt(column, suspicion, "altlib cannot fit these data: use a truncated likelihood")
        elif not count and _like_counts(column, data):
            cure = f"give count={name}, or use altlib.read_readouts if the rows are inspections"
            doubt(
                column,
                "was not asked for, so every row is one unit, but it looks like counts",
                cure,
            )
