import cirq
import numpy as np
import pytest

import qladder
from qladder.estimators.errors import QladderError
from qladder.readers.dispatch import read_source

# A Hubbard dimer with U = 3t.
DIMER = " &FCI NORB=2,NELEC=2,MS2=0,\n ORBSYM=1,1,\n &END\n3 1 1 1 1\n3 2 2 2 2\n-1 2 1 0 0\n"
CORE = "0.5 0 0 0 0\n"


def probabilities(source, modes):
    order = cirq.LineQubit.range(modes)
    state = source.circuit.final_state_vector(qubit_order=order, dtype=np.complex128)
    return (abs(state) ** 2).reshape((2,) * modes)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **options):
        (tmp_path / "FCIDUMP").write_bytes(text.encode(encoding))
        return read_source(tmp_path / "FCIDUMP", options)

    return read


def test_a_file_from_pyscf_has_pyscfs_energy_and_occupations(saved, expected):
    source = qladder.ground_state(saved / "h3.fcidump")
    energy = float(source.description.split("energy ")[1].split(";")[0])
    assert energy == pytest.approx(expected["h3"]["energy"], abs=1e-8)
    occupations = [probabilities(source, 6).take(1, mode).sum() for mode in range(6)]
    np.testing.assert_allclose(occupations[::2], expected["h3"]["up"], atol=1e-6)
    np.testing.assert_allclose(occupations[1::2], expected["h3"]["down"], atol=1e-6)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (DIMER + CORE, "utf-8"),
        ((DIMER + CORE).replace("\n", "\r\n"), "utf-16"),
        (DIMER.lower().replace("&end", "/") + "\n" + CORE, "utf-8-sig"),
        (DIMER.replace("&", "$").replace("MS2=0", "UHF=.FALSE.") + CORE, "utf-8"),
        (DIMER.replace("-1 2 1", "-0.1D+01 1 2") + "-1.0,2,1,0,0\n7.5 1 0 0 0\n" + CORE, "utf-8"),
    ],
)
def test_each_spelling_of_a_dimer_gives_its_exact_occupations(read, text, encoding):
    source = read(text, encoding, orbitals="0,1")
    assert "energy -0.5;" in source.description
    assert not source.notes
    site = probabilities(source, 4).sum(axis=(2, 3)).ravel()
    np.testing.assert_allclose(site, [0.1, 0.4, 0.4, 0.1], atol=1e-9)


def test_particles_override_the_header_and_a_missing_end_is_mentioned(read):
    source = read(DIMER, particles=4)
    assert probabilities(source, 4)[1, 1, 1, 1] == pytest.approx(1)
    assert "core energy" in source.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("&END", "", "never ends"),
        ("NELEC=2,", "", "NELEC"),
        ("NORB=2", "NORB=999999", "limit of 20"),
        ("MS2=0", "MS2=1", "No state"),
        ("MS2=0", "IUHF=1", "unrestricted"),
        ("3 2 2 2 2", "3 2 2 2 3", "Line 5 has orbitals outside"),
        ("3 2 2 2 2", "3 2 0 2 2", "Line 5 has orbitals outside"),
        ("3 2 2 2 2", "(3,1) 2 2 2 2", "Line 5.*Complex"),
        ("3 2 2 2 2", "3 2 2", "Line 5"),
        ("3 2 2 2 2", "3e999 2 2 2 2", "past 1e150"),
        ("3 2 2 2 2", "-2 1 2 0 0", "Lines 5 and 6 give different values"),
    ],
)
def test_refusal_names_the_cause(read, old, new, cause):
    with pytest.raises(QladderError, match=cause):
        read(DIMER.replace(old, new))
