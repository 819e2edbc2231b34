"""Find whom on the roster a path identifies. Several people, or none, are never narrowed to one."""

import collections
import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from .roster import Person, Roster
from .rows import Row
from .students import BLACKBOARD, CANVAS, MOODLE, Label, label_of, read_label

# Words in a path that are about the work, and not about its author.
FILLER = (
    "ps|pset|hw|homework|assignments?|problem|set|week|submissions?|work|notebook|untitled"
    "|late|final|old|new|draft|copy|of|v|version|try|attempt"
)
# Beside a name, these too are no part of it.
NO_NAMES = (
    rf"{FILLER}|solutions?|answers?|revis\w+|correct\w+|complete\w*|finished|done|fixed|redo"
    "|updated?|(re)?submi\\w+|lab|sheet|exercises?|student|jupyter|colab|one|two|three|four|five|six"
    "|seven|noisy|voters?|contrarians?|model|by|from|for|with|and|ipynb|json|zip|pdf|html|txt|py"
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


def _adjoining(text: str, start: int, end: int) -> dict[str, bool]:
    """The words that may go on with the name from word ``start`` up to ``end``.

    They are joined to it as its own words are, or more tightly. Each is True if it is written
    as a name would be: with a capital, or in small letters before a name in small letters.
    """
    pieces = _pieces(text.replace(", ", " "))
    gaps, typed, found = pieces[::2], pieces[1::2], {}
    joins = {"-", "\0", *(gaps[start + 1 : end] or " _")}
    if start and gaps[start] in joins:
        found[typed[start - 1]] = not typed[start - 1].islower() or typed[start].islower()
    if end < len(typed) and gaps[end] in joins:
        numbered = re.match(r"\d| \d\d?\b", "".join(pieces[2 * end + 2 :]))  # PHYS101, Oct 10
        found |= {} if numbered else {typed[end]: not typed[end].islower()}
    is_name = "".join(typed[start:end]).isalpha()
    return {
        words(w)[0]: like and len(w) > 1 for w, like in found.items() if is_name and w.isalpha()
    }


def is_rare(identifier: str) -> bool:
    """Whether it is unlikely to be in a path, or on another list, by chance."""
    form = squeezed(words(identifier))
    return "@" in identifier or bool(re.fullmatch(r"(?=.*\d)(?!(19|20)\d\d$).{4,}", form))


def pattern(identifier: str) -> str:
    """What the ids of one registrar share, or the addresses of one university."""
    return re.sub(r".*@|\d", "0", identifier.casefold())


def _without_initials(name: list[str]) -> list[str]:
    return [word for word in name if len(word) > 1 or not word.isalpha()]


def squeezed(parts: list[str]) -> str:
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(parts))


def telling(part: str, assignments: Collection[str]) -> str:
    """What is left of a name without its ending, its copy number and its words about the work."""
    part = re.sub(r"(\.(ipynb|json|zip|pdf|html|txt|py))+$|\(\d\)", "", part, flags=re.I)
    filler = "|".join([*(" ".join(words(name)) for name in assignments), rf"({FILLER})( \d\d?)?"])
    return squeezed(re.sub(rf"\b({filler})\b", "", " ".join(words(part))).split())


def numbered_by(roster: Roster, rows: Sequence[Row]) -> set[str]:
    """The assignments with a file that bears one of this roster's own numbers."""
    numbers = {(roster.site, person.number) for person in roster.people if person.number}
    labels = ((row.assignment, label_of(PurePosixPath(row.file))) for row in rows)
    return {of for of, label in labels if label and (label.site, label.id) in numbers}


class Matcher:
    """A full name, an email address or a long id counts anywhere in a path.

    Anything shorter could be there by chance, so it counts only as all that one part says.
    The paths in ``rows`` show what words are about the work, and what a worksheet is for.
    """

    def __init__(
        self, roster: Roster, assignments: Collection[str], rows: Sequence[Row] = ()
    ) -> None:
        self.roster, self.assignments = roster, assignments
        self.numbers = {person.number: person for person in roster.people if person.number}
        self.anywhere: dict[str, set[Person]] = collections.defaultdict(set)
        self.whole: dict[str, set[Person]] = collections.defaultdict(set)
        for person in roster.people:
            forms: dict[str, bool] = {}
            for name in (words(person.name), _without_initials(words(person.name))):
                if not forms or len(name) > 1:
                    forms |= {
                        squeezed(name[n:] + name[:n]): len(name) > 1 for n in range(len(name))
                    }
            for text in person.ids + [text.partition("@")[0] for text in person.ids]:
                forms.setdefault(squeezed(words(text)), is_rare(text))
            for form in forms.keys() - {""}:
                self.whole[form].add(person)
                if forms[form]:
                    self.anywhere[form].add(person)
        self.numbered = numbered_by(roster, rows)
        self.beside = collections.defaultdict(set)
        for part in {part for row in rows for part in PurePosixPath(row.file).parts}:
            for span, fits in self._spans(part).items():
                for word in _adjoining(part, *span):
                    self.beside[word].add(frozenset(fits))

    def people(self, path: PurePosixPath, assignment: str = "") -> list[Person]:
        """All whom the path could mean, in the roster's order."""
        clues: list[set[Person]] = []
        numerals: list[set[Person]] = []
        said = ""
        for part in path.parts:
            label = read_label(part)
            if label and label.site == CANVAS and label.name and not self._telling(label.name):
                label = None  # As in ps1_2026_10_final.ipynb.
            if label and (fits := self._labelled(label, assignment)):
                # What follows is the student's own choice, and may name anyone.
                clues = [*clues, fits] if label.site == CANVAS else [fits]
                said += f"/{label.name} {label.id if label.site != MOODLE else ''}"
                break
            if label and label.site != CANVAS:
                break  # Unless a folder above says whose it is, it is nobody's.
            if not label:
                said += f"/{part}"
                whole = self._telling(part)
                (numerals if whole.isdigit() else clues).append(self.whole.get(whole, set()))
                clues.append(self._mentioned(part))
        clues = list(filter(None, clues)) or list(filter(None, numerals))
        fits = set.intersection(*clues) if clues else set()
        fits = self._of_namesakes(fits, said) if fits else set().union(*clues)
        return [person for person in self.roster.people if person in fits]

    def doubts(self, path: PurePosixPath, person: Person) -> tuple[bool, bool]:
        """Whether the path may be another's, as maria_garcia_lopez; and looks it, as Sue Ann Lee.

        A word beside several students' names is about the work. Another's id settles the matter.
        """
        label, known = label_of(path), "|".join([NO_NAMES, *words(" ".join(self.assignments))])
        ids = set(re.findall(r"[a-z]*\d{4,}", "" if label else str(path).casefold()))
        own = {text.casefold() for text in person.ids if is_rare(text)}
        if not ids & own and set(map(pattern, ids)) & set(map(pattern, own)) - {"0000"}:
            return True, True
        verdicts = []
        for part in [label.name] if label else path.parts:
            verdicts += [(False, False)] * (person in self.whole.get(self._telling(part), ()))
            for span in (span for span, fits in self._spans(part).items() if person in fits):
                odd = [
                    like and len(self.beside[word]) < 2
                    for word, like in _adjoining(part, *span).items()
                    if len(self.beside[word]) < 3 and not re.fullmatch(known, word)
                ]
                verdicts.append((bool(odd), any(odd)))
        return min(verdicts, default=(False, False))

    def _telling(self, part: str) -> str:
        return telling(part, self.assignments)

    def _labelled(self, label: Label, assignment: str) -> set[Person]:
        named = self._mentioned(label.name) if label.typed else set()
        if label.site == self.roster.site:
            if (owner := self.numbers.get(label.id)) and (owner in named or not named):
                return {owner}
            # A namesake with another number is a stranger. Moodle's last for one assignment.
            if label.site == CANVAS or (label.id and assignment in self.numbered):
                return named
        names = [label.name]
        if label.site == BLACKBOARD:  # Both the title and the username may hold an underscore.
            names = [label.name[cut.end() :] for cut in re.finditer("_", label.name)]
        for name in names:
            if fits := self.whole.get(squeezed(words(name))):
                return fits
        if label.site in (MOODLE, BLACKBOARD):
            return set()
        return self._mentioned(f"{label.name} {label.id}")

    def _mentioned(self, part: str) -> set[Person]:
        """Those whom every mention fits, or else all who are mentioned."""
        mentions = list(self._spans(part).values()) or [set()]
        return set.intersection(*mentions) or set.union(*mentions)

    def _spans(self, part: str) -> dict[tuple[int, int], set[Person]]:
        """The longest runs of words that are somebody's name, address or id, initials aside."""
        found = words(part)
        spans = {
            (start, end): self.anywhere[form]
            for start in range(len(found))
            for end in range(start + 1, min(start + LONGEST_NAME, len(found)) + 1)
            for inner in (_without_initials(found[start + 1 : end]), found[start + 1 : end])
            if (form := squeezed([found[start], *inner])) in self.anywhere
            and inner[-1:] == found[start + 1 : end][-1:]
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
