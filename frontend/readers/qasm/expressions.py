"""Parses and computes the arithmetic in an OpenQASM program."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from qladder.estimators.errors import QladderError
from qladder.readers.circuits.limits import check_items, check_nesting
from qladder.readers.qasm.tokens import Tokens
from qladder.readers.text import printable

_CONSTANTS = {
    **dict.fromkeys(("pi", "π"), math.pi),
    **dict.fromkeys(("tau", "τ"), math.tau),
    **dict.fromkeys(("euler", "\N{SCRIPT SMALL E}", "\N{EULER CONSTANT}"), math.e),
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    **{name: getattr(math, name) for name in ("sin", "cos", "tan", "exp", "sqrt", "log")},
    **{a + name: getattr(math, "a" + name) for name in ("sin", "cos", "tan") for a in ("a", "arc")},
    "ln": math.log,
    "floor": lambda value: float(math.floor(value)),
    "ceiling": lambda value: float(math.ceil(value)),
    "float": float,
}
# Whole numbers stay exact up to here, and then become floats so that they cannot grow for ever.
_LARGEST_WHOLE = 2**53
# About this many steps of arithmetic take as long as making one gate.
_STEPS_PER_GATE = 32


@dataclass(frozen=True, slots=True)
class _Parameter:
    number: int


@dataclass(frozen=True, slots=True)
class _Apply:
    function: Callable[..., float]
    arity: int


@dataclass(frozen=True, slots=True)
class Expression:
    """Numbers, a gate's parameters and operators, in postfix order."""

    steps: Sequence[float | _Parameter | _Apply]

    @property
    def is_constant(self) -> bool:
        return not any(isinstance(step, _Parameter) for step in self.steps)

    @property
    def weight(self) -> int:
        """What computing it counts towards the limit on gates."""
        return len(self.steps) // _STEPS_PER_GATE

    def value(self, parameters: Sequence[float] = ()) -> float:
        stack: list[float] = []
        for step in self.steps:
            if isinstance(step, _Apply):
                try:
                    result = step.function(*stack[-step.arity :])
                except QladderError:
                    raise
                except (ArithmeticError, ValueError):
                    result = math.nan
                stack[-step.arity :] = [_checked(result)]
            else:
                stack.append(parameters[step.number] if isinstance(step, _Parameter) else step)
        return stack[0]


class ExpressionParser:
    """Reads one expression. `whole` says that it is a size or an index, where / rounds down."""

    def __init__(
        self,
        tokens: Tokens,
        version: int,
        constants: Mapping[str, float],
        parameters: Mapping[str, int],
        whole: bool = False,
    ) -> None:
        self._tokens, self._constants, self._parameters = tokens, constants, parameters
        self._steps: list[float | _Parameter | _Apply] = []
        self._powers = ("**", "^") if version == 2 else ("**",)
        divide = operator.truediv if version == 2 else _divide_down if whole else _divide_exactly
        self._products = {"*": operator.mul, "/": divide, "%": operator.mod}

    def read(self) -> Expression:
        self._sum(0)
        if self._tokens.text == "^":
            raise QladderError("In OpenQASM 3, ^ is not a power. Write **.")
        return Expression(self._steps)

    def _sum(self, depth: int) -> None:
        self._product(depth)
        while self._tokens.text in ("+", "-"):
            function = operator.add if self._tokens.take() == "+" else operator.sub
            self._product(depth)
            self._steps.append(_Apply(function, 2))

    def _product(self, depth: int) -> None:
        self._factor(depth)
        while self._tokens.text in self._products:
            function = self._products[self._tokens.take()]
            self._factor(depth)
            self._steps.append(_Apply(function, 2))

    def _factor(self, depth: int) -> None:
        check_nesting(depth, "Expressions")
        check_items(len(self._steps))
        if self._tokens.text in ("+", "-"):
            function = operator.pos if self._tokens.take() == "+" else operator.neg
            self._factor(depth + 1)
            self._steps.append(_Apply(function, 1))
            return
        self._atom(depth)
        if self._tokens.text in self._powers:
            self._tokens.take()
            self._factor(depth + 1)
            self._steps.append(_Apply(_power, 2))

    def _atom(self, depth: int) -> None:
        tokens = self._tokens
        if tokens.kind == "number":
            self._steps.append(_literal(tokens.take()))
        elif tokens.accept("("):
            self._sum(depth + 1)
            tokens.expect(")")
        elif tokens.kind != "name":
            raise tokens.unexpected("a number")
        elif (name := tokens.take()) in self._parameters:
            self._steps.append(_Parameter(self._parameters[name]))
        elif name in self._constants or name in _CONSTANTS:
            self._steps.append((self._constants if name in self._constants else _CONSTANTS)[name])
        elif name in _FUNCTIONS and tokens.text == "(":
            self._atom(depth + 1)
            self._steps.append(_Apply(_FUNCTIONS[name], 1))
        else:
            raise QladderError(f"'{printable(name)}' has no value. Replace it by a number.")


def _literal(text: str) -> float:
    digits = text.replace("_", "")
    value = _checked(float(digits))
    return int(value) if digits.isdigit() and value <= _LARGEST_WHOLE else value


def _checked(value: float) -> float:
    if not math.isfinite(value):
        raise QladderError("An expression has no finite real value. Check it for division by zero.")
    return value if abs(value) <= _LARGEST_WHOLE else float(value)


def _power(base: float, exponent: float) -> float:
    value = math.pow(base, exponent)
    whole = isinstance(base, int) and isinstance(exponent, int) and exponent >= 0
    return round(value) if whole else value


def _divide_down(top: float, bottom: float) -> float:
    return top // bottom if isinstance(top, int) and isinstance(bottom, int) else top / bottom


def _divide_exactly(top: float, bottom: float) -> float:
    quotient = _divide_down(top, bottom)
    if quotient != top / bottom:
        raise QladderError(
            f"{top}/{bottom} is ambiguous: OpenQASM 3 rounds it to a whole number, but many "
            f"programs do not. Write {top}.0/{bottom}, or {quotient}."
        )
    return quotient
