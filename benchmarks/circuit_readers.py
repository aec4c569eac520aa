"""Time and memory of the circuit readers below their limits, and of refusals past them."""

import contextlib
import time
import tracemalloc
from collections.abc import Callable

import cirq

from qladder.estimators.errors import QladderError
from qladder.readers.circuits.cirq_json import read_cirq_json
from qladder.readers.qasm.reader import read_qasm

SIZES = (10_000, 100_000)


def flat_qasm(gates: int) -> str:
    pairs = (f"ry(0.{i}) q[{i % 9}];\ncx q[{i % 9}], q[9];" for i in range(gates // 2))
    return "\n".join(["qreg q[10];", *pairs])


def flat_json(gates: int) -> str:
    return cirq.to_json(read_qasm(flat_qasm(gates), "flat").circuit, indent=None)


def doubling_qasm() -> str:
    levels = (f"gate g{i + 1} a {{ g{i} a; g{i} a; }}" for i in range(60))
    return "\n".join(["qreg q[1]; gate g0 a { x a; }", *levels, "g60 q;"])


def repeated_json() -> str:
    block = cirq.FrozenCircuit(cirq.X(cirq.LineQubit(0)))
    return cirq.to_json(cirq.Circuit(cirq.CircuitOperation(block, repetitions=10**18)))


def measure(read: Callable[[str, str], object], text: str) -> tuple[float, float, bool]:
    """CPU seconds, peak MiB (from a second, traced run) and whether the text was refused."""
    refused, start = False, time.process_time()
    try:
        read(text, "input")
    except QladderError:
        refused = True
    seconds = time.process_time() - start
    tracemalloc.start()
    with contextlib.suppress(QladderError):
        read(text, "input")
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, peak, refused


def main() -> None:
    print("| Input | Result | CPU s | Peak MiB |\n|---|---|---|---|")

    def row(label: str, read: Callable[[str, str], object], text: str) -> tuple[float, float, bool]:
        seconds, peak, refused = measure(read, text)
        print(f"| {label} | {'refused' if refused else 'read'} | {seconds:.2f} | {peak:.1f} |")
        return seconds, peak, refused

    qasm = [row(f"OpenQASM, {n:,} gates", read_qasm, flat_qasm(n)) for n in SIZES]
    saved = [row(f"Cirq JSON, {n:,} gates", read_cirq_json, flat_json(n)) for n in SIZES]
    row("OpenQASM, 2^60 gates by nested definitions", read_qasm, doubling_qasm())
    row("OpenQASM, 600,000 gates written out", read_qasm, flat_qasm(600_000))
    row("Cirq JSON, 10^18 repetitions", read_cirq_json, repeated_json())
    growth = max(large[i] / small[i] for small, large in (qasm, saved) for i in (0, 1))
    print(f"\nTen times the gates cost at most {growth:.1f} times the time or memory.")


if __name__ == "__main__":
    main()
