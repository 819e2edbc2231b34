"""Follow students from one class list to the next. Two people are never made one."""

import collections
import contextlib
import warnings
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from . import Refusal, warn
from .matching import Matcher
from .roster import Person, Roster, read_roster
from .rows import MISSING, NOBODY, Row


def new_names(
    rows: list[Row], roster: Roster, kept: Path, assignments: Collection[str]
) -> dict[str, str]:
    """The roster's names for students who were graded without it, or under the one in ``kept``."""
    matcher = Matcher(roster, assignments, [PurePosixPath(row.file) for row in rows])
    labels, earlier = {person.label for person in roster.people}, []
    with contextlib.suppress(Refusal), warnings.catch_warnings(action="ignore"):
        earlier = read_roster(kept, {row.student for row in rows}).people
    _refuse_a_stand_in(earlier, roster.people, rows, kept)
    ids = {person.label: set(person.ids[:1]) for person in earlier}
    newcomers = [person for person in roster.people if person.label not in ids]
    claims: dict[str, set[str]] = collections.defaultdict(set)
    for row in rows:
        if row.student not in labels and row.student != NOBODY:
            # An id outlasts a change of name, and the coming of a namesake.
            fits = [person for person in newcomers if ids.get(row.student, set()) & {*person.ids}]
            fits = fits or matcher.people(PurePosixPath(row.file or row.student), row.student)
            claims[row.student] |= {person.label for person in fits}
    taken = collections.defaultdict(set)
    for row in rows:
        if row.outcome != MISSING:
            for label in claims.get(row.student) or [row.student]:
                taken[label, row.assignment].add(row.student)
    names = {old: new for old, fits in claims.items() if len(fits) == 1 for new in fits}
    shared = {old for students in taken.values() if len(students) > 1 for old in students}
    return {old: new for old, new in names.items() if old not in shared}


def _refuse_a_stand_in(
    earlier: list[Person], now: list[Person], rows: list[Row], kept: Path
) -> None:
    """The same name with another id is a corrected id or a namesake. Only the instructor knows."""
    before = {person.label: person.ids for person in earlier if person.ids}
    both = [person for person in now if person.ids and person.label in before]
    changed = [person for person in both if not {*person.ids} & {*before[person.label]}]
    if len(changed) > max(1, len(both) / 2):
        warn("This roster has other ids than the last, so its students were followed by name.")
        return
    marked = {row.student for row in rows if row.outcome != MISSING or row.by_hand}
    for person in changed:
        if person.label in marked:
            raise Refusal(
                f"{person.label} was {before[person.label][0]} on the last roster, and is "
                f"{person.ids[0]} now. Nothing was graded. If these are two students, list both "
                f"for this one grading. If they are one, correct the id in {kept} too."
            )
