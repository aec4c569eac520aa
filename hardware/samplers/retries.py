"""Tries again, after a growing wait, when a service fails in a way that usually passes."""

import re
from collections.abc import Callable
from time import sleep
from typing import TypeVar

WAITS = (1, 2, 4, 8, 16)

# Timeouts, rate limits and faults of the server. Google's and IBM's errors carry these HTTP codes.
_STATUSES = (408, 429, 500, 502, 503, 504)
# By name, since `requests`, under IBM's client, has classes of its own for these.
_KINDS = {"ConnectionError", "TimeoutError", "Timeout", "RuntimeJobTimeoutError"}
# Engine reports a failed job as a RuntimeError, with its code only in the text.
_ENGINE_FAILURE = re.compile(r"\b(SYSTEM_ERROR|SCHEDULING_EXPIRED)\b|^Timed out waiting for")
_DEEPEST_CAUSE = 8

T = TypeVar("T")


def retried(attempt: Callable[[], T]) -> T:
    for wait in WAITS:
        try:
            return attempt()
        except Exception as error:
            if not is_passing(error):
                raise
        sleep(wait)
    try:
        return attempt()
    except Exception as error:
        error.add_note(f"The sampler failed {len(WAITS) + 1} times in a row.")
        raise


def is_passing(error: BaseException | None) -> bool:
    """Clients wrap the errors of their transport, so the causes are looked at too."""
    for _ in range(_DEEPEST_CAUSE):
        if error is None:
            break
        if (
            _KINDS & {kind.__name__ for kind in type(error).__mro__}
            or any(getattr(error, key, None) in _STATUSES for key in ("code", "status_code"))
            or _ENGINE_FAILURE.search(str(error))
        ):
            return True
        error = error.__cause__
    return False
