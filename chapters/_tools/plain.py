"""Turn a chapter into a notebook for plain JupyterLab, which knows no roles or directives."""

import ast
import functools
import itertools
import re
from pathlib import Path

import nbformat
import pybtex.database
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

CHAPTERS = Path(__file__).resolve().parents[1]
REFERENCES = pybtex.database.parse_file(CHAPTERS / "references.bib").entries
EXERCISE = re.compile(r"```\{exercise\} (.*)\n:label: .*\n\n((?s:.*))\n```")


def is_quoted(output: NotebookNode) -> bool:
    return "scrapbook" in output.get("metadata", {})


def quoted_values(notebook: NotebookNode) -> dict[str, str]:
    """The numbers that the text quotes, from the outputs."""
    return {
        output.metadata.scrapbook.name: ast.literal_eval(
            output.data["application/papermill.record/text/plain"]
        )
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if is_quoted(output)
    }


def citation(kind: str, key: str) -> str:
    entry = REFERENCES[key]
    names = " and ".join(person.last_names[0] for person in entry.persons["author"])
    names, year = names.replace("{", "").replace("}", ""), entry.fields["year"]
    return f"{names} ({year})" if kind == "t" else f"({names}, {year})"


@functools.cache
def title(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        text = nbformat.reads(text, 4).cells[0].source
    return text.splitlines()[0].removeprefix("# ")


def link(text: str | None, page: str) -> str:
    """A link to another chapter. The reference pages are only in the book, and are just named."""
    if (chapter := CHAPTERS / f"{page}.ipynb").exists():
        return f"[{text or title(chapter)}]({chapter.name})"
    return f"{text or '*' + title(CHAPTERS / f'{page}.md') + '*'} (in the book)"


def quotation(box: re.Match[str]) -> str:
    lines = [f"**{box[1]}**", "", *box[2].splitlines()]
    return "\n".join(f"> {line}" for line in lines)


def plain_markdown(text: str, values: dict[str, str]) -> str:
    for pattern, plain in {
        r"```\{admonition\} (.*)\n((?s:.*?))\n```": quotation,
        r"```\{solution-start\} .*\n:class: dropdown\n```": "#### Solution",
        r"```\{solution-end\}\n```": "",
        r"^\(([\w-]+)\)=\n": r'<a id="\1"></a>\n\n',
        r"\{glue:text\}`(\w+)`": lambda match: values[match[1]],
        r"\{cite:([tp])\}`(\w+)`": lambda match: citation(*match.groups()),
        r"\{doc\}`(?:([^`<]+) <)?([\w-]+)>?`": lambda match: link(*match.groups()),
    }.items():
        text = re.sub(pattern, plain, text, flags=re.MULTILINE)
    return text.strip()


def plain_code(cell: NotebookNode, run: bool) -> NotebookNode:
    """A code cell, folded if the book hides it, and with its outputs if it is to seem `run`."""
    tags = set(cell.metadata.get("tags", []))
    plain = new_code_cell(cell.source)
    if tags & {"hide-input", "remove-cell"}:
        plain.metadata.jupyter = {"source_hidden": True}
    if "parameters" in tags:
        plain.metadata.tags = ["parameters"]
    if run:
        plain.execution_count = cell.execution_count
        plain.outputs = [output for output in cell.outputs if not is_quoted(output)]
    return plain


def plain_copy(notebook: NotebookNode, setup: str, *, whole: bool) -> NotebookNode:
    """Copy a chapter that has been run, with `setup` under its title.

    The `whole` copy has the outputs and the solutions. The other has room for answers.
    """
    values, numbers, cells = quoted_values(notebook), itertools.count(1), []
    for cell in notebook.cells:
        if "solution" in cell.metadata.get("tags", []) and not whole:
            continue
        if cell.cell_type == "code":
            cells.append(plain_code(cell, whole))
            if figure := cell.metadata.get("mystnb", {}).get("figure"):
                caption = plain_markdown(figure.caption, values)
                cells.append(new_markdown_cell(f"**Figure.** {caption}"))
        elif exercise := EXERCISE.fullmatch(cell.source):
            heading = f"### Exercise {next(numbers)}: {exercise[1].lower()}"
            task = plain_markdown(exercise[2], values)
            cells.append(new_markdown_cell(f"{heading}\n\n{task}"))
            if not whole:
                cells.append(new_code_cell("# Your answer"))
        elif text := plain_markdown(cell.source, values):
            cells.append(new_markdown_cell(text))
    cells[0].source = cells[0].source.replace("\n", f"\n\n{setup}\n", 1)
    metadata = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)
