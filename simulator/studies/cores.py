"""Runs trials in worker processes on this machine.

Each worker has one trial at a time, so its death costs that trial alone. In the standard library's pools, one
death breaks or hangs the whole pool.
"""

import contextlib
import os
from collections import Counter, deque
from collections.abc import Generator, Sequence
from multiprocessing.connection import wait
from typing import Any

from simulator.processes import Child
from simulator.studies.trial import Job, Outcome, Trial, perform

_ATTEMPTS = 3
_MOST_WORKERS = 60  # Windows can wait on no more pipes at once


def on_cores(trials: Sequence[Trial], workers: int | None) -> Generator[tuple[Trial, Outcome]]:
    """Each trial with its outcome, as they finish. A trial whose worker dies is given to a new one."""
    waiting = deque(trials)
    deaths: Counter[str] = Counter()
    count = min(workers or _usable_cores(), _MOST_WORKERS, len(trials))
    idle = [Child(_work) for _ in range(count)]
    busy: dict[Any, tuple[Child, Trial]] = {}
    try:
        while waiting or busy:
            while waiting and idle:
                trial = waiting.popleft()
                try:
                    job = Job.of(trial)
                except (ValueError, OSError) as error:
                    yield trial, Outcome.failure(error)
                    continue
                worker = idle.pop()
                busy[worker.link] = worker, trial
                with contextlib.suppress(OSError):  # a dead worker shows itself below
                    worker.link.send(job)
            for link in wait(list(busy)) if busy else ():
                worker, trial = busy.pop(link)
                idle.append(worker)
                try:
                    outcome = worker.link.recv()
                except (EOFError, OSError):
                    worker.stop()
                    idle[-1] = Child(_work)
                    deaths[trial.key] += 1
                    if deaths[trial.key] < _ATTEMPTS:
                        waiting.appendleft(trial)
                        continue
                    outcome = Outcome(error=f"Its worker died {_ATTEMPTS} times, perhaps for lack of memory.")
                yield trial, outcome
    finally:
        for worker in idle + [worker for worker, _ in busy.values()]:
            worker.stop()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _work(link: Any) -> None:
    while True:
        link.send(perform(link.recv()))
