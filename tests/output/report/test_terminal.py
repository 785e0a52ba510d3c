import io
import re

import pytest

from qplan.output.terminal import show_result
from qplan.output.terminal_text import width_of
from qplan.output.words import answer
from tests.output.report.results import only, shape, shapes


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    for name in ("NO_COLOR", "COLUMNS", "TERM"):
        monkeypatch.delenv(name, raising=False)


def shown(result, stream=None, **options):
    stream = stream or io.StringIO()
    show_result(result, stream, **options)
    return stream.getvalue()


def test_the_answer_leads_and_a_long_table_is_cut_in_the_middle():
    result = shape("sizing", "buffer-sweep")
    lines = shown(result).splitlines()
    assert lines[0] == answer(result)[0]
    assert any(line.startswith("FAIL  capacity <= 128 fails") for line in lines)
    assert "  … 11 more runs" in lines
    assert lines[-1].split()[:3] == ["600", "–", "infeasible"]


@pytest.mark.parametrize("name", ["buffers", "buffer-sweep"])
def test_detail_leaves_out_no_metric(name):
    result = shape("sizing", name)
    words = shown(result, detailed=True).split()
    assert all(column.name in words for column in result.job.columns if column.role == "metric")


def test_colour_needs_a_terminal_that_wants_it(monkeypatch):
    result = shape("sweeps", "one-axis")
    assert "\x1b[" not in shown(result)
    assert "\x1b[" in shown(result, Terminal())
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b[" not in shown(result, Terminal())


@pytest.mark.parametrize("width", [40, 80])
@pytest.mark.parametrize("detailed", [False, True])
def test_everything_fits_the_width(monkeypatch, width, detailed):
    monkeypatch.setenv("COLUMNS", str(width))
    for result in (*shapes("sweeps").scenarios, *shapes("hostile").scenarios):
        plain = re.sub("\x1b\\[[0-9;]*m", "", shown(result, Terminal(), detailed=detailed))
        assert max(map(width_of, plain.splitlines())) <= width


def test_labels_cannot_control_the_terminal():
    text = shown(shapes("hostile").scenarios[0])
    assert "[bold]x[/bold]" in text
    assert not re.search("[\x00-\x09\x0b-\x1f]", text)


def test_an_ascii_stream_gets_readable_numbers():
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    for result in (shape("sizing", "buffers"), *shapes("hostile").scenarios):
        show_result(result, stream)
    stream.seek(0)
    assert stream.readline() == "A capacity of 10 keeps loss below 1e-6 at 125/s (7.2e-7).\n"


def test_a_metric_that_was_asked_for_is_told_even_if_it_never_changes():
    result = only(
        "{model: M/M/1, service_time: 2, sweep: {arrival_rate: [0.1, 0.2]}, metrics: {work: 3 * service_time}}"
    )
    assert "Work is 6 in each of 2 runs." in shown(result)
