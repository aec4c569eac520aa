"""Relative-phase toggles: they flip a target by the AND of the controls, and leave a mess.

The mess is phases, and changed values on borrowed wires. It does no harm where the toggle is undone
after a diagonal gate. The Toffolis and the chain are Maslov's (Phys. Rev. A 93, 022311, 2016).
Wires are numbered controls first, then the target, then the borrowed ones.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from math import pi

from qladder.passes.decomposition.recipes import (
    CNOT,
    TOFFOLI_CNOT,
    H,
    Part,
    Recipe,
    X,
    rz,
    sequence,
    undone,
)

_T = rz(Fraction(1, 4))


def chain_borrows(controls: int) -> int:
    """How many wires `chain` must borrow."""
    return max(controls - 2, 0) // 2


@cache
def chain(controls: int) -> Recipe:
    """The toggle at 4 * controls - 6 CNOTs (1 and 3 for one and two controls)."""
    target = controls
    if controls == 1:
        return CNOT
    if controls == 2:
        return sequence(*_opening(0, [1], target), *_twist(1, target), H.on(target))
    if controls == 3:
        return sequence(*_opening(0, [1, 2], target), *_twist(1, target), *_tilt(2, target))
    # The borrowed wire is read before and after it is toggled, so only the change counts.
    inner, borrowed = controls - 2, target + 1
    opening = _opening(borrowed, [inner, inner + 1], target)
    toggle = chain(inner).on(*range(inner), *range(borrowed, borrowed + chain_borrows(controls)))
    return sequence(*opening, toggle, *undone(opening))


def conjoin(clean: Sequence[int], controls: Sequence[int]) -> tuple[list[Part], int]:
    """Gathers the AND of `controls` on one wire, provided that the two `clean` wires hold 1.

    Each pair of controls is clean in turn once its AND is stored (Khattar and Gidney 2024).
    """
    if len(controls) == 1:
        return [], controls[0]
    if len(controls) == 2:
        return _store(*controls, clean[0]), clean[0]
    parts, rest = conjoin(controls[:2], controls[2:])
    return [*_store(*controls[:2], clean[1]), *parts, *_store(clean[1], rest, clean[0])], clean[0]


def increment(control: int, bits: Sequence[int], clean: Sequence[int]) -> list[Part]:
    """Adds `control` to `bits` (lowest first) if the `clean` wires hold 1, and restores those."""
    if len(bits) == 1:
        return [CNOT.on(control, bits[0])]
    if len(bits) == 2:
        return [chain(2).on(control, *bits), CNOT.on(control, bits[0])]
    carry = _store(control, bits[0], clean[0])
    higher = increment(clean[0], bits[1:], clean[1:])
    return [*carry, *higher, *undone(carry), CNOT.on(control, bits[0])]


def _store(*wires: int) -> list[Part]:
    return [X.on(wires[-1]), chain(2).on(*wires)]


def _opening(last: int, others: Sequence[int], target: int) -> list[Part]:
    """A relative-phase Toffoli up to the last time that it reads the control `last`."""
    start = [H.on(target)] if len(others) == 1 else [*_tilt(others[1], target)]
    if len(others) == 2:
        start.append(TOFFOLI_CNOT.on(last, target))
    return [*start, *_twist(others[0], target), TOFFOLI_CNOT.on(last, target)]


def _twist(control: int, target: int) -> list[Part]:
    return [_T.on(target, shift=pi / 4), CNOT.on(control, target), _T.on(target, shift=-pi / 4)]


def _tilt(control: int, target: int) -> list[Part]:
    return [H.on(target), *_twist(control, target), H.on(target)]
