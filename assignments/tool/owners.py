"""Give each file to its student on the roster, or else to nobody, saying why."""

import collections
import itertools
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from . import warn
from .matching import Matcher
from .roster import Person, Roster
from .rows import NOBODY, Row
from .students import MOODLE, label_of, number_of, read_label


def find_owners(
    rows: list[Row], known: Sequence[Row], roster: Roster, assignments: Collection[str]
) -> None:
    """A file among the ``known`` keeps its student, whatever has become of the roster."""
    matcher = Matcher(roster, assignments, [*known, *rows])
    owners = {(row.file_key, row.work_key): row.student for row in known if row.student != NOBODY}
    for row in rows:
        _identify(row, matcher, owners.get((row.file_key, row.work_key), ""))

    # Two whom the course site tells apart are not one, though only one is on the roster.
    numbers: dict[object, set[str]] = collections.defaultdict(set)
    for row in [*known, *rows]:
        numbers[row.subject] |= {number_of(PurePosixPath(row.file))} - {""}
    for row in rows:
        path, new = PurePosixPath(row.file), (row.file_key, row.work_key) not in owners
        folders = PurePosixPath(*itertools.takewhile(lambda part: not read_label(part), path.parts))
        if new and len(numbers[row.subject]) > 1 and not matcher.people(folders):
            row.outcome = f"unmatched: the course site has two students who fit {row.student}"
            row.student = NOBODY


def _identify(row: Row, matcher: Matcher, owner: str) -> None:
    path = PurePosixPath(row.file)
    people = matcher.people(path, row.assignment)
    fits = " and ".join(person.label for person in people) or "nobody on the roster"
    unsure, unlikely = matcher.doubts(path, people[0]) if len(people) == 1 else (True, True)
    row.student = owner or (NOBODY if unlikely else fits)
    if row.student == NOBODY:
        but = ", but has more to the name, or another id" if len(people) == 1 else ""
        row.outcome = f"unmatched: its path fits {fits}{but}"
    elif not unlikely and (row.student != fits or (unsure and not owner)):
        advice = "If it is another's, add them to the roster and delete its row"
        warn(f"{path} went to {row.student}. {advice}.")
    if any(person.label == row.student and _is_late(person, row, matcher) for person in people):
        row.late = "late"


def _is_late(person: Person, row: Row, matcher: Matcher) -> bool:
    """Another assignment's worksheet has other numbers, and says nothing about this one."""
    label = label_of(PurePosixPath(row.file))
    if label and label.site == MOODLE:
        return person.late and label.id == person.number
    return person.late and (not matcher.numbered or row.assignment in {*matcher.numbered, ""})
