"""Over random terms, no mark is ever lost, or changed without being announced."""

import contextlib
import itertools
import os
import random
import shutil

import pytest

from assignments.tool import saving, scoring
from tests.assignments.course import BLANK, WORTH, dying, run_here, work
from tests.assignments.hand_ins import as_bytes, table

ROSTER = [["name"], ["Ada King"], ["Bo Li"], ["Cy Ng"]]
TERMS = int(os.environ.get("NVM_TERMS", 6))


def some_download(luck, course):
    files = {}
    for _ in range(luck.randint(1, 3)):
        master = course.masters[luck.choice(["tiny", "tiny", "tiny2"])]
        whole = work(luck.choice(list(WORTH)), luck.choice(["One.", "Two."]), master)
        content = luck.choice([whole, whole, whole, BLANK, as_bytes(whole)[:5000]])
        files[f"{luck.choice(ROSTER[1:])[0]}/{luck.choice(['old', 'new'])}.ipynb"] = content
    folder = course.download(files)
    for name in files:
        os.utime(folder / name, (1e9, 1e9 + luck.randrange(99)))
    return folder


def identity(row):
    return row["student"], row["assignment"], row["stamp"].split("/")[6]


def interrupting(after):
    writes, replace = itertools.count(), os.replace

    def interrupted(*paths):
        if next(writes) == after:
            raise KeyboardInterrupt
        replace(*paths)

    return interrupted


@pytest.mark.parametrize("seed", range(TERMS))
def test_a_random_term(course, monkeypatch, seed):
    luck, downloads, told, typed, accepted = random.Random(seed), [], {}, {}, set()
    for _ in range(16):
        if not downloads or luck.random() < 0.6:
            downloads.append(some_download(luck, course))
        rows = course.rows()
        # One entry at a time for a student, so that a fall can be put down to its cause.
        for row in luck.sample(rows, min(len(rows), 1)):
            where = {"stamp": row["stamp"], "assignment": row["assignment"]}
            column = luck.choice(["written", "adjustment", "adjustment", "use"])
            if column == "use" and row["status"].startswith(("held", "duplicate", "replaced")):
                if identity(row)[:2] not in accepted:
                    course.enter(where, use="yes")
                    accepted.add(identity(row)[:2])
            elif column != "use" and not row[column]:
                typed[*identity(row), column] = str(luck.randint(1, 4))
                course.enter(where, **{column: typed[*identity(row), column]})

        before = course.scores()
        with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
            if (event := luck.random()) < 0.25:
                patch.setattr(saving.os, "replace", interrupting(luck.randrange(8)))
            elif event < 0.4:
                shutil.rmtree(course.files / "runs", ignore_errors=True)
                patch.setattr(scoring, "run", luck.choice([dying, run_here]))
            course.grade(luck.choice(downloads[-3:]), ROSTER)
        after, rows = course.scores(), {identity(row): row for row in course.rows()}

        announced = {(c.student, c.assignment): (c.old, c.new) for c in course.announced}
        for subject, score in after.items():
            if score != before.get(subject):
                assert announced[subject][1] == f"{score:g}"
                assert announced[subject][0] in told.get(subject, {""})
            assert score >= before.get(subject, 0) or subject in accepted
            told.setdefault(subject, {""}).add(f"{score:g}")
        assert before.keys() <= after.keys()
        accepted = {who[:2] for who, row in rows.items() if row["use"] and not row["score"]}
        for (*who, column), value in list(typed.items()):
            if rows[*who][column] != value:  # Only when more of the same file has run.
                assert column == "adjustment" and "automatic rose" in rows[*who]["to_do"]
                assert f"adjustment of {value} is now" in course.notes or event < 0.25
                del typed[*who, column]
        for who, row in rows.items():  # Points by hand never move to another file.
            assert not row["adjustment"] or (*who, "adjustment") in typed or "rose" in row["to_do"]


@pytest.mark.parametrize("seed", range(TERMS))
def test_each_student_uploads_their_own_mark_while_the_class_changes(course, monkeypatch, seed):
    """Students join, leave, return and change their names, which are few and often shared."""
    luck, names = random.Random(seed), ["Ann Lee", "Lee, Ann", "Mary Ann Lee", "Ann Roy", "Bo Li"]
    people, handed_in, earned = {f"s{n}000": luck.choice(names) for n in range(1, 6)}, {}, {}
    for _ in range(8):
        people[luck.choice(list(people))] = luck.choice(names)
        present = luck.sample(list(people), luck.randint(2, 5))
        if (who := present[0]) not in earned:
            earned[who] = luck.choice([2, 3, 5])
            handed_in[f"{people[who]} ({who})/a.ipynb"] = work(earned[who], who)
        roster = [["name", "id"], *([people[who], who] for who in present)]
        with monkeypatch.context() as patch, contextlib.suppress(KeyboardInterrupt):
            patch.setattr(saving.os, "replace", interrupting(luck.randrange(12)))
            course.grade(handed_in, roster)
        marks = course.grade(handed_in, roster)
        assert sorted(marks.values()) == sorted(earned.values()) and not course.changes()
        uploaded = {row["id"]: row["tiny score"] for row in table(course.files / "upload/tiny.csv")}
        assert uploaded == {who: str(earned.get(who, "")) for who in present}
