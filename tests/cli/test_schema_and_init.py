import json
from pathlib import Path

import pytest
import yaml
from jsonschema import Draft7Validator

from qplan.cli import execute
from qplan.scenario.document import SCENARIO_KEYS, document_from_mapping
from qplan.scenario.schema.json_schema import json_schema

EXAMPLES = sorted((Path(__file__).parents[2] / "scenarios").glob("*.yaml"))


@pytest.fixture(scope="module")
def validator():
    return Draft7Validator(json.loads(json_schema()))


def test_the_command_prints_a_valid_schema_that_describes_every_key(capsys):
    assert execute(["schema"]) == 0
    schema = json.loads(capsys.readouterr().out)
    Draft7Validator.check_schema(schema)
    assert schema["properties"].keys() == SCENARIO_KEYS | {"version", "scenarios"}
    for section in (schema, *schema["definitions"].values()):
        assert all(key["description"] for key in section.get("properties", {}).values())


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_validates(validator, path):
    validator.validate(yaml.safe_load(path.read_text("utf-8")))


@pytest.mark.parametrize(
    "text",
    [
        "arival_rate: 3",
        "servers: [1, 2]",
        "method: guess",
        "jockeying: sometimes",
        "scenarios: [{name: a, colour: red}]",
        "sweep: {servers: {from: 1, to: 4}}",
        "size: {least: servers}",
        "size: {least: servers, greatest: capacity, where: W < 1}",
        "require: [{when: W < 1}]",
        "cases: {sheet: A}",
        "service_distribution: {type: uniform, min: 1}",
        "service_distribution: {type: uniform, min: 1, max: 2, file: a.csv}",
        "version: 0",
    ],
)
def test_the_schema_and_the_reader_refuse_the_same(validator, text):
    document = yaml.safe_load(text)
    assert not validator.is_valid(document)
    assert document_from_mapping(document, "<mapping>").faults


def test_the_starter_points_to_its_schema_and_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert execute(["init"]) == 0
    text = Path("plan.yaml").read_text("utf-8")
    schema = Path(text.splitlines()[0].removeprefix("# yaml-language-server: $schema="))
    Draft7Validator(json.loads(schema.read_text("utf-8"))).validate(yaml.safe_load(text))
    assert execute(["run", "plan.yaml", "--stdout"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 1 + 7


def test_init_never_overwrites(tmp_path, capsys):
    for name in ("mine.yaml", "qplan.schema.json"):
        (tmp_path / name).write_text("mine")
    assert execute(["init", str(tmp_path / "mine.yaml")]) == 2
    assert "already exists" in capsys.readouterr().err
    assert execute(["init", str(tmp_path)]) == 0
    assert "differs" in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir() if path.read_text() == "mine"} == {
        "mine.yaml",
        "qplan.schema.json",
    }


def test_init_makes_the_folder(tmp_path):
    assert execute(["init", str(tmp_path / "plans")]) == 0
    assert sorted(path.name for path in (tmp_path / "plans").iterdir()) == ["plan.yaml", "qplan.schema.json"]
