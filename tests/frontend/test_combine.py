import json
import shutil
from collections import Counter
from pathlib import Path

import cirq
import numpy as np
import pytest
from qiskit import qasm2
from qiskit.primitives import StatevectorSampler
from scipy.stats import entropy

import qladder

PLAIN = {"strategy": "fused", "max_grover_power": 0}
WINDOW = {"strategy": "fused", "estimator": "window"}
P = np.array([5, 2, 1]) / 8
A, B = cirq.LineQubit.range(2)


def laws(compiled):
    """Each circuit's chances, by plain Cirq."""
    for circuit in compiled.circuits:
        *gates, measurement = cirq.unroll_circuit_op(
            circuit, deep=True, tags_to_check=None
        ).all_operations()
        state = cirq.Circuit(gates).final_state_vector(qubit_order=measurement.qubits)
        yield np.abs(state) ** 2 / np.vdot(state, state).real


def tally(counts):
    width = len(counts).bit_length() - 1
    return {f"{at:0{width}b}": int(counts[at]) for at in np.flatnonzero(counts)}


def expected(compiled, shots=10**9):
    return [tally(np.round(law * shots)) for law in laws(compiled)]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain") / "out"
    compiled = qladder.compile([5, 2, 1, 1], epsilon=0.2, out=folder, format="qasm", **PLAIN)
    return folder, compiled, list(laws(compiled))


@pytest.fixture(scope="module")
def window():
    compiled = qladder.compile([9, 1], **WINDOW)
    return compiled, list(laws(compiled))


@pytest.mark.parametrize(
    ("source", "options", "exact"),
    [
        (P, {"base": 2}, entropy(P, base=2)),
        (P, {"entropy": "renyi", "order": 2, "base": 10}, -np.log10(P @ P)),
        (P, {"entropy": "renyi", "order": 0.5, "epsilon": 0.3}, 2 * np.log(np.sqrt(P).sum())),
        (P, {"entropy": "tsallis", "order": 2}, 1 - P @ P),
        (P, {"entropy": "power-sum", "order": 3}, (P**3).sum()),
        (P, {"functional": qladder.Functional(f=lambda p: -3 * p**2)}, -3 * P @ P),
        (
            cirq.Circuit(cirq.H(A), cirq.CNOT(A, B)),
            {"subsystem": [A], "mutual_with": [B]},
            2 * np.log(2),
        ),
    ],
)
def test_many_shots_leave_only_the_bias(source, options, exact):
    compiled = qladder.compile(source, **options, **PLAIN)
    result = qladder.combine(compiled, expected(compiled))
    assert result.interval[0] - 1e-9 <= exact <= result.interval[1] + 1e-9
    assert result.estimate == pytest.approx(exact, abs=result.bias_bound + 1e-3)
    assert result.interval[1] - result.interval[0] < 2 * result.bias_bound + 2e-3
    assert not result.warnings and result.quantity in str(result)


@pytest.mark.parametrize("share", [1, 0.02])
def test_the_interval_is_sound_and_too_few_shots_widen_it(plain, share):
    _, compiled, chances = plain
    rng, exact = np.random.default_rng(0), entropy([5, 2, 1, 1])
    shots = [int(np.ceil(share * level["shots"])) for level in compiled.manifest["levels"]]
    results = [
        qladder.combine(compiled, [*map(tally, map(rng.multinomial, shots, chances))], "cirq")
        for _ in range(100)
    ]
    # At 95% confidence, 19 misses in 100 have a chance of under 1e-6.
    assert sum(not low <= exact <= high for low, high in (r.interval for r in results)) < 19
    width = np.median([np.ptp(result.interval) for result in results])
    warned = {any("Too few shots" in each for each in result.warnings) for result in results}
    assert (width > 0.4, warned) == (share < 1, {share < 1})
    assert {result.shots for result in results} == {sum(shots)}


def test_qiskit_runs_the_files_and_its_results_are_read_in_its_order(plain, run, tmp_path):
    folder, compiled, _ = plain
    circuits = [qasm2.load(folder / level["file"]) for level in compiled.manifest["levels"]]
    results = StatevectorSampler().run(circuits, shots=5000).result()
    found = qladder.combine(folder, results)
    assert found.estimate == pytest.approx(entropy([5, 2, 1, 1]), abs=0.2)
    files = [tmp_path / f"{at}.json" for at in range(len(results))]
    for file, result in zip(files, results, strict=True):
        file.write_text(json.dumps(result.data.outcome.get_counts()))
    printed = run("combine", folder, *files, "--bit-order", "qiskit", "--json")
    assert json.loads(printed.stdout)["estimate"] == found.estimate and not printed.stderr
    assert "Qiskit need --bit-order qiskit" in " ".join(
        run("combine", folder, *files).stdout.split()
    )
    with pytest.raises(qladder.QladderError, match="has qiskit's order"):
        qladder.combine(folder, results, "cirq")


def test_cirqs_results_and_their_forms_agree(tmp_path):
    compiled = qladder.compile([3, 1], strategy="single", max_grover_power=0)
    result = cirq.Simulator().run(compiled.circuits[0], repetitions=200)
    bits = result.measurements["outcome"]
    strings = ["".join(map(str, row)) for row in bits]
    cirq.to_json(result, tmp_path / "result.json")
    forms = [result, result.data, result.histogram(key="outcome"), Counter(strings), bits, strings]
    forms.append(str(tmp_path / "result.json"))
    estimates = {qladder.combine(compiled, c).estimate for form in forms for c in (form, [form])}
    assert len(estimates) == 1


def test_one_shot_of_a_window_misses_no_more_often_than_it_may():
    misses = []
    for seed in range(6):
        compiled = qladder.compile([9, 1], epsilon=0.2, confidence=0.9, seed=seed, **WINDOW)
        (law,) = laws(compiled)
        likely = np.flatnonzero(law > 1e-4)
        results = [qladder.combine(compiled, tally(np.arange(len(law)) == at)) for at in likely]
        assert all(np.ptp(result.interval) <= 0.4 for result in results)
        held = [r.interval[0] <= entropy([9, 1]) <= r.interval[1] for r in results]
        misses.append(1 - law[likely] @ held)
    # The promise is of the mean over dithers, and six of them only come near that.
    assert np.mean(misses) < 0.15


def test_more_shots_of_a_window_never_widen_the_interval(window):
    compiled, (law,) = window
    few, many = (qladder.combine(compiled, tally(np.round(law * shots))) for shots in (12, 10**5))
    assert np.ptp(many.interval) < 0.04 and np.ptp(few.interval) <= 0.2
    assert many.interval[0] <= entropy([9, 1]) <= many.interval[1]
    assert many.queries == many.shots * compiled.manifest["levels"][0]["queries"]
    pair = dict.fromkeys(tally(law >= np.sort(law)[-2]), 1)
    picked = qladder.combine(compiled, pair)
    assert picked.estimate in {qladder.combine(compiled, {bits: 1}).estimate for bits in pair}
    assert "picked at random" in str(picked.notes)


def test_a_level_that_needs_no_shot_may_be_left_out():
    compiled = qladder.compile([1], **PLAIN)
    assert [level["shots"] for level in compiled.manifest["levels"]] == [0]
    assert {qladder.combine(compiled, counts).estimate for counts in ([], [None], [{}])} == {0}


@pytest.mark.parametrize("kind", ["cirq", "qasm"])
def test_a_folder_of_version_1_is_served(kind):
    folder = Path(__file__).parent / "compiled_v1" / kind
    result = qladder.combine(folder, expected(qladder.load(folder)))
    assert result.interval[0] <= entropy([3, 1]) <= result.interval[1]
    assert np.ptp(result.interval) == pytest.approx(2 * result.bias_bound, abs=1e-3)


@pytest.mark.parametrize("order", [0.5, 2])
def test_version_1_gave_renyis_bias_only_in_the_entropys_units(order, tmp_path):
    manifest = json.loads((Path(__file__).parent / "compiled_v1/cirq/manifest.json").read_text())
    manifest["problem"] |= {"entropy": "renyi", "order": order, "base": "2"}
    least = 2 ** min(0, 1 - order)
    middle, bias = (1 + 2 ** (1 - order)) / 2, 0.05
    manifest |= {"offset": middle, "bias_bound": np.log2(1 + bias / least) / abs(1 - order)}
    manifest["levels"][0]["weight"] = 0
    (tmp_path / "manifest.json").write_text(json.dumps(manifest))
    ends = sorted(np.log2([middle - bias, middle + bias]) / (1 - order))
    assert qladder.combine(tmp_path, {"000": 9}).interval == pytest.approx(ends)


def test_counts_that_no_distribution_gives_are_pointed_out():
    compiled = qladder.compile([1] * 8, epsilon=0.05, **PLAIN)
    levels = compiled.manifest["levels"]
    assert min(level["ceiling"] for level in levels) < 0.99
    counts = [{level["good"][0].replace("x", "0"): 10**6} for level in levels]
    assert "Check the order" in qladder.combine(compiled, counts).warnings[0]


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([{"00": 5}], {}, "width of 2 bits, where 3"),
        ([{"000": 5}, {"000": 5}], {}, "1 level.*2 set"),
        ([], {}, "1 level.*0 set"),
        ([{}], {}, "level 1 needs shots"),
        ([{"000": 0.5, "001": 0.5}], {}, "not whole counts"),
        (["missing.json"], {}, "missing.json"),
        ([{"000": 5}], {"grover_power": 1}, "compiled with grover_power="),
        ([{"000": 5}], {"phase_qubits": 2}, "compiled with phase_qubits="),
    ],
)
def test_refusals_name_the_cause(counts, options, message):
    compiled = qladder.compile([3, 1], strategy="single", **options)
    with pytest.raises(qladder.QladderError, match=message):
        qladder.combine(compiled, counts)


@pytest.mark.parametrize("change", [{"offset": None}, {"problem": {}}, {"qubit_order": ["a"]}])
def test_a_damaged_manifest_is_refused(change, tmp_path, run):
    folder = shutil.copytree(Path(__file__).parent / "compiled_v1/cirq", tmp_path / "out")
    manifest = json.loads((folder / "manifest.json").read_text()) | change
    (folder / "manifest.json").write_text(json.dumps(manifest))
    refused = run("combine", folder, "-", input='{"000": 5}')
    assert refused.exit_code == 2 and "damaged" in refused.stderr
