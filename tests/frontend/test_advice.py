"""A refusal names another option only if that option then works."""

import re

import cirq
import pytest

import qladder

SIXTEEN = list(range(1, 17))


def refusal(verb, *arguments, **options):
    with pytest.raises(qladder.QladderError) as caught:
        verb(*arguments, **options)
    return str(caught.value)


def test_no_strategy_is_advised_where_none_can_be_built():
    message = refusal(qladder.estimate, SIXTEEN, entropy="renyi", order=20)
    assert "strategy=" not in message and "nearer 1" in message


def test_a_strategy_that_is_advised_works():
    options = {"entropy": "tsallis", "order": 1.001, "backend": "spectral"}
    assert "strategy='tuned'" in refusal(qladder.estimate, [3, 1], strategy="paper", **options)
    assert qladder.estimate([3, 1], strategy="tuned", **options).outcomes == 2


def test_a_renyi_refusal_speaks_of_the_users_epsilon():
    message = refusal(qladder.estimate, SIXTEEN, entropy="renyi", order=20, strategy="fused")
    assert "epsilon 0.1," in message and not re.search(r"\de-\d", message)


@pytest.mark.parametrize("backend", ["qsim", "spectral", "auto"])
def test_an_oracle_too_wide_for_every_backend_is_sent_to_none(backend):
    line = cirq.LineQubit.range(40)
    circuit = cirq.Circuit(cirq.H(line[0]), map(cirq.CNOT, line, line[1:]))
    message = refusal(qladder.estimate, circuit, index=[line[-1]], backend=backend)
    assert "40 qubits" in message and "spectral" not in message and "`resources`" in message
