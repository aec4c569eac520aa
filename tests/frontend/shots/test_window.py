"""The window estimator's one real shot a level."""

import json

import cirq
import pytest
import qsimcirq
from qiskit_aer.primitives import SamplerV2 as AerSampler
from samplers import Batching, Expected
from scipy.stats import entropy

import qladder
from qladder.hardware.samplers import engine

WINDOW = {"strategy": "fused", "estimator": "window"}
# An honest run misses about once in a million.
SURE = WINDOW | {"confidence": 1 - 1e-6, "epsilon": 0.2}


@pytest.mark.parametrize(
    ("sampler", "device"), [(qsimcirq.QSimSimulator(), "willow"), (AerSampler(), None)]
)
def test_one_shot_a_level_gives_the_entropy(sampler, device):
    result = qladder.estimate([9, 1], sampler=sampler, device=device, force=True, **SURE)
    assert result.interval[0] <= entropy([9, 1]) <= result.interval[1]
    assert result.interval[1] - result.interval[0] <= 0.4
    assert [level.shots for level in result.levels] == [1] * len(result.levels)
    assert (result.estimator, result.mitigated) == ("window", None)


def test_several_levels_go_in_one_job_and_cost_what_was_counted():
    sampler, weights = Batching(), [5, 2, 1, 1]
    sampler.run_sweep = cirq.ZerosSampler().run_sweep
    result = qladder.estimate(weights, sampler=sampler, **WINDOW)
    assert sampler.batches == [(result.shots, result.shots)] and result.shots > 1
    assert result.queries == qladder.resources(weights, **WINDOW).queries


def test_each_run_has_its_own_dither_and_keeps_it_in_the_journal(tmp_path):
    def run(name, sampler):
        result = qladder.estimate([9, 1], sampler=sampler, journal=tmp_path / name, **WINDOW)
        _, kept, batch = map(json.loads, (tmp_path / name).read_text().splitlines())
        assert batch["circuit"] == "level 1, window"
        return result.estimate, kept["blueprint"]["levels"][0]["dither"]

    first, second = run("a", cirq.Simulator()), run("b", cirq.Simulator())
    assert first[1] != second[1] and run("a", Expected({1: LookupError()})) == first
    with pytest.raises(qladder.QladderError, match="another run, with estimator='window'"):
        qladder.estimate([9, 1], strategy="fused", sampler=Expected(), journal=tmp_path / "a")


def test_a_good_enough_device_needs_no_force():
    edges = [(a, b, 1e-6) for a in range(8) for b in range(a)]
    result = qladder.estimate([9, 1], sampler=Expected(), device=edges, **WINDOW)
    assert result.fidelity > 0.99 and not result.warnings


def test_a_noisy_device_is_refused_with_a_way_out_or_forced_with_a_warning():
    run = {"source": [9, 1], "backend": "qvm", "epsilon": 0.3}
    with pytest.raises(qladder.QladderError, match=r"spoiled.*runs with estimator='iterative'\."):
        qladder.estimate(**run, **WINDOW)
    forced = qladder.estimate(**run, **WINDOW, force=True)
    assert forced.shots == 1 and "Noise spoils a shot" in forced.warnings[0]
    assert set(forced.modelled) == {"fidelity"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_grover_power": 1}, "and the cap is 1"),
        ({"device": [(0, 1), (1, 2)]}, "phase qubits, and edge list has 3"),
        ({"device": "sycamore"}, "moments, and Google's Engine takes at most 500"),
    ],
)
def test_what_a_window_cannot_meet_is_refused_before_its_shot(options, message, monkeypatch):
    monkeypatch.setattr(engine, "MAX_MOMENTS", 500)
    sampler = Expected()
    with pytest.raises(qladder.QladderError, match=f"{message}. It runs with estimator='iter"):
        qladder.estimate([9, 1], sampler=sampler, **WINDOW, **options)
    assert not sampler.calls
