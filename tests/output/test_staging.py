import os
import signal
import subprocess
import sys
from itertools import count

import pytest

from qplan.output import locking
from qplan.output.staging import STAGING, is_half_moved, open_staging
from tests.cli.commands import snapshot, write

NEW = ["plan/a.csv", "plan/fresh.csv", "other/b.csv", "index.html"]

# Dies at the n-th change to the file system, wherever that falls.
DYING_COMMIT = f"""
import os, signal, sys
from pathlib import Path
from qplan.output.staging import open_staging

left = int(sys.argv[2])
def count_down(event, arguments):
    global left
    if event in ("os.rename", "os.remove", "os.link"):
        left -= 1
        if left < 0:
            os.kill(os.getpid(), signal.SIGKILL)

with open_staging(Path(sys.argv[1])) as staging:
    for name in {NEW}:
        staging.path(name).write_text("new")
    with staging.exclusive():
        sys.addaudithook(count_down)
        staging.commit({NEW}, ["plan/stale.csv"])
        left = 1000
"""


@pytest.fixture
def folder(tmp_path):
    for name in ("plan/a.csv", "plan/stale.csv", "plan/mine.txt", "index.html"):
        write(tmp_path / name, f"old {name}")
    return tmp_path


def commit(folder):
    with open_staging(folder) as staging:
        for name in NEW:
            staging.path(name).write_text("new")
        with staging.exclusive():
            staging.commit(NEW, ["plan/stale.csv"])


def test_a_commit_replaces_adds_and_removes_and_leaves_no_trace(folder):
    commit(folder)
    expected = {"plan": None, "other": None, "plan/mine.txt": b"old plan/mine.txt"} | dict.fromkeys(NEW, b"new")
    assert snapshot(folder) == expected


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_kill_at_any_step_of_the_move_is_undone_by_the_next_run(folder):
    before = snapshot(folder)
    half_moved = 0
    for step in count():
        status = subprocess.run([sys.executable, "-c", DYING_COMMIT, folder, str(step)]).returncode
        if status == 0:
            break
        assert status == -signal.SIGKILL
        assert (folder / "plan/a.csv").read_text() in ("old plan/a.csv", "new")
        half_moved += is_half_moved(folder)
        with open_staging(folder):
            pass
        assert snapshot(folder) == before
    assert half_moved > len(NEW)
    assert (folder / "index.html").read_text() == "new"


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("fault", [PermissionError(13, "in use"), KeyboardInterrupt()])
def test_a_move_that_fails_puts_everything_back(folder, monkeypatch, fault, links):
    before, replace = snapshot(folder), os.replace

    def refuse_the_index(source, target):
        if target == folder / "index.html":
            raise fault
        replace(source, target)

    def refuse_links(*arguments, **options):
        raise OSError("this file system has no links")

    monkeypatch.setattr(os, "replace", refuse_the_index)
    if not links:
        monkeypatch.setattr(os, "link", refuse_links)
    with pytest.raises(type(fault)):
        commit(folder)
    assert snapshot(folder) == before


def test_a_folder_in_the_way_is_not_removed(folder):
    write(folder / "plan/fresh.csv/precious.txt", "mine")
    before = snapshot(folder)
    with pytest.raises(IsADirectoryError):
        commit(folder)
    assert snapshot(folder) == before


def test_a_living_run_keeps_its_staged_files_while_another_comes_and_goes(folder):
    with open_staging(folder) as staging:
        staging.path("plan/a.csv").write_text("later")
        commit(folder)
        with staging.exclusive():
            staging.commit(["plan/a.csv"], [])
    assert (folder / "plan/a.csv").read_text() == "later"
    assert not (folder / STAGING).exists()


def test_folders_made_for_a_run_that_commits_nothing_are_removed(tmp_path):
    with open_staging(tmp_path / "deep/down") as staging:
        staging.path("plan/a.csv").write_text("never used")
    assert snapshot(tmp_path) == {}


def test_a_lock_that_is_never_released_is_an_error_and_not_a_hang(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "PATIENCE_SECONDS", 0.05)
    lock = tmp_path / "locks/lock"
    with locking.holding(lock), pytest.raises(TimeoutError, match="another qplan run"), locking.holding(lock):
        pass
