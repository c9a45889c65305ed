"""Pusawidjayanti and Wulan 2024."""

from wabah.papers.comparison import Comparison, Paper, Row, Simulations, published, runs, stable_state, variant

MODEL = "seaiqr"
_SUSCEPTIBLE = {0.38: "27865", 0.5: "21178", 0.7: "15127", 1.0: "10589"}


def paper() -> Paper:
    analysis, spreading = published(MODEL), variant(MODEL, alpha=5, nu=1e-5)
    susceptible = [
        Row(f"Disease-free S at nu = {nu:g}", printed, stable_state(variant(MODEL, nu=nu))["S"])
        for nu, printed in _SUSCEPTIBLE.items()
    ]
    added = [Row("R0", "", analysis.R0), Row("R0 at alpha = 5, nu = 0.00001", "", spreading.R0)]
    added += [Row(f"Stable endemic {name} there", "", size) for name, size in stable_state(spreading).items()]
    return Paper(
        "pusawidjayanti",
        analysis,
        "The equilibria are reproduced, but the published values leave no transmission for vaccination to stop.",
        [
            Comparison("disease-free", "The disease-free equilibrium by vaccination rate", susceptible),
            Comparison(
                "open-questions",
                "R0 and stability, which the paper leaves open",
                added,
                "Its alpha is as small as a rate for each pair of people, and is then divided by N again. The "
                "infection therefore dies out at the same pace whatever the vaccination rate. Its table calls d1 and "
                "d2 theta1 and theta2.",
            ),
        ],
        [
            Simulations(
                "figures-2-to-5",
                "Figures 2 to 5 redrawn. In the four infected compartments the lines lie on top of each other.",
                runs(MODEL, [{"nu": nu} for nu in _SUSCEPTIBLE], 60, step=0.25),
                analysis.model.compartments,
            )
        ],
    )
