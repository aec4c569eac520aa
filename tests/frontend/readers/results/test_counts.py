"""Bit strings from each library's results, against that library's own counts."""

import json
from collections import Counter

import cirq
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.providers.basic_provider import BasicSimulator

from qladder.estimators.errors import QladderError
from qladder.readers.results.counts import read_counts

BITS = [[0, 0, 1]] * 5 + [[1, 1, 0]] * 2 + [[0, 0, 0]]
TALLY = {"001": 5, "110": 2, "000": 1}
RESULT = cirq.ResultDict(measurements={"outcome": np.array(BITS, np.int8)})


@pytest.fixture
def read(tmp_path):
    def read(value, width=3):
        if isinstance(value, str):
            (tmp_path / "counts").write_text(value)
            value = tmp_path / "counts"
        return [(each.counts, each.bit_order) for each in read_counts(value, width, "outcome")]

    return read


@pytest.mark.parametrize(
    ("value", "bit_order"),
    [
        (RESULT, "cirq"),
        (cirq.to_json(RESULT), "cirq"),
        (str(RESULT), "cirq"),
        (RESULT.data, None),
        (RESULT.data.to_csv(), None),
        (RESULT.data.to_csv(index=False), None),
        (RESULT.measurements["outcome"], None),
        (RESULT.histogram(key="outcome"), None),
        (str(RESULT.histogram(key="outcome")), None),
        (json.dumps(RESULT.histogram(key="outcome")), None),
        (RESULT.multi_measurement_histogram(keys=["outcome"]), None),
        (str(RESULT.histogram(key="outcome", fold_func=tuple)), None),
        (TALLY, None),
        (json.dumps({"shots": 8, "counts": TALLY}), None),
        ({"0x1": 5, "0x6": 2, "0x0": 1}, "qiskit"),
        ({"0 01": 5, "1 10": 2, "0 00": 1}, None),
        (list(Counter(TALLY).elements()), None),
        ("\n".join(Counter(TALLY).elements()), None),
        ("outcome,count\n001,5\n110,2\n000,1", None),
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_form_gives_the_same_bit_strings(read, value, bit_order):
    assert read(value) == [(TALLY, bit_order)]


def test_a_column_of_small_numbers_is_padded(read):
    assert read(",outcome\n0,1\n1,0\n2,1") == [({"001": 2, "000": 1}, None)]


@pytest.mark.parametrize(
    "value",
    [[TALLY, {"111": 4}], json.dumps([TALLY, {"111": 4}]), [RESULT.data, np.ones((4, 3), int)]],
    ids=["mappings", "JSON", "shots"],
)
def test_a_list_gives_counts_for_each_circuit(read, value):
    assert read(value) == [(TALLY, None), ({"111": 4}, None)]


def test_qiskits_objects_give_qiskits_counts(read):
    circuit = QuantumCircuit(9)
    circuit.x(0)
    circuit.h([3, 8])
    circuit.measure_all()
    new = StatevectorSampler(seed=1).run([circuit] * 2, shots=20).result()
    counts = [(pub.data.meas.get_counts(), "qiskit") for pub in new]
    assert read(new, 9) == counts
    assert read(new[1], 9) == read(new[1].data, 9) == read(new[1].data.meas, 9) == counts[1:]
    old = BasicSimulator().run(circuit, shots=20, seed_simulator=1).result()
    assert read(old, 9) == read(old.get_counts(), 9) == [(old.get_counts(), "qiskit")]


def test_saved_results_give_their_libraries_counts(saved, expected):
    def read(name, width, key=""):
        return [each.counts for each in read_counts(saved / name, width, key)]

    assert read("ibm_sweep.json", 10, "wide") == expected["ibm"]["wide"]
    assert read("ibm_backend_run.json", 11) == [expected["ibm"]["backend_run"]]
    assert read("braket_task.json", 3) == [expected["braket"]["task"]]
    assert read("braket_program_set.json", 3) == expected["braket"]["program_set"]


def test_ibms_rest_result_is_padded_with_or_without_its_width(read):
    samples = ["0x1"] * 5 + ["0x6"] * 2 + ["0x0"]
    for register in {"samples": samples, "num_bits": 3}, {"samples": samples}:
        result = {"results": [{"data": {"outcome": register, "other": {"samples": ["0xZ"]}}}]}
        assert read(result) == [(TALLY, "qiskit")]


def test_brakets_probabilities_become_counts(read):
    shares = {key: count / 8 for key, count in TALLY.items()}
    result = {"measurementProbabilities": shares, "measuredQubits": [0, 1, 2]}
    assert read(result | {"taskMetadata": {"shots": 8}}) == [(TALLY, "cirq")]


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ({"01": 5}, "width of 2 bits, where 3"),
        ({"0x9": 5}, "width of 4 bits"),
        ({"samples": ["0x1"], "num_bits": 2}, "width of 2 bits"),
        ({"001": 0.5, "110": 0.5}, "not whole"),
        ({"001": -1, "110": 5}, "negative"),
        ({"001": 5, "seed": 7}, "'seed' is not a string of bits"),
        ("outcome,count\n001,x\n110,2", "'x'"),
        ([5, 2, 1], "no outcomes"),
        ({"results": [], "metadata": {}}, "no shots"),
        (cirq.ResultDict(measurements={k: np.array(BITS) for k in "ab"}), "'a', 'b'"),
    ],
)
def test_what_is_not_counts_of_that_width_is_refused(read, value, cause):
    with pytest.raises(QladderError, match=cause):
        read(value)
