"""Rerun the chapters with every seed shifted, and fail on a changed verdict or a broken claim.

python chapters/_tools/seeds.py "1 2 3" [CHAPTER ...]

Nothing is stored. It also lists each quoted number that moved, so that an author can see how
many of its digits are worth showing.
"""

import os
import sys
from itertools import product
from pathlib import Path

import nbformat
from faults import error_text, warning_fault
from nbformat import NotebookNode
from plain import quoted_values
from rerun import CHAPTERS, POOL, client, turn


def shifted_run(path: Path, shift: int) -> NotebookNode:
    """Run a chapter to its end, whatever fails on the way."""
    folders = [str(Path(__file__).with_name("shifted")), os.environ.get("PYTHONPATH")]
    search_path = os.pathsep.join(filter(None, folders))
    env = os.environ | {"SEED_SHIFT": str(shift), "PYTHONPATH": search_path}
    return client(nbformat.read(path, 4), allow_errors=True).execute(env=env)


def faults_in(notebook: NotebookNode) -> list[str]:
    found = []
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        errors = [error_text(one.traceback) for one in outputs if "traceback" in one]
        if fault := "\n".join(errors) or warning_fault(cell, outputs):
            found.append(f"cell {cell.get('id')}: {fault}")
    return found


def main(shifts: list[int], paths: list[Path]) -> int:
    """Return the number of faults."""
    runs = {job: POOL.submit(shifted_run, *job) for job in product(paths, shifts)}
    total = 0
    for path in paths:
        print(f"\n{path.name}")
        notebooks = [runs[path, shift].result() for shift in shifts]
        quoted = [quoted_values(one) for one in (nbformat.read(path, 4), *notebooks)]
        for name in quoted[0]:
            if len(set(values := [one.get(name, "?") for one in quoted])) > 1:
                print(f"  {name} moves: {' | '.join(values)}")
        for shift, notebook in zip(shifts, notebooks, strict=True):
            for fault in faults_in(notebook):
                total += 1
                print(f"FAILED with shift {shift}, {fault}")
        sys.stdout.flush()
    print(f"\n{len(paths)} chapter(s), {len(shifts)} shift(s): {total} fault(s)")
    return total


if __name__ == "__main__":
    sys.stdout.reconfigure(
        errors="replace"
    )  # a quoted number may have a true minus sign
    wanted = [int(shift) for shift in sys.argv[1].split()]
    if not wanted or min(wanted) < 1:
        sys.exit(
            "Give shifts of 1 or more. A shift of 0 would leave the seeds as they are."
        )
    named = [CHAPTERS / f"{name}.ipynb" for name in sys.argv[2:]]
    sys.exit(main(wanted, named or sorted(CHAPTERS.glob("*.ipynb"), key=turn)) > 0)
