"""Write the feedback, the page on which written answers are marked, and the points by task.

nbgrader's own feedback shows the hidden tests, and runs any HTML that a student wrote.
"""

import dataclasses
import re
import statistics
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2
from nbformat import NotebookNode

from .markup import to_html
from .master import Assignment, questions, role
from .rows import HELD, MISSING, NOBODY, Row, key, show
from .saving import save
from .scoring import Result
from .scripts import Script, load_script, script_of, task_titles
from .scripts import Task as Task
from .spreadsheet import Table, write_table
from .writing import Writing

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(markdown=to_html, show=show)


def feedback_path(folder: Path, row: Row) -> Path:
    """``folder/ps1/Ada Lovelace.html``. A name unfit for a file is altered, and kept unique."""
    name = re.sub(r"[^\w ()',-]", "_", row.student)[:50].strip()
    if name != row.student:
        name += f"-{key(row.student)}"
    if row.aside or not row.ran:
        name += f" - not {'counted' if row.aside else 'graded'} {row.work_key or row.file_key}"
    return folder / (row.assignment or "unrecognised") / f"{name.strip()}.html"


def write_pages(
    folder: Path, rows: list[Row], assignment: Assignment | None, separator: str
) -> dict[Row, Path]:
    """The pages for all the gradebook's rows of one assignment. Returns each row's feedback."""
    rows = [row for row in rows if row.student != NOBODY]
    scripts = {row: load_script(folder, row) for row in rows}
    pages: dict[Row, Path] = {}
    taken = set()
    title = assignment.title if assignment else "Your hand-in"
    for row in rows:
        if row.outcome == MISSING and not row.scored:
            continue
        path = feedback_path(folder / "feedback", row)
        if str(path).casefold() in taken:  # To Windows and macOS, Ada and ada are one file.
            path = path.with_stem(f"{path.stem}-{key(row.student)}")
        taken.add(str(path).casefold())
        pages[row] = path
        # A page from format 1 is all that is left of the work, until that is graded again.
        if scripts[row] or row.work_key or not row.ran or not path.exists():
            _write(path, "feedback.html", row=row, title=title, script=scripts[row])
    own_folder = folder / "feedback" / (assignment.name if assignment else "unrecognised")
    stale = {
        feedback_path(folder / "feedback", dataclasses.replace(r, aside="", automatic=0))
        for r in rows
    }
    for page in {*stale, *own_folder.glob("* - not *.html")}:
        if str(page).casefold() not in taken:
            page.unlink(missing_ok=True)
    if assignment and rows:
        tasks = _write_tasks(folder, assignment, scripts, separator)
        shown = [row for row in rows if row.aside in ("", HELD)]
        answers = [(row, scripts[row], _link(folder, pages.get(row))) for row in shown]
        _write_marking(folder / "marking" / f"{assignment.name}.html", assignment, answers, tasks)
    return pages


def write_feedback(path: Path, row: Row, title: str, result: Result | None) -> None:
    """One feedback page, straight from a run."""
    script = result and script_of(result, result.notebook, Writing(_answers(result.notebook)))
    _write(path, "feedback.html", row=row, title=title, script=script)


def write_marking_page(path: Path, assignment: Assignment, answers: list[tuple[Row, str]]) -> None:
    """A marking page of just these answers."""
    scripts = [(row, vars(Writing([("", text)])), "") for row, text in answers]
    _write_marking(path, assignment, scripts, [])


def _write_marking(path: Path, master: Assignment, answers: list[Any], tasks: list[Any]) -> None:
    model = _answers(master.notebook)
    _write(path, "marking.html", title=master.title, model=model, answers=answers, tasks=tasks)


def _answers(notebook: NotebookNode) -> list[tuple[str, str]]:
    return [(question, cell.source) for question, cell in questions(notebook)]


def _link(folder: Path, page: Path | None) -> str:
    return f"../{quote(page.relative_to(folder).as_posix())}" if page else ""


def _write_tasks(
    folder: Path, assignment: Assignment, scripts: dict[Row, Script | None], separator: str
) -> list[dict[str, Any]]:
    """Each student's points by task. Returns how the class did in each."""
    titles = task_titles(assignment.notebook)
    most: dict[str, float] = {}
    for cell in assignment.notebook.cells:
        if role(cell) == "check":
            most[titles[cell.id]] = most.get(titles[cell.id], 0) + cell.metadata.nbgrader.points
    earned: dict[str, dict[str, float | None]] = {}
    for row, script in scripts.items():
        if script and row.scored:
            earned[row.student] = {task["title"]: task["earned"] for task in script["tasks"]}
            earned[row.student]["Written argument"] = None if row.unmarked else row.written or 0
    if assignment.points("written"):
        most["Written argument"] = assignment.points("written")
    summary: list[dict[str, Any]] = []
    for title, points in most.items():
        marks = [mark for own in earned.values() if (mark := own.get(title)) is not None]
        mean = round(statistics.fmean(marks), 2) if marks else None
        full = f"{marks.count(points)} of {len(marks)}"
        summary.append({"title": title, "points": points, "mean": mean, "full": full})
    lines = [("(out of)", most), ("(class mean)", {s["title"]: s["mean"] for s in summary})]
    rows = [
        {"student": name} | {title: show(own.get(title)) for title in most}
        for name, own in [*lines, *earned.items()]
    ]
    table = Table(["student", *most], rows, separator=separator)
    write_table(folder / "tasks" / f"{assignment.name}.csv", table, most, text=["student"])
    return summary


def _write(path: Path, template: str, **values: object) -> None:
    save(path, _TEMPLATES.get_template(template).render(values))
