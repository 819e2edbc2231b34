"""Decide which of one student's copies of one assignment counts. No mark is ever dropped."""

from pathlib import PurePosixPath

from . import Refusal, warn
from .rows import (
    CHOOSE,
    DUPLICATE,
    ELSEWHERE_KEY,
    GRADED,
    HELD,
    LEFT_BEHIND,
    MISSING,
    OVERTAKEN,
    REPLACED,
    Row,
    show,
)


def settle(rows: list[Row], fresh: list[Row]) -> list[Row]:
    """Bring ``rows`` up to date with a grading, and return those that stand for its files."""
    # Besides the copy that was run, a file that could not be run may have been marked by hand.
    scored = sorted((row for row in rows if row.scored), key=lambda r: (not r.ran, -(r.score or 0)))
    current = next(iter(scored), None)
    for rival in scored[1:]:
        _hold(rival)
    present: list[Row] = []
    new: list[Row] = []
    for row in sorted(fresh, key=lambda row: row.rank, reverse=True):
        known = next((known for known in rows if _same_file(known, row)), None)
        if known is None:
            row.aside = DUPLICATE if row.ran else ""
            rows.append(row)
            new.append(row)
        elif known not in present:
            _update(known, row)
        if (known or row) not in present:
            present.append(known or row)

    chosen = [row for row in rows if row.chosen and row is not current and (row.ran or row.marked)]
    if len(chosen) > 1:
        raise Refusal(
            f"{chosen[0].student} has yes under use for two copies of {chosen[0].assignment}. "
            "Clear one. The gradebook was not changed."
        )
    runs = [row for row in present if row.ran]
    if current is None:
        runs = runs or [row for row in rows if row.aside == HELD]
    elif current in present:  # Copies that have met before are not weighed again.
        runs = [row for row in runs if row is current or row in new or row.aside == HELD]
    else:
        runs = [row for row in runs if row.aside != REPLACED]
    best = next(iter(chosen + runs), current)
    if best and best is not current:
        if current and not chosen and (current.chosen or _is_worse(best, current)):
            _hold(best)
        else:
            current = _take_over(best, current)
    for row in new:
        if current and row.aside and (row.automatic or 0) > (current.automatic or 0):
            row.notices.add(CHOOSE)
    _drop_mended(rows, new, current)
    return [row for row in present if row in rows]


def _same_file(known: Row, row: Row) -> bool:
    if known.ran != row.ran:
        return False
    if known.work_key:
        return known.work_key == row.work_key
    if row.ran and row.work_key:  # Format 1 did not record the content.
        return known.automatic == row.automatic and _same_answer(known, row)
    return PurePosixPath(known.file).name == PurePosixPath(row.file).name


def _same_answer(known: Row, row: Row) -> bool:
    text_alone = row.answer_key.partition(ELSEWHERE_KEY)[0]
    return known.answer_key == (row.answer_key if known.work_key else text_alone)


def _drop_mended(rows: list[Row], new: list[Row], current: Row | None) -> None:
    """A row that said "missing" or "damaged" goes when the file comes, unless it has marks."""
    for old in [row for row in rows if not row.ran and not row.marked and row not in new]:
        heirs = [row for row in new if row.file_key == old.file_key]
        if old.outcome == MISSING:
            heirs = [row for row in rows if row.outcome != MISSING]
        if heirs:
            heir = current if current and current in heirs else heirs[0]
            heir.comment = " ".join(filter(None, [heir.comment, old.comment]))
            for name, value in old.own_columns.items():
                both = dict.fromkeys([heir.own_columns.get(name, ""), value])
                heir.own_columns[name] = " ".join(filter(None, both))
            rows.remove(old)


def _update(known: Row, row: Row) -> None:
    """The same file, graded again."""
    known.rank, known.work_key, known.answer_key = row.rank, row.work_key, row.answer_key
    known.max_score, known.written_max = row.max_score, row.written_max
    # Sending the same file again, later, does not make it late. Nor does a roster that is silent
    # on the matter make it punctual.
    if known.file_key == row.file_key:
        known.file, known.late = row.file, known.late or row.late
    elif known.late or not row.late:
        known.file, known.file_key, known.late = row.file, row.file_key, row.late
    gain, whose = (row.automatic or 0) - (known.automatic or 0), f"{row.student}, {row.assignment}"
    if gain < 0 and row.outcome != GRADED:
        news = f"this time the same file gave '{row.outcome}', so the recorded mark stands"
        warn(f"{whose}: {news}.")
        return
    if gain > 0 and known.adjustment is not None and known.adjustment > 0:
        known.notices.add(OVERTAKEN)
        if known.outcome != GRADED:  # The adjustment stood in for the part that had not run.
            left = round(max(0, known.adjustment - gain), 4)
            news = f"its adjustment of {show(known.adjustment)} is now {show(left)}"
            warn(f"{whose}: more of it ran, so {news}.")
            known.adjustment = left
    known.outcome, known.automatic = row.outcome, row.automatic


def _inherited(row: Row, before: Row) -> tuple[float | None, float | None]:
    """A written mark and a penalty follow the student. Points by hand stay with their file."""
    written, adjustment = row.written, row.adjustment
    if written is None and row.ran and before.ran and (row.answer_key or not before.answer_key):
        written = before.written
    if adjustment is None and (before.adjustment or 0) < 0:
        adjustment = before.adjustment
    return written, adjustment


def _is_worse(row: Row, current: Row) -> bool:
    would_score = sum(part or 0 for part in (row.automatic, *_inherited(row, current)))
    loses_its_argument = bool(current.answer_key) and not row.answer_key
    return round(would_score, 4) < (current.score or 0) or loses_its_argument


def _hold(row: Row) -> None:
    if row.aside != HELD:
        row.aside = HELD
        row.notices.add(CHOOSE)


def _take_over(row: Row, before: Row | None) -> Row:
    row.aside = ""
    row.notices.discard(CHOOSE)
    if before is None:
        return row
    own_mark = row.written is not None
    row.written, row.adjustment = _inherited(row, before)
    doubted = before.changed or not _same_answer(before, row)
    row.changed |= doubted and row.written is not None and not own_mark
    if (before.adjustment or 0) > 0 or (before.written and not before.ran):
        row.notices.add(LEFT_BEHIND)
    row.comment = row.comment or (before.comment if before.ran else "")
    row.own_columns = before.own_columns | {k: v for k, v in row.own_columns.items() if v}
    before.aside, before.chosen, before.changed, before.notices = REPLACED, False, False, set()
    return row
