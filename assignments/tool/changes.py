"""List every mark that differs from the one last written, with its old value and the cause."""

import dataclasses
import time
from pathlib import Path

from .rows import Row, show
from .spreadsheet import Table, read_table, write_table

COLUMNS = ("when", "student", "assignment", "old", "new", "why")
BY_HAND = "entered by hand"
LOST = "its mark or its row is no longer in the table; see the backups"
Marks = dict[tuple[str, str, str], Row]


@dataclasses.dataclass(frozen=True)
class Change:
    student: str
    assignment: str
    old: str
    new: str
    why: str


def recorded(rows: list[Row]) -> Marks:
    """The rows that had a score when their table was written, safe from a merge."""
    return {row.subject: dataclasses.replace(row) for row in rows if row.recorded is not None}


def changes(before: Marks, rows: list[Row]) -> list[Change]:
    now = {row.subject: row for row in rows if row.scored}
    # A file whose assignment was unknown may have been given one.
    placed = {(row.student, "", row.file_key): row.subject for row in rows}
    before = {placed.get(subject, subject): row for subject, row in before.items()} | {
        subject: row for subject, row in before.items() if subject not in placed
    }
    found = []
    for subject in sorted(before.keys() | now.keys()):
        old, new = before.get(subject), now.get(subject)
        scores = show(old.recorded if old else None), show(new.score if new else None)
        if scores[0] != scores[1]:
            found.append(Change(subject[0], subject[1], *scores, _why(old, new)))
    return found


def _why(old: Row | None, new: Row | None) -> str:
    if new is None or (old and old.work_key == new.work_key and new.recorded is None):
        return LOST
    if old is None:
        return f"{new.file} was graded" if new.ran else BY_HAND
    if old.work_key and old.work_key != new.work_key:
        return f"another file counts: {new.file or 'none'}"
    if old.written is not None and new.written is None:
        return LOST
    if old.automatic != new.automatic:
        return f"{new.file} has {show(new.automatic)} automatic points"
    return BY_HAND


def log(path: Path, found: list[Change], separator: str) -> None:
    """Add to the term's list."""
    table = read_table(path, COLUMNS, COLUMNS) if path.exists() else Table(list(COLUMNS))
    when = time.strftime("%Y-%m-%d %H:%M")
    table.rows += [{"when": when} | dataclasses.asdict(change) for change in found]
    table.separator = separator
    write_table(path, table, numeric=("old", "new"), text=("student", "assignment", "why"))
