"""The JSON Schema of a scenario file, for editors."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from qplan.scenario.schema.file import VERSION, ScenarioFile
from qplan.scenario.schema.system import System

# The draft that every YAML editor supports.
_DRAFT = "http://json-schema.org/draft-07/schema#"


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> dict[str, Any]:
        return self.generate_inner(schema["schema"])

    def dict_schema(self, schema: Any) -> dict[str, Any]:
        return super().dict_schema(schema) | {"type": ["object", "null"]}

    def sort(self, value: dict[str, Any], parent_key: str | None = None) -> dict[str, Any]:
        return value


def json_schema() -> str:
    schema = ScenarioFile.model_json_schema(ref_template="#/definitions/{model}", schema_generator=_Generator)
    definitions = schema.pop("$defs")
    # Naming the inputs under `sweep` lets an editor complete and describe them there too.
    definitions["Swept"] = schema["properties"]["sweep"]["additionalProperties"]
    swept = {"$ref": "#/definitions/Swept"}
    inputs = {name: {"description": field.description, "allOf": [swept]} for name, field in System.model_fields.items()}
    definitions["Sweep"] = {"type": ["object", "null"], "properties": inputs, "additionalProperties": swept}
    for scenario in (schema, definitions["Scenario"]):
        description = scenario["properties"]["sweep"]["description"]
        scenario["properties"]["sweep"] = {"description": description, "allOf": [{"$ref": "#/definitions/Sweep"}]}
    schema["properties"]["version"]["const"] = VERSION
    whole = {"$schema": _DRAFT, **schema, "title": "qplan scenario file", "definitions": definitions}
    return json.dumps(whole, indent=2) + "\n"
