"""All that either release offered is still offered."""

import pickle
import traceback

import pytest
from tests.compatibility import surface

import wabah
from wabah.config.schema import Config
from wabah.models import diseases
from wabah.models.groups.declaration import Declaration

# Left out, `drift` now fits the model as declared, as before, and forecasts with drift, which scores far better.
NEW_DEFAULTS = {"datasets.models.drift": "null", "forecast --drift": "None"}


def test_every_call_binds_as_it_did(released):
    now = surface.signatures()
    for name, parameters in released["signatures"].items():
        positional = [each for each in parameters if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert [each for each in now[name] if each in parameters] == parameters, name
        assert [each for each in now[name] if each not in parameters and each[2] == "required"] == [], name


def test_results_have_the_attributes_that_they_had(released):
    assert lost(released["attributes"], surface.attributes()) == {}


def test_shipped_models_and_diseases_keep_their_names(released):
    assert lost(released["shipped"], surface.models(released["shipped"])) == {}
    assert [diseases.find(name).name for name in released["diseases"]["names"]] == released["diseases"]["names"]


@pytest.mark.parametrize("part", ["commands", "config", "model"])
def test_every_flag_and_key_keeps_its_default_and_its_choices(released, part):
    now = surface.commands() if part == "commands" else surface.keys({"config": Config, "model": Declaration}[part])
    for name, was in released[part].items():
        expected = was | {"default": NEW_DEFAULTS.get(name, was["default"])}
        assert now[name] | {"choices": [each for each in now[name]["choices"] if each in was["choices"]]} == expected


def test_no_new_flag_or_key_is_required(released):
    now = {"commands": surface.commands(), "config": surface.keys(Config), "model": surface.keys(Declaration)}
    for part, separator in (("commands", " "), ("config", "."), ("model", ".")):
        owners = {owner_of(name, separator) for name in released[part]}
        new = [name for name in now[part].keys() - released[part].keys() if owner_of(name, separator) in owners]
        assert [name for name in new if now[part][name]["default"] == "required"] == []


def test_the_error_goes_by_its_public_name_and_crosses_processes():
    error = pickle.loads(pickle.dumps(wabah.WabahError("Two\nlines.")))
    assert type(error) is wabah.WabahError
    assert traceback.format_exception_only(error) == ["wabah.WabahError: Two lines.\n"]


def owner_of(name, separator):
    """The command of a flag, or the key that holds another."""
    return name.partition(" ")[0] if separator == " " else name.rpartition(".")[0]


def lost(was, now):
    return {name: gone for name, entries in was.items() if (gone := set(entries) - set(now[name]))}
