"""Ichawati and Prawoto 2022."""

from wabah.papers.comparison import Comparison, Paper, Row, Simulations, published, runs, stable_state, variant

MODEL = "seir_mask_reinfection"
_R0 = {0.85: "0.399", 0.75: "0.656", 0.65: "0.913", 0.55: "1.170", 0.40: "1.556", 0.20: "2.071"}
_ENDEMIC = {0.55: "0.1230", 0.40: "0.3018", 0.20: "0.4366"}
_PRINTED_SIGMA = 0.0000667


def paper() -> Paper:
    analysis, by_masks = published(MODEL), {u: variant(MODEL, u=u) for u in _R0}
    threshold = analysis.thresholds["u"]
    reproduction = [Row(f"R0 at u = {u}", printed, by_masks[u].R0) for u, printed in _R0.items()]
    reproduction += [Row("u at which R0 is 1", "0.62", threshold.value)] if threshold else []
    misprint = Row(
        "R0 at u = 0.65, with sigma as printed",
        _R0[0.65],
        variant(MODEL, sigma=_PRINTED_SIGMA).R0,
        "Table 3 prints sigma = 0.0000667, with a zero too many. All other rows use 0.000667.",
    )
    unsettled = "The paper takes this from a simulation, which comes down to the equilibrium slowly from above."
    endemic = [
        Row(f"Endemic I at u = {u}", size, stable_state(by_masks[u])["I"], unsettled) for u, size in _ENDEMIC.items()
    ]
    compartments = analysis.model.compartments
    return Paper(
        "ichawati",
        analysis,
        "The results hold once a misprint in the recovery rate is mended.",
        [
            Comparison("reproduction", "R0 by mask use", [*reproduction, misprint]),
            Comparison("endemic", "Endemic equilibria", endemic),
        ],
        [
            Simulations(
                "figure-2",
                "Figure 2 redrawn: with enough masks the infection dies out.",
                runs(MODEL, [{"u": u} for u in _R0 if u not in _ENDEMIC], 1000),
                compartments,
            ),
            Simulations(
                "figure-3",
                "Figure 3 redrawn: with fewer masks it stays.",
                runs(MODEL, [{"u": u} for u in _ENDEMIC], 1000),
                compartments,
            ),
        ],
        {"The equilibria at every level of mask use.": analysis.bifurcation("u")},
    )
