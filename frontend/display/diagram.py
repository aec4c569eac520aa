"""A circuit on one screen: a wire for each register, and a named box for each subroutine."""

from collections.abc import Iterable, Mapping, Sequence

import cirq

from qladder.compiler.program import Program, query_count
from qladder.compiler.routines import Routine, routines
from qladder.display.text import figure
from qladder.passes.gates.controls import Pattern

Wire = tuple[cirq.Qid, ...]


def level_diagram(program: Program, index: int) -> str:
    """Level `index` (from 0) of a logical program, as lines of text for a fixed-width font."""
    level = program.levels[index]
    return diagram(program.roles, routines(level.calls), level.good)


def diagram(
    registers: Mapping[str, Wire], boxes: Sequence[Routine], good: Sequence[Pattern] = ()
) -> str:
    """Each box has its queries beneath it, and each pattern in `good` is a last column."""
    wires = _wires(registers)
    width = 2 + max(map(len, [*wires, "queries"]))
    columns = [_column("", (f"{label} ".ljust(width, "─") for label in wires), "queries")]
    columns += [_box(box, list(wires.values())) for box in boxes]
    for number, pattern in enumerate(good):
        bits = (f" {_bits(wire, pattern)}" for wire in wires.values())
        columns.append(_column(" or" if number else " good", bits, ""))
    return "\n".join("".join(row).rstrip() for row in zip(*columns, strict=True))


def _wires(registers: Mapping[str, Wire]) -> dict[str, Wire]:
    """The extra qubits have a job each, and so a wire each."""
    wires: dict[str, Wire] = {}
    for name, qubits in registers.items():
        if name == "extra":
            wires |= {str(qubit): (qubit,) for qubit in qubits}
        elif qubits:
            wires[name if len(qubits) == 1 else f"{name}[{len(qubits)}]"] = qubits
    return wires


def _column(heading: str, on_wires: Iterable[str], footing: str) -> list[str]:
    """Wire k lies on row 2k + 1, which leaves a row on either side for the edge of a box."""
    rows = [heading, *(row for cell in on_wires for row in (cell, "")), footing]
    return [row.ljust(max(map(len, rows))) for row in rows]


def _box(box: Routine, wires: Sequence[Wire]) -> list[str]:
    """A wire that the box spans but does not use is drawn through it."""
    qubits, queries = box.qubits, figure(query_count(box.calls))
    used = [2 * k + 1 for k, wire in enumerate(wires) if qubits.intersection(wire)]
    width = max(len(box.name), len(queries))
    line, blank = "─" * width, " " * width
    rows = _column("", [f"─{line}──"] * len(wires), f" {queries:^{width}}")
    top, bottom = used[0] - 1, used[-1] + 1
    for row in range(top + 1, bottom):
        rows[row] = f"┤{blank}├─" if row in used else f"┼{line}┼─" if row % 2 else f"│{blank}│ "
    rows[top], rows[bottom] = f"┌{line}┐ ", f"└{line}┘ "
    rows[used[0]] = f"┤{box.name:^{width}}├─"
    return rows


def _bits(wire: Wire, pattern: Pattern) -> str:
    """One symbol stands for a whole register, where it can."""
    bits = [str(pattern.get(qubit, "x")) for qubit in wire]
    return bits[0] if len(set(bits)) == 1 else "".join(bits)
