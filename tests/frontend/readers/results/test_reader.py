"""Devices' results as sources."""

import base64
import contextlib
import json
import zlib
from types import SimpleNamespace

import cirq
import cirq_google
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorEstimator

from qladder.estimators.errors import QladderError
from qladder.readers import limits
from qladder.readers.dispatch import read_source
from qladder.readers.tables.reader import TableOptions, read_object, read_table

BITS = np.array([[0, 1]] * 5 + [[1, 1]] * 2 + [[0, 0]], np.int8)
SAMPLES = ["0x1"] * 5 + ["0x3"] * 2 + ["0x0"]
RESULT = cirq.ResultDict(measurements={"m": BITS})
TWO_KEYS = cirq.ResultDict(measurements={"a": BITS[:, :1], "b": BITS[:, 1:]})


def rest(*pubs):
    results = [
        {"data": {name: {"samples": x, "num_bits": 2} for name, x in pub.items()}, "metadata": {}}
        for pub in pubs
    ]
    return {"results": results, "metadata": {"version": 2}}


def braket(**fields):
    header = {"name": "braket.task_result.gate_model_task_result", "version": "1"}
    return {"braketSchemaHeader": header, "measuredQubits": [0, 1], **fields}


@pytest.fixture
def counts(tmp_path):
    def counts(value, **options):
        if isinstance(value, str):
            (tmp_path / "result").write_text(value)
            value = tmp_path / "result"
        return read_source(value, options).weights.tolist()

    return counts


@pytest.mark.parametrize(
    "value",
    [
        RESULT,
        [[RESULT]],
        cirq.to_json(RESULT),
        cirq.to_json({"circuit": cirq.Circuit(cirq.H(cirq.q(0))), "result": RESULT}),
        cirq.to_json(cirq_google.EngineResult.from_result(RESULT, job_id="job")),
        cirq.to_json(cirq.ResultDict(measurements={"qutrits": 2 * BITS})),
        str(RESULT),
        RESULT.data,
        RESULT.data["m"],
        RESULT.data.to_csv(),
        RESULT.data.to_csv(index=False),
        RESULT.data.set_axis(range(0, 16, 2)).astype(float).to_csv(),
        RESULT.data.to_json(),
        RESULT.data.to_json(orient="records"),
        RESULT.data.to_string(),
        cirq.to_json(RESULT.data),
        RESULT.data.rename(columns={"m": "q(0),q(1)"}).to_csv(),
        RESULT.data.rename(columns={"m": "outcome"}).to_csv(),
        json.dumps(rest({"c": SAMPLES})),
        json.dumps({"job": "x", "usage": [1, 2], "result": rest({"c": SAMPLES})}),
        json.dumps(braket(measurements=BITS.tolist())),
        json.dumps({"measurements": BITS.tolist(), "qubits": [4, 5]}),
        braket(
            measurementProbabilities={"01": 0.625, "11": 0.25, "00": 0.125},
            taskMetadata={"shots": 8},
        ),
        "{'0x1': 5, '0x3': 2, '0x0': 1}",
        "{0x1: 5, 0x3: 2, 0x0: 1}",
        "Counter({(0, 1): 5, (1, 1): 2, (0, 0): 1})",
        str(RESULT.histogram(key="m", fold_func=tuple)),
        str({np.str_(key): np.int64(n) for key, n in (("01", 5), ("11", 2), ("00", 1))}),
        "{'01': tensor(5, requires_grad=True), '11': array(2), \"0'\": np.float64(1.0)}",
        "defaultdict(<class 'int'>, {'01': 5, '11': 2, '00': 1})",
        "array([5., 2., 1.], dtype=float32)",
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_result_needs_no_option(counts, value):
    assert counts(value) == [5, 2, 1]


def test_shots_that_differ_past_the_53rd_bit_stay_apart(counts):
    wide = cirq.ResultDict(measurements={"m": np.hstack([np.ones((8, 68), np.int8), BITS])})
    assert counts(wide.data) == counts(wide.data.to_csv()) == [5, 2, 1]


def test_brakets_objects_are_known_by_their_library_and_fields(counts):
    kind = type("Result", (SimpleNamespace,), {"__module__": "braket.tasks"})
    task = kind(measurements=BITS, measured_qubits=[0, 1])
    assert counts(task) == counts(kind(entries=[kind(entries=[task])])) == [5, 2, 1]


@pytest.mark.parametrize(
    ("value", "offered", "options", "weights"),
    [
        (TWO_KEYS, "column='a' or column='b' or column='a,b'", {"column": "b"}, [7, 1]),
        (cirq.to_json(TWO_KEYS), "column='a,b'", {"column": "a,b"}, [5, 2, 1]),
        (TWO_KEYS.data, "column='1,2'", {"column": "1,2", "observations": True}, [5, 2, 1]),
        ([TWO_KEYS, RESULT], "row=1 or row=2", {"row": 2}, [5, 2, 1]),
        ([TWO_KEYS, RESULT], "2 circuits", {"row": 1, "column": "a"}, [6, 2]),
        ({"ideal": TWO_KEYS, "real": RESULT}, "row='real'", {"row": "real"}, [5, 2, 1]),
        (rest({"c": [SAMPLES, SAMPLES[:6]]}), "2 circuits", {"row": 2}, [5, 1]),
        (cirq.ResultDict(records={"m": BITS[:, :, None]}), r"m\[1\]", {"column": "m[1]"}, [7, 1]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_several_registers_or_circuits_need_a_choice(counts, value, offered, options, weights):
    with pytest.raises(QladderError, match=offered):
        counts(value)
    assert counts(value, **options) == weights


def test_registers_read_together_agree_with_qiskits_join(saved, expected):
    options = TableOptions(row=2, column="wide,flag")
    source = read_table((saved / "ibm_sweep.json").read_bytes(), "-", options)
    joined = dict(zip((x.replace(" ", "") for x in source.labels), source.weights, strict=True))
    assert joined == expected["ibm"]["joint"][1]
    assert "Qiskit result, circuit 2, shots of 'wide' with 'flag'" in source.description


def test_a_path_still_reaches_into_a_result(counts):
    old = {"results": [{"data": {"counts": {"0x0": n, "0x3": 1}}} for n in (4, 9)]}
    assert counts(old, column="results.2.data.counts") == counts(old, column=2) == [9, 1]
    path = "results.1.data.c.samples"
    assert counts(rest({"c": SAMPLES}), column=path, observations=True) == [5, 2, 1]


@pytest.mark.parametrize(
    "value",
    [
        cirq.ResultDict(),
        cirq.to_json(cirq.ResultDict(measurements={"m": BITS[:0]})),
        rest(),
        rest({}),
        rest({"c": []}),
        {"results": [{"data": {"evs": 0.5, "stds": 0.1}, "metadata": {"shots": 9}}]},
        {"backend_name": "x", "results": [{"data": {}, "header": {"memory_slots": 2}}]},
        braket(measurements=[], taskMetadata={"shots": 0}, resultTypes=[{"value": [0.5, 0.5]}]),
        StatevectorEstimator().run([(QuantumCircuit(1), "Z")]).result(),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_result_with_no_shots_is_refused(counts, value):
    with pytest.raises(QladderError, match="no shots"):
        counts(value)


def test_a_fault_stops_only_the_register_that_has_it(counts):
    result = rest({"c": SAMPLES, "d": ["0x7"]})
    assert counts(result, column="c") == [5, 2, 1]
    with pytest.raises(QladderError, match="0x7 does not fit in 2 bits"):
        counts(result, column="d")


def test_sizes_that_a_result_only_states_are_refused(counts, monkeypatch):
    document = json.loads(cirq.to_json(RESULT))
    for shape, cause in ([9, 1, 2], "do not fill"), ([10**12, 1, 2], "past the limit"):
        document["records"]["m"]["shape"] = shape
        with pytest.raises(QladderError, match=cause):
            counts(document)
    monkeypatch.setattr(limits, "MAX_SHOT_BITS", 800)
    array = {"__value__": base64.b64encode(zlib.compress(bytes(10**5))).decode()}
    with pytest.raises(QladderError, match="past the limit"):
        counts({"__type__": "BitArray", "__value__": {"array": array, "num_bits": 2}})


def slots(node):
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        yield node, key
        if isinstance(child, dict | list):
            yield from slots(child)


FILES = [
    "ibm_sweep.json",
    "ibm_backend_run.json",
    "braket_task.json",
    "sparse.biom",
    "cirq",
    "rest",
]
JUNK = st.sampled_from([None, True, -1, 0, 3, 0.5, 10**30, "x", "0x1", [], {}, [[0, 1]], [[]]])


@settings(max_examples=600)
@given(st.sampled_from(FILES), st.integers(0, 200), JUNK, st.sampled_from([None, 1]))
def test_a_damaged_result_gives_weights_or_a_clear_error(saved, name, position, junk, choice):
    own = {"cirq": cirq.to_json(RESULT), "rest": json.dumps(rest({"c": SAMPLES}))}
    document = json.loads(own.get(name) or (saved / name).read_text())
    places = list(slots(document))
    node, key = places[position % len(places)]
    node[key] = junk
    with contextlib.suppress(QladderError):
        options = TableOptions(row=1 if "sweep" in name else None, column=choice)
        assert read_object(document, options).weights.sum() > 0
