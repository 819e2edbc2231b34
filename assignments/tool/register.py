"""Everyone who has been on a class list this term, so that marks stay with their owners.

A student is followed from one list to the next by id or by name, and never by their files. No
label in the gradebook is ever given to a second student.
"""

import collections
import dataclasses
import itertools
import re
from collections.abc import Callable, Collection
from pathlib import Path, PurePosixPath

from . import Refusal, warn
from .matching import Matcher, is_rare, squeezed, words
from .roster import Person, Roster
from .rows import NOBODY, Row
from .spreadsheet import Table, read_table, write_table
from .students import read_label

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
    try:
        rows = read_table(path, COLUMNS, COLUMNS).rows if path.exists() else []
    except Refusal:
        raise Refusal(f"{path} must be a CSV file with the columns {', '.join(COLUMNS)}") from None
    return [
        Entry(row["name"], _split(row["ids"]), [row["student"], *_split(row["formerly"])])
        for row in rows
    ]


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(BETWEEN.strip()) if part.strip()]


def write_register(path: Path, entries: list[Entry], separator: str) -> None:
    records = [(e.labels[0], e.name, *map(BETWEEN.join, (e.ids, e.labels[1:]))) for e in entries]
    rows = [dict(zip(COLUMNS, record, strict=True)) for record in records]
    write_table(path, Table(list(COLUMNS), rows, separator=separator), (), COLUMNS)


def enrol(roster: Roster, known: list[Entry], path: Path) -> list[Entry]:
    """Give the roster's people their labels. Returns their entries, and those of all who left."""
    links = _links(known, roster.people)
    entries = [entry for entry in known if entry not in links]
    namesakes = collections.Counter(entry.name.casefold() for entry in entries)
    namesakes.update(person.name.casefold() for person in roster.people)
    holder = {label.casefold(): links.get(entry) for entry in known for label in entry.labels}
    left = {_bag(entry.name): entry for entry in entries}
    for person in roster.people:
        marks = itertools.chain(person.ids[:1], itertools.count(1))
        alone = [person.name] * (namesakes[person.name.casefold()] == 1)
        offers = itertools.chain(alone, (f"{person.name} ({mark})" for mark in marks))
        person.label = next(o for o in offers if holder.setdefault(o.casefold(), person) is person)
        own = [entry for entry in known if links.get(entry) is person]
        if not own and (other := left.get(_bag(person.name))):
            warn(
                f"{person.label} is taken to be another student than {other.labels[0]}, who is no "
                f"longer on the roster. If they are one, give both the same id in {path}."
            )
        ids = itertools.chain(person.ids, *(entry.ids for entry in own))
        labels = itertools.chain([person.label], *(entry.labels for entry in own))
        entries.append(Entry(person.name, list(dict.fromkeys(ids)), list(dict.fromkeys(labels))))
    return entries


def _bag(name: str) -> tuple[str, ...]:
    return tuple(sorted(words(name)))


def _patterns(ids: list[str]) -> set[str]:
    """Long ids with one pattern of letters and digits, or one domain, are of one kind."""
    return {re.sub(r".*@|\d", "0", text.casefold()) for text in ids if is_rare(text)}


def _links(known: list[Entry], people: list[Person]) -> Links:
    """Who each entry is, by the surest sign first."""
    everyone: list[Entry | Person] = [*known, *people]
    bag = {each: _bag(each.name) for each in everyone}
    ids = {each: {squeezed(words(text)) for text in each.ids} for each in everyone}
    pairs = [(e, p) for e in known for p in people if bag[e] == bag[p] or ids[e] & ids[p]]
    agree = {p for e, p in pairs if bag[e] == bag[p] and ids[e] & ids[p]}
    differ = {p for e, p in pairs if bag[e] == bag[p] and ids[e] and ids[p]} - agree
    # Otherwise this roster has ids of another kind, which say nothing about who is who.
    comparable = len(differ) <= max(1, len(agree))
    links: Links = {}

    def link(fits: Callable[[Entry, Person], object], several: bool = False) -> None:
        taken = set() if several else set(links.values())
        found = [(e, p) for e, p in pairs if e not in links and p not in taken and fits(e, p)]
        tally = collections.Counter(itertools.chain(*found))
        links.update((e, p) for e, p in found if tally[e] == 1 and (several or tally[p] == 1))

    def may_be(e: Entry, p: Person) -> bool:
        clash = (comparable and ids[e] and ids[p]) or _patterns(e.ids) & _patterns(p.ids)
        return bag[e] == bag[p] and not clash

    link(lambda e, p: bag[e] == bag[p] and ids[e] & ids[p], several=True)
    link(
        lambda e, p: any(is_rare(text) and squeezed(words(text)) in ids[e] for text in p.ids), True
    )
    # A short id may be a place in the list. It counts for a new name that keeps some of the old.
    renamed = set(people) - {p for e, p in pairs if bag[e] == bag[p] and e not in links}
    link(lambda e, p: comparable and p in renamed and ids[e] & ids[p] and {*bag[e]} & {*bag[p]})
    link(lambda e, p: e.name == p.name and not ids[e] and not ids[p])
    link(lambda e, p: e.name == p.name and may_be(e, p))
    link(may_be)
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
                if not matcher.longer_name(path, person)[1]:
                    claims[row.student].add(person.label)
                    numbers[person.label, row.assignment] |= {row.student} if part else set()
    # Two whom the course site tells apart are never made one.
    apart = {student for students in numbers.values() if len(students) > 1 for student in students}
    names |= {old: min(new) for old, new in claims.items() if len(new) == 1 and old not in apart}
    return {old: new for old, new in names.items() if old != new}
