"""Read a class list: Canvas's gradebook export, Moodle's grading worksheet, or a plain table."""

import collections
import dataclasses
import re
from pathlib import Path

from . import Refusal, warn
from .spreadsheet import plain, readings
from .students import CANVAS, MOODLE

# The headings that mean each thing, best first. Moodle's are in English or German.
HEADINGS = {
    "name": ("name", "full_name", "student_name", "student", "vollständiger_name"),
    "first": ("first_name", "firstname", "given_name"),
    "last": ("last_name", "lastname", "surname", "family_name"),
    "number": ("identifier", "id"),
    "id": ("id", "student_id", "student_number", "id_number", "sis_user_id", "orgdefinedid"),
    "email": ("email", "e_mail", "email_address", "e_mail_address", "e_mail_adresse"),
    "login": ("username", "sis_login_id", "login"),
    "section": ("section",),
    "status": ("status",),
    "grade": ("grade", "bewertung"),
    "maximum": ("maximum_grade", "bestwertung"),
    "graded_on": ("last_modified_(grade)", "zuletzt_geändert_(bewertung)"),
    "feedback": ("feedback_comments", "feedback_als_kommentar"),
}

POINTS = "points_possible"
PARTICIPANT = "participant"


@dataclasses.dataclass(eq=False)
class Person:
    """``number`` is the course site's own, and ``label`` is the name in the gradebook."""

    name: str
    number: str
    ids: list[str]
    late: bool
    record: list[str]
    label: str = ""


@dataclasses.dataclass
class Roster:
    """``site`` is empty for a plain list. ``points`` is Canvas's row of points possible."""

    site: str
    headings: list[str]
    people: list[Person] = dataclasses.field(default_factory=list)
    points: list[str] = dataclasses.field(default_factory=list)

    def columns(self, meaning: str) -> list[int]:
        names = [plain(heading) for heading in self.headings]
        return [names.index(name) for name in HEADINGS[meaning] if name in names]

    def value(self, record: list[str], meaning: str) -> str:
        return next((record[column] for column in self.columns(meaning) if record[column]), "")


def read_roster(path: Path) -> Roster:
    if not path.is_file():
        raise Refusal(f"ROSTER must be a CSV file, and {path} is not a file")
    found = []
    for records, start, _ in readings(path):
        roster = Roster("", records[start])
        has = {meaning for meaning in HEADINGS if roster.columns(meaning)}
        if {"number", "grade", "graded_on"} <= has:
            roster.site = MOODLE
        elif "name" not in has and not {"first", "last"} <= has:
            continue
        elif {"number", "section"} <= has and (
            "sis_login_id" in map(plain, roster.headings)
            or any(POINTS in map(plain, record) for record in records[start : start + 3])
        ):
            roster.site = CANVAS
        # In a list of names alone, the comma of "Lovelace, Ada" is no separator.
        spills = any(any(record[len(roster.headings) :]) for record in records[start:])
        found.append(((len(has), not spills), roster, records[start + 1 :]))
    if not found:
        raise Refusal(
            f"{path} is not a class list saved as CSV. Give Canvas's gradebook export, Moodle's "
            "grading worksheet in English or German, or a table with a column called name."
        )
    _, roster, records = max(found, key=lambda reading: reading[0])
    if not roster.site and "identifier" in map(plain, roster.headings):
        warn(
            f"{path} was read as a plain list. To be Moodle's worksheet it needs the columns "
            "Grade and Last modified (grade)."
        )
    for record in records:
        _add(roster, (record + [""] * len(roster.headings))[: len(roster.headings)], path)
    if not roster.people:
        raise Refusal(f"{path} lists no students")
    _tell_apart(roster)
    return roster


def _add(roster: Roster, record: list[str], path: Path) -> None:
    first, last = roster.value(record, "first"), roster.value(record, "last")
    name = roster.value(record, "name")
    if not name or (last and last not in name):  # "Name" may be the first name alone.
        name = f"{first or name} {last}"
    number = roster.value(record, "number") if roster.site else ""
    name = " ".join((name.strip() or number).split())
    ids = [
        re.sub(r"^(\d+)[.,]0$", r"\1", record[column])
        for meaning in ("id", "email", "login")
        for column in roster.columns(meaning)
        if record[column] and (roster.site != MOODLE or record[column] != number)
    ]
    if POINTS in map(plain, record):
        roster.points = record
    if record is roster.points or (roster.site and not number):
        return
    if not (re.search(r"\w", name) or ids) or record == roster.headings or name == "Student, Test":
        return
    name = name or ids[0]
    twin = next((p for p in roster.people if ids and p.ids[:1] == ids[:1]), None)
    if twin and twin.name != name:
        raise Refusal(f"{path} gives {ids[0]} to both {twin.name} and {name}: correct one")
    if not twin:
        late = roster.site == MOODLE and re.search(r"\blate\b|spät", roster.value(record, "status"))
        number = "".join(re.findall(r"\d+", number)[:1])
        ids = ids or [f"{PARTICIPANT} {number}"] * (roster.site == MOODLE)
        roster.people.append(Person(name, number, ids, bool(late), record))


def _tell_apart(roster: Roster) -> None:
    """Namesakes who have no id get one: a cell in which they differ, or else their place."""
    namesakes = collections.defaultdict(list)
    for person in roster.people:
        namesakes[person.name.casefold()].append(person)
    for group in namesakes.values():
        columns = [[f"{h} {p.record[n]}" for p in group] for n, h in enumerate(roster.headings)]
        places = [str(place + 1) for place in range(len(group))]
        marks = next((cells for cells in columns if len(set(cells)) == len(group)), places)
        for person, mark in zip(group, marks, strict=True):
            person.ids = person.ids or [mark.strip()] * (len(group) > 1)
            person.label = f"{person.name} ({person.ids[0]})" if len(group) > 1 else person.name
