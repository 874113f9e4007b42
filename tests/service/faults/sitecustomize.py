"""Faults for worker processes, chosen by the stock's name. Python loads this from PYTHONPATH.

held     the second half of the chunks wait for as long as the file $TEST_GATE exists
lethal   the last chunk kills its process
broken   the last chunk raises an error that the engine does not expect
greedy   the last chunk fills a gigabyte of memory, and keeps it
"""

import os
import signal
import sys
import time
from pathlib import Path


class Faulty:
    def __init__(self, job):
        self.job = job

    def __getattr__(self, name):
        return getattr(self.job, name)

    def run(self, index):
        name, chunks = self.job.request.stock.name, self.job.chunks
        while name == "held" and index >= chunks // 2 and Path(os.environ["TEST_GATE"]).exists():
            time.sleep(0.02)
        if name == "lethal" and index == chunks - 1:
            os.kill(os.getpid(), signal.SIGKILL)
        if name == "broken" and index == chunks - 1:
            raise ZeroDivisionError
        if name == "greedy" and index == chunks - 1:
            self.hoard = b"x" * 10**9
            time.sleep(600)
        return self.job.run(index)


if {"tacrisk_workers.process", "worker"} & set(sys.orig_argv):
    from tacrisk import jobs

    open_job = jobs.open_job
    jobs.open_job = lambda kind, request: Faulty(open_job(kind, request))
