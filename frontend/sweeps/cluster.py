"""Runs tasks on a Dask cluster."""

import operator
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qladder.estimators.errors import QladderError
from qladder.spelling import option
from qladder.sweeps.local import Death

# A scheduler that is up answers in well under a second.
CONNECT_SECONDS = 10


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
    tasks: Sequence[Callable[[], Any]], client: Any, report: Callable[[str], None]
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and result as it finishes. A failing cluster stops the sweep."""
    from distributed import KilledWorker, as_completed

    try:
        if tasks and not client.nthreads():
            report("waiting for the cluster to have a worker")
        futures = client.map(operator.call, tasks, pure=False, key="qladder-sweep")
        places = {future.key: index for index, future in enumerate(futures)}
        for future in as_completed(futures, loop=client.loop):
            try:
                result = future.result()
            except KilledWorker:
                result = Death("as Dask reports")
            yield places[future.key], result
    except Exception as error:
        raise QladderError(
            f"the Dask cluster failed ({type(error).__name__}: {error}). Check that it is up and "
            "that its scheduler and workers have this version of qladder; then run the sweep "
            "again, which keeps the finished rows"
        ) from None
