"""Runs tasks on a Dask cluster."""

import pickle
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from qladder import __version__
from qladder.estimators.errors import QladderError
from qladder.spelling import option
from qladder.sweeps.local import Death

# A scheduler that is up answers in well under a second.
CONNECT_SECONDS = 10
# How long a sweep goes without a result before it asks whether any worker is left.
POLL_SECONDS = 1.0
_RESUME = "then run the sweep again, which keeps the finished rows"


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler at that address."""
    # Given no address, Dask would start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise QladderError(f"{option('scheduler')} needs an address, such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise QladderError(
            f"{option('scheduler')} needs Dask. Install qladder's `dask` extra, or run "
            f"`pip install distributed`; or leave {option('scheduler')} out to use "
            "local processes"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise QladderError(
            f"cannot reach a Dask scheduler at {address!r:.200} ({error}); check the address and "
            f"that `dask scheduler` is running, or leave {option('scheduler')} out to use "
            "local processes"
        ) from None
    try:
        yield client
    finally:
        client.close()


def run_on_cluster(
    tasks: Sequence[Callable[[], Any]], client: Any, waiting: Callable[[bool], None]
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and result as it finishes. A failing cluster stops the sweep.

    `waiting` is told when the cluster has no worker, and when it has one again.
    """
    from distributed import KilledWorker

    idle = False

    def patiently(fetch: Callable[..., Any]) -> Any:
        nonlocal idle
        while True:
            with suppress(Empty, TimeoutError):
                return fetch(timeout=POLL_SECONDS)
            if idle == bool(client.nthreads()):
                idle = not idle
                waiting(idle)

    try:
        run = _for_version(__version__)
        futures = client.map(run, [*map(pickle.dumps, tasks)], pure=False, key="qladder-sweep")
        places = {future.key: index for index, future in enumerate(futures)}
        finished: SimpleQueue[Any] = SimpleQueue()
        for future in futures:
            future.add_done_callback(finished.put)
        for _ in futures:
            future = patiently(finished.get)
            try:
                result, stranger = patiently(future.result)
            except KilledWorker:
                result, stranger = Death("as Dask reports"), None
            if stranger is not None:
                raise QladderError(
                    f"the Dask worker at {stranger}, and this sweep has qladder "
                    f"{__version__}. Install that on every worker, or retire this one; "
                    f"{_RESUME}"
                )
            idle = False
            yield places[future.key], result
    except QladderError:
        raise
    except Exception as error:
        raise QladderError(
            f"the Dask cluster failed ({type(error).__name__}: {error}). Check that it is up, and "
            f"that its workers have this version of Python and of qladder; {_RESUME}"
        ) from None


def _for_version(wanted: str) -> Callable[[bytes], tuple[Any, str | None]]:
    """What a worker runs: it gives a task's result, or says which qladder it has instead.

    A nested function is sent as code, so this check is the same whatever the worker has installed.
    """

    def run(task: bytes) -> tuple[Any, str | None]:
        import pickle

        from distributed import get_worker

        try:
            import qladder
        except ImportError:
            return None, f"{get_worker().address} has no qladder"
        if qladder.__version__ != wanted:
            return None, f"{get_worker().address} has qladder {qladder.__version__}"
        return pickle.loads(task)(), None

    return run
