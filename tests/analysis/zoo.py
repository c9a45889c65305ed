"""Textbook models that are not shipped, written as a user would."""

from pathlib import Path

import yaml

from wabah.models.loader import load_model
from wabah.models.schema import Model


def declare(folder: Path, compartments: str, infected: str, flows: list[str], parameters: dict, **more) -> Model:
    """Flows are written `from > to: rate`, with `>>` for new infections."""
    declared = {}
    for number, line in enumerate(flows):
        ends, rate = line.split(":")
        source, target = (end.strip() or None for end in ends.replace(">>", ">").split(">"))
        declared[f"flow{number}"] = {"from": source, "to": target, "rate": rate, "new_infections": ">>" in ends}
    document = {"compartments": compartments.split(), "infected": infected.split(), "flows": declared}
    path = folder / "mine.yaml"
    path.write_text(yaml.safe_dump({**document, "parameters": parameters, **more}, sort_keys=False))
    return load_model(path)


def deaths(compartments: str, rate: str = "mu", to: str = "") -> list[str]:
    return [f"{name} > {to}: {rate} * {name}" for name in compartments.split()]


SIR = ["S >> I: beta * S * I / N", "I > R: gamma * I"]
BASE = {"beta": 0.5, "gamma": 0.2}
VITAL = {**BASE, "mu": 0.01}
FRACTIONS = {"units": "fractions"}

ZOO = {
    "sis": (("S I", "I", ["S >> I: beta * S * I / N", "I > S: gamma * I"], BASE), {}),
    "si": (("S I", "I", ["S >> I: beta * S * I / N"], {"beta": 0.5}), {}),
    "mass_action": (
        ("S I R", "I", ["S >> I: beta * S * I", "I > R: gamma * I"], {"beta": 0.0005, "gamma": 0.2}),
        {"initial": {"S": 900, "I": 10, "R": 90}},
    ),
    "births_by_head": (("S I R", "I", [*SIR, "> S: mu * N", *deaths("S I R")], VITAL), {}),
    "fatal": (("S I R", "I", [*SIR, "> S: mu * N", *deaths("S I R"), "I >: 0.05 * I"], VITAL), {}),
    "growing": (
        ("S I R", "I", [*SIR, "> S: b * N", "S > R: nu * S", *deaths("S I R")], {**VITAL, "b": 0.03, "nu": 0.01}),
        {},
    ),
    "emigration": (("S I R", "I", [*SIR, *deaths("S I R")], VITAL), {}),
    "campaign": (("S I R", "I", [*SIR, "S > R: nu * S"], {**BASE, "nu": 0.01}), {}),
    "imported": (("S I R", "I", [*SIR, "R > S: 0.01 * R", "S > I: 1e-5 * S"], BASE), {}),
    "counted_deaths": (
        ("S I R D", "I", [*SIR, "> S: 10", *deaths("S I R", to="D"), "I > D: d * I"], {**VITAL, "d": 0.04}),
        {"definitions": {"N": "S + I + R"}},
    ),
    "saturating": (
        (
            "S I R",
            "I",
            ["S >> I: beta * S * I / (1 + a * I)", "I > R: gamma * I", "> S: mu", *deaths("S I R")],
            {**VITAL, "a": 7},
        ),
        FRACTIONS,
    ),
    "media": (
        ("S I", "I", ["S >> I: beta * exp(-a * I) * S * I", "I > S: gamma * I"], {**BASE, "a": 3}),
        FRACTIONS,
    ),
    "saturated_treatment": (
        (
            "S I",
            "I",
            ["S >> I: beta * S * I", "I > S: gamma * I + r * I / (1 + k * I)"],
            {"beta": 0.9, "gamma": 0.1, "r": 1, "k": 10},
        ),
        FRACTIONS,
    ),
    "hospital_beds": (
        (
            "S I",
            "I",
            ["S >> I: beta * S * I", "I > S: gamma * I + min(r * I, k)"],
            {"beta": 0.9, "gamma": 0.1, "r": 1, "k": 0.05},
        ),
        FRACTIONS,
    ),
    "logistic": (
        (
            "S I",
            "I",
            ["> S: r * S", "S >: r * S * S / K", "S >> I: beta * S * I", "I >: gamma * I"],
            {"beta": 0.001, "gamma": 0.2, "r": 0.1, "K": 1000},
        ),
        {"initial": {"S": 10}},
    ),
    "vector_host": (
        (
            "S I R Sv Iv",
            "I Iv",
            [
                *("S >> I: a * b * S * Iv / N", "Sv >> Iv: a * c * Sv * I / N", "I > R: gamma * I"),
                *("> S: mu * N", "> Sv: m * g * N", *deaths("S I R"), *deaths("Sv Iv", "g")),
            ],
            {"a": 0.5, "b": 0.4, "c": 0.6, "gamma": 0.2, "mu": 4e-5, "g": 0.1, "m": 2},
        ),
        {"definitions": {"N": "S + I + R"}},
    ),
    "two_strains": (
        (
            "S I1 I2 R",
            "I1 I2",
            [
                *("S >> I1: b1 * S * I1", "S >> I2: b2 * S * I2", "I1 > R: gamma * I1", "I2 > R: gamma * I2"),
                *("> S: mu", *deaths("S I1 I2 R")),
            ],
            {"b1": 0.5, "b2": 0.4, "gamma": 0.2, "mu": 0.01},
        ),
        FRACTIONS,
    ),
    "age_groups": (
        (
            "S1 S2 I1 I2",
            "I1 I2",
            [
                *("S1 >> I1: S1 * (b11 * I1 + b12 * I2) / N", "S2 >> I2: S2 * (b21 * I1 + b22 * I2) / N"),
                *("I1 > S1: gamma * I1", "I2 > S2: gamma * I2"),
            ],
            {"b11": 0.9, "b12": 0.2, "b21": 0.3, "b22": 0.4, "gamma": 0.2},
        ),
        {"initial": {"S2": "0.7 * N"}},
    ),
    "cholera": (
        (
            "S I R B",
            "I B",
            [
                *("S >> I: beta * S * B / (K + B)", "I > R: gamma * I", "> B: xi * I", "B >: d * B"),
                *("> S: mu * N", *deaths("S I R")),
            ],
            {**VITAL, "K": 1e7, "xi": 10, "d": 0.3},
        ),
        {"definitions": {"N": "S + I + R"}},
    ),
}


def specimen(folder: Path, name: str) -> Model:
    arguments, more = ZOO[name]
    return declare(folder, *arguments, **more)
