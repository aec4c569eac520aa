"""Writes the files in this folder with the libraries that own their formats, offline.

`expected.json` holds what those libraries themselves say the files mean. In an environment with
amazon-braket-sdk 1.127, qiskit-ibm-runtime 0.52, pytket 2.18, pennylane 0.45, biom-format 2.1
and pyscf 2.15:

    python tests/frontend/readers/saved/make.py
"""

import json
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
ANGLES = (0.7, -2.3, 7.9)


def write(name, text):
    (HERE / name).write_text(text + "\n")


def ibm():
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
    from qiskit.circuit import Parameter
    from qiskit.primitives import StatevectorSampler
    from qiskit.providers.basic_provider import BasicSimulator
    from qiskit_ibm_runtime import RuntimeEncoder

    wide, flag = ClassicalRegister(10, "wide"), ClassicalRegister(1, "flag")
    circuit = QuantumCircuit(QuantumRegister(11), wide, flag, name="tilted")
    circuit.ry(Parameter("t"), [0, 9, 10])
    circuit.x(1)
    circuit.measure(range(11), range(11))
    result = StatevectorSampler(seed=1).run([(circuit, [[1.0], [2.0]])], shots=40).result()
    write("ibm_sweep.json", json.dumps(result, cls=RuntimeEncoder))
    fixed = circuit.assign_parameters([1.0])
    old = BasicSimulator().run(fixed, shots=40, seed_simulator=1).result()
    write("ibm_backend_run.json", json.dumps(old, cls=RuntimeEncoder))
    return {
        "wide": [result[0].data.wide.get_counts(point) for point in range(2)],
        "joint": [result[0].join_data().get_counts(point) for point in range(2)],
        "backend_run": {key.replace(" ", ""): n for key, n in old.get_counts().items()},
    }


def braket():
    from braket.circuits import Circuit
    from braket.circuits.serialization import IRType
    from braket.default_simulator import StateVectorSimulator
    from braket.program_sets import ProgramSet
    from braket.tasks import GateModelQuantumTaskResult, ProgramSetQuantumTaskResult

    circuits = [Circuit().ry(0, 1).cnot(0, 1).x(2), Circuit().x(0).h(1).h(2)]
    task = StateVectorSimulator().run(circuits[0].to_ir(IRType.OPENQASM), shots=20)
    write("braket_task.json", task.json())
    several = StateVectorSimulator().run(ProgramSet(circuits).to_ir(), shots=40)
    write("braket_program_set.json", several.json())
    entries = ProgramSetQuantumTaskResult.from_object(several).entries
    return {
        "task": GateModelQuantumTaskResult.from_string(task.json()).measurement_counts,
        "program_set": [entry.entries[0].counts for entry in entries],
    }


def gate(text, matrix):
    return {"qasm": text, "matrix": np.round([matrix.real, matrix.imag], 12).tolist()}


def braket_gates():
    import inspect

    from braket.circuits import Circuit, Instruction, gates
    from braket.circuits.serialization import IRType

    names = "H I X Y Z S Si T Ti V Vi Rx Ry Rz PhaseShift U CNot Swap ISwap PSwap XY CPhaseShift"
    names += " CPhaseShift00 CPhaseShift01 CPhaseShift10 CV CY CZ ECR XX YY ZZ CCNot CSwap GPi PRx"
    made = {}
    for name in [*names.split(), "GPi2", "MS"]:
        kind = getattr(gates, name)
        made[name] = kind(*ANGLES[: len(inspect.signature(kind).parameters)])
    square = np.arange(16).reshape(4, 4)
    made["Unitary"] = gates.Unitary(np.linalg.qr(np.cos(square**2) + 1j * np.sin(square**3))[0])
    circuits = {n: Circuit(Instruction(g, range(g.qubit_count))) for n, g in made.items()}
    return {n: gate(c.to_ir(IRType.OPENQASM).source, c.to_unitary()) for n, c in circuits.items()}


def quantinuum_gates():
    from pytket import Circuit, OpType
    from pytket.qasm import circuit_to_qasm_str

    shapes = {"Rz": (1, 1), "PhasedX": (2, 1), "ZZMax": (0, 2), "ZZPhase": (1, 2), "TK2": (3, 2)}
    shapes |= {"U3": (3, 1), "CS": (0, 2), "CSdg": (0, 2), "CU3": (3, 2), "XXPhase": (1, 2)}
    shapes |= {"ECR": (0, 2), "CV": (0, 2), "ISWAP": (1, 2)}
    found = {}
    for name, (parameters, qubits) in shapes.items():
        circuit = Circuit(qubits)
        circuit.add_gate(getattr(OpType, name), ANGLES[:parameters], list(range(qubits)))
        found[name] = gate(circuit_to_qasm_str(circuit, header="hqslib1"), circuit.get_unitary())
    return found


def pennylane_gates():
    import pennylane as qml

    found = {}
    # Their decompositions hold a gphase with operands.
    for op in qml.SX(0), qml.ECR([0, 1]), qml.ctrl(qml.SX(1), 0):
        tape = qml.tape.QuantumScript([op])
        found[op.name] = gate(qml.to_openqasm(tape), qml.matrix(op))
    return found


def gates():
    found = {"braket": braket_gates(), "quantinuum": quantinuum_gates()}
    write("gates.json", json.dumps(found | {"pennylane": pennylane_gates()}))


def biom():
    import h5py
    from biom import Table

    table = Table(np.array([[5, 1], [0, 3], [12, 0]]), ["a", "b", "c"], ["pond", "lake"])
    write("sparse.biom", table.to_json("qladder"))
    write("biom.tsv", table.to_tsv())
    with h5py.File(HERE / "hdf5.biom", "w") as file:
        table.to_hdf5(file, "qladder")


def fcidump():
    from pyscf import fci, gto, scf
    from pyscf.tools import fcidump

    # No symmetry, so that every kind of integral is there.
    atoms = "H 0 0 0; H 0 0.3 0.9; H 0.8 0 1.7"
    field = scf.RHF(gto.M(atom=atoms, basis="sto-3g", spin=1, verbose=0)).run()
    fcidump.from_scf(field, str(HERE / "h3.fcidump"))
    solver = fci.FCI(field)
    energy, vector = solver.kernel()
    up, down = solver.make_rdm1s(vector, 3, (2, 1))
    return {"energy": energy, "up": np.diag(up).tolist(), "down": np.diag(down).tolist()}


if __name__ == "__main__":
    biom()
    write("expected.json", json.dumps({"ibm": ibm(), "braket": braket(), "h3": fcidump()}))
    gates()
