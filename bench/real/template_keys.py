"""Change a template's physical constants."""

import json
import re

from trial import Trial


def operator(**constants: object) -> list[str]:
    """Return the settings of the first operator's keys. A value is a number, a list of numbers, a string or a path."""
    return [f"operator.0.{key}={json.dumps(value, default=str)}" for key, value in constants.items()]


def remove(trial: Trial, *keys: str) -> None:
    """Take out the lines that describe the template's own sample."""
    trial.edit_pipeline(lambda text: re.sub(rf"(?m)^({'|'.join(keys)}) = .*\n", "", text))
