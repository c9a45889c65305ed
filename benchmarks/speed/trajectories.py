"""1,000 trajectories of `sveiaqr_mask`, every compartment on each of 365 days, against `solve_ivp` in a loop."""

import numpy as np
from scipy.integrate import solve_ivp

import wabah
from benchmarks.speed import Ratio, timed
from wabah.models.values import parameter_values
from wabah.ode.problem import Problem
from wabah.ode.simulator import Simulator

DRAWS, DAYS, CHECKED = 1000, np.arange(1.0, 366), 20
NAMES = ["mu", "beta_i", "beta_a", "rho", "omega", "sigma", "epsilon", "p", "tau", "alpha1", "alpha2", "theta", "gamma"]


def slopes(_, state, mu, beta_i, beta_a, rho, omega, sigma, epsilon, p, tau, alpha1, alpha2, theta, gamma):
    s, sm, v, e, i, im, a, am, q, r = state.tolist()
    force, breakthrough = beta_a * a + beta_i * i, omega * (a + i) * v
    return [
        mu + alpha2 * sm - (mu + alpha1 + rho + force) * s,
        alpha1 * s - (mu + alpha2 + rho + force) * sm,
        rho * (s + sm) - (mu + epsilon) * v - breakthrough,
        force * (s + sm) + breakthrough - (mu + sigma) * e,
        (1 - p) * sigma * e + alpha2 * im - (mu + alpha1 + tau) * i,
        alpha1 * i - (mu + alpha2 + tau) * im,
        p * sigma * e + alpha2 * am - (mu + alpha1 + theta) * a,
        alpha1 * a - (mu + alpha2 + theta) * am,
        tau * (i + im) - (mu + gamma) * q,
        theta * (a + am) + epsilon * v + gamma * q - mu * r,
    ]


def measure():
    model, rng = wabah.load_model("sveiaqr_mask"), np.random.default_rng(0)
    published, start = parameter_values(model, "published"), model.presets["published"].initial
    draws = {name: value * rng.uniform(0.8, 1.2, DRAWS) for name, value in published.items()}
    rows, first = np.array([draws[name] for name in NAMES]).T.tolist(), [start[name] for name in model.compartments]
    simulator = Simulator(model)

    def ours():
        return simulator.run(Problem(draws, start, np.ones(len(DAYS))), model.compartments)

    def peer(count, method, rtol):
        options = {"method": method, "t_eval": DAYS, "rtol": rtol, "atol": rtol * 1e-9}
        return np.array([solve_ivp(slopes, (0, DAYS[-1]), first, args=row, **options).y for row in rows[:count]])

    truth = peer(CHECKED, "DOP853", 1e-12)
    error = np.abs(np.stack([values[:CHECKED] for values in ours().outputs.values()], axis=1) / truth - 1).max()
    seconds = min(timed(ours)[0] for _ in range(10))
    # solve_ivp's default method, at the loosest tolerance that is as accurate.
    rtol = next(
        rtol for rtol in 10 ** -np.arange(3, 12, 0.25) if np.abs(peer(CHECKED, "RK45", rtol) / truth - 1).max() <= error
    )
    peer_seconds, _ = timed(lambda: peer(DRAWS, "RK45", rtol))
    work = f"1,000 trajectories, relative error {error:.0e}"
    yield Ratio(work, f"{1000 * seconds:.0f} ms", f"solve_ivp: {peer_seconds:.1f} s", peer_seconds / seconds, 300)
