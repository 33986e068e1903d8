"""Runs trials in worker processes on this machine."""

import contextlib
import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Generator, Sequence
from multiprocessing.connection import wait
from typing import Any

from simulator.studies.trial import Job, Outcome, Trial, perform

_ATTEMPTS = 3
_MOST_WORKERS = 60  # Windows can wait on no more pipes at once


class _Worker:
    """One process with one trial at a time, so that its death is known to be that trial's alone.

    The standard pools can't say that: one death breaks or hangs the whole pool.
    """

    def __init__(self) -> None:
        processes = multiprocessing.get_context("spawn")
        self.link, far_end = processes.Pipe()
        self._process = processes.Process(target=_serve, args=(far_end,), daemon=True)
        self._process.start()
        far_end.close()

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self.link.close()


def on_cores(trials: Sequence[Trial], workers: int | None) -> Generator[tuple[Trial, Outcome]]:
    """Each trial with its outcome, as they finish. A trial whose worker dies is given to a new one."""
    waiting = deque(trials)
    deaths: Counter[str] = Counter()
    count = min(workers or _usable_cores(), _MOST_WORKERS, len(trials))
    idle = [_Worker() for _ in range(count)]
    busy: dict[Any, tuple[_Worker, Trial]] = {}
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
                    idle[-1] = _Worker()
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


def _serve(link: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends its workers
    with contextlib.suppress(EOFError, OSError):
        while True:
            link.send(perform(link.recv()))
