"""Read a life test from a spreadsheet, a text file or a DataFrame.

`_sources` opens it, and `_text` or `_workbook` makes a `_table` of it. `_summaries` takes out the
rows that are not data. `_numbers`, `_dates` and `_outcomes` make sense of the cells, and `_rows`,
`_readouts` and `_columns` turn them into units. `_unasked` and `_suspects` look for signs of a
misreading, and `_account` names whatever went unused.
It may import only `observed`.
"""

from ._columns import read_columns
from ._readouts import read_readouts
from ._rows import read

__all__ = ["read", "read_columns", "read_readouts"]
