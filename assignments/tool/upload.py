"""Write one assignment's marks as the roster's own course site imports them."""

import html
import io
import re
import zipfile
from pathlib import Path, PurePosixPath

from . import warn
from .gradebook import Gradebook
from .master import Assignment
from .matching import numbered_by, words
from .register import REGISTER
from .roster import Roster
from .rows import MISSING, NOBODY, Row, show
from .saving import save
from .spreadsheet import as_csv, number, plain
from .students import CANVAS, MOODLE, label_of

# Canvas finds these by their places.
CANVAS_STUDENT = (
    *("student", "lastname", "firstname", "id", "sis_user_id", "sis_login_id"),
    *("integration_id", "root_account", "section"),
)


def write_upload(
    folder: Path, roster: Roster, assignment: Assignment, book: Gradebook, pages: dict[Row, Path]
) -> None:
    name = assignment.name
    rows = [row for row in book.rows if row.assignment == name]
    # For each student the row that counts, or else one that says why none does.
    theirs = {row.student: row for row in reversed(rows)}
    marks = {
        note["student"]: mark
        for note in book.notes
        if note["assignment"].lower() == name and (mark := number(note["score"])) is not None
    }
    scores = {row.student: row.score for row in rows if row.score is not None}
    if both := "; ".join(sorted(marks.keys() & scores.keys())):
        warn(f"{name}: the upload has the file's mark, not that in the row you added: {both}.")
    marks |= scores
    if strangers := sorted(marks.keys() - {person.label for person in roster.people}):
        warn(
            f"{name}: not on the roster, so not in the upload: {'; '.join(strangers)}. For one who "
            f"is there under a new name, type the old one under formerly in that student's "
            f"row of {folder.with_name(REGISTER)}."
        )
    handed_in = {row.student for row in rows if row.outcome != MISSING} - {NOBODY}
    if unmarked := sorted(handed_in - marks.keys()):
        warn(f"{name}: handed in a file, but not yet given a mark: {'; '.join(unmarked)}.")
    if count := sum(row.unmarked or row.changed or bool(row.notices) for row in rows):
        warn(f"{name}: the upload is not final, since to_do has something for {count} of its rows.")
    if roster.site == CANVAS:
        text = _as_text(_for_canvas(roster, assignment, marks))
    elif roster.site != MOODLE:
        records = [[*roster.headings, f"{name} score", f"{name} status"]]
        for person in roster.people:
            status = theirs[person.label].status if person.label in theirs else MISSING
            records.append([*person.record, show(marks.get(person.label)), status])
        text = "\ufeff" + _as_text(records, book.separator)
    elif fault := _worksheet_fault(roster, book.rows, name):
        warn(f"{name}: nothing was written for Moodle, since {fault}.")
        return
    else:
        text = _as_text(_for_moodle(roster, assignment, marks, theirs))
        save(folder / f"{name}-feedback.zip", _feedback_zip(roster, name, theirs, pages))
    save(folder / f"{name}.csv", text)


def _as_text(records: list[list[str]], separator: str = ",") -> str:
    """No formula for whoever opens it in Excel; numbers and Moodle's lone dash as they are."""

    def safe(value: str) -> str:
        return f"'{value}" if re.match(r"[=+\-@].", value) and number(value) is None else value

    return as_csv(([safe(value) for value in record] for record in records), separator)


def _scaled(marks: dict[str, float], assignment: Assignment, most: float) -> dict[str, str]:
    name, ours = assignment.name, assignment.points("check", "written")
    if most != ours:
        warn(f"{name}: the upload is scaled from {ours:g} to the site's {most:g} points.")
    return {student: show(round(max(0, mark) * most / ours, 2)) for student, mark in marks.items()}


def _for_canvas(roster: Roster, assignment: Assignment, marks: dict[str, float]) -> list[list[str]]:
    """One column, and only those with a mark: an empty cell would erase what Canvas has."""
    names, most = list(map(plain, roster.headings)), assignment.points("check", "written")
    who = [names.index(name) for name in CANVAS_STUDENT if name in names]
    column = _canvas_column(roster, assignment)
    if column is None:
        warn(f"{assignment.name}: no one column of the export is plainly this, so Canvas will ask.")
    elif roster.points:
        most = number(roster.points[column]) or most
    scaled = _scaled(marks, assignment, most)
    heading = assignment.title if column is None else roster.headings[column]
    records = [[*(roster.headings[n] for n in who), heading]]
    if roster.points or column is None:  # Canvas sets the assignment's points from this row.
        points = show(most) if column is None else roster.points[column].replace(",", ".")
        records.append(["    Points Possible", *[""] * (len(who) - 1), points])
    for person in roster.people:
        if column is not None and person.record[column].upper() == "EX":
            if person.label in marks:
                warn(f"{assignment.name}: {person.label} is excused in Canvas, and stays so.")
        elif person.label in marks:
            records.append([*(person.record[n] for n in who), scaled[person.label]])
    return records


def _canvas_column(roster: Roster, assignment: Assignment) -> int | None:
    """Headed "Title (123)", where the title is the master's, its name, or "Problem set 1"."""
    titles = {
        column: " ".join(words(match[1]))
        for column, heading in enumerate(roster.headings)
        if (match := re.fullmatch(r"(.*) \(\d+\)", heading))
    }
    name, title = (" ".join(words(text)) for text in (assignment.name, assignment.title))
    patterns = [f"^({name}|{title})$", rf"\b({name}|{title})\b"]
    if numbered := re.search(r" \d+$", name):
        kinds = "assignment|problem set|problem sheet|pset|homework|hw"
        patterns.append(rf"\b({kinds}){numbered[0]}\b")
    for pattern in patterns:
        if found := [column for column, text in titles.items() if re.search(pattern, text)]:
            return found[0] if len(found) == 1 else None
    return None


def _worksheet_fault(roster: Roster, rows: list[Row], name: str) -> str:
    fitting = numbered_by(roster, rows)
    labels = (label_of(PurePosixPath(row.file)) for row in rows if row.assignment == name)
    has_numbers = any(label and label.site == MOODLE and label.id for label in labels)
    if name not in fitting and (fitting - {""} or has_numbers):
        return "the worksheet is another assignment's. Give this one's as ROSTER"
    if not number(roster.value(roster.people[0].record, "maximum")):
        return "the worksheet has no maximum grade. Set the assignment's grade type to Point"
    return ""


def _for_moodle(
    roster: Roster, assignment: Assignment, marks: dict[str, float], theirs: dict[str, Row]
) -> list[list[str]]:
    most = number(roster.value(roster.people[0].record, "maximum")) or 0
    scaled, records = _scaled(marks, assignment, most), [roster.headings]
    for person in roster.people:
        record, mark = list(person.record), scaled.get(person.label, "")
        if mark and float(mark) > most:
            warn(f"{assignment.name}: {person.label} has {most:g}, as Moodle takes nothing above.")
            mark = show(most)
        record[roster.columns("grade")[0]] = mark  # Moodle passes over an empty one.
        if (row := theirs.get(person.label)) and row.comment:
            for column in roster.columns("feedback"):  # Moodle reads this as HTML.
                record[column] = f"<p>{html.escape(row.comment)}</p>".replace("\n", "<br>")
        records.append(record)
    return records


def _feedback_zip(
    roster: Roster, name: str, theirs: dict[str, Row], pages: dict[Row, Path]
) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for person in roster.people:
            if (row := theirs.get(person.label)) and row in pages:
                # Moodle splits this at underscores, and goes by the number alone.
                who = " ".join(re.findall(r"[^\W_]+", person.name))[:50] or "Participant"
                entry = f"{who}_{person.number}_assignsubmission_file_{name}-feedback.html"
                archive.write(pages[row], entry)
    return stream.getvalue()
