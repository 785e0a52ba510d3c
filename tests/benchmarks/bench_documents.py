"""Writing a large workbook, and refusing scenario files that are past a limit."""

import tempfile
import time
from pathlib import Path

from qplan.engine.preparing import prepare
from qplan.engine.results import FileResult
from qplan.engine.summary import summarise
from qplan.language.errors import InputError
from qplan.output.workbook import WorkbookWriter
from qplan.scenario.document import read_document
from qplan.scenario.loading import load_mapping

SWEEP = {
    "model": "M/M/c",
    "service_time": 1,
    "sweep": {"load_per_server": {"from": 0.1, "to": 0.9, "count": 1000}, "servers": "1..100"},
}
PAST_A_LIMIT = {
    "size": "#" * 20_000_000,
    "values": "a: [" + "1," * 2_000_000 + "]",
    "nesting": "a: " + "[" * 4_000_000,
    "aliases": "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(100)),
}
REFUSAL_SECONDS = 2


def workbook(path):
    file = load_mapping(SWEEP)
    job = prepare(file.scenarios[0])
    result = FileResult(file, (summarise(job),))
    start = time.process_time()
    WorkbookWriter(path, file, [job], False, {}).finish(result)
    seconds = time.process_time() - start
    print(f"workbook of {job.runs:,} rows by {len(job.columns)} columns: {seconds:.2f} s of CPU")


def refusal_seconds(path, text):
    path.write_text(text, "utf-8")
    start = time.process_time()
    try:
        read_document(path)
    except InputError:
        return time.process_time() - start
    raise AssertionError("the file was not refused")


def run():
    with tempfile.TemporaryDirectory() as folder:
        workbook(Path(folder, "sweep.xlsx"))
        times = {name: refusal_seconds(Path(folder, "plan.yaml"), text) for name, text in PAST_A_LIMIT.items()}
    for name, seconds in times.items():
        print(f"refusal past the limit on {name}: {seconds:.2f} s of CPU (target: under {REFUSAL_SECONDS} s)")
    return max(times.values()) < REFUSAL_SECONDS
