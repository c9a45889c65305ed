"""Manaqib et al. 2024."""

from wabah.analysis.summary import Analysis
from wabah.papers.comparison import (
    Comparison,
    Paper,
    Row,
    Simulations,
    Variant,
    label,
    published,
    runs,
    stable_state,
    variant,
)

MODEL = "sveiaqr_mask"
_ENDEMIC_CASE = {"beta_i": 0.4, "alpha1": 0.15, "alpha2": 0.85}
_DISEASE_FREE = "0.7068273190 0.2586099435 0.3695307600 0.05538329947 0 0 0 0 0 0 0.3164759971"
_ENDEMIC = (
    "1.923265537 0.2794188389 0.04718463754 0.02867538272 0.02881780516 0.02931591051 0.004645944613 0.01329269082 "
    "0.001983278914 0.03399075882 0.5326747522"
)
_TABLE_4 = {
    (0, 0): "1.511788771",
    (1, 1): "0.8010993784",
    (1, 0): "0.1701863507",
    (0.15, 0.85): "1.310548408",
    (0.9, 0.1): "0.3043465927",
}
_TABLE_5 = {
    0: "1.122491704",
    0.02: "0.4346146753",
    0.04: "0.2708344306",
    0.06: "0.1974157000",
    0.08: "0.1557456099",
    0.1: "0.1288915518",
}
_TABLE_6 = {
    "beta_a": "0.5428104680",
    "alpha1": "-0.5320421745",
    "beta_i": "0.4547213333",
    "theta": "-0.4272504996",
    "alpha2": "0.4045302123",
    "rho": "-0.3693910976",
    "tau": "-0.3550224068",
    "mu": "0.2213470644",
    "p": "0.2131174651",
    "sigma": "0.05992949450",
    "omega": "0.002468198436",
    "epsilon": "-0.002100594393",
}


def paper() -> Paper:
    analysis = published(MODEL)
    masks: list[dict[str, float]] = [{"alpha1": on, "alpha2": off} for on, off in _TABLE_4]
    vaccination = [{"rho": rho} for rho in _TABLE_5]
    by_masks = analysis.sweep({"alpha1": [on for on, _ in _TABLE_4], "alpha2": [off for _, off in _TABLE_4]})
    diagonal = by_masks["R0"].to_numpy().reshape(len(masks), -1).diagonal()
    by_vaccination = analysis.sweep({"rho": list(_TABLE_5)})["R0"]
    endemic_count = Row(
        "Endemic equilibria while R0 is under 1",
        "2",
        sum(each.kind == "endemic" for each in analysis.equilibria),
        "The conclusions speak of two. At the paper's values an exact search finds none that is feasible.",
    )
    return Paper(
        "manaqib",
        analysis,
        "Every table is reproduced to eight decimals, once five rounded parameters are taken as exact fractions.",
        [
            Comparison(
                "disease-free",
                "The disease-free case",
                [*_case_rows(analysis, _DISEASE_FREE), endemic_count],
                "Table 2 rounds omega = 1/120, sigma = 1/5.1, epsilon = gamma = 1/14 and theta = 1/7. The scaled "
                "equation for S drops the factor S from its infection term; the results need it.",
            ),
            Comparison(
                "endemic",
                f"The endemic case: {label(_ENDEMIC_CASE)}",
                _case_rows(variant(MODEL, **_ENDEMIC_CASE), _ENDEMIC),
            ),
            Comparison(
                "table-4",
                "Table 4: masks",
                [
                    Row(f"R0 at {label(case)}", printed, r0)
                    for case, printed, r0 in zip(masks, _TABLE_4.values(), diagonal, strict=True)
                ],
            ),
            Comparison(
                "table-5",
                "Table 5: vaccination",
                [
                    Row(f"R0 at rho = {rho}", _TABLE_5[rho], r0)
                    for rho, r0 in zip(_TABLE_5, by_vaccination, strict=True)
                ],
            ),
            Comparison(
                "table-6",
                "Table 6: sensitivity indices",
                [Row(name, printed, analysis.sensitivity[name]) for name, printed in _TABLE_6.items()],
            ),
        ],
        [
            Simulations(
                "figures-2-and-3",
                "Figures 2 and 3 redrawn: the disease-free and the endemic case.",
                runs(MODEL, [{}, _ENDEMIC_CASE], 400),
                analysis.model.compartments,
            ),
            Simulations("figure-4", "Figure 4 redrawn: masks.", runs(MODEL, masks, 200), ("I", "Im", "A", "Am")),
            Simulations("figure-5", "Figure 5 redrawn: vaccination.", runs(MODEL, vaccination, 200), ("I", "A")),
        ],
    )


def _case_rows(analysis: Analysis | Variant, printed: str) -> list[Row]:
    computed = {"R0": analysis.R0, **stable_state(analysis)}
    return [Row(name, text, computed[name]) for name, text in zip(computed, printed.split(), strict=True)]
