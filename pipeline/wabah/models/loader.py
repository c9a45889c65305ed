"""Find a model by name or path, and load it."""

from pathlib import Path

from wabah import yamlfile
from wabah.errors import WabahError, suggest
from wabah.models import checks
from wabah.models.schema import Model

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


def load_model(model: str | Path | Model) -> Model:
    """A shipped model by its name, or your own by the path of its YAML file."""
    if isinstance(model, Model):
        return model
    path = locate(model)
    declared = yamlfile.validate(Model, {"name": path.stem, **yamlfile.load(path)}, path)
    with checks.at(path):
        checks.check(declared)
    return declared
