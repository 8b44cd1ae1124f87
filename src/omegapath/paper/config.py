"""Check the workflow's config, with messages that name the key at fault."""

import difflib
import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from omegapath.paper.design import Design

# JSON Schema counts 3.0 as an integer, which `range` and NumPy do not.
_Validator = jsonschema.validators.extend(
    jsonschema.Draft202012Validator,
    type_checker=jsonschema.Draft202012Validator.TYPE_CHECKER.redefine(
        "integer", lambda _, value: type(value) is int
    ),
)


class ConfigError(ValueError):
    """The config does not fit its schema."""


def read_yaml(path: str | os.PathLike[str]) -> Any:
    """Return the contents of a UTF-8 YAML file, whatever the locale."""
    return yaml.safe_load(Path(path).read_bytes())


def with_defaults(config: Mapping[str, Any], schema: Mapping[str, Any]) -> dict[str, Any]:
    """Return the config, with the schema's `default` for each key that it lacks."""
    filled = dict(config)
    for key, entry in schema.get("properties", {}).items():
        if isinstance(filled.get(key), Mapping):
            filled[key] = with_defaults(filled[key], entry)
        elif "default" in entry:
            filled.setdefault(key, entry["default"])
    return filled


def check_config(config: Mapping[str, Any], schema: str | os.PathLike[str]) -> None:
    """Raise ConfigError, with a line for each fault, unless the config fits the schema file."""
    errors = _Validator(read_yaml(schema)).iter_errors(config)
    faults = [fault for error in errors for fault in _explain(error)]
    faults = faults or [*_faults_beyond_schema(config, ()), *_unknown_replicate(config)]
    faults = faults or list(_idle_degrees_of_freedom(config))
    if faults:
        raise ConfigError("\n".join(faults))


def _explain(error: jsonschema.ValidationError) -> Iterator[str]:
    path = tuple(error.absolute_path)
    if error.validator == "additionalProperties":
        known = list(error.schema["properties"])
        for key in error.instance:
            if key not in known:
                close = difflib.get_close_matches(str(key), known, n=1)
                hint = f"Did you mean '{close[0]}'?" if close else f"Use: {', '.join(known)}."
                yield f"Unknown config key '{_dotted((*path, key))}'. {hint}"
    elif "propertyNames" in error.schema_path:
        yield (
            f"Config key '{_dotted(path)}': the name {error.instance!r} must be text of letters, "
            "digits, dots, _ and -, as it names a folder."
        )
    elif error.instance is None and error.validator_value == "object":
        yield f"Config key '{_dotted(path)}' has no value. Write {{}} to change nothing."
    elif error.validator == "type" and _is_numeral(error.instance):
        yield (
            f"Config key '{_dotted(path)}': {error.instance!r} was read as text. Put it in a "
            "config file, unquoted and with no exponent (0.001, not 1e-3)."
        )
    else:
        yield f"Config key '{_dotted(path)}': {error.message}."


def _faults_beyond_schema(value: Any, path: tuple[Any, ...]) -> Iterator[str]:
    """JSON Schema cannot compare two values, and lets NaN through every bound."""
    if isinstance(value, float) and not math.isfinite(value):
        yield f"Config key '{_dotted(path)}': {value} is not a finite number."
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _faults_beyond_schema(item, (*path, index))
    elif isinstance(value, Mapping):
        if value.keys() - {"size"} == {"min", "max"} and value["min"] >= value["max"]:
            yield f"Config key '{_dotted(path)}': min must be less than max."
        for key, item in value.items():
            yield from _faults_beyond_schema(item, (*path, key))


def _unknown_replicate(config: Mapping[str, Any]) -> Iterator[str]:
    plotted = config.get("figures", {}).get("replicate", 0)
    for study in ("gacv", "resolution", "influence"):
        if plotted >= (count := config.get(study, {}).get("replicates", math.inf)):
            yield (
                f"Config key 'figures.replicate': there is no replicate {plotted}, as "
                f"'{study}.replicates' is {count} and they are numbered from 0."
            )


def _idle_degrees_of_freedom(config: Mapping[str, Any]) -> Iterator[str]:
    """Without t errors `df` does nothing, and a run would only seem to have tried it."""
    simulation = config.get("simulation", {})
    if simulation.get("errors") != "t" and simulation.get("df", Design.df) != Design.df:
        yield "Config key 'simulation.df': it applies only with 'errors: t'."
    for name, changes in config.get("robustness", {}).get("scenarios", {}).items():
        if "df" in changes and changes.get("errors", simulation.get("errors")) != "t":
            yield f"Config key 'robustness.scenarios.{name}.df': it applies only with 'errors: t'."


def _is_numeral(value: object) -> bool:
    try:
        return isinstance(value, str) and math.isfinite(float(value))
    except ValueError:
        return False


def _dotted(path: tuple[Any, ...]) -> str:
    return ".".join(map(str, path))
