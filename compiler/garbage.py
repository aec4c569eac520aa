"""Keeps Python's garbage collector from walking every gate again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_NEVER = 1 << 30


@contextmanager
def no_full_collections() -> Iterator[None]:
    """Compiling makes millions of objects that stay alive. Young ones are collected as usual."""
    young, middle, old = gc.get_threshold()
    if old == _NEVER:
        # An outer call, or another thread, will restore the setting.
        yield
        return
    gc.set_threshold(young, middle, _NEVER)
    try:
        yield
    finally:
        gc.set_threshold(young, middle, old)
