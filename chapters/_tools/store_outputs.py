"""Rerun the chapters, or those named on the command line, and store their outputs."""

import sys
from pathlib import Path

import nbformat
from nbclient import NotebookClient

CHAPTERS = Path(__file__).resolve().parents[1]


def store(path: Path) -> None:
    notebook = nbformat.read(path, 4)
    options = {"record_timing": False, "coalesce_streams": True, "timeout": 600}
    NotebookClient(notebook, resources={"metadata": {"path": CHAPTERS}}, **options).execute()
    notebook.metadata["language_info"] = {"name": "python"}  # no version, to keep diffs small
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for chapter in [CHAPTERS / f"{name}.ipynb" for name in sys.argv[1:]] or sorted(
        CHAPTERS.glob("*.ipynb")
    ):
        print(chapter.name, flush=True)
        store(chapter)
