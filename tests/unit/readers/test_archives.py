"""Archives, folders, and the authors that their names give."""

import gzip

import pytest

from neardup_store.readers import collection_name, folder_files, read_file, read_inputs
from tests.unit.readers.samples import items, options, reasons, tarred, texts, zipped

FILES = {"a/one.txt": "one", "two.txt": "two"}
JUNK = ["__MACOSX/a/._one.txt", ".DS_Store", "a/Thumbs.db", "a/~$essay.docx"]


def authors(folder, archive, names, **settings):
    found = items(folder, archive, zipped(dict.fromkeys(names, "text")), **settings)
    by_id = {item.id: item.authors for item in found}
    return [by_id[name] for name in names]


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.mark.parametrize("pack", [zipped, tarred, lambda files: gzip.compress(tarred(files))])
def test_ids_are_paths_and_junk_is_skipped_quietly(tmp_path, pack):
    found = items(tmp_path, "class", pack(FILES | dict.fromkeys(JUNK, "junk")))
    assert (texts(found), reasons(found)) == (FILES, {})


def test_a_folder_reads_like_an_archive(tmp_path):
    write(tmp_path, FILES | dict.fromkeys(JUNK, "junk"))
    found = list(read_inputs([tmp_path]))
    assert (texts(found), reasons(found)) == (FILES, {})
    listed = list(folder_files(tmp_path))
    assert [file.location for file in listed] == [str(tmp_path / name) for name in FILES]
    assert [item for file in listed for item in file.read()] == found


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    write(tmp_path, {"class/a.txt": "a", "secret.txt": "secret"})
    (tmp_path / "class/b.txt").symlink_to(tmp_path / "secret.txt")
    found = list(read_inputs([tmp_path / "class"]))
    assert (texts(found), list(reasons(found))) == ({"a.txt": "a"}, ["b.txt"])


def test_files_of_one_name_in_two_inputs_keep_apart(tmp_path):
    write(tmp_path, {"x/essay.txt": "one", "y/essay.txt": "two"})
    found = read_inputs([tmp_path / "x", tmp_path / "y"])
    assert texts(found) == {"x/essay.txt": "one", "y/essay.txt": "two"}


def test_a_missing_or_empty_input_is_reported(tmp_path):
    assert list(reasons(read_inputs([tmp_path / "absent", tmp_path])).values()) == [
        "no such file or folder",
        "the folder holds no files",
    ]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_nothing_is_written_where_an_archive_says(tmp_path, monkeypatch, pack):
    monkeypatch.chdir(inner := write(tmp_path, {"inner/keep": ""}) / "inner")
    found = items(inner, "a", pack({"../up.txt": "x", f"{tmp_path}/absolute.txt": "y"}))
    assert sorted(texts(found).values()) == ["x", "y"]
    assert {path.name for path in tmp_path.rglob("*")} == {"inner", "keep", "a"}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Übung für Schüler.txt", "cp437"),
        ("Übung für Schüler.txt", "utf-8"),
        ("rédaction d'été.txt", "cp1252"),
        ("Сочинение о лете.txt", "cp866"),
        ("夏休みの作文.txt", "cp932"),
        ("学生的作文.txt", "gbk"),
    ],
)
def test_member_names_in_legacy_encodings(tmp_path, name, encoding):
    raw = name.encode(encoding)
    content = zipped({"Q" * len(raw): "text"}).replace(b"Q" * len(raw), raw)
    assert texts(items(tmp_path, "a.zip", content)) == {name: "text"}


def test_a_damaged_or_locked_member_costs_only_itself(tmp_path):
    content = bytearray(zipped({"a.txt": "locked", "b.txt": "spoilt", "c.txt": "good"}, 0))
    content[content.index(b"PK\1\2") + 8] |= 1
    found = items(tmp_path, "a.zip", bytes(content).replace(b"spoilt", b"SPOILT"))
    assert texts(found) == {"c.txt": "good"}
    assert "password" in reasons(found)["a.txt"] and "damaged" in reasons(found)["b.txt"]


def test_an_uploaded_archive_is_one_text():
    found = read_file(zipped({**FILES, "photo.png": b"\x89PNG"}), "mine.zip")
    assert (found.text, found.flags) == ("one\n\ntwo", ("unread_files",))


def test_moodle_authors_reach_into_a_students_own_zip(tmp_path):
    files = {
        "Student A_1_assignsubmission_file/work.zip": zipped({"draft.txt": "x"}),
        "Student A_1_assignsubmission_onlinetext/onlinetext.html": "<p>x",
        "Student B_2_assignsubmission_file_/my_essay.txt": "x",
        "Student C_3_assignsubmission_file_my_essay.txt": "x",
    }
    found = items(tmp_path, "EN1-Essay-12.zip", zipped(files))
    assert found[0].id == "Student A_1_assignsubmission_file/work.zip/draft.txt"
    assert [item.authors for item in found] == [(f"Student {letter}",) for letter in "AABC"]


def test_moodles_number_identifies_nobody_across_assignments(tmp_path):
    def of(archive, *people):
        return authors(tmp_path, archive, [f"{p}_assignsubmission_file/a.txt" for p in people])

    assert of("C-One-1.zip", "Student A_1") == of("C-Two-2.zip", "Student A_2")
    assert of("C-One-1.zip", "Student A_1") != of("C-Two-2.zip", "Student B_1")
    assert of("C-One-1.zip", "Participant_1") != of("C-Two-2.zip", "Participant_1")
    assert len(set(of("C-One-1.zip", "Student A_1", "Student A_2"))) == 2


def test_canvas_authors(tmp_path):
    names = [
        "astudent_101_9001_essay.txt",
        "astudent_LATE_101_9002_notes_v2.txt",
        "bstudent_102_text.html",
        "LATE_anon_x7Kq2_9003_essay.txt",
    ]
    expected = ["astudent (101)", "astudent (101)", "bstudent (102)", "anon x7Kq2"]
    assert authors(tmp_path, "submissions.zip", names) == [(name,) for name in expected]


def test_names_that_only_resemble_canvas_give_no_author(tmp_path):
    names = ["essay_2026_10_first.txt", "essay_2026_11_second.txt"]
    assert authors(tmp_path, "class.zip", names) == [(), ()]


@pytest.mark.parametrize("wrapper", ["", "class/"])
def test_one_folder_per_student(tmp_path, wrapper):
    names = [wrapper + name for name in ("s1/a.txt", "s1/old/b.txt", "s2/a.txt", "loose.txt")]
    assert authors(tmp_path, "a.zip", names, author_from="folder") == [
        ("s1",),
        ("s1",),
        ("s2",),
        (),
    ]
    assert authors(tmp_path, "a.zip", names) == [()] * 4


def test_authors_can_be_turned_off(tmp_path):
    write(tmp_path, {"Student A_1_assignsubmission_file/a.txt": "x"})
    assert [item.authors for item in read_inputs([tmp_path], options(author_from="none"))] == [()]


def test_the_collection_is_named_after_the_input(tmp_path):
    (tmp_path / "class.9b").mkdir()
    names = ("class.9b", "class.9b/.", "essays.jsonl.gz", "week 1.2.tar.gz", "a.train")
    expected = ["class.9b", "class.9b", "essays", "week 1.2", "a"]
    assert [collection_name(tmp_path / name) for name in names] == expected
