import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.commands import GATEWAY, process, qplan, rows_of, snapshot, started, sweep_of, wait_until, write

pytestmark = [
    pytest.mark.usefixtures("workplace"),
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals, limits and terminals"),
]

RUN = ("run", "plan.yaml", "--format", "csv")


@pytest.fixture
def previous():
    write("plan.yaml", GATEWAY)
    qplan(*RUN)
    write("plan.yaml", sweep_of(5_000_000))
    return snapshot("reports")


def wait_for_rows():
    wait_until(lambda: any(path.stat().st_size > 10_000 for path in Path("reports").glob(".qplan-staging/**/*.csv")))


def imported_by(*arguments):
    done = process(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


def test_help_imports_none_of_the_numerical_stack():
    modules = imported_by("--help")
    assert "typer" in modules
    assert not modules & {"numpy", "scipy", "pandas", "pyarrow", "pydantic", "yaml", "matplotlib", "numba"}


def test_writing_tables_imports_only_what_it_needs():
    modules = imported_by("run", write("plan.yaml", GATEWAY), "--format", "csv,parquet")
    assert "pyarrow" in modules
    assert not modules & {"pandas", "matplotlib", "numba", "openpyxl", "distributed", "threadpoolctl", "scipy.stats"}


@pytest.mark.parametrize(("ending", "jobs"), [(signal.SIGINT, "2"), (signal.SIGTERM, "1")])
def test_an_interrupt_leaves_the_previous_results_and_nothing_else(previous, ending, jobs):
    def as_in_a_shell():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with started(*RUN, "--jobs", jobs, start_new_session=True, preexec_fn=as_in_a_shell) as running:
        wait_for_rows()
        os.killpg(running.pid, ending)
        _, said = running.communicate(timeout=60)
    assert (running.returncode, said) == (130, "qplan: interrupted\n")
    assert snapshot("reports") == previous


def test_a_kill_leaves_the_previous_results_no_workers_and_leftovers_that_the_next_run_clears(previous):
    with started(*RUN, "--jobs", "2") as running:
        wait_for_rows()
        running.kill()
        # The workers share this pipe, so it ends only when they all have.
        assert running.communicate(timeout=60)[1] == ""
    assert previous.items() < snapshot("reports").items()
    write("plan.yaml", GATEWAY)
    qplan(*RUN)
    assert snapshot("reports") == previous


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
def test_a_full_disk_is_status_3_and_leaves_the_previous_results(previous, kind):
    import resource

    write("plan.yaml", sweep_of(2000))
    limit = (20_000, 20_000)
    done = process(
        "run", "plan.yaml", "--format", kind, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)
    )
    assert (done.returncode, snapshot("reports")) == (3, previous)
    assert done.stderr.startswith("qplan: error: reports: cannot write the results")
    assert "Traceback" not in done.stderr


def test_two_runs_into_one_folder_both_finish():
    write("plan.yaml", sweep_of(300_000))
    with started(*RUN) as first:
        wait_for_rows()
        first.send_signal(signal.SIGSTOP)
        assert qplan("run", write("other.yaml", GATEWAY), "--format", "csv").returncode == 0
        first.send_signal(signal.SIGCONT)
        first.communicate(timeout=120)
    assert first.returncode == 0
    assert sorted(path.name for path in Path("reports").iterdir()) == ["index.html", "other", "plan"]
    assert Path("reports/plan/plan.csv").read_bytes().count(b"\n") == 300_001
    assert all(link in Path("reports/index.html").read_text("utf-8") for link in ("other/other.csv", "plan/plan.csv"))


@pytest.mark.parametrize(
    ("text", "status"), [(sweep_of(1_000_000), 0), (sweep_of(200_000) + "require: [servers < 100]\n", 1)]
)
def test_a_closed_pipe_ends_quietly_with_the_true_verdict(text, status):
    with started("run", write("plan.yaml", text), "--stdout") as running:
        assert running.stdout.readline().startswith("scenario,")
        running.stdout.close()
        said = running.stderr.read()
        assert running.wait() == status
    assert bool(said) == bool(status)
    assert "pipe" not in said.lower()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_is_a_failed_write():
    with Path("/dev/full").open("w") as full:
        done = process("run", write("plan.yaml", GATEWAY), "--stdout", stdout=full)
    assert (done.returncode, done.stderr) == (3, "qplan: error: the standard output: No space left on device\n")


def test_the_same_input_gives_the_same_bytes_whatever_the_place_time_locale_or_jobs():
    text = GATEWAY + "cases:\n  - {label: Zürich, arrival_rate: 100/s}\n  - {label: Genève, arrival_rate: 120/s}\n"
    for folder in ("here", "else/where"):
        write(f"{folder}/a.yaml", text)
        write(f"{folder}/東京.yaml", GATEWAY)
    formats = ("--format", "csv,xlsx,html,parquet")
    assert qplan("run", "here", "--out", "one", "--jobs", "1", *formats).returncode == 0
    foreign = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7"}
    done = process("run", ".", "--out", Path("two").resolve(), "--jobs", "2", *formats, env=foreign, cwd="else/where")
    assert done.returncode == 0
    assert snapshot("one") == snapshot("two")
    assert rows_of(process("run", "here/a.yaml", "--stdout", env=foreign).stdout)[0]["label"] == "Zürich"


def test_a_terminal_gets_progress_and_no_colour_if_so_asked():
    import pty

    ours, theirs = pty.openpty()
    write("plan.yaml", sweep_of(10_000))
    environment = {**os.environ, "NO_COLOR": "1", "TERM": "xterm"}
    command = [sys.executable, "-m", "qplan", "run", "plan.yaml", "--stdout"]
    # Nobody reads the rows, so the work lasts for as long as the test needs.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as running:
        os.close(theirs)
        shown = b""
        try:
            while b"of 10,000 runs" not in shown:
                shown += os.read(ours, 4096)
        finally:
            running.kill()
            os.close(ours)
    assert b"\x1b[3" not in shown
