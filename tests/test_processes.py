"""Forking after a job, and being killed during one."""

import os
import signal
import subprocess
import sys
import time

import pytest
from builders import line, pe
from routes import write_problem

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs fork and /proc")

FORKING = """
import multiprocessing, sys, optdesign

def job(_=None):
    optdesign.compare(sys.argv[1], workers=2)
    return optdesign.model(sys.argv[1]).solve().designs[0].cost.total

first = job()
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.map(job, [0]) == [first]
"""
WAITING = """
import time
from optdesign.optimize.clock import Deadline
from optdesign.studies.parallel import run_all

def job(deadline):
    import os
    os.write(1, b"%d\\n" % os.getpid())
    time.sleep(600)

run_all([job, job], Deadline(), "", None, 2)
"""


def test_a_script_may_fork_after_any_job(tmp_path):
    posed = write_problem(tmp_path / "p.toml", line(tmp_path, [pe(315, 11), pe(355, 17)], search={"blocks": 4}))
    subprocess.run([sys.executable, "-c", FORKING, posed], check=True, timeout=240)


def is_running(process):
    try:
        with open(f"/proc/{process}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except FileNotFoundError:
        return False


@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_their_parent(ending):
    with subprocess.Popen([sys.executable, "-c", WAITING], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as parent:
        workers = [int(parent.stdout.readline()) for _ in range(2)]
        parent.send_signal(getattr(signal, ending))
    for _ in range(300):
        if not (left := list(filter(is_running, workers))):
            break
        time.sleep(0.1)
    for worker in left:
        os.kill(worker, signal.SIGKILL)
    assert left == []
