"""Marks stay with their students while the roster changes and the table is rearranged."""

import pytest

from assignments.tool import Refusal
from assignments.tool.changes import LOST
from tests.assignments.course import work
from tests.assignments.hand_ins import save, table
from tests.assignments.test_roster import worksheet

HEADINGS, ANN, BO = ["name", "id"], ["Ann Lee", "10"], ["Bo Ng", "11"]


def test_letters_with_a_stroke_match_plain_ones(course):
    roster = [["name"], ["Søren Groß"], ["Łukasz Yıldız"]]
    files = {"Soren Gross.ipynb": work(5), "yildiz_lukasz.ipynb": work(3)}
    assert course.grade(files, roster) == {"Søren Groß": 5, "Łukasz Yıldız": 3}


@pytest.mark.parametrize(
    ("roster", "label"),
    [([ANN, ["Ann Lee", "12"], BO], "Ann Lee (10)"), ([["Ann Roy", "10"], BO], "Ann Roy")],
    ids=["a namesake joins", "a name changes"],
)
def test_marks_follow_the_id(course, roster, label):
    files = {"Ann Lee/a.ipynb": work(5), "Bo Ng/a.ipynb": work(3)}
    course.grade(files, [HEADINGS, ANN, BO])
    course.enter({"student": "Ann"}, written="4")
    for _ in range(2):
        assert course.grade(files, [HEADINGS, *roster]) == {label: 9, "Bo Ng": 3}
    assert not course.rows(student="?")
    assert table(course.files / "upload/tiny.csv")[0]["tiny score"] == "9"


def test_a_namesake_who_takes_a_leavers_place_does_not_get_the_marks(course):
    other, files = ["Ann Lee", "12"], {"Bo Ng/a.ipynb": work(3)}
    course.grade(files | {"Ann Lee/a.ipynb": work(5)}, [HEADINGS, ANN, BO])
    before = course.grades.read_bytes()
    with pytest.raises(Refusal, match=r"Ann Lee was 10 on the last roster, and is 12 now.*both"):
        course.grade(files, [HEADINGS, other, BO])
    assert course.grades.read_bytes() == before
    for roster in ([ANN, other, BO], [other, BO], [other, BO]):
        assert course.grade(files, [HEADINGS, *roster]) == {"Ann Lee (10)": 5, "Bo Ng": 3}
    assert [row["tiny score"] for row in table(course.files / "upload/tiny.csv")] == ["", "3"]


@pytest.mark.parametrize("path", ["Ann Lee/a.ipynb", "Ann Lee_7_assignsubmission_file/a.ipynb"])
@pytest.mark.parametrize("again", [True, False], ids=["her file comes again", "it does not"])
def test_a_leavers_mark_does_not_pass_to_the_namesake_who_stays(course, path, again):
    other, hers, his = ["Ann Lee", "12"], {path: work(5)}, {"Bo Ng/a.ipynb": work(3)}
    course.grade(hers | his, [HEADINGS, ANN, BO])
    for roster in ([ANN, other, BO], [other, BO], [other, BO]):
        marks = course.grade(hers | his if again else his, [HEADINGS, *roster])
        assert marks == {"Ann Lee (10)": 5, "Bo Ng": 3} and not course.changes()


def test_a_corrected_id_keeps_its_marks(course):
    course.grade({"Ann Lee/a.ipynb": work(5)}, [HEADINGS, ANN, BO])
    kept = course.files / "kept/roster.csv"
    kept.write_text(kept.read_text().replace("10", "12"))
    roster = [HEADINGS, ["Ann Lee", "12"], ["Bo Ng", "13"]]  # Bo has no mark to inherit.
    assert course.grade({"Bo Ng/a.ipynb": work(3)}, roster) == {"Ann Lee": 5, "Bo Ng": 3}


def test_a_roster_with_ids_of_another_kind_is_followed_by_name(course):
    course.grade({"Ann Lee/a.ipynb": work(5)}, [HEADINGS, ANN, BO])
    roster = [["name", "email"], ["Ann Lee", "al@example.org"], ["Bo Ng", "bn@example.org"]]
    assert course.grade({"Bo Ng/a.ipynb": work(3)}, roster) == {"Ann Lee": 5, "Bo Ng": 3}
    assert "followed by name" in course.notes


@pytest.mark.parametrize("number", ["10", "12"], ids=["kept", "renumbered"])
def test_the_marks_of_one_who_leaves_go_to_nobody_else(course, number):
    files = {"Mary Ann Lee/a.ipynb": work(5), "Bo Ng/a.ipynb": work(3)}
    course.grade(files, [HEADINGS, ["Mary Ann Lee", "12"], ANN, BO])
    marks = course.grade(files, [HEADINGS, ["Ann Lee", number], BO])
    assert marks == {"Mary Ann Lee": 5, "Bo Ng": 3} and not course.rows(student="?")


def test_a_longer_name_is_listed_until_its_owner_is_added(course):
    files = {"Sue Ann Lee.ipynb": work(5), "Ng, Bo - Final Copy.ipynb": work(3)}
    assert course.grade(files, [HEADINGS, ANN, BO]) == {"Bo Ng": 3}
    assert [row["file"] for row in course.rows(status="unmatched")] == ["Sue Ann Lee.ipynb"]
    marks = course.grade(files, [HEADINGS, ANN, BO, ["Sue Ann Lee", "12"]])
    assert marks == {"Sue Ann Lee": 5, "Bo Ng": 3} and not course.rows(student="?")


@pytest.mark.parametrize("layout", ["herding-{}-{}/a.ipynb", "{} {} Physics.ipynb"])
def test_a_word_beside_several_students_names_is_no_part_of_them(course, layout):
    case = str.lower if "-" in layout else str
    files = {case(layout.format("Ann", "Lee")): work(5), case(layout.format("Bo", "Ng")): work(3)}
    assert course.grade(files, [HEADINGS, ANN, BO]) == {"Ann Lee": 5, "Bo Ng": 3}


def test_an_earlier_download_keeps_its_namesakes_and_its_lateness_under_a_later_worksheet(course):
    files = {
        "Ada_L Lovelace_700_assignsubmission_file/a.ipynb": work(5),
        "Jo Li_701_assignsubmission_file/a.ipynb": work(3),
    }
    course.grade(files, worksheet())
    before = course.rows()
    course.grade(files, worksheet(800))
    assert course.rows() == before and before[0]["late"]


def test_an_upload_that_a_change_has_made_stale_is_not_removed_in_silence(course):
    folder = "Ada_L Lovelace_{}_assignsubmission_file/a.ipynb"
    course.grade({folder.format(700): work(5)}, worksheet())
    course.enter({"student": "Ada"}, written="4")
    course.grade({folder.format(800): work(5, assignment=course.masters["tiny2"])}, worksheet(800))
    assert "tiny: its marks have changed" in course.notes
    assert not (course.files / "upload/tiny.csv").exists()


def test_a_sort_that_left_the_stamps_behind_is_refused(course):
    files = {"ada/a.ipynb": work(5), "bo/a.ipynb": work(5)}
    course.grade(files)
    course.enter({"student": "ada"}, written="4")
    ada, bo = course.rows()
    save(course.grades, [bo | {"stamp": ada["stamp"]}, ada | {"stamp": bo["stamp"]}])
    with pytest.raises(Refusal, match="only some columns were sorted"):
        course.grade(files)


def test_a_row_that_is_lost_is_called_so_and_is_in_the_backups(course):
    course.grade({"ada/a.ipynb": work(5)})
    left_open, files = course.grades.read_bytes(), {"bo/a.ipynb": work(3)}
    course.grade(files)
    course.enter({"student": "bo"}, written="4")
    course.grade(files)
    course.grades.write_bytes(left_open)
    course.grade(files)
    assert [(change.old, change.new, change.why) for change in course.announced] == [
        ("7", "3", LOST)
    ]
    assert any(
        row["score"] == "7" for path in course.files.glob("backups/*") for row in table(path)
    )
