"""Runs trials on a Dask cluster."""

import logging
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from simulator.studies.trial import Job, Outcome, Trial, perform

_CONNECT_SECONDS = 10
# Every job carries its scene, so only enough are sent ahead to keep the workers busy.
_JOBS_FOR_EACH_THREAD = 3


def on_cluster(trials: Sequence[Trial], address: str) -> Generator[tuple[Trial, Outcome]]:
    """Each trial with its outcome, as they finish. The scheduler reruns those of a worker that dies."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "dask[distributed]".') from None
    if not trials:
        return
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # each failure is told once, by us
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ValueError(f"No Dask scheduler answers at {address}: {error}.") from None
    with client:
        try:
            yield from _outcomes(client, trials)
        except (CancelledError, OSError):
            raise ConnectionError(
                f"Lost the scheduler at {address}. Finished trials are kept; run the study again to go on."
            ) from None


def _outcomes(client: Any, trials: Sequence[Trial]) -> Generator[tuple[Trial, Outcome]]:
    from distributed import as_completed

    waiting = deque(trials)
    sent: dict[Any, Trial] = {}
    finishing = as_completed(loop=client.loop)
    while waiting or sent:
        room = _JOBS_FOR_EACH_THREAD * max(1, sum(client.nthreads().values()))
        while waiting and len(sent) < room:
            trial = waiting.popleft()
            try:
                job = Job.of(trial)
            except (ValueError, OSError) as error:
                yield trial, Outcome.failure(error)
                continue
            future = client.submit(perform, job, pure=False)
            sent[future] = trial
            finishing.add(future)
        for future in finishing.next_batch() if sent else ():
            if future.status not in ("finished", "error"):
                raise CancelledError
            fault = future.exception()
            yield sent.pop(future), Outcome.failure(fault) if fault else future.result()
