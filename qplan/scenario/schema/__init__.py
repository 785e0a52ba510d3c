"""The structure of a scenario file, as pydantic models. The checks and the JSON Schema both come from them."""
