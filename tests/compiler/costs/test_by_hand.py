"""`resources` against the circuits that `compile` writes, gone through gate by gate."""

import json
import math
from collections import Counter
from functools import cache
from itertools import combinations

import pytest
from unitaries import flatten

import qladder

COUNTS = (9, 4, 1, 2)
PROBLEM = {"epsilon": 0.05, "strategy": "fused"}
PAIRS = {pair: 1e-5 * (1 + at) for at, pair in enumerate(combinations(range(5), 2))}
READOUT = {qubit: 0.01 * (1 + qubit) for qubit in range(5)}
SECONDS = {"one_qubit": 20e-9, "cz": 70e-9, "measure": 900e-9}


@pytest.fixture(scope="module")
def device(tmp_path_factory):
    @cache
    def written(one_qubit_error=0, cz_seconds=SECONDS["cz"]):
        path = tmp_path_factory.mktemp("device") / "device.json"
        content = {
            "couplers": [[*pair, error] for pair, error in PAIRS.items()],
            "one_qubit_error": one_qubit_error,
            "readout_error": READOUT,
            "durations": SECONDS | {"cz": cz_seconds},
        }
        path.write_text(json.dumps(content))
        return path

    return written


@cache
def compiled(device, power, cap=None):
    return qladder.compile(
        COUNTS, device=device, grover_power=power, max_grover_power=cap, **PROBLEM
    )


@cache
def counted(device, cap=None):
    return qladder.resources(COUNTS, device=device, max_grover_power=cap, **PROBLEM)


def gates(circuit):
    return list(flatten(circuit)[:-1].all_operations())


def critical_path(circuit):
    free = Counter()
    for op in gates(circuit):
        end = (
            max(free[q] for q in op.qubits) + SECONDS["cz" if len(op.qubits) == 2 else "one_qubit"]
        )
        for qubit in op.qubits:
            free[qubit] = end
    return max(free.values())


BY_HAND = {
    "seconds": lambda circuit: critical_path(circuit) + SECONDS["measure"],
    "two_qubit_gates": lambda circuit: sum(len(op.qubits) == 2 for op in gates(circuit)),
    "depth": lambda circuit: len(flatten(circuit)),
}


@pytest.mark.parametrize("key", BY_HAND)
def test_plain_sampling_costs_its_shots_times_each_circuit(key, device):
    cost, circuits = counted(device(), 0), compiled(device(), 0, 0).circuits
    expected = sum(x.shots * BY_HAND[key](c) for x, c in zip(cost.levels, circuits, strict=True))
    assert getattr(cost, key) == pytest.approx(expected, rel=1e-9)
    assert cost.shots == sum(level.calls for level in cost.levels)


@pytest.mark.parametrize("key", BY_HAND)
def test_every_two_calls_beyond_the_shots_cost_one_grover_step(key, device):
    cost, expected = counted(device(), 2), 0
    for at, level in enumerate(cost.levels):
        bare, once, twice = (BY_HAND[key](compiled(device(), k, 2).circuits[at]) for k in range(3))
        step = max(once - bare, twice - once)
        expected += level.shots * bare + (level.calls - level.shots) / 2 * step
    assert len(cost.levels) > 1 and cost.deepest.grover_power == 2
    assert getattr(cost, key) == pytest.approx(expected, rel=1e-5)


def deepest(device):
    cost = counted(device, 2).deepest
    result = compiled(device, cost.grover_power, 2)
    return cost, result.circuits[cost.level - 1], result.good[cost.level - 1]


def without_one_qubit_errors(circuit, good):
    pairs = [tuple(sorted(q.x for q in op.qubits)) for op in gates(circuit) if len(op.qubits) == 2]
    (measurement,) = circuit[-1]
    deciding = [q.x for q, bit in zip(measurement.qubits, good[0], strict=True) if bit != "x"]
    return math.prod([1 - PAIRS[pair] for pair in pairs] + [1 - READOUT[q] for q in deciding])


def test_the_deepest_circuit_is_the_deepest_that_a_run_may_ask_for(device):
    cost, circuit, _ = deepest(device())
    levels = enumerate(counted(device(), 2).levels)
    others = [compiled(device(), level.grover_power, 2).circuits[at] for at, level in levels]
    assert cost.depth == BY_HAND["depth"](circuit) == max(map(BY_HAND["depth"], others))


def test_fidelity_multiplies_each_couplers_own_error_and_the_deciding_readouts(device):
    cost, circuit, good = deepest(device())
    assert cost.fidelity == pytest.approx(without_one_qubit_errors(circuit, good), rel=1e-9)


def test_an_idle_qubit_loses_what_a_one_qubit_gate_does(device):
    cost, circuit, good = deepest(device(1e-4, SECONDS["one_qubit"]))
    places = 5 * (len(flatten(circuit)) - 1) - 2 * BY_HAND["two_qubit_gates"](circuit)
    expected = without_one_qubit_errors(circuit, good) * (1 - 1e-4) ** places
    assert cost.fidelity == pytest.approx(expected, rel=1e-4)


def test_idle_time_follows_the_critical_path_when_two_qubit_gates_are_slow(device):
    cost, circuit, good = deepest(device(1e-4))
    busy = 2 * SECONDS["cz"] * BY_HAND["two_qubit_gates"](circuit)
    places = (5 * critical_path(circuit) - busy) / SECONDS["one_qubit"]
    loss = math.log(without_one_qubit_errors(circuit, good) / cost.fidelity)
    assert loss == pytest.approx(1e-4 * places, rel=0.1)


def test_an_assumed_oracle_adds_its_time_and_its_errors_to_every_query(device):
    free, dear = (
        qladder.resources(outcomes=4, device=device(), oracle_cost=cost, **PROBLEM)
        for cost in ((0, 0, 0), (50, 0, 40))
    )
    # The two kinds of moment are taken to alternate, and each gate to have the median error.
    moment = (SECONDS["one_qubit"] + SECONDS["cz"]) / 2
    assert dear.seconds - free.seconds == pytest.approx(free.queries * 40 * moment, rel=1e-6)
    assert dear.deepest.level == free.deepest.level
    kept = (1 - 5.5e-5) ** (50 * dear.deepest.queries)
    assert dear.deepest.fidelity == pytest.approx(kept * free.deepest.fidelity, rel=1e-9)
