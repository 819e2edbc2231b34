"""What a path says of its owner: by a course site's way of naming, or else by its folder."""

import collections
import contextlib
import dataclasses
import datetime
import re
from collections.abc import Collection
from pathlib import PurePosixPath

from .collecting import File

CANVAS, MOODLE, BLACKBOARD, BRIGHTSPACE = "Canvas", "Moodle", "Blackboard", "Brightspace"
PATTERNS = {
    # Full Name_123_assignsubmission_file, as a folder or at the start of a file's name.
    MOODLE: r"(?P<name>.+?)(?:_(?P<id>\d+))?_assignsubmission_[a-z]+(?:_.*)?",
    # Title_username_attempt_2026-10-10-10-22-10_name.ipynb
    BLACKBOARD: r"(?P<name>.+?_.+?)_attempt_(?P<when>\d{4}(?:-\d\d){5})(?:_.*|\.txt)?",
    # 123-456 - Full Name - Oct 10, 2026 1022 AM, of which 123 is the student.
    BRIGHTSPACE: r"(?P<id>\d+)-\d+ - (?P<name>.+?) ?- (?P<when>[^-]*\d{4}[^-]*?)(?: - .*)?",
    # lastfirst_LATE_123_456_name.ipynb, of which 123 is the student and 456 the upload.
    CANVAS: r"(?:(?:LATE_)?(?P<anonymous>anon_[A-Za-z0-9]+)|(?P<name>\w*?)_(?:LATE_)?(?P<id>\d+))"
    r"_(?:\d+_.+|text\.html|link\.html)",
}
TIMES = ("%Y-%m-%d-%H-%M-%S", "%b %d, %Y %I%M %p", "%d %B %Y %I%M %p", "%d %B, %Y %I%M %p")


@dataclasses.dataclass(frozen=True)
class Label:
    """What a course site wrote into one part of a path."""

    site: str
    name: str
    id: str
    late: bool
    when: float | None

    @property
    def typed(self) -> bool:
        """Canvas writes a name as one small word. In Ann_Lee_12_10_2026 the numbers are a date."""
        return self.site == CANVAS and bool(re.search("[A-Z_]", self.name))

    @property
    def student(self) -> str:
        if self.site == BLACKBOARD:
            return self.name.rpartition("_")[2]
        # Two students can share a name, so the number stays.
        return f"{self.name} ({self.id})" if self.id else self.name


def read_label(part: str) -> Label | None:
    for site, pattern in PATTERNS.items():
        if match := re.fullmatch(pattern, part, re.S):
            fields = collections.defaultdict(str, match.groupdict(""))
            name = fields["anonymous"] or fields["name"].strip()
            late = site == CANVAS and bool(re.match(rf"({re.escape(name)}_)?LATE_", part))
            return Label(site, name, fields["id"], late, _time(fields["when"]))
    return None


def label_of(path: PurePosixPath) -> Label | None:
    return next(filter(None, map(read_label, path.parts)), None)


def number_of(path: PurePosixPath) -> str:
    """The student's number on the course site."""
    label = label_of(path)
    return label.id if label and label.name and not label.typed else ""


def _time(text: str) -> float | None:
    text = re.sub(r" (\d{3} [AP]M)", r" 0\1", text)
    for form in TIMES if text else ():
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(text, form).timestamp()
    return None


def by_student(files: list[File], assignments: Collection[str]) -> dict[str, list[File]]:
    """Each student's files, with no roster. A student with none is given their empty folder."""
    paths = [file.path for file in files if file.opener]
    filled = {folder for path in paths for folder in path.parents}
    depth = _wrappers(files, assignments)
    downloads = canvas_folders(paths, depth, assignments)
    students: dict[str, list[File]] = collections.defaultdict(list)
    for file in files:
        if file.opener or (len(file.path.parts) == depth + 1 and file.path not in filled):
            students[_owner(file, depth, downloads)].append(file)
    return dict(students)


def _owner(file: File, depth: int, downloads: set[PurePosixPath]) -> str:
    for place in [*reversed(file.path.parents), file.path]:
        label = read_label(place.name)
        if label and (label.site != CANVAS or (place == file.path and place.parent in downloads)):
            return label.student
    parts = file.path.parts[depth:]
    if file.opener and len(parts) == 1:
        return re.sub(r"(?<=.)(\.ipynb.*|\.\w{1,4})$", "", parts[0]).strip() or parts[0]
    return parts[0].strip() or parts[0]


def _wrappers(files: list[File], assignments: Collection[str]) -> int:
    """How many folders enclose the whole class, as one does when a folder is zipped."""
    depth = 0
    while len({file.path.parts[depth] for file in files if len(file.path.parts) > depth}) == 1:
        inside = [file for file in files if len(file.path.parts) == depth + 2]
        folders = {file.path.name for file in inside if not file.opener} - set(assignments)
        loose = [file for file in inside if file.opener and ".ipynb" in file.path.name]
        if len(folders) > max(1, len(loose)):
            return depth + 1
        depth += 1
    return 0


def canvas_folders(
    paths: list[PurePosixPath], depth: int, assignments: Collection[str]
) -> set[PurePosixPath]:
    """Where Canvas's names are believed: ``ada/ps1_2026_10_final.ipynb`` is still Ada's."""
    owners = collections.defaultdict(set)
    for path in paths:
        label = read_label(path.name)
        if label and label.site == CANVAS and label.name not in assignments:
            owners[path.parent].add(label.student)
    return {
        folder
        for folder, names in owners.items()
        if len(folder.parts) <= depth or len(names) > 1 or "submissions" in folder.name.lower()
    }
