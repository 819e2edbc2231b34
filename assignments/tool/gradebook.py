"""The table of grades as a file, and how a new grading joins the rows that are already in it."""

import dataclasses
import re
import time
from pathlib import Path
from urllib.parse import quote, unquote

from . import Refusal, warn
from .copies import settle
from .rows import CHANGED as CHANGED
from .rows import NOBODY, NOTICES, Row, key, show
from .rows import UNMARKED as UNMARKED
from .saving import save
from .spreadsheet import Table, number, read_table, write_table

FORMAT = 2
COLUMNS = (
    *("student", "assignment", "score", "max_score", "status", "automatic", "written"),
    *("written_max", "adjustment", "comment", "to_do", "late", "use", "file", "stamp"),
)
NEW_IN_FORMAT_2 = ("late", "use")
NUMERIC = ("score", "max_score", "automatic", "written", "written_max", "adjustment")
NEEDED = ("student", "assignment", "score", "automatic", "written", "stamp")
# Student, path, written answer, and two scores as last written. Format 2 adds content and aside.
STAMP = re.compile(
    r"v[12]/([\w%.~-]+)/(\w*)/(\w*)/([-\d.]*)/([-\d.]*)(?:/(\w*)/(|duplicate|replaced|held))?", re.A
)
YES, NO = ("yes", "y", "x", "1", "true"), ("", "no", "n", "0", "false")


@dataclasses.dataclass
class Gradebook:
    """``notes`` are rows that the instructor added, which are passed through."""

    rows: list[Row] = dataclasses.field(default_factory=list)
    notes: list[dict[str, str]] = dataclasses.field(default_factory=list)
    own_columns: list[str] = dataclasses.field(default_factory=list)
    separator: str = ","


def read_gradebook(path: Path) -> Gradebook:
    if not path.exists() or not path.stat().st_size:
        return Gradebook()
    table = read_table(path, COLUMNS, NEEDED)
    if {values["stamp"][:3] for values in table.rows} & {"v1/", "v2/"} == {"v1/"}:
        _make_room(table)
    own = [name for name in table.columns if name not in COLUMNS]
    book = Gradebook(own_columns=own, separator=table.separator)
    stamps = filter(None, (STAMP.fullmatch(values["stamp"]) for values in table.rows))
    students = {unquote(stamp[1]) for stamp in stamps if stamp[0].startswith("v2")} - {NOBODY}
    for line, values in zip(table.lines, table.rows, strict=True):
        values = dict.fromkeys(COLUMNS, "") | values
        if values["stamp"].lower() == "stamp":  # The headings again, from pasting two tables.
            continue
        try:
            if values["stamp"] or (values["automatic"] and values["file"]):
                book.rows.append(_row(values, own, students))
            else:
                book.notes.append(values)
        except ValueError as error:
            raise Refusal(
                f"{path}, row {line} ({values['student']}): {error}. The file was not changed."
            ) from None
    return book


def _make_room(table: Table) -> None:
    """In format 1, a column with one of the newer names is the instructor's own."""
    for name in set(NEW_IN_FORMAT_2) & set(table.columns):
        table.columns[table.columns.index(name)] = yours = f"{name} (yours)"
        warn(f"Your column '{name}' is now called '{yours}'.")
        for values in table.rows:
            values[yours] = values.pop(name)


def _row(values: dict[str, str], own: list[str], students: set[str]) -> Row:
    if (version := re.match(r"v(\d+)/", values["stamp"])) and int(version[1]) > FORMAT:
        raise ValueError(f"it has format {version[1]}, from a later release; update the tool")
    if not (stamp := STAMP.fullmatch(values["stamp"])):
        raise ValueError("the stamp was altered; copy it back from the backups folder")
    student, file_key, answer_key, automatic, score, work_key, aside = stamp.groups("")
    if values["student"] in students - {unquote(student)}:
        raise ValueError(
            f"its stamp is that of {unquote(student)!r}. If only some columns were sorted, undo "
            "that. If you typed the name, put the old one back, and rename the file instead"
        )
    given = {name: number(values[name]) for name in NUMERIC}
    for name in NUMERIC:
        if values[name] and given[name] is None:
            raise ValueError(f"{name} must be a number or empty, not {values[name]!r}")
    if values["use"].lower() not in YES + NO:
        raise ValueError(f"use must be yes or empty, not {values['use']!r}")
    row = Row(
        # From the stamp, because a spreadsheet may have lost accents or leading zeros.
        student=unquote(student),
        assignment=values["assignment"].lower(),
        status=values["status"],
        file=values["file"],
        max_score=given["max_score"],
        automatic=number(automatic),
        written_max=given["written_max"],
        answer_key=answer_key,
        file_key=file_key,
        written=given["written"],
        adjustment=given["adjustment"],
        comment=values["comment"],
        changed=CHANGED in values["to_do"],
        notices={notice for notice in NOTICES if notice in values["to_do"]},
        own_columns={name: values[name] for name in own},
        work_key=work_key,
        late=values["late"],
        chosen=values["use"].lower() in YES,
        aside=aside,
        recorded=number(score),
    )
    most = row.written_max
    if row.written is not None and (row.written < 0 or (most is not None and row.written > most)):
        allowed = "0 or more" if most is None else f"from 0 to {show(most)}"
        raise ValueError(f"written must be {allowed}, not {values['written']}")
    for name, ours in ("automatic", [row.automatic]), ("score", [row.recorded, row.score]):
        if given[name] not in [None, *ours]:
            raise ValueError(
                f"{name} is worked out for you, and {values[name]} would be overwritten; "
                "empty that cell, and enter marks under written or adjustment"
            )
    return row


def merge(book: Gradebook, fresh: list[Row]) -> list[Row]:
    """Add a grading and act on the instructor's choices. Returns the rows of its files."""
    assignments = {(row.student, row.file_key): row.assignment for row in fresh}
    for row in book.rows:
        row.assignment = row.assignment or assignments.get((row.student, row.file_key), "")
    _follow_unmatched(book, fresh)
    groups: dict[tuple[str, ...], tuple[list[Row], list[Row]]] = {}
    for side, rows in enumerate([book.rows, fresh]):
        for row in rows:
            groups.setdefault(row.subject, ([], []))[side].append(row)
    present = [row for known, new in groups.values() for row in settle(known, new)]
    book.rows = sorted((row for known, _ in groups.values() for row in known), key=_place)
    return sorted(present, key=_place)


def _follow_unmatched(book: Gradebook, fresh: list[Row]) -> None:
    """A file that fitted nobody is known by its content when it comes under its owner's name."""
    owned = [row for row in book.rows + fresh if row.student != NOBODY and row.work_key]
    known = {(row.student, row.work_key) for row in book.rows}
    arrived = {row.work_key for row in owned if (row.student, row.work_key) not in known}
    for row in [row for row in book.rows if row.student == NOBODY and row.work_key in arrived]:
        if not row.by_hand:
            book.rows.remove(row)
    for row in fresh:
        owners = {other.student for other in owned if other.work_key == row.work_key}
        if row.student == NOBODY and len(owners) == 1:
            row.outcome += f"; {owners.pop()} has the same file"


def _place(row: Row) -> tuple[object, ...]:
    return row.assignment or "~", row.student.casefold(), row.student, not row.scored, row.file


def back_up(path: Path, backups: Path) -> None:
    if path.exists():
        when = time.strftime("%Y-%m-%d-%H%M%S", time.localtime(path.stat().st_mtime))
        save(backups / f"{when}-{key(path.read_bytes())[:6]}.csv", path.read_bytes())


def write_gradebook(path: Path, book: Gradebook, backups: Path) -> None:
    back_up(path, backups)
    rows = [_values(row) for row in book.rows] + book.notes
    table = Table([*COLUMNS[:-1], *book.own_columns, "stamp"], rows, separator=book.separator)
    write_table(path, table, NUMERIC, text=[name for name in COLUMNS if name not in NUMERIC])


def _values(row: Row) -> dict[str, str]:
    values = {name: getattr(row, name) for name in COLUMNS if name not in ("use", "stamp")}
    values |= {name: show(values[name]) for name in NUMERIC}
    parts = [quote(row.student, safe=""), row.file_key, row.answer_key]
    parts += [values["automatic"], values["score"], row.work_key, row.aside]
    values |= {"use": "yes" if row.chosen else "", "stamp": "/".join([f"v{FORMAT}", *parts])}
    return values | row.own_columns | ({"automatic": ""} if row.aside else {})
