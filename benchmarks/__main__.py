"""Measure speed beside peers, in one run: `python -m benchmarks [PART ...]`. Exits 1 if a target is missed."""

import argparse
import sys

from benchmarks.speed import app, released, sampling, scaling, stochastic, trajectories

RATIOS = {
    "released": released.measure,
    "sampling": sampling.measure,
    "stochastic": stochastic.measure,
    "trajectories": trajectories.measure,
    "scaling": scaling.measure,
    "app": app.measure,
}
PARTS = [*RATIOS, "guides"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    met = True
    print("| Work | wabah | Against | Ratio | Target |\n|---|---|---|---|---|")
    for ratio in (ratio for name, measure in RATIOS.items() if name in parts for ratio in measure()):
        target = f"{'at most' if ratio.at_most else 'at least'} {ratio.target:g}{'' if ratio.met else ': MISSED'}"
        value = f"{ratio.value:.2f}" if ratio.value < 20 else f"{ratio.value:,.0f}"
        print(f"| {ratio.work} | {ratio.ours} | {ratio.peer} | {value} | {target} |", flush=True)
        met &= ratio.met
    for line in scaling.guides() if "guides" in parts else ():
        print(line, flush=True)
    sys.exit(not met)


if __name__ == "__main__":
    main()
