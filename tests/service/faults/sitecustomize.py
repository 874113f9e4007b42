"""Faults for worker processes, chosen by the stock's name. Python loads this from PYTHONPATH.

held     the second half of the chunks wait for as long as the file $TEST_GATE exists
lethal   the last chunk kills its process
broken   the last chunk raises an error that the engine does not expect
greedy   the last chunk fills a gigabyte of memory, and keeps it

A name that begins with "large" makes an analysis large: see few_in_bands.py. It may end in these.

, merge held           the merge waits for as long as $TEST_GATE exists
, early merge held     the early merge does so
, early merge killed   the early merge kills its process if $TEST_GATE exists, and removes that file
, early merge broken   the early merge raises an error that the engine does not expect
"""

import os
import signal
import sys
import time
from pathlib import Path


def wait_at_gate():
    while Path(os.environ["TEST_GATE"]).exists():
        time.sleep(0.02)


class Faulty:
    def __init__(self, job):
        self.job = job

    def __getattr__(self, name):
        return getattr(self.job, name)

    def run(self, index):
        name, chunks = self.job.request.stock.name, self.job.chunks
        if name == "held" and index >= chunks // 2:
            wait_at_gate()
        if name == "lethal" and index == chunks - 1:
            os.kill(os.getpid(), signal.SIGKILL)
        if name == "broken" and index == chunks - 1:
            raise ZeroDivisionError
        if name == "greedy" and index == chunks - 1:
            self.hoard = b"x" * 10**9
            time.sleep(600)
        return self.job.run(index)

    def merge_early(self, parts):
        fault, gate = self.job.request.stock.name.partition(", ")[2], Path(os.environ["TEST_GATE"])
        if fault == "early merge held":
            wait_at_gate()
        if fault == "early merge killed" and gate.exists():
            gate.unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        if fault == "early merge broken":
            raise ZeroDivisionError
        return self.job.merge_early(parts)

    def merge_rest(self, early, parts):
        if self.job.request.stock.name.endswith(", merge held"):
            wait_at_gate()
        return self.job.merge_rest(early, parts)


if {"tacrisk_workers.process", "worker", "serve"} & set(sys.orig_argv):
    from few_in_bands import few_in_bands

    few_in_bands().start()

if {"tacrisk_workers.process", "worker"} & set(sys.orig_argv):
    from tacrisk import jobs

    open_job = jobs.open_job
    jobs.open_job = lambda kind, request: Faulty(open_job(kind, request))
