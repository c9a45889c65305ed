"""Azis et al. 2023."""

from wabah.analysis.simulation import simulate
from wabah.papers.batanghari import MODEL, published_forecast
from wabah.papers.comparison import Comparison, Paper, Row, Simulations, published, stable_state
from wabah.scoring import metrics

_FIRST_STEP = {
    "S": ("0.979498204", "The worked line uses gamma = 0.70, not 0.65, and its result follows from neither."),
    "I": ("0.000175545", "The worked line uses another start, and gamma = 0.70, alpha = 0.2 and tau = 0.1."),
    "R": ("0.000046", "The worked line uses another start, and alpha = 0.2 and tau = 0.1."),
}


def paper() -> Paper:
    analysis, bistable = published(MODEL), published(MODEL, tau=1)
    steps = simulate(MODEL, preset="published", until=100, discrete=True)
    equilibrium = [
        Row(f"Disease-free {name}", size, stable_state(analysis)[name]) for name, size in zip("SIR", "100", strict=True)
    ]
    first_step = [Row(name, printed, steps[name].iloc[1], why) for name, (printed, why) in _FIRST_STEP.items()]
    endemic = [
        Row(f"{name} at the {each.stability} endemic point", "", size)
        for each in bistable.equilibria
        if each.kind == "endemic"
        for name, size in each.state.items()
    ]
    return Paper(
        "azis",
        analysis,
        "The forecast is reproduced, but its error is six times that printed. An endemic point can be unstable.",
        [
            Comparison("equilibrium", "R0 and the equilibrium", [Row("R0", "", analysis.R0), *equilibrium]),
            Comparison("first-step", "The worked first step", first_step),
            _forecast_table(),
            Comparison(
                "endemic",
                "Endemic points with tau = 1",
                [Row("R0", "", bistable.R0), *endemic],
                "The paper concludes that an endemic point is always stable; its proof puts absolute values around "
                "differences that can be negative. With more reinfection there are two such points although R0 is "
                "under 1, and one is unstable.",
            ),
        ],
        [
            Simulations(
                "figure-4",
                "Figure 4 redrawn, with the solution of the differential equations beside the paper's monthly steps.",
                {"one step a month": steps, "differential equations": simulate(MODEL, preset="published", until=100)},
                "SIR",
            )
        ],
        {"The backward bifurcation at tau = 1, which the paper does not show.": bistable.bifurcation("beta")},
    )


def _forecast_table() -> Comparison:
    forecast = published_forecast()
    observed, printed = forecast["observed"].to_numpy(), forecast["printed"].to_numpy()
    gap = "Within 0.013 of a case. The paper does not give its rounding; steps 25 to 29 are the ones that match."
    months = [
        Row(
            f"Cases in {month['date']:%B %Y} (observed: {month['observed']:g})",
            str(month["printed"]),
            month["recomputed"],
            gap,
        )
        for month in forecast.to_dict("records")
    ]
    error = abs(printed - observed).mean()
    misreading = (
        "The paper divides the MAE by the sum of its five predictions. MAPE is the mean of each error over its "
        "observed count, which falls in Lewis's band 'good', not 'highly accurate'."
    )
    scores = [
        Row("MAE of the printed forecast", "1.3988", error),
        Row("MAPE of the printed forecast (%)", "2.8", metrics.percentage_error(printed, observed).mean(), misreading),
        Row("MAE over the sum of the predictions (%)", "2.8", 100 * error / printed.sum()),
    ]
    return Comparison("table-3", "Table 3: the Batanghari forecast", [*months, *scores])
