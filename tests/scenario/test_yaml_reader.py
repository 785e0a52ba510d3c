import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qplan.language.errors import Faults, InputError
from qplan.scenario.limits import MAX_LINES, MAX_NESTING, MAX_SCENARIO_BYTES, MAX_VALUES
from qplan.scenario.yaml_reader import read_yaml
from tests.scenario.documents import BROKEN, clean, faults, plain, read, underlined


@pytest.mark.parametrize(
    "typed", ["NO", "10:00", "1.10", "010", "1e-6", "2024-01-05", "yes", "0x1F", "1_000", "a\xa0b"]
)
def test_scalars_stay_as_typed(tmp_path, typed):
    assert clean(tmp_path, f"cases: [{{label: {typed}}}]") == {"cases": [{"label": typed}]}


@pytest.mark.parametrize("typed", ["2 ms", "'2 ms'", '"2 ms"', "&a 2 ms", "!!str '2 ms'", ">\n   2 ms", "“2 ms”"])
def test_a_location_spans_just_the_text(tmp_path, typed):
    node = read(tmp_path, f"title: Zürich 😀\nservice_time: {typed}\n").root.values["service_time"]
    assert node.text == underlined(node.location) == "2 ms"


@pytest.mark.parametrize(
    "text",
    [
        "size:\n\xa0\xa0least:\xa0servers\xa0\n\xa0 where:\u202f[W < 1,\xa0L < 2]\xa0# pasted\n",
        "size:\n  least:\tservers\t\n\t\n\t# note\n  where:\n  -\tW < 1\n  - L < 2\n",
        "size:\n  le\u200bast: “servers”\n  where:\n    – ‘W < 1’\n    • L < 2\n",
        "%YAML 1.2\n---\nsize: {least: servers, where: [“W < 1”, „L < 2“]}\n...\n---\n",
        '{"size": {"least":"servers",\n\t"where":["W < 1","L < 2"]}}',
    ],
)
def test_pasted_characters_and_other_styles(tmp_path, text):
    assert clean(tmp_path, text) == {"size": {"least": "servers", "where": ["W < 1", "L < 2"]}}


@pytest.mark.parametrize("lines", [("W < 1 and", "L < 2"), ("W < 1", "or L < 2"), ("2 *", "3"), ("Up by", "5%")])
def test_one_value_may_run_over_lines(tmp_path, lines):
    assert clean(tmp_path, "exclude:\n  " + "\n  ".join(lines)) == {"exclude": " ".join(lines)}


def test_curly_quotes_inside_text_stay(tmp_path):
    assert clean(tmp_path, "title: The “peak” hour’s plan") == {"title": "The “peak” hour’s plan"}


def test_yaml_spellings_of_infinity_and_nothing(tmp_path):
    assert clean(tmp_path, "capacity: .inf\ntitle: ~\ndescription: 'null'") == {
        "capacity": "inf",
        "title": "",
        "description": "null",
    }


def test_merges_take_own_keys_first_then_the_earlier_mapping(tmp_path):
    text = """
scenarios:
  - &a {name: a, servers: 1, arrival_rate: 1}
  - &b {name: b, servers: 2, capacity: 9}
  - {name: c, <<: [*a, *b], Arrival Rate: 3}
"""
    assert clean(tmp_path, text)["scenarios"][2] == {"name": "c", "servers": "1", "arrival_rate": "3", "capacity": "9"}


@pytest.mark.parametrize(
    ("text", "line", "marked", "says"),
    [
        ("servers: 1\nservers: 2", 2, "servers", "line 1"),
        ("vars: {a: 1, a: 2}", 1, "a", "repeated"),
        ("require: [max(W, 2) < 3, L < 4]", 1, "max(W, 2) < 3", 'quote it: "max(W, 2) < 3"'),
        ("metrics: {x: max(W, L, 2), y: L}", 1, "max(W, L, 2)", "quote it"),
        ("cases: [{arrival_rate: 1,000, servers: 2}]", 1, "1,000", "without commas"),
        ("vars: {a: 1,5 s}", 1, "1,5 s", "without commas"),
        ("sweep: {servers: [1,000]}", 1, "1,000", "without commas"),
        ("sweep: {arrival_rate: [500, 1,500]}", 1, "1,500", "without commas"),
        ("sweep: {service_time: [1, 1,5, 2]}", 1, "1,5", "without commas"),
        ("sweep: {service_time: [1,5 s]}", 1, "1,5 s", "without commas"),
        ("require: [W < 0,5]", 1, "W < 0,5", "without commas"),
        ("sweep: {servers:4}", 1, "servers:4", "servers: 4"),
        ("size:\n\tleast: servers", 2, "\t", "tab"),
        ("size:\n  least: servers\n\twhere: W < 1", 3, "\t", "tab"),
        ("model: M/M/1\nservers:4\ncapacity: 9", 2, ":", "colon and a space"),
        ("model:M/M/1\n\nservers: 4", 1, ":", "colon and a space"),
        ("model: M/M/1\nservers = 4\n", 2, "=", "key: value"),
        ("model: M/M/1\nhello there\nservers: 4", 2, "hello there", "key: value"),
        ("title: Plan: week 1", 1, ":", "quotes"),
        ("model: M/M/1\n  servers: 4", 2, "servers", "indented under"),
        ("size:\n    least: servers\n  where: W < 1", 3, "w", "line up"),
        ("require: [W < 1\nservers: 4", 1, "[", "not closed"),
        ("size: {least: servers\n", 1, "{", "not closed"),
        ("title: 'Plan\nservers: 4", 1, "'", "never closed"),
        ("title: 'Plan' B", 1, "B", "quotes"),
        ('cases: {file: "C:\\data\\x.csv"}', 1, "\\", "backslash"),
        ("exclude: > 5", 1, ">", "cannot start with '>'"),
        ("title: @home", 1, "@", "cannot start with '@'"),
        ("cases:\n  file: a.csv\n  decimal: ,", 3, ",", "quotes"),
        ("require: - W < 1", 1, "-", "new line"),
        ("sweep: {servers: [1,, 2]}", 1, ",", "missing"),
        ("servers: {{count}}", 1, "{count}", "placeholder"),
        ("```yaml\nservers: 1\n```", 1, "```yaml", "Markdown"),
        ("sweep:\n  arrival_rate:\n    - 100\n     - 50", 4, "- 50", "line up"),
        ("sweep:\n  service_time:\n    1\n    500", 4, "500", "dash"),
        ("require:\n  W < 1\n  L < 2", 3, "L < 2", "dash"),
        ("require: W < 1\n  - L < 2", 2, "- L < 2", "line above"),
        ("servers: *many", 1, "*many", "no anchor"),
        ("vars: &v {a: *v}", 1, "*v", "no anchor"),
        ("<<: 5", 1, "5", "merge"),
        ("servers: !!python/name:os.sep ''", 1, "!!python/name:os.sep ''", "tag"),
        ("servers: 1\n---\nservers: 2", 2, "---", "second document"),
        ("title: a\x07b", 1, "\x07", "control character"),
        ("- model: M/M/1", 1, "- model: M/M/1", "scenarios:"),
        ("Interval,Calls\n08:00,100", 1, "Interval,Calls", "not a scenario"),
    ],
)
def test_one_mistake_gives_one_plain_message(tmp_path, text, line, marked, says):
    (fault,) = faults(tmp_path, text)
    assert (fault.location.line, underlined(fault.location)) == (line, marked)
    assert says in str(fault)
    assert fault.help


@pytest.mark.parametrize(
    "items",
    ["1,2,3", "1,5", "100,200,300", "0.5,1,1.5", "1e-3,1e-4", "10%,20%", "08,09", "1,2,3, 4", "1 s,2 s", "1/3,2/3"],
)
def test_lists_typed_without_spaces_are_lists(tmp_path, items):
    assert clean(tmp_path, f"sweep: {{x: [{items}]}}")["sweep"]["x"] == [item.strip() for item in items.split(",")]


def test_a_split_value_is_broken_and_its_neighbours_are_kept(tmp_path):
    assert plain(read(tmp_path, "metrics: {x: max(W, 2), y: L}").root) == {"metrics": {"x": BROKEN, "y": "L"}}


def _doubling_aliases(levels):
    return "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(levels))


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "empty"),
        ("# nothing yet\n---\n", "empty"),
        ("a: " + "[" * 1_000_000, f"{MAX_NESTING} levels"),
        ("- " * 100_000 + "a", f"{MAX_NESTING} levels"),
        (_doubling_aliases(60), "aliases expand"),
        ("a: [" + "1, " * MAX_VALUES + "]", f"{MAX_VALUES:,} values"),
        ("#" * (MAX_SCENARIO_BYTES + 1), "5 MB"),
        ("\n" * (MAX_LINES + 1), "lines"),
        ("version: 2\nnew_key: 1", "version 2"),
    ],
    ids=lambda value: value[:12],
)
def test_files_that_cannot_be_salvaged(tmp_path, text, says):
    with pytest.raises(InputError, match=says):
        read(tmp_path, text)


_PIECES = [*"[]{},:-#&*!|>'\"%@?()\t\xa0“”\\", "\n", "\n  ", ": ", "- ", ", ", "a", "1", "0", "<<", "&a ", "*a", "---"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(_PIECES), max_size=14).map("".join))
def test_any_text_gives_a_tree_or_a_located_error(text):
    try:
        assert plain(read_yaml(text, "a.yaml", Faults())) is not None
    except InputError as error:
        assert error.faults[0].location.line or "empty" in str(error)
