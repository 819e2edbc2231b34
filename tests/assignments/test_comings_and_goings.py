"""Marks stay with their students while the roster changes and the table is rearranged."""

import pytest

from assignments.tool import Refusal
from assignments.tool.changes import LOST
from assignments.tool.sorting import gather
from tests.assignments.course import work
from tests.assignments.hand_ins import TINY, folder_of, save, table
from tests.assignments.test_roster import roster_of, worksheet

HEADINGS, ANN, BO = ["name", "id"], ["Ann Lee", "10"], ["Bo Ng", "11"]
OTHER = ["Ann Lee", "12"]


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


def uploaded(course):
    rows = table(course.files / "upload/tiny.csv")
    return {row["id"]: row["tiny score"] for row in rows if row["tiny score"]}


@pytest.mark.parametrize("again", [True, False], ids=["her file comes again", "it does not"])
@pytest.mark.parametrize(
    ("path", "rosters"),
    [
        ("Ann Lee/a.ipynb", [[ANN], [OTHER]]),
        ("Ann Lee/a.ipynb", [[ANN], [], [OTHER]]),
        ("Ann Lee/a.ipynb", [[ANN], [["LEE, Ann", "12"]]]),
        ("Ann Lee/a.ipynb", [[ANN], [["Al Ray", "10"]]]),
        ("Ann Lee/a.ipynb", [[ANN], [ANN, OTHER], [OTHER]]),
        ("Ann Lee_7_assignsubmission_file/a.ipynb", [[ANN], [ANN, OTHER], [OTHER]]),
        ("Ann Lee (10)/a.ipynb", [[ANN, OTHER], [OTHER]]),
        ("Ann Lee.ipynb", [[ANN, ["Lee Ann", "12"]], [["Lee Ann", "12"]]]),
        ("mary_ann_lee.ipynb", [[["Mary-Ann Lee", "10"], OTHER], [OTHER]]),
    ],
)
def test_a_leavers_marks_pass_to_nobody(course, path, rosters, again):
    """She hands in the first assignment, misses the second, and leaves."""
    hers, his = {path: work(5)}, {"Bo Ng/a.ipynb": work(3)}
    second = {"Bo Ng/b.ipynb": work(2, assignment=course.masters["tiny2"])}
    course.grade(hers | his | second, [HEADINGS, *rosters[0], BO])
    assert uploaded(course) == {"10": "5", "11": "3"}
    for roster in [*rosters[1:], rosters[-1]]:
        marks = course.grade(hers | his if again else his, [HEADINGS, *roster, BO])
        assert sorted(marks.values()) == [3, 5] and not course.changes()
    assert uploaded(course) == {"11": "3"}


@pytest.mark.parametrize("steps", [[[ANN, OTHER]], [[]], []], ids=["joins", "away", "at once"])
def test_a_new_name_keeps_its_marks_from_a_newcomer_who_has_the_old_one(course, steps):
    files = {"Ann Lee/a.ipynb": work(5), "Bo Ng/a.ipynb": work(3)}
    for roster in [[ANN], *steps, [["Ann Roy", "10"], OTHER]]:
        course.grade(files, [HEADINGS, *roster, BO])
    assert uploaded(course) == {"10": "5", "11": "3"} and "is now Ann Roy" in course.notes


def test_an_old_table_and_a_row_added_by_hand_follow_a_change_of_name(course):
    files = {"Bo Ng/a.ipynb": work(3)}
    course.grade(files, [HEADINGS, ANN, BO])
    added = dict.fromkeys(course.rows()[0], "") | {"student": "Ann Lee", "assignment": "tiny"}
    save(course.grades, [*course.rows(), added | {"score": "7"}])
    old = course.grades.read_bytes()
    for _ in range(2):
        course.grades.write_bytes(old)
        course.grade(files, [HEADINGS, ["Ann Roy", "10"], OTHER, BO])
        assert uploaded(course) == {"10": "7", "11": "3"}


def test_a_corrected_id_makes_two_students_until_the_register_says_otherwise(course):
    files = {"Ann Lee/a.ipynb": work(5), "Bo Ng/a.ipynb": work(3)}
    course.grade(files, [HEADINGS, ANN, BO])
    course.grade(files, [HEADINGS, OTHER, BO])
    assert "Ann Lee (12) is taken to be another student than Ann Lee" in course.notes
    rows = table(course.files / "students.csv")
    rows = [row | ({"formerly": "Ann Lee"} if row["ids"] == "12" else {}) for row in rows]
    save(course.files / "students.csv", rows, "utf-16", ";")
    assert course.grade(files, [HEADINGS, OTHER, BO]) == {"Ann Lee": 5, "Bo Ng": 3}
    assert uploaded(course) == {"12": "5", "11": "3"} and not course.rows(status="missing")


@pytest.mark.parametrize(
    "roster",
    [
        [["Ann Lee", "al@example.org"], ["Bo Ng", "bn@example.org"]],
        [["Ann Lee", "11"], ["Bo Ng", "10"]],
        [["Ann Lee", "0010"], BO],
        [["Ann Lee", ""], BO],
    ],
)
def test_ids_of_another_kind_or_spelling_lose_no_marks(course, roster):
    course.grade({"Ann Lee/a.ipynb": work(5)}, [HEADINGS, ANN, BO])
    marks = course.grade({"Bo Ng/a.ipynb": work(3)}, [HEADINGS, *roster])
    assert marks == {"Ann Lee": 5, "Bo Ng": 3} and list(uploaded(course).values()) == ["5", "3"]


@pytest.mark.parametrize("path", ["Cy Wu/Copy of Ann Lee.ipynb", "Sue-Ann Lee.ipynb"])
def test_a_first_roster_takes_no_file_from_one_who_is_not_on_it(course, path):
    files = {path: work(2), "Ann Lee.ipynb": work(5), "ann_lee_v2.ipynb": work(3)}
    course.grade(files)
    marks = course.grade(files, [HEADINGS, ["Lee, Ann", "10"], BO])
    assert marks.pop("Lee, Ann") == 5 and list(marks.values()) == [2]
    assert uploaded(course) == {"10": "5"} and LOST not in str(course.announced)


@pytest.mark.parametrize("before", [True, False], ids=["graded before", "new"])
def test_a_worksheets_own_numbers_tell_a_student_from_a_namesake_who_is_not_on_it(course, before):
    files = {f"Jo Li_{n}_assignsubmission_file/a.ipynb": work(p) for n, p in [(699, 5), (701, 2)]}
    if before:
        course.grade(files)
    assert course.grade(files, worksheet()[:3])["Jo Li"] == 2


def test_a_damaged_register_is_named(course):
    files = {"Ann Lee/a.ipynb": work(5)}
    course.grade(files, [HEADINGS, ANN])
    (course.files / "students.csv").write_text("nonsense")
    with pytest.raises(Refusal, match=r"students\.csv must be a CSV file"):
        course.grade(files)


@pytest.mark.parametrize(
    ("verdict", "names"),
    [
        ("unmatched", "Sue Ann Lee; ps1_sue_ann_lee; SueAnnLee; SUE ANN LEE; Ann Lee-Smith"),
        ("unmatched", "Lee, Ann Sue; Sue-Ann Lee; SueAnn Lee; Lee_AnnMarie_ps1; Leeann Rimes"),
        ("unmatched", "12-70 - Mary-Ann Lee - Oct 10, 2026 1022 AM/a"),
        ("noted", "lee_ann_marie; ann_lee_really_final; herding_Ann_Lee; Ann Lee y Lopez"),
        ("plain", "Ann Lee Solutions; Herding - Ann Lee - Tuesday; TinyAnnLeeV2; Ann Lee Redo"),
        ("plain", "Ann_Lee_PHYS101_PS1; Ann Lee Oct 10; ps1_completed_ann_lee; leeann"),
        ("plain", "Voters and Contrarians Ann Lee; Ann Lee/Ann Lee Herding"),
    ],
)
def test_a_name_within_a_longer_one(tmp_path, recwarn, verdict, names):
    roster = roster_of(tmp_path, [HEADINGS, ANN, BO])
    for n, name in enumerate(names.split("; ")):
        recwarn.clear()
        (each,) = gather(folder_of(tmp_path / str(n), {f"{name}.ipynb": work(5)}), TINY, roster)
        assert each.row.student == ("?" if verdict == "unmatched" else "Ann Lee"), name
        assert ("Ann Lee, but has more" in each.row.status) == (verdict == "unmatched"), name
        assert any("went to" in str(w.message) for w in recwarn) == (verdict == "noted"), name


def test_a_file_that_went_astray_is_put_right_as_the_note_says(course):
    files = {"ann_lee_smith.ipynb": work(5), "Bo Ng.ipynb": work(3)}
    course.grade(files, [HEADINGS, ANN, BO])
    save(course.grades, course.rows(student="Bo"))
    course.grade(files, [HEADINGS, ANN, BO, ["Ann Lee Smith", "12"]])
    assert uploaded(course) == {"12": "5", "11": "3"}
    assert course.changes() == [("Ann Lee", "5", "")]
    assert not (course.files / "feedback/tiny/Ann Lee.html").exists()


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
    late = {case(layout.format("Cy", "Wu")): work(2)}
    assert course.grade(late, [HEADINGS, ANN, BO, ["Cy Wu", "12"]])["Cy Wu"] == 2
    assert "went to" not in course.notes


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


@pytest.mark.parametrize(("path", "first"), [("Ann Lee", [["name"], ["Ann Lee"]]), ("ann", None)])
def test_a_student_with_no_id_is_joined_to_their_marks_as_the_note_says(course, path, first):
    files, roster = {f"{path}/a.ipynb": work(5)}, [["name"], ["Ann Roy"]]
    course.grade(files, first)
    course.grade(files, roster)
    assert f"not in the upload: {path}. For one who" in course.notes
    *others, hers = table(course.files / "students.csv")
    save(course.files / "students.csv", [*others, hers | {"formerly": path}])
    for _ in range(2):
        assert course.grade(files, roster) == {"Ann Roy": 5} and len(course.rows()) == 1


@pytest.mark.parametrize(
    "path",
    [
        "Jo Li 20260004.ipynb",
        "Jo Li/20260004.ipynb",
        "PS_joli2_attempt_2026-10-10-10-22-10_a.ipynb",
    ],
)
def test_a_file_with_anothers_id_does_not_go_by_its_name(course, path):
    roster = [["name", "id", "username"], ["Jo Li", "20260003", "joli"]]
    assert course.grade({path: work(5)}, roster) == {} and course.rows(status="unmatched")


@pytest.mark.parametrize(
    "form", ["lijo_{}_90_a.ipynb", "{}-70 - Jo Li - Oct 9, 2026 922 AM/a.ipynb"]
)
def test_two_whom_the_site_tells_apart_are_listed_until_one_is_put_in_a_folder(course, form):
    files, roster = {form.format(31): work(2), form.format(41): work(5)}, [["name"], ["Jo Li"]]
    assert course.grade(files, roster) == {} and len(course.rows(status="unmatched")) == 2
    assert course.grade(files | {f"Jo Li/{form.format(31)}": work(2)}, roster) == {"Jo Li": 2}


def test_a_folder_settles_a_file_that_the_site_named_otherwise(course):
    path = "12-70 - Annie Lee - Oct 9, 2026 922 AM/a.ipynb"
    assert course.grade({path: work(5)}, [HEADINGS, ANN]) == {}
    assert course.grade({f"Ann Lee/{path}": work(5)}, [HEADINGS, ANN]) == {"Ann Lee": 5}


def test_ids_that_are_places_in_the_list_join_and_part_nobody(course):
    def numbered(*names):
        return [HEADINGS, *([name, str(n)] for n, name in enumerate(names, 1))]

    files = {"Ann Lee.ipynb": work(5), "Di Fox.ipynb": work(3)}
    course.grade(files, numbered("Bo Ng", "Cy Wu", "Ann Lee", "Di Fox"))
    course.grade(files, numbered("Bo Ng", "Cy Wu", "Sam Lee", "Ed Orr", "Di Fox"))
    assert uploaded(course) == {"5": "3"}


def test_a_whole_class_with_new_long_ids_keeps_its_marks(course):
    names, files = ["Ann Lee", "Bo Ng", "Cy Wu"], {"Ann Lee.ipynb": work(5)}
    for first in (100_000, 200_000):
        course.grade(files, [HEADINGS, *([name, str(n)] for n, name in enumerate(names, first))])
    assert uploaded(course) == {"200000": "5"}


def test_namesakes_without_ids_are_followed_by_their_other_columns(course):
    first, second, files = ["Jo Li", "A"], ["Jo Li", "B"], {"Jo Li (section A)/b.ipynb": work(5)}
    for rows in ([first, second], [second, first]):
        course.grade(files, [["name", "section"], *rows])
    assert [row["tiny score"] for row in table(course.files / "upload/tiny.csv")] == ["", "5"]


@pytest.mark.parametrize(("listed", "marks"), [([1, 3], ["3", ""]), ([1, 2, 3], ["3", "5", ""])])
def test_a_worksheet_without_addresses_goes_by_its_numbers(course, listed, marks):
    sheet = [[*record[:2], *record[3:]] for record in worksheet()]
    files = {"Jo Li_701_assignsubmission_file/a.ipynb": work(5)}
    files["Ada_L Lovelace_700_assignsubmission_file/a.ipynb"] = work(3)
    course.grade(files, sheet[:3])
    course.grade(files, [sheet[n] for n in (0, *listed)])
    assert [row["Grade"] for row in table(course.files / "upload/tiny.csv")] == marks


def test_a_worksheet_says_nothing_of_another_assignment(course):
    course.grade({"Ada_L Lovelace_700_assignsubmission_file/a.ipynb": work(5)}, worksheet())
    course.grade({"Ada_L Lovelace.ipynb": work(5, assignment=course.masters["tiny2"])})
    assert [row["late"] for row in course.rows(student="Ada")] == ["late", ""]
    assert not (course.files / "upload/tiny2.csv").exists()


def test_a_lost_register_stops_the_grading(course):
    files = {"Ann Lee/a.ipynb": work(5)}
    course.grade(files, [HEADINGS, ANN])
    (course.files / "students.csv").unlink()
    with pytest.raises(Refusal, match=r"students\.csv is missing"):
        course.grade(files, [HEADINGS, OTHER])
    (course.files / "kept/roster.csv").unlink()
    assert course.grade(files, [HEADINGS, ANN]) == {"Ann Lee": 5}
