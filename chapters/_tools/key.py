"""Write the worked key to the chapters' problems, for teachers.

python chapters/_tools/key.py [FOLDER]

The problems are read from the chapters. Their answers are in chapters/_key, where each chapter
has a file with a function for each problem. It works the problem, and returns the answer as text.
"""

import runpy
import sys
from pathlib import Path
from textwrap import dedent

import nbformat
from plain import CHAPTERS, PROBLEM, file_names, plain_markdown, quoted_values, title

HEAD = """\
# Accelerated Life Testing: the key to the problems

Keep this from the class. Every number in it was computed when it was written, by the files in
`chapters/_key`. JupyterLab shows the mathematics: open this file with *Markdown Preview*.
"""


def worked(path: Path) -> str:
    """Return one chapter's problems, each with its answer."""
    notebook = nbformat.read(path, 4)
    problems = [
        found for cell in notebook.cells if (found := PROBLEM.fullmatch(cell.source))
    ]
    if not problems:
        return ""
    answers, values = (
        runpy.run_path(CHAPTERS / "_key" / f"{path.stem}.py"),
        quoted_values(notebook),
    )
    parts = [f"## {title(path)}"]
    for number, problem in enumerate(problems, 1):
        task = plain_markdown(problem[2], values)
        answer = dedent(answers[f"problem_{number}"]()).strip()
        parts += [f"### {problem[1]}", task, "**Answer.**", answer]
    return "\n\n".join(parts) + "\n"


def write(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    text = "\n".join([HEAD, *filter(None, map(worked, file_names()))])
    (file := folder / "problems.md").write_text(text, encoding="utf-8")
    return file


if __name__ == "__main__":
    target = Path(sys.argv[1]).expanduser() if sys.argv[1:] else Path("_build", "key")
    print(f"The key to the problems is {write(target)}")
