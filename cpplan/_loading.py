"""From a file to a validated instance or plan."""

from typing import Any

from cpplan import models
from cpplan.core.files import read_json
from cpplan.core.schema import Instance, Plan


def load(source: Any) -> Instance:
    data = source if isinstance(source, dict) else read_json(source)
    return models.get(data["model"]).instance_type.model_validate(data)


def load_plan(source: Any) -> Plan:
    data = source if isinstance(source, dict) else read_json(source)
    return models.get(data["model"]).plan_type.model_validate(data)
