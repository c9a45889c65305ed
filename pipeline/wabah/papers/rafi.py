"""Rafi and Waluya 2022."""

from collections.abc import Iterator

from wabah.papers.comparison import Comparison, Paper, Row, Simulations, label, published, runs, stable_state, variant

MODEL = "seir_mask_vaccination"
_COMPARTMENTS = ("S1", "S2", "E", "I")
# By rho, mu1 and mu2: the paper's threshold quantity, then its equilibrium.
_TABLE_4 = {
    (0.9, 0.6, 0.4): "0.956 0.0407 0.0592 0 0",
    (0.9, 0.4, 0.6): "0.960 0.0604 0.0395 0 0",
    (0.9, 0.5, 0.5): "0.959 0.0506 0.0493 0 0",
}
_TABLE_5 = {
    (0.1, 0.6, 0.4): "1.011 0.2988 0.4346 0.0097 0.0174",
    (0.1, 0.4, 0.6): "1.041 0.2988 0.1951 0.0238 0.0424",
    (0.1, 0.5, 0.5): "1.025 0.2988 0.2915 0.0182 0.0323",
}
_ANOTHER_QUANTITY = (
    "The paper's R0 is a rearranged condition for endemic I to be positive. It crosses 1 where R0 does, "
    "but does not count secondary infections."
)


def paper() -> Paper:
    free, endemic = ([_case(key) for key in table] for table in (_TABLE_4, _TABLE_5))
    return Paper(
        "rafi",
        published(MODEL),
        "Both tables are reproduced, but what the paper calls R0 is another quantity, here named paper_threshold.",
        [
            Comparison("table-4", "Table 4: disease-free equilibria", list(_rows(_TABLE_4))),
            Comparison("table-5", "Table 5: endemic equilibria", list(_rows(_TABLE_5))),
        ],
        [
            Simulations(
                "figure-2", "Figures 2.1 to 2.3 redrawn: most are vaccinated.", runs(MODEL, free, 500), _COMPARTMENTS
            ),
            Simulations(
                "figure-3",
                "Figures 3.1 to 3.3 and 5 redrawn: few are vaccinated.",
                runs(MODEL, endemic, 1000),
                _COMPARTMENTS,
            ),
            Simulations(
                "figure-4",
                "Figure 4 redrawn: high and low vaccination.",
                runs(MODEL, [{"rho": 0.9}, {"rho": 0.1}], 1000),
                ("E", "I"),
            ),
        ],
    )


def _case(key: tuple[float, float, float]) -> dict[str, float]:
    return dict(zip(("rho", "mu1", "mu2"), key, strict=True))


def _rows(table: dict[tuple[float, float, float], str]) -> Iterator[Row]:
    for key, line in table.items():
        analysis, case = variant(MODEL, **_case(key)), label(_case(key))
        threshold, *state = line.split()
        yield Row(f"R0 at {case}", threshold, analysis.R0, _ANOTHER_QUANTITY)
        yield Row(f"paper_threshold at {case}", threshold, analysis.derived["paper_threshold"])
        for name, printed in zip(_COMPARTMENTS, state, strict=True):
            yield Row(f"{name} at {case}", printed, stable_state(analysis)[name])
