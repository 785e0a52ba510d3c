import io
import math

import numpy as np
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qplan.engine.table import Batch, Column, merge_columns
from qplan.output import parquet_writer
from qplan.output.csv_writer import CsvWriter
from qplan.output.dialects import Dialect, defused, restored
from qplan.output.names import distinct_names, safe_name
from qplan.scenario.coded import Coded
from tests.cli.commands import rows_of

FIGURE = Column("figure", "metric", "number", "figure")
COUNT = Column("count", "input", "whole", "count")
LABEL = Column("label", "label", "text", "label")


def batch_of(**cells):
    columns = {
        name: Coded.of(values) if name == "label" else np.asarray(values, float) for name, values in cells.items()
    }
    return Batch(np.arange(len(next(iter(cells.values())))), columns)


def csv_of(columns, batch, dialect=Dialect.STANDARD, cores=1):
    stream = io.BytesIO()
    CsvWriter(stream, columns, dialect, cores).write(batch)
    return stream.getvalue().decode()


@given(st.lists(st.floats(), min_size=1, max_size=20), st.sampled_from(Dialect), st.sampled_from([FIGURE, COUNT]))
def test_every_double_reads_back_exactly(values, dialect, column):
    text = csv_of([LABEL, column], batch_of(**{column.name: values}), dialect)
    cells = [row[column.name] for row in rows_of(text, delimiter=dialect.separator)]
    np.testing.assert_array_equal([float(cell.replace(",", ".") or "nan") for cell in cells], values)


def test_how_numbers_look():
    values = [3, 0.5, -0.0, math.inf, math.nan, 12_345_678_901, 1e-300]
    text = csv_of([COUNT, LABEL], batch_of(count=values))
    assert text == "count,label\n3,\n0.5,\n0,\ninf,\n,\n12345678901,\n1e-300,\n"


@pytest.mark.parametrize(
    ("dialect", "expected"),
    [
        (Dialect.STANDARD, "label,figure\nv1.5,0.25\n"),
        (Dialect.EXCEL, "\ufefflabel,figure\nv1.5,0.25\n"),
        (Dialect.EXCEL_EU, "\ufefflabel;figure\nv1.5;0,25\n"),
    ],
)
def test_dialects(dialect, expected):
    assert csv_of([LABEL, FIGURE], batch_of(label=["v1.5"], figure=[0.25]), dialect) == expected


@given(st.lists(st.text('ab=+-@1.,;"\n\r\t é'), min_size=1, max_size=5), st.sampled_from(Dialect))
def test_any_label_comes_back_as_one_cell(labels, dialect):
    text = csv_of([FIGURE, LABEL], batch_of(label=labels), dialect)
    assert [restored(row["label"]) for row in rows_of(text, delimiter=dialect.separator)] == labels


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t1", "-inf"])
def test_a_formula_becomes_text_in_cells_and_headers(text):
    column = Column(text, "label", "text", text)
    (row,) = rows_of(csv_of([column], Batch(np.arange(1), {text: Coded.of([text])})))
    assert row == {f"'{text}": f"'{text}"}


@pytest.mark.parametrize("text", ["-5", "+3.5", "-1,5", "+10%", "-1e-3", "a=b", ""])
def test_a_number_or_plain_text_stays_as_it_is(text):
    assert defused(text) == text


def test_threads_and_shared_columns_change_no_byte():
    values = np.random.default_rng(1).random(40_000)
    almost = np.concatenate([[7], values[1:]])
    columns = [FIGURE, Column("twin", "metric", "number", ""), Column("almost", "metric", "number", "")]
    batch = batch_of(figure=values, twin=values, almost=almost)
    text = csv_of(columns, batch)
    assert text == csv_of(columns, batch, cores=3)
    np.testing.assert_array_equal(np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1).T, [values, values, almost])


def test_merged_columns_keep_each_table_in_order():
    tables = [[Column(name, "metric", "number", name) for name in names] for names in ("abz", "axbyz")]
    assert "".join(column.name for column in merge_columns(tables)) == "axbyz"


@pytest.mark.parametrize(("last", "kind"), [(3, "int64"), (math.inf, "double")])
def test_parquet_counts_are_integers_unless_a_later_one_is_infinite(tmp_path, monkeypatch, last, kind):
    monkeypatch.setattr(parquet_writer, "_LEAST_GROUP_ROWS", 2)
    writer = parquet_writer.ParquetWriter(tmp_path / "t.parquet", [LABEL, COUNT, FIGURE])
    writer.write(batch_of(label=["=a", ""], count=[1, math.nan], figure=[0.1, math.nan]))
    writer.write(batch_of(label=["b"], count=[last], figure=[math.inf]))
    writer.flush()
    writer.close()
    table = pq.read_table(tmp_path / "t.parquet")
    assert [str(each) for each in table.schema.types] == ["string", kind, "double"]
    assert table.to_pydict() == {"label": ["=a", None, "b"], "count": [1, None, last], "figure": [0.1, None, math.inf]}
    assert [path.name for path in tmp_path.iterdir()] == ["t.parquet"]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("peak hour", "peak hour"),
        ("Zürich 東京", "Zürich 東京"),
        ("../../up", "_.._up"),
        ("M/M/1: a?", "M_M_1_ a_"),
        ("..", "_"),
        ("nul", "_nul"),
        ("COM1.x", "_COM1.x"),
        ("é" * 200, "é" * 60),
    ],
)
def test_file_names(text, name):
    assert safe_name(text) == name


def test_clashing_names_are_numbered_and_a_safe_one_keeps_its_own():
    assert distinct_names(["a/b", "a_b", "A_B"]) == {"a/b": "a_b-3", "a_b": "a_b", "A_B": "A_B-2"}
