import ast
import re
from functools import cache
from pathlib import Path
from string import Formatter

import pytest
import yaml

import wabah
from wabah.models.diseases import DISEASES
from wabah.models.loader import load_model, shipped
from wabah.report.language import translations

pytestmark = pytest.mark.xdist_group("translations")
PACKAGE = Path(wabah.__file__).parent


def literals(node, tree, line):
    """The texts that an argument can be: a literal, a choice of them, or a name last set to one."""
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return [node.value]
    if isinstance(node, ast.IfExp):
        return literals(node.body, tree, line) + literals(node.orelse, tree, line)
    if isinstance(node, ast.Name):
        set_to = [
            each
            for each in ast.walk(tree)
            if isinstance(each, ast.Assign) and each.lineno < line and ast.unparse(each.targets[0]) == node.id
        ]
        if set_to:
            last = max(set_to, key=lambda each: each.lineno)
            return literals(last.value, tree, last.lineno)
    return []


@cache
def all_calls():
    trees = {path: ast.parse(path.read_text("utf-8")) for path in sorted(PACKAGE.rglob("*.py"))}
    return [(path, tree, node) for path, tree in trees.items() for node in ast.walk(tree) if isinstance(node, ast.Call)]


@cache
def calls(function):
    return [
        (path, literals(node.args[0], tree, node.lineno))
        for path, tree, node in all_calls()
        if getattr(node.func, "id", None) == function and node.args
    ]


def notes_of_the_reader():
    """Its `Notes` makes them in `say` and `warn`."""
    return [
        literals(node.args[0], tree, node.lineno)
        for path, tree, node in all_calls()
        if getattr(node.func, "attr", None) in ("say", "warn") and path.is_relative_to(PACKAGE / "ingest")
    ]


def texts(function):
    return {text for _, found in calls(function) for text in found}


def fields(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name is not None}


@pytest.mark.parametrize("function", ["say", "Note", "ReadError", "UnsuitableError"])
def test_every_text_has_an_indonesian_translation(function):
    assert len(texts(function)) > 10
    assert sorted(texts(function) - translations("id").keys()) == []


def test_the_readers_notes_are_literals_and_are_translated():
    found = notes_of_the_reader()
    assert len(found) > 50 and all(found)
    assert sorted({text for each in found for text in each} - translations("id").keys()) == []


def test_the_apps_pages_are_translated_and_keep_no_unused_translation():
    pages = "".join(path.read_text("utf-8") for path in PACKAGE.glob("app/templates/*"))
    said = {text for _, text in re.findall(r"""say\((["'])(.+?)\1[,)]""", pages)}
    assert len(said) > 50 and sorted(said - translations("id").keys()) == []
    own = yaml.safe_load((PACKAGE / "report" / "translations" / "id" / "app.yaml").read_text("utf-8"))
    assert sorted(own.keys() - said - texts("say") - texts("Note") - set(map(str.capitalize, DISEASES))) == []


def test_the_report_only_says_literals_so_that_none_escapes_the_check():
    assert [path.name for path, found in calls("say") if not found] == []


def test_translations_keep_their_fields():
    assert [text for text, translated in translations("id").items() if fields(text) != fields(translated)] == []


def test_shipped_models_are_translated():
    models = [load_model(name) for name in shipped()]
    quantities = [each for model in models for each in (*model.parameters.values(), *model.initial.values())]
    wanted = {each.meaning for each in quantities} | {model.title for model in models}
    assert sorted(wanted - {""} - translations("id").keys()) == []


def test_the_report_keeps_no_translation_that_it_no_longer_uses():
    own = yaml.safe_load((PACKAGE / "report" / "translations" / "id" / "report.yaml").read_text("utf-8"))
    assert sorted(own.keys() - texts("say")) == []
