"""Refuse the notebook cells that nbval would pass without looking at them."""

import pytest


def pytest_runtest_setup(item: pytest.Item) -> None:
    cell = getattr(item, "cell", None)
    if cell is None:
        return
    if cell.source.strip() and cell.execution_count is None:
        pytest.fail("This cell was saved unexecuted. Run `make outputs`.")
    marks = " ".join([*cell.metadata.get("tags", []), cell.source]).lower()
    if any(
        mark in marks
        for mark in ("nbval", "pytest_validate", "raises-exception", "skip-execution")
    ):
        pytest.fail("No cell may be skipped or have its output ignored.")
    if any(output.get("name") == "stderr" for output in cell.outputs):
        pytest.fail("This cell stored a warning or a progress bar. Run `make outputs`.")
