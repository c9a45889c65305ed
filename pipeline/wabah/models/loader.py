"""Find a model by name or path, and load it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wabah.common import yamlfile
from wabah.common.errors import WabahError, at, suggest
from wabah.models import checks, structure
from wabah.models.expression import added, parse, written
from wabah.models.groups.declaration import Declaration
from wabah.models.groups.expansion import expanded
from wabah.models.schema import TOTAL, Model

_LIBRARY = Path(__file__).parent / "library"


def shipped() -> list[str]:
    return sorted(path.stem for path in _LIBRARY.glob("*.yaml"))


def locate(model: str | Path) -> Path:
    if str(model) in shipped():
        return _LIBRARY / f"{model}.yaml"
    path = Path(model)
    if path.is_file():
        return path
    if path.suffix or len(path.parts) > 1:
        raise WabahError(f"{path}: no such model file. Check the path, or see `wabah models` for the shipped ones.")
    raise WabahError(f"Unknown model '{model}'. {suggest(str(model), shipped())} Your own model goes by its path.")


def load_model(model: str | Path | Model | Mapping[str, Any]) -> Model:
    """A shipped model by its name, or your own by the path of its YAML file or as a dict with the same keys."""
    if isinstance(model, Model):
        return model
    if isinstance(model, Mapping):
        source, document = Path("model"), dict(model)
    elif isinstance(model, str | Path):
        source = locate(model)
        document = yamlfile.load(source)
    else:
        raise WabahError(f"A model cannot be a {type(model).__name__}. Give its name, its file's path, or a dict.")
    declared = yamlfile.validate(Declaration, {"name": source.stem, **document}, source)
    with at(source):
        flat = expanded(declared, source.parent)
        checks.check(flat)
    return _without_clocks_in_total(flat)


def _without_clocks_in_total(model: Model) -> Model:
    if not (model.sums_total and (clocks := structure.clocks(model))):
        return model
    total = parse(written(added([name for name in model.compartments if name not in clocks])))
    return model.model_copy(update={"definitions": {**model.definitions, TOTAL: total}})
