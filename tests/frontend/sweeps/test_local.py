import os
import select
import subprocess
import sys
import time
from functools import partial

from qladder.sweeps.local import Death, run_locally


def test_a_dying_worker_costs_only_its_own_task():
    tasks = [partial(pow, 2, 3), partial(os._exit, 7), partial(print, "noise"), partial(pow, 3, 2)]
    assert dict(run_locally(tasks, 2)) == {0: 8, 1: Death("exit code 7"), 2: None, 3: 9}


def test_a_task_gets_a_second_worker(tmp_path):
    mark = str(tmp_path / "died")
    once = f"import os\nif not os.path.exists({mark!r}): os.mkdir({mark!r}); os._exit(1)"
    assert list(run_locally([partial(exec, once)], 1)) == [(0, None)] and os.path.exists(mark)


def test_workers_use_one_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    assert list(run_locally([partial(os.getenv, "OPENBLAS_NUM_THREADS")], 1)) == [(0, "1")]


def test_stopping_early_does_not_wait_for_busy_workers():
    results = run_locally([os.getpid, partial(time.sleep, 3600)], 1)
    _, worker = next(results)
    results.close()
    assert subprocess.run(["sh", "-c", f"kill -0 {worker}"], capture_output=True).returncode


def test_a_busy_worker_ends_with_its_killed_parent():
    busy = "import time; print('busy', flush=True); time.sleep(120)"
    code = (
        "from functools import partial\n"
        "from qladder.sweeps.local import run_locally\n"
        f"list(run_locally([partial(exec, {busy!r})], 1))"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as parent:
        try:
            assert parent.stderr.readline() == b"busy\n"
        finally:
            parent.kill()
        # The worker shares this pipe, which so reaches its end only once the worker is gone.
        assert select.select([parent.stderr], [], [], 60)[0] and parent.stderr.read() == b""
