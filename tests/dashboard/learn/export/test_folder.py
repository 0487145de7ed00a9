"""An export harms no file that it did not write, and is written whole or not at all."""

from pathlib import Path

import pytest

from cdlab.dashboard.learn.export.folder import FolderError, write_folder

FIRST = {"figures-1/a-0.js": "1", "figures-1/a-1.js": "2", "a.html": "a", "index.html": "first"}
SECOND = {"figures-2/b-0.js": "3", "b.html": "b", "index.html": "second ≥"}


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def test_a_new_folder_is_made_with_its_parents_and_ordinary_permissions(tmp_path):
    folder = tmp_path / "term 2" / "Übungen"
    size = write_folder(folder, SECOND)
    assert set(contents(folder)) == {*SECOND, "figures-2"}
    assert size == sum(len(content) for content in contents(folder).values() if content)
    assert (folder / "index.html").read_text(encoding="utf-8").startswith("second ≥")
    assert folder.stat().st_mode == folder.parent.stat().st_mode
    assert [path.name for path in tmp_path.iterdir()] == ["term 2"]


def test_an_earlier_export_is_replaced_and_all_else_stays(tmp_path):
    folder, fresh = tmp_path / "course", tmp_path / "fresh"
    write_folder(folder, FIRST)
    own = {
        "notes.html": b"mine",
        "copy.html": (folder / "a.html").read_bytes(),
        "figures-1/a-1.js": b"edited" + (folder / "figures-1/a-1.js").read_bytes(),
    }
    for name, content in own.items():
        (folder / name).write_bytes(content)
    write_folder(folder, SECOND)
    write_folder(fresh, SECOND)
    assert contents(folder) == {**contents(fresh), **own, "figures-1": False}


@pytest.mark.parametrize("obstacle", ["foreign", "edited", "folder", "link", "file for a folder"])
def test_nothing_is_written_if_something_is_in_the_way(tmp_path, obstacle):
    write_folder(tmp_path, FIRST)
    index, page = tmp_path / "index.html", tmp_path / "b.html"
    {
        "foreign": lambda: page.write_text("mine"),
        "edited": lambda: index.write_bytes(index.read_bytes().replace(b"first", b"fixed")),
        "folder": page.mkdir,
        "link": lambda: page.symlink_to(tmp_path / "absent"),
        "file for a folder": lambda: (tmp_path / "figures-2").write_text("mine"),
    }[obstacle]()
    before = contents(tmp_path)
    with pytest.raises(FolderError, match=r"holds (b\.html|index\.html|figures-2),"):
        write_folder(tmp_path, SECOND)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("earlier", [FIRST, {}, None], ids=["earlier export", "empty", "new"])
@pytest.mark.parametrize("action", ["write_bytes", "rename"])
def test_an_interruption_at_any_step_leaves_the_folder_as_it_was(
    tmp_path, monkeypatch, earlier, action
):
    folder, act = tmp_path / "course", getattr(Path, action)
    if earlier is not None:
        folder.mkdir()
        write_folder(folder, earlier)
    before, interruptions = contents(tmp_path), 0

    def interrupted(*arguments):
        calls.append(arguments)
        if len(calls) == interruptions + 1:
            raise KeyboardInterrupt
        return act(*arguments)

    monkeypatch.setattr(Path, action, interrupted)
    while True:
        calls = []
        try:
            write_folder(folder, SECOND)
            break
        except KeyboardInterrupt:
            interruptions += 1
            assert contents(tmp_path) == before
    assert interruptions == len(calls) > 0
    assert set(contents(folder)) == {*SECOND, "figures-2"}
