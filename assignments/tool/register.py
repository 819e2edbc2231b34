"""Everyone who has been on a class list this term, so that marks stay with their owners.

A student is followed from one list to the next by id or by name, and never by their files. No
label in the gradebook is ever given to a second student.
"""

import collections
import dataclasses
import itertools
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath

from . import Refusal, warn
from .matching import Matcher, is_rare, pattern, squeezed, words
from .roster import PARTICIPANT, Person, Roster
from .rows import NOBODY, Row
from .spreadsheet import Table, read_table, write_table
from .students import read_label

REGISTER = "students.csv"
COLUMNS = ("student", "name", "ids", "formerly")
BETWEEN = " | "
Links = dict["Entry", Person]


@dataclasses.dataclass(eq=False)
class Entry:
    """``labels`` are the student's names in the gradebook, the present one first."""

    name: str
    ids: list[str]
    labels: list[str]


def read_register(path: Path) -> list[Entry]:
    """A row whose student is under ``formerly`` in another has been joined to it by hand."""
    try:
        rows = read_table(path, COLUMNS, COLUMNS).rows if path.exists() else []
    except Refusal:
        raise Refusal(f"{path} must be a CSV file with the columns {', '.join(COLUMNS)}") from None
    entries = [
        Entry(row["name"], _split(row["ids"]), [row["student"], *_split(row["formerly"])])
        for row in rows
    ]
    for old in list(entries):
        if heir := next((e for e in entries if e is not old and old.labels[0] in e.labels), None):
            heir.ids, heir.labels = heir.ids + old.ids, heir.labels + old.labels
            entries.remove(old)
    return entries


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(BETWEEN.strip()) if part.strip()]


def write_register(path: Path, entries: list[Entry], separator: str) -> None:
    records = [(e.labels[0], e.name, *map(BETWEEN.join, (e.ids, e.labels[1:]))) for e in entries]
    rows = [dict(zip(COLUMNS, record, strict=True)) for record in records]
    write_table(path, Table(list(COLUMNS), rows, separator=separator), (), COLUMNS)


def enrol(roster: Roster, known: list[Entry]) -> list[Entry]:
    """Give the roster's people their labels. Returns their entries, and those of all who left."""
    links = _links(known, roster.people)
    entries = [entry for entry in known if entry not in links]
    namesakes = collections.Counter(entry.name.casefold() for entry in entries)
    namesakes.update(person.name.casefold() for person in roster.people)
    holder = {label.casefold(): links.get(entry) for entry in known for label in entry.labels}
    left = list(entries)
    for person in roster.people:
        marks = itertools.chain(person.ids[:1], itertools.count(1))
        alone = [person.name] * (namesakes[person.name.casefold()] == 1)
        offers = itertools.chain(alone, (f"{person.name} ({mark})" for mark in marks))
        person.label = next(o for o in offers if holder.setdefault(o.casefold(), person) is person)
        own = [entry for entry in known if links.get(entry) is person]
        if not own and (others := [e.labels[0] for e in left if _bag(e.name) == _bag(person.name)]):
            warn(f"{person.label} is taken to be another student than {' or '.join(others)}.")
        ids = itertools.chain(person.ids, *(entry.ids for entry in own))
        labels = itertools.chain([person.label], *(entry.labels for entry in own))
        entries.append(Entry(person.name, list(dict.fromkeys(ids)), list(dict.fromkeys(labels))))
    return entries


def _bag(name: str) -> tuple[str, ...]:
    return tuple(sorted(words(name)))


def _kinds(ids: list[str]) -> set[str]:
    return {next((kind for kind in ("@", PARTICIPANT) if kind in text), "") for text in ids}


def _patterns(ids: list[str]) -> set[str]:
    return {pattern(text) for text in ids if is_rare(text) and PARTICIPANT not in text}


def _links(known: list[Entry], people: list[Person]) -> Links:
    """Who each entry is, by the surest sign first."""
    everyone: list[Entry | Person] = [*known, *people]
    bag = {each: _bag(each.name) for each in everyone}
    ids = {
        each: {squeezed(words(text.partition("@")[0])) for text in each.ids} for each in everyone
    }
    pairs = [(e, p) for e in known for p in people if bag[e] == bag[p] or ids[e] & ids[p]]
    agree = {p for e, p in pairs if bag[e] == bag[p] and ids[e] & ids[p]}
    differ = {p for e, p in pairs if bag[e] == bag[p] and e.ids and p.ids} - agree
    # Ids say nothing about who is who if they are places in the list, or are of a new kind.
    places = [p.ids[:1] for p in people] == [[str(n + 1)] for n in range(len(people))]
    lasting = not places and len(differ) <= max(1, len(agree))
    all_new = len(differ) > 2 and not agree
    links: Links = {}

    def link(fits: Callable[[Entry, Person], object], several: bool = False) -> None:
        taken = set() if several else set(links.values())
        found = [(e, p) for e, p in pairs if e not in links and p not in taken and fits(e, p)]
        tally = collections.Counter(itertools.chain(*found))
        links.update((e, p) for e, p in found if tally[e] == 1 and (several or tally[p] == 1))

    def same_long_id(e: Entry, p: Person) -> bool:
        return bool(
            {(*words(text),) for text in e.ids if is_rare(text)} & {(*words(t),) for t in p.ids}
        )

    def same_name(e: Entry, p: Person) -> bool:
        clash = lasting and _kinds(e.ids) & _kinds(p.ids)
        clash = clash or (not all_new and _patterns(e.ids) & _patterns(p.ids))
        return bag[e] == bag[p] and not clash

    link(lambda e, p: bag[e] == bag[p] and ids[e] & ids[p], several=True)
    link(same_long_id, several=True)
    renamed = set(people) - {p for e, p in pairs if bag[e] == bag[p] and e not in links}
    link(lambda e, p: lasting and p in renamed and ids[e] & ids[p] and {*bag[e]} & {*bag[p]})
    link(lambda e, p: e.name == p.name and not e.ids and not p.ids, several=True)
    link(lambda e, p: e.name == p.name and same_name(e, p))
    link(same_name)
    return links


def new_names(
    rows: list[Row], entries: list[Entry], roster: Roster, assignments: Collection[str]
) -> dict[str, str]:
    """Today's label for each earlier one, and for students who were graded with no roster."""
    names = {label: entry.labels[0] for entry in entries for label in entry.labels}
    matcher, claims = Matcher(roster, assignments, rows), collections.defaultdict(set)
    numbers: dict[tuple[str, str], set[str]] = collections.defaultdict(set)
    for row in rows:
        if row.student not in names and row.student != NOBODY:
            # The part of the path that named the student. The rest may name anyone.
            labels = {part: read_label(part) for part in PurePosixPath(row.file).parts}
            part = next((p for p, s in labels.items() if s and s.student == row.student), None)
            path = PurePosixPath(part or row.student)
            for person in matcher.people(path, row.assignment):
                if not any(matcher.doubts(path, person)):
                    claims[row.student].add(person.label)
                    numbers[person.label, row.assignment] |= {row.student} if part else set()
    # Two whom the course site tells apart are never made one.
    apart = {student for students in numbers.values() if len(students) > 1 for student in students}
    names |= {old: min(new) for old, new in claims.items() if len(new) == 1 and old not in apart}
    return {old: new for old, new in names.items() if old != new}
