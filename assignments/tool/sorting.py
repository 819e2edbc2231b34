"""From a folder or zip to hand-ins: whose each file is, and what it holds."""

import collections
import dataclasses
import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath

from nbformat import NotebookNode

from . import Refusal
from .collecting import File, Unusable, collect, look_inside, unpack
from .master import Assignment
from .matching import Matcher, telling
from .owners import find_owners
from .reading import Work, guess_assignment, read_work
from .restoring import answered, restore
from .roster import Roster
from .rows import NOBODY, Row, key
from .scoring import Result
from .students import BLACKBOARD, CANVAS, by_student, canvas_folders, label_of

# What a repository or a course site puts beside the work.
PACKAGING = re.compile(
    r"(readme|licen[cs]e)(\.(md|rst|txt))?|requirements.*\.txt|environment\.ya?ml|index\.html"
    r"|.*_attempt_[\d-]{19}\.txt",
    re.I,
)


@dataclasses.dataclass
class HandIn:
    """A row of the gradebook; and, if it can be run, the work and the notebook made of it."""

    row: Row
    notebook: NotebookNode | None = None
    modified: float = 0
    result: Result | None = None
    work: Work | None = None


def sort_out(submissions: Path, assignments: dict[str, Assignment]) -> list[HandIn]:
    """For grading without a gradebook: of each student's copies, only the best keeps a notebook."""
    hand_ins = gather(submissions, assignments)
    best: dict[tuple[str, str], HandIn] = {}
    for each in sorted((e for e in hand_ins if e.notebook), key=lambda e: e.row.rank)[::-1]:
        kept = best.setdefault((each.row.student, each.row.assignment), each)
        if kept is not each:
            each.notebook, each.row.status = None, f"duplicate: {kept.row.file} was graded instead"
    return hand_ins


def gather(
    submissions: Path,
    assignments: dict[str, Assignment],
    roster: Roster | None = None,
    known: Sequence[Row] = (),
) -> list[HandIn]:
    """One hand-in for every file that may be someone's work. ``known`` are the earlier rows."""
    matcher = Matcher(roster, assignments) if roster else None
    files = [
        each for file in collect(submissions) for each in _if_download(file, assignments, matcher)
    ]
    if roster:
        work = [file for file in files if file.opener and not PACKAGING.fullmatch(file.path.name)]
        hand_ins = [each for file in work for each in _open("", file, assignments)]
        find_owners([each.row for each in hand_ins], known, roster, assignments)
        for each in hand_ins:
            each.notebook = None if each.row.student == NOBODY else each.notebook
    else:
        hand_ins = []
        for student, theirs in by_student(files, assignments).items():
            work = [file for file in theirs if not PACKAGING.fullmatch(file.path.name)]
            # Someone who has nothing else must still be seen.
            in_own_place = student != theirs[0].path.stem and not theirs[0].path.match("*.zip/*")
            work = work or ([File(theirs[0].path)] if in_own_place else [])
            hand_ins += [each for file in work for each in _open(student, file, assignments)]
    if not hand_ins:
        raise Refusal(f"{submissions} holds no hand-ins")
    _refuse_a_folded_class(hand_ins, assignments, roster)
    return sorted(hand_ins, key=lambda each: each.row.student.casefold())


def _if_download(file: File, assignments: dict[str, Assignment], who: Matcher | None) -> list[File]:
    """The files of a course site's zip that lies among the hand-ins. Any other file is itself."""
    if label_of(file.path) or not (inside := look_inside(file)):
        return [file]
    if who:
        return [file] if len(who.people(file.path)) == 1 else inside
    paths = [entry.path for entry in inside if entry.opener]
    sites = {label.site for label in map(label_of, paths) if label}
    return inside if sites - {CANVAS} or canvas_folders(paths, 0, assignments) else [file]


def _open(
    student: str, file: File, assignments: dict[str, Assignment], may_unpack: bool = True
) -> Iterator[HandIn]:
    label, data = label_of(file.path), b""
    each = HandIn(Row(student, "", "", str(file.path), late="late" if label and label.late else ""))
    each.modified = (label and label.when) or file.modified
    try:
        if may_unpack and file.opener and file.path.suffix.lower() == ".zip":
            inside = unpack(file)
            for inner in [f for f in inside if not PACKAGING.fullmatch(f.path.name)] or inside:
                yield from _open(student, inner, assignments, may_unpack=False)
            return
        data = file.read()
        work = read_work(data, assignments)
    except Unusable as problem:
        each.row.assignment, each.row.outcome = guess_assignment(data, assignments), str(problem)
    else:
        each.work, each.notebook, each.row.assignment = work, restore(work), work.assignment.name
        each.row.rank = (answered(each.notebook), each.modified)
    each.row.work_key = key(data)
    yield each


def _refuse_a_folded_class(
    hand_ins: list[HandIn], assignments: dict[str, Assignment], roster: Roster | None
) -> None:
    """One student's copies are few, or are named like versions of one another."""
    copies = collections.defaultdict(list)
    for each in hand_ins:
        if each.notebook:
            copies[each.row.student, each.row.assignment].append(PurePosixPath(each.row.file))
    mostly_copies = sum(map(len, copies.values())) >= 2 * len(copies)
    for (student, assignment), paths in copies.items():
        labels = {(label.site, label.name) for label in map(label_of, paths) if label}
        names = {
            re.sub(
                r"(?<!\d)\d\d?(?!\d)| ", "", " ".join(telling(p, assignments) for p in path.parts)
            )
            for path in paths
        }
        if {site for site, _ in labels} - {CANVAS}:
            # Usernames such as ada_l and bo_l cannot be told from the assignment's title.
            folded = not roster and sum(site == BLACKBOARD for site, _ in labels) > 1
        elif roster:
            folded = mostly_copies and len(names) > 2 and len(roster.people) > 1
        else:
            nameless = len(paths) > 1 and not telling(student, assignments)
            folded = nameless or (mostly_copies and (len(names) > 2 or len(paths) > 3))
        if folded:
            raise Refusal(
                f"{len(paths)} notebooks for {assignment}, such as {paths[0]} and {paths[1]}, "
                f"would all go to one student, {student!r}. Nothing was graded. Give as "
                "SUBMISSIONS the folder that holds one file or folder for each student"
                f"{'' if roster else ', or give a class list with ROSTER=file'}. "
                "If they really are one student's, leave only the copy that should count."
            )
