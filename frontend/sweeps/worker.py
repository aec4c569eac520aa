"""A worker process: calls each task that is pickled to its input, and pickles back the result."""

import os
import pickle
import sys
import threading
from queue import SimpleQueue
from typing import BinaryIO


def serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must stay out of the answers.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    tasks: SimpleQueue[bytes] = SimpleQueue()
    pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    threading.Thread(target=_listen, args=(pipe, tasks), daemon=True).start()
    while True:
        pickle.dump(pickle.loads(tasks.get())(), answers)
        answers.flush()


def _listen(pipe: BinaryIO, tasks: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent ends, however it ends, and so then does this process."""
    try:
        while True:
            tasks.put(pickle.load(pipe))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
