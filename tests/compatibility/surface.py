"""What wabah offers its users, as data. Run by a release in a finished project, this prints its `surface.json`."""

import dataclasses
import inspect
import json
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints

import pandas as pd
import typer.main
from pydantic import BaseModel, RootModel

import wabah

try:
    from wabah.cli.commands import app
except ImportError:  # in both releases
    from wabah.cli import app


def signatures():
    """Each function's parameters in their order, as [name, kind, default]."""
    functions = {name: getattr(wabah, name) for name in wabah.__all__ if name != "WabahError"}
    for label, maker in (("Analysis", "analyse"), ("posterior()", "posterior")):
        made = get_type_hints(functions[maker])["return"] if maker in functions else object
        functions |= {f"{label}.{name}": each for name, each in vars(made).items() if _is_method(name, each)}
    return {
        name: [
            [each.name, each.kind.name, "required" if each.default is each.empty else repr(each.default)]
            for each in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
    }


def attributes():
    """Those of the objects that the functions return."""
    analysis = wabah.analyse("sir", parameters={"beta": 0.6, "gamma": 0.2})
    objects = (analysis, analysis.formula, analysis.equilibria[0], analysis.thresholds["beta"], analysis.model)
    return {type(each).__name__: sorted(_public(each)) for each in objects}


def commands():
    """Each command's flags by name, and its arguments by position."""
    group = typer.main.get_command(app)
    found = {}
    for name, command in {"": group, **group.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for each in command.params:
            for label in [f"argument {arguments.index(each) + 1}"] if each in arguments else each.opts:
                found[f"{name} {label}".strip()] = {
                    "default": "required" if each.required else repr(each.default),
                    "switch": getattr(each, "is_flag", False),
                    "repeats": each.multiple,
                    "choices": _choices(inspect.signature(command.callback).parameters[each.name].annotation),
                }
    return found


def keys(schema, path=""):
    """Each key of a YAML file by its path, such as `datasets.models.drift`."""
    found = {}
    if issubclass(schema, RootModel):  # a list of parts, of which a single one may stand alone
        return keys(get_args(schema.model_fields["root"].annotation)[0], path)
    for name, field in schema.model_fields.items():
        key = path + (field.alias or name)
        default = "required" if field.is_required() else json.dumps(field.default, default=_given)
        found[key] = {"default": default, "choices": _choices(field.annotation)}
        for part in _parts(field.annotation):
            if inspect.isclass(part) and issubclass(part, BaseModel):
                found |= keys(part, f"{key}.")
    return found


def models(names):
    """The names in each shipped model that a config or a command can use."""
    parts = ("compartments", "parameters", "derived", "presets")
    loaded = {name: wabah.load_model(name) for name in names}
    return {name: [each for part in parts for each in getattr(model, part)] for name, model in loaded.items()}


def files(results):
    """Each file of the results, with the columns of a table or the sheets of a workbook."""
    found = {}
    for path in sorted(results.rglob("*.*")):
        parts = path.relative_to(results).parts
        if path.is_file() and not any(part == "work" or part.startswith(".") for part in parts):
            read = {".csv": pd.read_csv, ".xlsx": lambda each: pd.read_excel(each, None, engine="calamine")}
            found["/".join(parts)] = list(read[path.suffix](path)) if path.suffix in read else []
    return found


def lost_files(released, results):
    """What the `results` lack of a release's `files`. Columns keep their places, and sheets go by their names."""
    now = files(results)
    kept = {
        name: now[name][: len(parts)] if name.endswith(".csv") else [each for each in now[name] if each in parts]
        for name, parts in released.items()
        if name in now
    }
    return {name: parts for name, parts in released.items() if kept.get(name) != parts}


def _is_method(name, value):
    return inspect.isfunction(value) and not name.startswith("_")


def _public(value):
    fields = [each.name for each in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else vars(value)
    return {name for name in (*fields, *vars(type(value))) if not name.startswith(("_", "model_"))}


def _parts(annotation):
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _choices(annotation):
    return sorted(choice for part in _parts(annotation) if get_origin(part) is Literal for choice in get_args(part))


def _given(model):
    return model.model_dump(mode="json", exclude_defaults=True)


if __name__ == "__main__":
    from wabah.models.loader import shipped

    try:
        from wabah.config.schema import Config
        from wabah.models.diseases import DISEASES
        from wabah.models.groups.declaration import Declaration
    except ImportError:  # in the first release
        from wabah.diseases import DISEASES

        from wabah.config import Config

        Declaration = type(wabah.load_model("sir"))

    surface = {
        "signatures": signatures(),
        "attributes": attributes(),
        "commands": commands(),
        "config": keys(Config),
        "model": keys(Declaration),
        "shipped": models(shipped()),
        "diseases": {"names": list(DISEASES)},
        "files": files(Path("results")),
    }
    lines = {
        part: [f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in surface[part].items()] for part in surface
    }
    print("{\n" + ",\n".join(f' "{part}": {{\n' + ",\n".join(lines[part]) + "\n }" for part in lines) + "\n}")
