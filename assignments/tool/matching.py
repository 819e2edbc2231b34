"""Find whom on the roster a path identifies. Several people, or none, are never narrowed to one."""

import collections
import re
import unicodedata
from collections.abc import Collection, Iterable
from pathlib import PurePosixPath

from .roster import Person, Roster
from .students import BLACKBOARD, CANVAS, MOODLE, Label, label_of, read_label

# Words in a path that are about the work, and not about its author.
FILLER = (
    "ps|pset|hw|homework|assignments?|problem|set|week|submissions?|work|notebook|untitled"
    "|late|final|old|new|draft|copy|of|v|version|try|attempt"
)
# Beside a name, these too are no part of it.
NO_NAMES = (
    rf"{FILLER}|solutions?|answers?|revised|corrected|fixed|updated|resubmi\w+|lab|sheet|exercises?"
    r"|student|voters?|model|by|from|for|with|and|ipynb|json|zip|pdf|html|txt|py|\d+|\w"
)
LONGEST_NAME = 12
# Letters that Unicode does not take apart into a plain letter and an accent.
PLAIN = str.maketrans(dict(zip("øłđðħıæœþ", [*"olddhi", "ae", "oe", "th"], strict=True)))


def _pieces(text: str) -> list[str]:
    """What lies between words, and words, in turn. AdaLovelace2 is three words."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.split(r"([^\W\d_]+|\d+)", re.sub(r"(?<=[a-z])(?=[A-Z])", "\0", bare))


def words(text: str) -> list[str]:
    """Without case, accents, punctuation or leading zeros."""
    return [word.casefold().translate(PLAIN).lstrip("0") or "0" for word in _pieces(text)[1::2]]


def _more_of_the_name(text: str, start: int, end: int) -> set[int]:
    """The places of the words that may go on with the name from word ``start`` up to ``end``.

    They are joined to it as its own words are. Words about the work mostly follow the name, so
    there only one with a capital counts.
    """
    pieces = _pieces(text.replace(", ", " "))
    gaps, typed, places = pieces[::2], pieces[1::2], set()
    joins = set(gaps[start + 1 : end])
    if start and gaps[start] in joins and typed[start - 1].islower() == typed[start].islower():
        places.add(start - 1)
    if end < len(typed) and gaps[end] in {*joins, "-"} and not typed[end].islower():
        places.add(end)
    return places if joins and "".join(typed[start:end]).isalpha() else set()


def _squeezed(parts: list[str]) -> str:
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(parts))


def telling(part: str, assignments: Collection[str]) -> str:
    """What is left of a name without its ending, its copy number and its words about the work."""
    part = re.sub(r"(\.(ipynb|json|zip|pdf|html|txt|py))+$|\(\d\)", "", part, flags=re.I)
    filler = "|".join([*(" ".join(words(name)) for name in assignments), rf"({FILLER})( \d\d?)?"])
    return _squeezed(re.sub(rf"\b({filler})\b", "", " ".join(words(part))).split())


class Matcher:
    """A full name, an email address or a long id counts anywhere in a path.

    Anything shorter could be there by chance, so it counts only as all that one part says.
    ``paths`` are those of the whole download, which show what words are about the work.
    """

    def __init__(
        self, roster: Roster, assignments: Collection[str], paths: Iterable[PurePosixPath] = ()
    ) -> None:
        self.roster, self.assignments = roster, assignments
        self.numbers = {person.number: person for person in roster.people if person.number}
        self.anywhere: dict[str, set[Person]] = collections.defaultdict(set)
        self.whole: dict[str, set[Person]] = collections.defaultdict(set)
        for person in roster.people:
            name = words(person.name)
            forms = {_squeezed(name[n:] + name[:n]): len(name) > 1 for n in range(len(name))}
            for text in person.ids + [text.partition("@")[0] for text in person.ids]:
                form = _squeezed(words(text))
                rare = re.search(r"\d", form) and not re.fullmatch(r".{,3}|(19|20)\d\d", form)
                forms.setdefault(form, bool(rare) or "@" in text)
            for form in forms.keys() - {""}:
                self.whole[form].add(person)
                if forms[form]:
                    self.anywhere[form].add(person)
        beside = collections.defaultdict(set)
        for part in {part for path in paths for part in path.parts}:
            for span, fits in self._spans(part).items():
                for place in _more_of_the_name(part, *span):
                    beside[words(part)[place]].add(frozenset(fits))
        shared = [word for word, students in beside.items() if len(students) > 1]
        self.no_names = re.compile("|".join([NO_NAMES, *shared, *words(" ".join(assignments))]))

    def people(self, path: PurePosixPath, owner: str = "") -> list[Person]:
        """All whom the path could mean, in the roster's order.

        If a roster has given the file to the ``owner`` "Jo Li (3)", it is no other Jo Li's, even
        after the first has left.
        """
        site_label, name = label_of(path), owner.rpartition(" (")[0].casefold()
        from_a_roster = owner not in str(path) and not (site_label and site_label.student == owner)
        return [
            person
            for person in self._fitting(path)
            if not (from_a_roster and person.name.casefold() == name and person.label != owner)
        ]

    def _fitting(self, path: PurePosixPath) -> list[Person]:
        clues: list[set[Person]] = []
        numerals: list[set[Person]] = []
        said = ""
        for part in path.parts:
            label = read_label(part)
            if label and label.site == CANVAS and label.name and not self._telling(label.name):
                label = None  # As in ps1_2026_10_final.ipynb.
            if label and (fits := self._labelled(label)):
                # What follows is the student's own choice, and may name anyone.
                clues = [*clues, fits] if label.site == CANVAS else [fits]
                said += f"/{label.name} {label.id if label.site != MOODLE else ''}"
                break
            if label and label.site != CANVAS:
                return []
            if not label:
                said += f"/{part}"
                whole = self._telling(part)
                (numerals if whole.isdigit() else clues).append(self.whole.get(whole, set()))
                clues += self._mentions(part)
        clues = list(filter(None, clues)) or list(filter(None, numerals))
        fits = set.intersection(*clues) if clues else set()
        fits = self._of_namesakes(fits, said) if fits else set().union(*clues)
        return [person for person in self.roster.people if person in fits]

    def _telling(self, part: str) -> str:
        return telling(part, self.assignments)

    def _labelled(self, label: Label) -> set[Person]:
        # Canvas writes a name as one small word. In Ann_Lee_12_10_2026 the numbers are a date.
        typed = label.site == CANVAS and re.search("[A-Z_]", label.name)
        named = set[Person]().union(*self._mentions(label.name)) if typed else set()
        if label.site == self.roster.site:
            if (owner := self.numbers.get(label.id)) and (owner in named or not named):
                return {owner}
            if label.site == CANVAS:  # Its numbers last, so a namesake with another is a stranger.
                return named
        names = [label.name]
        if label.site == BLACKBOARD:  # Both the title and the username may hold an underscore.
            names = [label.name[cut.end() :] for cut in re.finditer("_", label.name)]
        for name in names:
            if fits := self.whole.get(_squeezed(words(name))):
                return fits
        if label.site == MOODLE or not (mentions := self._mentions(f"{names[-1]} {label.id}")):
            return set()
        return set.intersection(*mentions) or set.union(*mentions)

    def _mentions(self, part: str) -> list[set[Person]]:
        """Sue Ann Lee does not mention Ann Lee, whether or not Sue is in the class."""
        found, spans = words(part), self._spans(part)
        known = {place for span in spans for place in range(*span)}
        known |= {place for place, word in enumerate(found) if self.no_names.fullmatch(word)}
        return [fits for span, fits in spans.items() if _more_of_the_name(part, *span) <= known]

    def _spans(self, part: str) -> dict[tuple[int, int], set[Person]]:
        """The longest runs of words that are somebody's name, address or id."""
        found = words(part)
        spans = {
            (start, end): self.anywhere[form]
            for start in range(len(found))
            for end in range(start + 1, min(start + LONGEST_NAME, len(found)) + 1)
            if (form := _squeezed(found[start:end])) in self.anywhere
        }
        return {
            (start, end): fits
            for (start, end), fits in spans.items()
            if sum(first <= start and end <= last for first, last in spans) == 1
        }

    def _of_namesakes(self, fits: set[Person], said: str) -> set[Person]:
        """Even a short id, or the exact spelling, tells apart those whose names both fit."""
        if len(fits) == 1:
            return fits
        left = re.sub(rf"(?i)(?<![a-z])({FILLER})\W?\d\d?(?!\d)|\(\d\)\.", " ", said)
        spaced = f" {' '.join(words(left))} "
        by_id = {p for p in fits if any(f" {' '.join(words(i))} " in spaced for i in p.ids)}
        return by_id or {p for p in fits if p.name.casefold() in said.casefold()} or fits
