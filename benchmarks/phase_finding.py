"""Time and error of phase finding, beside qsppack's nonlinear Fourier transform."""

import time
import tracemalloc

import numpy as np
import qsppack
from scipy import fft, special

from qladder.estimators.qsp.phases import solve_walk
from qladder.estimators.qsp.spectral_factor import peak

DEGREES = (1_000, 10_000, 100_000)
ERROR_TARGET, SPEED_TARGET = 1e-10, 5
NEAR_ONE = 1 - 1e-4


def random_polynomial(degree):
    half = np.random.default_rng(degree).normal(size=degree // 2 + 1)
    return np.concatenate([half[:0:-1], half])


def oscillation(degree):
    """cos(t x), with t nearly the degree. It touches its peak at every one of its turns."""
    orders = np.abs(np.arange(-degree, degree + 1, 2))
    return special.jv(orders, degree - 12 * degree ** (1 / 3)) * (-1.0) ** (orders // 2)


def error(phases, target):
    """The largest miss at 32 angles, by plain 2x2 products in extended precision."""
    theta = np.random.default_rng(0).uniform(0, np.pi, 32).astype(np.longdouble)
    step, phases = np.exp(1j * theta), phases.astype(np.longdouble)
    left, right = np.cos(phases[0]) + 0 * step, 1j * np.sin(phases[0]) + 0 * step
    for cos, sin in zip(np.cos(phases[1:]), 1j * np.sin(phases[1:]), strict=True):
        left, right = left * step, right / step
        left, right = cos * left + sin * right, sin * left + cos * right
    frequencies = np.arange(1 - len(target), len(target), 2)
    exact = np.array([np.cos(each * frequencies) @ target for each in theta])
    return float(np.abs(left - exact).max())


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def run_qsppack(target):
    chebyshev = 2 * target[len(target) // 2 :]
    chebyshev[0] /= 2
    options = {"method": "NLFT", "N": 2 * fft.next_fast_len(16 * len(target))}
    return qsppack.solve(chebyshev, 0, options)[1]["value"]


def main():
    print("| Polynomial | Sup norm | Degree | CPU | Memory | Error | qsppack CPU | Speed-up |")
    print("|---|---|---|---|---|---|---|---|")
    errors, ratios = [], []
    cases = [(random_polynomial, 0.9), (random_polynomial, NEAR_ONE), (oscillation, NEAR_ONE)]
    for make, norm in cases:
        for degree in DEGREES:
            target = make(degree)
            target *= norm / peak(target, 400)
            walk, seconds = timed(solve_walk, target)
            tracemalloc.start()
            solve_walk(target)
            megabytes = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            errors.append(error(walk.phases, target))
            peer = "| |"
            # Nearer 1, qsppack's fixed grid would not reach a comparable error.
            if norm < NEAR_ONE:
                residual, peer_seconds = timed(run_qsppack, target)
                ratios += [peer_seconds / seconds] * (degree >= 10_000)
                peer = f"{peer_seconds:.2f} s (residual {residual:.0e}) | "
                peer += f"{peer_seconds / seconds:.0f} |"
            print(
                f"| {make.__name__.split('_')[0]} | {norm:g} | {degree:,} | {seconds:.3f} s | "
                f"{megabytes:.0f} MB | {errors[-1]:.0e} | {peer}",
                flush=True,
            )
    verdicts = {
        f"Error under {ERROR_TARGET:g}": max(errors) < ERROR_TARGET,
        f"At least {SPEED_TARGET} times faster from degree 10,000": min(ratios) >= SPEED_TARGET,
    }
    print(
        "", *(f"{name}: {'met' if met else 'MISSED'}" for name, met in verdicts.items()), sep="\n"
    )


if __name__ == "__main__":
    main()
