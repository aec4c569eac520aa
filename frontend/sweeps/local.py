"""Runs tasks on local processes.

`multiprocessing` would run a caller's script again in each worker, leave workers behind a killed
parent, and lose every running task when one worker dies. So each worker is a plain subprocess.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any

from qladder.estimators.errors import QladderError
from qladder.spelling import option

MAX_WORKERS = 256
# A large point takes up to 2 GB, so more workers than this must be asked for.
_MOST_BY_DEFAULT = 8
# A worker may be killed through no fault of its task, which so gets one more try.
_ATTEMPTS = 2
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


@dataclass(frozen=True)
class Death:
    """Stands for the result of a task whose worker died."""

    cause: str


def default_workers() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, _MOST_BY_DEFAULT)


def run_locally(
    tasks: Sequence[Callable[[], Any]], workers: int
) -> Generator[tuple[int, Any], None, None]:
    """Each task's index and result as it finishes. Closing the generator ends the workers."""
    waiting: SimpleQueue[int] = SimpleQueue()
    finished: SimpleQueue[tuple[int, Any] | Exception] = SimpleQueue()
    for index in range(len(tasks)):
        waiting.put(index)

    def feed(worker: _Worker) -> None:
        try:
            while not worker.stopped:
                index = waiting.get_nowait()
                finished.put((index, worker.run(tasks[index])))
        except Empty:
            pass
        except Exception as error:
            finished.put(error)
        finally:
            worker.end_process()

    pool = [_Worker() for _ in range(min(workers, len(tasks)))]
    threads = [threading.Thread(target=feed, args=(worker,), daemon=True) for worker in pool]
    try:
        for thread in threads:
            thread.start()
        for _ in tasks:
            outcome = finished.get()
            if isinstance(outcome, Exception):
                raise outcome
            yield outcome
    finally:
        for worker in pool:
            worker.stop()
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join()


class _Worker:
    """A process that is started on demand, and again after it dies."""

    def __init__(self) -> None:
        self.stopped = False
        self._process: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()

    def run(self, task: Callable[[], Any]) -> Any:
        # Pickled twice, so that the worker's listening thread imports nothing.
        message = pickle.dumps(pickle.dumps(task))
        code = 0
        for _ in range(_ATTEMPTS):
            with self._starting:
                if self.stopped:
                    break
                process = self._process = self._process or _start()
            assert process.stdin is not None and process.stdout is not None
            try:
                process.stdin.write(message)
                process.stdin.flush()
                return pickle.load(process.stdout)
            except (EOFError, OSError, pickle.UnpicklingError):
                code = self.end_process()
        return Death(f"signal {-code}" if code < 0 else f"exit code {code}")

    def stop(self) -> None:
        """May be called from another thread."""
        with self._starting:
            self.stopped = True
            if (process := self._process) is not None:
                process.kill()

    def end_process(self) -> int:
        process, self._process = self._process, None
        if process is None:
            return 0
        # Leaving the block closes the pipes, which ends the process, and waits for it.
        with suppress(OSError), process:
            pass
        return process.wait()


def _start() -> "subprocess.Popen[bytes]":
    environment = {
        **os.environ,
        **dict.fromkeys(_THREAD_LIMITS, "1"),
        "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
    }
    try:
        # In a session of its own a worker misses Ctrl-C, which is the parent's to handle.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "qladder.sweeps.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )
    except OSError as error:
        raise QladderError(
            f"cannot start a worker: {error}; try fewer {option('workers')}"
        ) from None
