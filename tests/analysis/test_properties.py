"""What must hold for every shipped model at any parameter values, against equations written out by hand."""

import numpy as np
import pytest
from scipy.integrate import odeint

from wabah import load_model, simulate
from wabah.analysis.choices import chosen
from wabah.analysis.equilibria.search import equilibria, equilibria_along
from wabah.analysis.equilibria.stability import sign_changes
from wabah.analysis.reproduction.formula import r0_formula
from wabah.analysis.reproduction.number import r0
from wabah.analysis.setting import of_draws
from wabah.models.expression import parse
from wabah.models.loader import shipped

DRAWS = 6


def sir(S, I, R, beta, gamma):  # noqa: E741
    infections = beta * S * I / (S + I + R)
    return [-infections, infections - gamma * I, gamma * I]


def seirs(S, E, I, R, beta, sigma, gamma, omega=0):  # noqa: E741
    infections = beta * S * I / (S + E + I + R)
    return [omega * R - infections, infections - sigma * E, sigma * E - gamma * I, gamma * I - omega * R]


def sir_vaccination(S, I, R, mu, beta, alpha, gamma, delta, tau):  # noqa: E741
    infections = beta * (1 - delta * gamma) * I * S
    return [mu - infections - mu * S, infections + tau * I * R - (alpha + mu) * I, alpha * I - mu * R - tau * I * R]


def seir_masks(S1, S2, E, I, R, mu, beta, delta, sigma, rho, mu1, mu2, again=0):  # noqa: E741
    return [
        (1 - rho) * mu + mu2 * S2 - (mu + mu1) * S1 - beta * S1 * I,
        mu1 * S1 - (mu + mu2) * S2,
        beta * S1 * I + again * R * I - (mu + delta) * E,
        delta * E - (mu + sigma) * I,
        sigma * I + rho * mu - mu * R - again * R * I,
    ]


def seaiqr(S, E, A, I, Q, R, p, mu, alpha, sigma1, sigma2, sigma3, d1, d2, delta, beta, b1, b2, omega, nu):  # noqa: E741
    infections = alpha * S * (sigma1 * E + sigma2 * I + sigma3 * A) / (S + E + A + I + Q + R)
    return [
        p - infections - (nu + mu) * S,
        infections - (d1 + d2 + omega + mu) * E,
        d1 * E - (b1 + mu) * A,
        d2 * E - (b2 + mu + delta) * I,
        b1 * A + omega * E + b2 * I - (mu + beta) * Q,
        nu * S + beta * Q - mu * R,
    ]


def sveiaqr(*state, mu, beta_i, beta_a, rho, omega, sigma, epsilon, p, tau, alpha1, alpha2, theta, gamma):
    s, sm, v, e, i, im, a, am, q, r = state
    force = beta_a * a + beta_i * i
    return [
        mu + alpha2 * sm - (mu + alpha1 + rho + force) * s,
        alpha1 * s - (mu + alpha2 + rho + force) * sm,
        rho * (s + sm) - (mu + epsilon) * v - omega * (a + i) * v,
        force * (s + sm) + omega * (a + i) * v - (mu + sigma) * e,
        (1 - p) * sigma * e + alpha2 * im - (mu + alpha1 + tau) * i,
        alpha1 * i - (mu + alpha2 + tau) * im,
        p * sigma * e + alpha2 * am - (mu + alpha1 + theta) * a,
        alpha1 * a - (mu + alpha2 + theta) * am,
        tau * (i + im) - (mu + gamma) * q,
        theta * (a + am) + epsilon * v + gamma * q - mu * r,
    ]


BY_HAND = {
    "sir": sir,
    "seir": seirs,
    "seirs": seirs,
    "sir_vaccination": sir_vaccination,
    "seir_mask_reinfection": lambda *state, u, **p: seir_masks(
        *state, mu1=u, mu2=1 - u, again=p["beta"] * (1 - u), **p
    ),
    "seir_mask_vaccination": seir_masks,
    "seaiqr": seaiqr,
    "sveiaqr_mask": sveiaqr,
}


def random_parameters(model):
    """Rates over three orders of magnitude, with transmission scaled to put R0 on alternate sides of 1."""
    rng = np.random.default_rng(list(model.name.encode()))
    for draw in range(DRAWS):
        values = {
            name: rng.uniform(0.02, 0.98) if quantity.limits[1] == 1 else 10 ** rng.uniform(-3, 0)
            for name, quantity in model.parameters.items()
        }
        factor = rng.uniform(1.05, 4) ** (-1) ** draw / r0(chosen(model, parameters=values))[0]
        yield values | {name: values[name] * factor for name in model.transmission}


@pytest.fixture(params=shipped())
def model(request):
    return load_model(request.param)


def test_a_simulation_follows_the_equations(model):
    values = next(random_parameters(model))
    sizes = simulate(model, parameters=values, until=200, step=5)[list(model.compartments)].to_numpy()
    total, times = sizes[0].sum(), np.arange(0, 201, 5)
    right = odeint(lambda state, _: BY_HAND[model.name](*state, **values), sizes[0], times, rtol=1e-11, atol=1e-16)
    np.testing.assert_allclose(sizes, right, rtol=1e-5, atol=1e-9 * total)


def test_equilibria_are_at_rest_and_r0_decides_stability(model):
    for draw, values in enumerate(random_parameters(model)):
        setting = chosen(model, parameters=values)
        found, search = equilibria(setting)
        assert search == "exact"
        assert (found[0].kind, found[0].stable) == ("disease-free", r0(setting)[0] < 1)
        assert found[0].stable == (draw % 2 == 1)
        for each in found:
            state = np.array(list(each.state.values()))
            assert state.min() >= 0
            assert BY_HAND[model.name](*state, **values) == pytest.approx(0 * state, abs=1e-11 * state.sum())
            assert sign_changes(each.routh_hurwitz) == sum(value.real > 0 for value in each.eigenvalues)
        (numerical,) = equilibria_along(setting, starts=200)
        assert [each.state for each in numerical] == [pytest.approx(each.state, rel=1e-6) for each in found]


def test_r0_is_proportional_to_transmission_and_follows_its_formula(model):
    formula = parse(r0_formula(chosen(model)).text)
    sets = list(random_parameters(model))
    draws = {name: np.array([values[name] for values in sets]) for name in model.parameters}
    total = chosen(model).total
    numbers = r0(of_draws(model, draws, total))
    assert numbers == pytest.approx(formula.evaluate(draws), rel=1e-9)
    lowered = draws | {name: 0.7 * draws[name] for name in model.transmission}
    assert r0(of_draws(model, lowered, total)) == pytest.approx(0.7 * numbers)
