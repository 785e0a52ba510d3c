"""`qplan schema`."""


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from qplan.scenario.schema.json_schema import json_schema

    print(json_schema(), end="")
