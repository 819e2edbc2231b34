"""One grading: from hand-ins to the gradebook, the pages and the files for the course site."""

import collections
import contextlib
from collections.abc import Callable
from pathlib import Path

from . import Refusal, warn
from .changes import LOST, Change, Marks, changes, log, recorded
from .gradebook import Gradebook, back_up, merge, read_gradebook, write_gradebook
from .limits import Limits, cores, refuse_windows
from .master import Assignment
from .pages import feedback_path, write_pages
from .register import REGISTER, enrol, new_names, read_register, write_register
from .roster import Roster, read_roster
from .rows import MISSING, Row, key
from .saving import save
from .scoring import score_all
from .scripts import save_script, script_of
from .sorting import HandIn, gather
from .sorting import sort_out as sort_out
from .students import MOODLE
from .upload import write_upload
from .writing import writing_of

LAST_WRITTEN = "kept/gradebook.csv"
Announce = Callable[[list[Change]], None]


def files_folder(grades: Path) -> Path:
    """Where everything else that belongs to a gradebook is kept."""
    return grades.with_name(f"{grades.stem}-files")


def grade(
    submissions: Path,
    grades: Path,
    assignments: dict[str, Assignment],
    limits: Limits,
    separator: str | None = None,
    roster: Path | None = None,
    only: str | None = None,
    jobs: int | None = None,
    announce: Announce = lambda found: None,
) -> list[Row]:
    """Grade every hand-in, or ``only`` one assignment's, and return the rows of this grading."""
    _refuse_slips(submissions, grades, assignments, only)
    folder = files_folder(grades)
    kept_roster = folder / "kept" / "roster.csv"
    if roster is None and kept_roster.exists() and grades.exists():
        roster = kept_roster
        warn("No ROSTER was given, so the last one was used.")
    book = read_gradebook(grades)  # A slip in the table is better found before the long part.
    rows, people, register = book.rows, read_roster(roster) if roster else None, folder / REGISTER
    if rows and kept_roster.exists() and not register.exists():
        raise Refusal(
            f"{register} is missing, and without it namesakes could be taken for one another. "
            f"Put it back; or, to go by names alone, delete {kept_roster} too."
        )
    entries = enrol(people, read_register(register)) if people else []
    added = [Row(note["student"], note["assignment"], "", "") for note in book.notes]
    names = new_names(rows + added, entries, people, assignments) if people else {}
    for row in rows:
        row.student = names.get(row.student, row.student)

    hand_ins = gather(submissions, assignments, people, rows)
    if roster:  # The class list may lie among the hand-ins.
        roster_key = key(roster.read_bytes())
        hand_ins = [each for each in hand_ins if each.row.work_key != roster_key]
    hand_ins, main = _select(hand_ins, rows, only)
    _run(hand_ins, assignments, limits, folder, jobs or cores())

    book, before = _reopen(grades, names)
    book.separator = separator or book.separator
    fresh = [each.row for each in hand_ins]
    if people:
        fresh += _missing(people, {only} if only else {r.assignment for r in fresh}, book, fresh)
    for row in fresh:
        if row.assignment in assignments:
            row.max_score = assignments[row.assignment].points("check", "written")
            row.written_max = assignments[row.assignment].points("written")
    rows = merge(book, fresh)
    found = changes(before, book.rows)
    if roster:  # First, since it knows the old labels as well as the new.
        write_register(register, entries, book.separator)
        save(kept_roster, roster.read_bytes())
    _record(grades, book, found, announce)

    changed = {change.assignment for change in found}
    for name in sorted({*assignments, ""} & ({only, *changed} if only else {*assignments, ""})):
        theirs = [row for row in book.rows if row.assignment == name]
        pages = write_pages(folder, theirs, assignments.get(name), book.separator)
        # A worksheet is for one assignment.
        if people and name and pages and (people.site != MOODLE or name == main):
            write_upload(folder / "upload", people, assignments[name], book, pages)
        elif people and name and name in changed:
            warn(f"{name}: its marks have changed. To upload them, grade with its own worksheet.")
    if people and people.site == MOODLE and not main:
        warn("For Moodle, say which assignment this is: ASSIGNMENT=name.")
    return rows


def _reopen(grades: Path, names: dict[str, str]) -> tuple[Gradebook, Marks]:
    """The table with any marks saved during the run, and the marks as last written.

    The tool's own copy shows what was lost if an old table has been saved over a newer one.
    """
    book, folder, last = read_gradebook(grades), files_folder(grades), []
    with contextlib.suppress(Refusal):
        last = read_gradebook(folder / LAST_WRITTEN).rows if grades.exists() else []
    students = {row.student for row in book.rows} | {note["student"] for note in book.notes}
    if renamed := [f"{old} is now {names[old]}" for old in sorted(students & names.keys())]:
        warn(f"Renamed: {'; '.join(renamed)}.")
    for row in [row for row in book.rows + last if row.student in names]:
        page, row.student = feedback_path(folder / "feedback", row), names[row.student]
        if page.exists():
            page.replace(feedback_path(folder / "feedback", row))
    for note in book.notes:
        note["student"] = names.get(note["student"], note["student"])
    return book, recorded(book.rows) | recorded(last)


def _record(grades: Path, book: Gradebook, found: list[Change], announce: Announce) -> None:
    """In this order, an interruption can make a change be announced twice, but never not at all."""
    folder = files_folder(grades)
    log(folder / "changes.csv", found, book.separator)
    announce(found)
    for name in {change.assignment for change in found}:
        for stale in (f"{name}.csv", f"{name}-feedback.zip"):
            (folder / "upload" / stale).unlink(missing_ok=True)
    if any(change.why == LOST for change in found):
        back_up(folder / LAST_WRITTEN, folder / "backups")
    write_gradebook(grades, book, folder / "backups")
    save(folder / LAST_WRITTEN, grades.read_bytes())


def _refuse_slips(
    submissions: Path, grades: Path, assignments: dict[str, Assignment], only: str | None
) -> None:
    refuse_windows()
    if grades.suffix.lower() != ".csv" or grades.is_dir():
        raise Refusal(f"GRADES must be the name of a .csv file, not {grades}")
    places = (grades, files_folder(grades))
    if any(path.resolve().is_relative_to(submissions.resolve()) for path in places):
        raise Refusal(f"GRADES must lie outside {submissions}, which is never written to")
    if only is not None and only not in assignments:
        raise Refusal(f"ASSIGNMENT must be one of {', '.join(assignments)}, not {only!r}")


def _select(hand_ins: list[HandIn], rows: list[Row], only: str | None) -> tuple[list[HandIn], str]:
    """The hand-ins to grade, and the assignment that the download is mainly of, if any."""
    tally = collections.Counter(each.row.assignment for each in hand_ins if each.row.assignment)
    if only and tally and only not in tally:
        raise Refusal(f"ASSIGNMENT is {only}, but the hand-ins are of {', '.join(sorted(tally))}")
    main = only or next((name for name in tally if 2 * tally[name] > tally.total()), "")
    known = {(row.file_key, row.work_key): row.assignment for row in rows}
    for row in (each.row for each in hand_ins):  # A PDF does not say what it is for.
        row.assignment = row.assignment or known.get((row.file_key, row.work_key)) or main
    others = [each.row for each in hand_ins if only and each.row.assignment != only]
    if others:
        some = "; ".join(f"{row.file} ({row.assignment})" for row in others[:10])
        more = f"; and {len(others) - 10} more" if len(others) > 10 else ""
        warn(f"Left alone, since they are not {only}: {some}{more}.")
    return [each for each in hand_ins if each.row not in others], main


def _run(
    hand_ins: list[HandIn], masters: dict[str, Assignment], limits: Limits, folder: Path, jobs: int
) -> None:
    ready = [each for each in hand_ins if each.notebook]
    results = score_all([e.notebook for e in ready if e.notebook], limits, folder / "runs", jobs)
    earlier = []
    for each, result in zip(ready, results, strict=True):
        assert each.work
        row, edition, writing = each.row, each.work.assignment, writing_of(each.work)
        each.result, row.answer_key = result, writing.key
        row.outcome, row.automatic = result.status, sum(result.earned.values())
        save_script(folder, row, script_of(result, edition.notebook, writing))
        earlier += [] if edition in masters.values() else [row.file]
    if earlier:
        who = "; ".join(earlier) if len(earlier) <= 10 else f"{len(earlier)} files"
        warn(f"Graded on an earlier edition's tasks, as handed in: {who}.")


def _missing(roster: Roster, names: set[str], book: Gradebook, fresh: list[Row]) -> list[Row]:
    seen = {(row.student, row.assignment) for row in book.rows + fresh if row.outcome != MISSING}
    seen |= {(note["student"], note["assignment"].lower()) for note in book.notes}
    return [
        Row(person.label, name, MISSING, "")
        for name in sorted(names - {""})
        for person in roster.people
        if (person.label, name) not in seen
    ]
