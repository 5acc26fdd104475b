"""JSON Schemas for editors, generated from the models."""

import json
from typing import Any

from gensharpe.optimization import Strategy
from gensharpe.study.models import StudyFile


def schema_text(of_strategy: bool = False) -> str:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | (_strategy() if of_strategy else _study()), indent=1) + "\n"


def _strategy() -> dict[str, Any]:
    """It needs no objective, which a study's defaults may give."""
    schema = Strategy.model_json_schema()
    del schema["required"]
    return schema


def _study() -> dict[str, Any]:
    schema, strategy = StudyFile.model_json_schema(), _strategy()
    schema["$defs"] |= strategy.pop("$defs") | {"Strategy": strategy}
    keys = {"$ref": "#/$defs/Strategy"}
    each = {"anyOf": [keys, {"type": ["string", "null"]}]}
    shapes = {
        "defaults": [keys, {"type": "null"}],
        "strategies": [
            {"type": "object", "additionalProperties": each},
            {"type": "array", "items": {"type": "string"}},
        ],
    }
    for key, shape in shapes.items():
        description = schema["properties"][key]["description"]
        schema["properties"][key] = {"description": description, "anyOf": shape}
    return schema | {"title": "gensharpe study"}
