"""Read a table with a column of times for each stress."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from altlib.errors import DataError
from altlib.observed._stress import table_of
from altlib.observed.lifedata import LifeData

from ._account import account_for, accounted
from ._numbers import Numbers, rough
from ._outcomes import FAILED, NO, RUNNING, YES, word
from ._rows import ends
from ._sources import names_of, open_table
from ._summaries import without_summaries
from ._table import Column, blank, key, numeric
from ._unasked import MAYBE_COUNT, NAMES_UNIT, doubt, is_serial, unasked


@accounted
def read_columns(
    source: Any,
    columns: Mapping[str, ArrayLike],
    *,
    time_name: str = "time",
    stress_names: Sequence[str] | None = None,
    ignore: str | Sequence[str] | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> LifeData:
    """Read a table with a column of times for each stress.

    `columns` maps each column's name to its stress, or to a list of stresses. The columns may
    differ in length, and a survivor's time is marked as for `read`. `time_name` and
    `stress_names` are labels, and the other arguments are those of `read`.

    Examples
    --------
    >>> import io
    >>> file = io.StringIO("30 kV,34 kV\\n17,4\\n144,8\\n200+,\\n")
    >>> data = read_columns(file, {"30 kV": 30, "34 kV": 34})
    >>> data.units, data.failures
    (5, 4)
    """
    if not isinstance(columns, Mapping) or not columns:
        raise DataError("columns must map each name to its stress, such as {'30 kV': 30}.")
    levels = table_of(list(columns.values()))
    table = open_table(source, list(columns), sheet, encoding)
    numbers, parts = Numbers(table, table.wanted, decimal), []
    labels = [column for column in table.others if not _holds_times(column)]
    if len(levels) > 1 and [rough(c.cell(0)) for c in table.wanted] == list(levels[:, 0]):
        table.wanted[0].refuse(0, "seems to be in a row of stresses. Move it above the header.")
    for whole in table.wanted:
        one = replace(table, wanted=[whole], others=labels).take(~whole.map(blank))
        if not len(one.lines):
            raise DataError(f"Column {whole.name!r} has no times. Leave it out of columns.")
        one = without_summaries(one)
        (column,) = one.wanted
        for index in (other for other in one.others if other.position < column.position):
            if (
                numbered := index.map(lambda cell: numeric(cell) or blank(cell))
            ).mean() >= 0.5 and index.map(numeric).any():
                index.require(numbered, "labels a row that may not be times. Number it if it is.")
        if column.merged:
            column.require(column.lines != column.merged, "is merged. Give each unit its own cell.")
        parts.append(ends(*numbers.times(column), None, column))
    for column in unasked(table, names_of(ignore, "ignore")):
        codes = set(map(word, column.distinct())) - {""}
        if codes and codes <= FAILED | RUNNING | YES | NO | {"f", "p", "+", "*"}:
            doubt(column, "holds outcomes, and is not read", "put a + after each survivor's time")
        elif column not in labels and MAYBE_COUNT.search(key(column.name)):
            doubt(column, "holds counts, and is not read", "use altlib.read, with a stress column")
        elif column not in labels:
            doubt(column, "holds times, and was left out", "add it to columns")
    start, end = np.hstack(parts)
    notes = ["A time with a +, * or > was taken as still running, and any other as failed."]
    data = LifeData(
        start,
        stress=np.repeat(levels, [len(part[0]) for part in parts], axis=0),
        upper=end,
        time_name=time_name,
        stress_names=stress_names,
        notes=list(dict.fromkeys(notes + table.notes)),
    )
    # A row here is not one unit, so no other column can be kept as a factor.
    every = [column.name for column in table.others]
    account_for(data, table, {}, every, slice(None))
    return data


def _holds_times(column: Column) -> bool:
    values = column.map(rough, float)[~column.map(blank)]
    if not values.size or np.isnan(values).any() or is_serial(values):
        return False
    return numeric(column.name) or not NAMES_UNIT.search(key(column.name))
