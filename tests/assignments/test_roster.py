"""Class lists: reading them, finding people in paths, and the files that go back to the site."""

import csv
import io
import re
import zipfile
from pathlib import PurePosixPath

import pytest

from assignments.tool import Refusal
from assignments.tool.grading import grade
from assignments.tool.limits import Limits
from assignments.tool.matching import Matcher
from assignments.tool.roster import read_roster
from tests.assignments.course import work
from tests.assignments.hand_ins import save, table, zip_of

PLAIN = [
    ["Name", "ID", "E-mail"],
    ["Ada Lovelace", "00417", "ada@example.org"],
    ["Ng, Zoë", "20260002", "zn12@example.org"],
    ["Jo Li", "3", "jo.li@example.org"],
    ["Jo Li", "4", "jo.li2@example.org"],
    ["Ann Lee", "5", "ann_l@example.org"],
    ["Mary Ann Lee", "6", ""],
]
CANVAS = [
    [
        *("Student", "ID", "SIS User ID", "SIS Login ID", "Section"),
        *("Quiz 2 (70)", "Tiny (71)", "Problem Set 2 (72)", "Current Score"),
    ],
    ["", "", "", "", "", "", "Manual Posting", "", ""],
    ["    Points Possible", "", "", "", "", "5.00", "9.00", "18.00", "(read only)"],
    ["Lovelace, Ada", "12", "s417", "ada", "A", "4.00", "", "", "80"],
    ["Li, Jo", "13", "s3", "jo1", "A", "", "", "", ""],
    ["Li, Jo", "14", "s4", "jo2", "B", "", "7.00", "", ""],
    ["Ng, Zoë", "15", "s2", "zn", "B", "", "EX", "", ""],
    ["Student, Test", "99", "", "f00", "A and B", "", "", "", ""],
]


def worksheet(first=700, most="9.00"):
    headings = ["Identifier", "Full name", "Email address", "Status", "Grade", "Maximum grade"]
    headings += ["Grade can be changed", "Last modified (grade)", "Feedback comments"]
    people = [
        ("Ada_L Lovelace", "ada", "Submitted for grading - 2 hours late"),
        ("Jo Li", "jo1", "Submitted for grading"),
        ("Jo Li", "jo2", "No submission - Assignment is overdue by: 1 day"),
    ]
    return [headings] + [
        [f"Participant {first + n}", name, f"{mail}@example.org", status, "", most, "Yes", "-", ""]
        for n, (name, mail, status) in enumerate(people)
    ]


def roster_of(tmp_path, records, encoding="utf-8", separator=","):
    with (tmp_path / "class.csv").open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows(records)
    return read_roster(tmp_path / "class.csv")


@pytest.mark.filterwarnings("ignore:.*CSV UTF-8")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_a_roster_reads_the_same_however_it_was_saved(tmp_path, encoding, separator):
    names = [["Physics 101"], [], [" NAME "], ["Ng, Zoë"], [], ["Bo  Li "]]
    for records, site, labels in [
        (names, "", ["Ng, Zoë", "Bo Li"]),
        (PLAIN[:5], "", ["Ada Lovelace", "Ng, Zoë", "Jo Li (3)", "Jo Li (4)"]),
        (CANVAS, "Canvas", ["Lovelace, Ada", "Li, Jo (13)", "Li, Jo (14)", "Ng, Zoë"]),
        (worksheet()[:3], "Moodle", ["Ada_L Lovelace", "Jo Li"]),
    ]:
        roster = roster_of(tmp_path, records, encoding, separator)
        assert (roster.site, [person.label for person in roster.people]) == (site, labels)


def test_a_stray_byte_spoils_no_other_name(tmp_path):
    (tmp_path / "class.csv").write_bytes("name,note\nZoë,".encode() + b"\xff")
    with pytest.warns(UserWarning, match="CSV UTF-8"):
        assert read_roster(tmp_path / "class.csv").people[0].label == "Zoë"


@pytest.mark.parametrize(
    ("records", "complaint"),
    [
        ([["who"], ["Ada"]], "column called name"),
        ([["name"]], "no students"),
        ([["name", "id"], ["Ada", "1"], ["Bo", "1"]], "gives 1 to both Ada and Bo"),
    ],
)
def test_a_faulty_roster_is_refused(tmp_path, records, complaint):
    with pytest.raises(Refusal, match=complaint):
        roster_of(tmp_path, records)


@pytest.mark.parametrize(
    ("records", "path", "people"),
    [
        (PLAIN, "week 3/section 5/LovelaceAda_ps1 (4).ipynb", ["Ada Lovelace"]),
        (PLAIN, "ps1/ada.ipynb", ["Ada Lovelace"]),
        (PLAIN, "ps1/417.ipynb", ["Ada Lovelace"]),
        (PLAIN, "ZOE NG/5.ipynb", ["Ng, Zoë"]),
        (PLAIN, "classroom/ps1-zn12/ps1.ipynb", ["Ng, Zoë"]),
        (PLAIN, "s20260002_mine.ipynb", ["Ng, Zoë"]),
        (PLAIN, "Ada Lovelace/ps1_2026_10_final.ipynb", ["Ada Lovelace"]),
        (PLAIN, "Mary Ann Lee/a.ipynb", ["Mary Ann Lee"]),
        (PLAIN, "Ann Lee/a.ipynb", ["Ann Lee"]),
        (PLAIN, "Jo Li 4/ps3.ipynb", ["Jo Li (4)"]),
        (PLAIN, "jo.li@example.org/a.ipynb", ["Jo Li (3)"]),
        (PLAIN, "jo.li2@example.org/a.ipynb", ["Jo Li (4)"]),
        (PLAIN, "Jo Li/ps3 (4).ipynb", ["Jo Li (3)", "Jo Li (4)"]),
        (PLAIN, "Jo Li_3_assignsubmission_file/a.ipynb", ["Jo Li (3)", "Jo Li (4)"]),
        (PLAIN, "lijo_77_3_a.ipynb", ["Jo Li (3)", "Jo Li (4)"]),
        (PLAIN, "Ada Lovelace/with Ann Lee.ipynb", ["Ada Lovelace", "Ann Lee"]),
        (PLAIN, "Ada Byron/ps5.ipynb", []),
        (PLAIN, "Joann Lee/a.ipynb", []),
        (PLAIN, "Ann Lee Herding and Ada Lovelace.ipynb", ["Ada Lovelace", "Ann Lee"]),
        (PLAIN, "Ann Lee/Ann Lee and Ada Lovelace.ipynb", ["Ann Lee"]),
        (PLAIN, "Ann M. Lee.ipynb", ["Ann Lee"]),
        ([["name"], ["Jane Q. Doe"]], "Jane Doe.ipynb", ["Jane Q. Doe"]),
        ([["name"], ["Jane Q. Doe"], ["Jane R. Doe"]], "Jane R Doe.ipynb", ["Jane R. Doe"]),
        ([["name"], ["Jo Li"], ["Jo Li"]], "Jo Li (2)/a.ipynb", ["Jo Li (2)"]),
        (PLAIN, "Ada Lovelace Ann Lee.ipynb", ["Ada Lovelace", "Ann Lee"]),
        (PLAIN, "Sue Ann Lee_5_assignsubmission_file/Ann Lee.ipynb", []),
        (PLAIN, "lovelaceada_LATE_5_901_Ann Lee.ipynb", ["Ada Lovelace"]),
        (PLAIN, "PS_5_ann_l_attempt_2026-10-10-10-22-10_a.ipynb", ["Ann Lee"]),
        (PLAIN, "5-70 - zn12 Zoë Ng - Oct 9, 2026 922 AM/a.ipynb", ["Ng, Zoë"]),
        (CANVAS, "lijo_14_13_a.ipynb", ["Li, Jo (14)"]),
        (CANVAS, "kingada_12_901_a.ipynb", ["Lovelace, Ada"]),
        (CANVAS, "lovelaceada_77_901_a.ipynb", []),
        (CANVAS, "Ada_Lovelace_13_10_2026.ipynb", ["Lovelace, Ada"]),
        (CANVAS, "Ada_Lovelace_2026_10_13.ipynb", ["Lovelace, Ada"]),
        (CANVAS, "by email/Ada Lovelace.ipynb", ["Lovelace, Ada"]),
        (worksheet(), "Jo Li_702_assignsubmission_file_a.ipynb", ["Jo Li (jo2@example.org)"]),
    ],
)
def test_whom_a_path_identifies(tmp_path, records, path, people):
    found = Matcher(roster_of(tmp_path, records), ["ps1"]).people(PurePosixPath(path))
    assert [person.label for person in found] == people


def test_the_missing_and_the_unmatched_are_listed_until_their_files_come(course):
    files = {"all/Ada Lovelace.ipynb": work(5), "all/Jo Li.ipynb": work(3), "all/x.ipynb": work(2)}
    assert course.grade(files, PLAIN[:5]) == {"Ada Lovelace": 5}
    assert [row["student"] for row in course.rows(status="missing")] == [
        *("Jo Li (3)", "Jo Li (4)", "Ng, Zoë")
    ]
    assert [row["status"] for row in course.rows(student="?")] == [
        "unmatched: its path fits Jo Li (3) and Jo Li (4)",
        "unmatched: its path fits nobody on the roster",
    ]
    course.enter({"student": "Ng"}, comment="Has an extension")
    course.grade({"Jo Li 4/a.ipynb": work(3), "Zoe Ng.ipynb": work(2)})
    assert [row["comment"] for row in course.rows()] == ["", "", "", "Has an extension"]
    assert course.grade(files, PLAIN[:5]) == {"Ada Lovelace": 5, "Jo Li (4)": 3, "Ng, Zoë": 2}
    assert course.rows(file="all/x")[0]["status"].endswith("; Ng, Zoë has the same file")
    upload = table(course.files / "upload/tiny.csv")
    assert [(row["ID"], row["tiny score"]) for row in upload] == [
        *(("00417", "5"), ("20260002", "2"), ("3", ""), ("4", "3"))
    ]


def test_any_zip_is_opened_to_find_people(course):
    inner = zip_of(io.BytesIO(), {"Ann Lee/a.ipynb": work(5), "ada/a.ipynb": work(3)}).getvalue()
    assert course.grade({"group A.zip": inner}, PLAIN) == {"Ada Lovelace": 3, "Ann Lee": 5}


def test_a_roster_can_come_in_mid_term_and_a_namesake_can_leave(course):
    files = {"lovelaceada_12_901_a.ipynb": work(5), "lijo_13_2_a.ipynb": work(3)}
    files["lijo_14_3_a.ipynb"] = work(2)
    course.grade(files)
    course.enter({"student": "love"}, written="4")
    course.grade(files)
    wanted = {"Lovelace, Ada": 9, "Li, Jo (13)": 3, "Li, Jo (14)": 2}
    assert course.grade(files, CANVAS) == wanted and course.announced == []
    assert course.grade(files, CANVAS[:5]) == wanted and course.announced == []
    assert "not on the roster, so not in the upload: Li, Jo (14)" in course.notes


def canvas_imports(path):
    """The rules of Canvas's lib/gradebook_importer.rb, restated."""
    headings, *rows = csv.reader(io.StringIO(path.read_text(encoding="utf-8")), strict=True)
    assert len(headings) > 3 and headings[:2] == ["Student", "ID"]
    about_student = 5 if headings[2:4] == ["SIS User ID", "SIS Login ID"] else 3
    assert "Section" in headings[about_student - 1]
    assert {len(row) for row in rows} == {len(headings)}
    (heading,) = headings[about_student:]
    known = re.fullmatch(r".* \((\d+)\)", heading)
    (points,) = [float(row[-1]) for row in rows if "Points Possible" in row[0]]
    # An empty cell counts as a change, and would erase a mark.
    marks = {row[1]: float(row[-1]) for row in rows if "Points Possible" not in row[0]}
    return known[1] if known else heading, points, marks


def test_marks_go_back_to_canvas(course):
    second = work(5, assignment=course.masters["tiny2"])
    files = {"lovelaceada_LATE_12_1_a.ipynb": work(5), "lijo_13_2_a.ipynb": work(3)}
    course.grade(files | {"ngzoë_15_3_a.ipynb": work(5), "lijo_14_4_b.ipynb": second}, CANVAS)
    assert canvas_imports(course.files / "upload/tiny.csv") == ("71", 9, {"12": 5, "13": 3})
    assert canvas_imports(course.files / "upload/tiny2.csv") == ("72", 18, {"14": 10})
    assert all(words in course.notes for words in ("is excused", "scaled from 9", "not final"))
    assert [row["student"] for row in course.rows(late="late")] == ["Lovelace, Ada"]
    course.grade(files, [record[5::-1] for record in CANVAS])
    assert canvas_imports(course.files / "upload/tiny.csv")[:2] == ("A tiny assignment", 9)


def test_canvas_gets_decimal_points_from_an_export_with_decimal_commas(course):
    course.grade({"lijo_13_2_a.ipynb": work(3)}, [[v.replace(".", ",") for v in r] for r in CANVAS])
    assert canvas_imports(course.files / "upload/tiny.csv") == ("71", 9, {"13": 3})


def test_a_row_added_by_hand_is_not_overruled_in_silence(course):
    course.grade({"ada.ipynb": work(3)}, PLAIN[:2])
    save(
        course.grades,
        [*course.rows(), {"student": "Ada Lovelace", "assignment": "tiny", "score": 7}],
    )
    with pytest.warns(UserWarning) as notes:
        grade(course.download({"ada.ipynb": work(3)}), course.grades, course.masters, Limits())
    assert any("the row you added: Ada Lovelace" in str(note.message) for note in notes)


def moodle_imports(folder, name):
    """The rules of Moodle's importgradeslib.php and importziplib.php, restated."""
    with (folder / f"{name}.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert {"Identifier", "Grade", "Last modified (grade)"} <= set(rows[0])
    marks = {
        int(row["Identifier"][len("Participant ") :]): (row["Grade"], row["Feedback comments"])
        for row in rows
        if row["Grade"] and 0 <= float(row["Grade"]) <= float(row["Maximum grade"])
    }
    pages = {}
    with zipfile.ZipFile(folder / f"{name}-feedback.zip") as archive:
        for entry in archive.namelist():
            _, number, kind, plugin, file = entry.split("_", 4)
            assert entry[0] not in ".~" and (kind, plugin) == ("assignsubmission", "file") and file
            pages[int(number)] = archive.read(entry).decode()
    return marks, pages


def test_marks_and_feedback_go_back_to_moodle(course):
    files = {
        "Ada_L Lovelace_700_assignsubmission_file/a.ipynb": work(5, "Ada's words"),
        "Jo Li_701_assignsubmission_file/a.ipynb": work(3, "Jo's words"),
    }
    course.grade(files, worksheet(most="90.00"))
    course.enter({"student": "Ada"}, written="2.5", comment="=x < y")
    course.enter({"student": "Jo Li (jo1"}, adjustment="7")
    course.grade(files)
    marks, pages = moodle_imports(course.files / "upload", "tiny")
    assert marks == {700: ("75", "<p>=x &lt; y</p>"), 701: ("90", "")}
    assert pages.keys() == {700, 701} and "Jo's words" in pages[701] and "Ada" not in pages[701]
    assert [(row["late"], row["status"]) for row in course.rows()] == [
        *(("late", "graded"), ("", "graded"), ("", "missing"))
    ]

    second = work(2, assignment=course.masters["tiny2"])
    files = {"Ada_L Lovelace_800_assignsubmission_file/a.ipynb": second}
    course.grade(files, worksheet())
    assert "another assignment's" in course.notes and not list(course.files.glob("upload/tiny2*"))
    course.grade(files, worksheet(800))
    assert moodle_imports(course.files / "upload", "tiny2")[0] == {800: ("2", "")}
    assert len({row["student"] for row in course.rows()}) == 3
