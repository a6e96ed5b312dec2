"""Run the test study as a plain script, and die at the given flush to disk.

Usage: killed_driver.py FOLDER N_FLUSHES [SCHEDULER]. There is no __main__ guard, on purpose.
"""

import itertools
import os
import signal
import sys

from study import make_study

import sageggr

folder, fatal_flush, *scheduler = sys.argv[1:]
flushes = itertools.count(1)


def flush_or_die(_):
    if next(flushes) == int(fatal_flush):
        os.kill(os.getpid(), signal.SIGKILL)


os.fsync = flush_or_die
where = {"client": scheduler[0]} if scheduler else {"n_jobs": 2}
sageggr.scan(**make_study(), out=folder, **where)
