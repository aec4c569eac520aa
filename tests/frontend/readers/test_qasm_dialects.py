"""OpenQASM as other tools write it, each gate against its owner's matrix."""

import json
from pathlib import Path

import cirq
import numpy as np
import pytest
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

from qladder.estimators.errors import QladderError
from qladder.readers.qasm.library import BRAKET_GATES, QISKIT_GATES, QUANTINUUM_GATES
from qladder.readers.qasm.reader import read_qasm

OWNERS = json.loads((Path(__file__).parent / "saved" / "gates.json").read_text())
TWO = 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'


def unitary(text):
    source = read_qasm(text, "test")
    return source.circuit.unitary(source.index)


def owners(tool, name):
    real, imaginary = np.array(OWNERS[tool][name]["matrix"])
    return unitary(OWNERS[tool][name]["qasm"]), real + 1j * imaginary


@pytest.mark.parametrize("name", OWNERS["braket"])
def test_brakets_gate_has_brakets_matrix_and_phase(name):
    np.testing.assert_allclose(*owners("braket", name), atol=1e-9)


@pytest.mark.parametrize(
    ("tool", "name"),
    [(tool, name) for tool in ("quantinuum", "pennylane") for name in OWNERS[tool]],
)
def test_an_export_has_its_tools_matrix(tool, name):
    cirq.testing.assert_allclose_up_to_global_phase(*owners(tool, name), atol=1e-9)


@pytest.mark.parametrize(
    ("tool", "gates"), [("braket", BRAKET_GATES), ("quantinuum", QUANTINUUM_GATES)]
)
def test_no_gate_goes_unchecked(tool, gates):
    lines = [line for case in OWNERS[tool].values() for line in case["qasm"].splitlines()]
    used = {line.replace("(", " ").partition(" ")[0] for line in lines}
    assert gates.keys() - used <= {"Rz"}  # pytket writes rz, which hqslib1.inc defines as Rz.


@pytest.mark.parametrize("name", [*QISKIT_GATES, "rzz", "sx"])
def test_an_opaque_standard_gate_has_qiskits_matrix_and_phase(name):
    model = get_standard_gate_name_mapping()[name]
    angles = [0.7, -7.3][: len(model.params)]
    width, names = model.num_qubits, ",".join("ab"[: len(angles)])
    text = (
        f"{TWO}opaque {name}({names}) {','.join('xyz'[:width])};\nqreg q[{width}];\n"
        f"{name}({','.join(map(str, angles))}) {','.join(f'q[{n}]' for n in range(width))};"
    )
    expected = Operator(model.base_class(*angles)).reverse_qargs().data
    np.testing.assert_allclose(unitary(text), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("qreg q[2]; h q; gphase(0.5) q[0]; gphase(1) q[0],q[1]; gphase(2) ;", "qreg q[2]; h q;"),
        ("qubit[2] q; gate g a { gphase(1) a; } ctrl @ g q[0], q[1];", "qubit[2] q; p(1) q[0];"),
        ("qubit a; qubit[2] q; ctrl @ gphase(1) a, q;", "qubit a; qubit[2] q; p(1) a;"),
        ("qubit[2] q; for int i in [0:1] { i q[i]; v q[i]; }", "qubit[2] q; sx q;"),
        ("qreg q[2]; gate ecr a,b { x a; } ecr q[0],q[1];", "qreg q[2]; x q[0];"),
        (
            'include "hqslib1_dev.inc"; qreg q[2]; Rz(1) q; sleep(2) q[0]; order2 q[0],q[1];',
            "qreg q[2]; rz(1) q;",
        ),
        (
            "qubit q;\n#pragma braket verbatim\nbox{ x q; }\n#pragma braket result probability q",
            "qubit q; x q;",
        ),
    ],
)
def test_other_spellings_give_the_same_unitary(text, plain):
    np.testing.assert_allclose(unitary(text), unitary(plain), atol=1e-12)


def test_a_global_phase_does_not_count_as_using_a_qubit():
    assert not read_qasm("qreg q[1]; creg c[1]; measure q -> c; gphase(1) q;", "test").circuit


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{TWO}opaque ecr(t) a,b; qreg q[2]; ecr(1) q[0],q[1];", "opaque"),
        (f"{TWO}opaque gpi(t) a; qreg q[1]; gpi(0.25) q;", "opaque"),
        (f"{TWO}qreg q[2]; ms(0,0,0.25) q[0],q[1];", "only in OpenQASM 3"),
        (f"{TWO}qreg q[1]; U1q(1,2) q;", "not a known gate"),
        ('include "hqslib1.inc"; qreg q[2]; Rxxyyzz_zphase(1,1,1,1,1) q[0],q[1];', "opaque"),
        ("qubit q; gphase(1) r;", "not a declared qubit"),
        ("qubit q; int i = 0; i += 1;", "is changed"),
        ("qubit q;\n#pragma braket noise bit_flip(0.1) q", "line 2: .*noise"),
        ("qubit q;\n#pragma braket unitary([[1, 1], [0, 1]]) q", "not a unitary"),
        ("qubit q;\n#pragma braket unitary([[1, 0], [0]]) q", "differ in length"),
        ("qubit[2] q;\n#pragma braket unitary([[0, 1], [1, 0]]) q[0], q[1]", "acts on 1"),
    ],
)
def test_what_would_be_a_guess_is_refused(text, cause):
    with pytest.raises(QladderError, match=cause):
        read_qasm(text, "test")
