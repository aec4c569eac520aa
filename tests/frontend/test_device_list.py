import json

import cirq_google
import pytest

import qladder


def test_python_and_the_command_line_list_the_same_devices(run):
    found = qladder.devices()
    assert json.loads(json.dumps(found.to_json())) == json.loads(run("devices", "--json").stdout)
    assert str(found) == run("devices").stdout.rstrip("\n")
    assert len(found) == 5 and "<table" in found._repr_html_()


def test_files_and_cirq_devices_are_described(tmp_path):
    (tmp_path / "line.txt").write_text("0 1 0.01\n1 2 0.02\n2 3 0.06\n")
    line, grid = qladder.devices(tmp_path / "line.txt", cirq_google.Sycamore23)
    assert (line.qubits, line.couplers, line.two_qubit_error) == (4, 3, {"cz": 0.02})
    assert (grid.qubits, grid.readout_error) == (23, None)


def test_an_unknown_device_is_refused_with_the_choices():
    with pytest.raises(qladder.QladderError, match="willow"):
        qladder.devices("oak")
