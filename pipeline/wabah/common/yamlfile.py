"""Read a YAML file that a user wrote, and word what is wrong with it."""

import re
import types
from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

import yaml
from pydantic import BaseModel, RootModel, ValidationError

from wabah.common.errors import WabahError, suggest

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
MAX_DEPTH = 30

Schema = TypeVar("Schema", bound=BaseModel)


class _Loader(yaml.SafeLoader):
    """Refuses repeated keys, and keeps `01`, `35.10` and `NO` as typed. Where a number is wanted, text converts."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"'{key.value}' is given twice", problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


_Loader.yaml_implicit_resolvers = {}
for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?(0|[1-9][0-9]{0,30})",
    "float": r"[-+]?(0|[1-9][0-9]{0,14})\.([0-9]{0,14}[1-9]|0)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)


def load(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise WabahError(f"{path}: cannot be opened ({error.strerror}). Check the path.") from None
    if len(content) > MAX_BYTES:
        raise WabahError(f"{path}: is over the limit of {MAX_BYTES:,} bytes for a YAML file. Is it the right file?")
    try:
        loader = _Loader(content)
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise WabahError(f"{path}: holds no settings. Write one `key: value` a line.")
        _check_size(root, path)
        document: dict[str, Any] = loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise WabahError(f"{path}{line}: {error.problem}. Check the keys, indentation and quotes there.") from None
    except yaml.YAMLError:
        raise WabahError(f"{path}: is not text. Save it as UTF-8.") from None
    except RecursionError:
        raise WabahError(f"{path}: is nested more than {MAX_DEPTH} deep. Flatten it.") from None
    return document


def _check_size(root: yaml.Node, path: Path) -> None:
    """Count values as aliases would expand them, stopping at the limit."""
    pending, count = [(root, 0)], 0
    while pending:
        node, depth = pending.pop()
        count += 1
        if count + len(pending) > MAX_VALUES or depth > MAX_DEPTH:
            raise WabahError(
                f"{path}: expands to over {MAX_VALUES:,} values or {MAX_DEPTH} levels. Remove the nested aliases."
            )
        if isinstance(node, yaml.MappingNode):
            pending += [(child, depth + 1) for pair in node.value for child in pair]
        elif isinstance(node, yaml.SequenceNode):
            pending += [(child, depth + 1) for child in node.value]


def validate(schema: type[Schema], document: object, source: object) -> Schema:
    """Check `document` against `schema`, reporting one fault; a misspelt key first, as it causes others."""
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    # Pydantic names the member of a union that it tried, as in "constrained-float" or "dict[str,float]".
    location = [part for part in fault["loc"] if not re.search(r"^constrained-|\[", str(part))]
    if fault["type"] == "extra_forbidden":
        *location, key = location
        problem = f"unknown key '{key}'. {suggest(str(key), _keys_at(schema, location))}"
    elif fault["type"] == "missing":
        *location, key = location
        problem = f"'{key}' is missing. Add it."
    elif fault["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", fault["ctx"]["expected"]) or [fault["ctx"]["expected"]]
        problem = f"'{fault['input']}' is not a choice. {suggest(str(fault['input']), choices)}"
    elif fault["type"] == "value_error":
        problem = str(fault["ctx"]["error"])
    else:
        wanted = re.sub(r"^\w+ (?=should)| or instance of \w+| after validation.*", "", fault["msg"])
        problem = f"{wanted}, but is {str(fault['input'])[:60]!r}. Change it."
    place = ".".join(map(str, location))
    raise WabahError(": ".join(filter(None, [str(source), place, problem])))


def _keys_at(kind: Any, location: Sequence[int | str]) -> list[str]:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType, Annotated):
        return [key for option in arguments for key in _keys_at(option, location)]
    if origin is not None:
        return _keys_at(arguments[0 if origin is tuple else -1], location[1:])
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return []
    if issubclass(kind, RootModel):  # a list of parts, of which a single one may stand alone
        listed = location if location and isinstance(location[0], int) else [0, *location]
        return _keys_at(kind.model_fields["root"].annotation, listed)
    fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    return _keys_at(fields.get(str(location[0])), location[1:]) if location else list(fields)
