"""The order of a sweep's work.

The grid is cut into blocks. A block's middle point, its seed, is solved with no guess, and is the guess for
the rest of the block. So a result depends on the grid alone, and no chain is longer than two points.
"""

from __future__ import annotations

import itertools
import queue
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial

from ..errors import InputError
from ..files.sweep_table import Record, Table, Values
from .point import Quantities, compute_point, explained
from .workers import Borrowed, LocalProcesses

_Result = tuple[Record, bytes | None]


def blocks(axes: dict[str, list[float]]) -> Iterator[tuple[Values, list[Values]]]:
    """Each seed, with the points that start from it: 3 a side, or 5 along a single line."""
    side = 3 if sum(len(values) > 1 for values in axes.values()) > 1 else 5
    runs = [[line[i : i + side] for i in range(0, len(line), side)] for line in map(sorted, axes.values())]
    for block in itertools.product(*runs):
        seed = tuple(run[len(run) // 2] for run in block)
        yield seed, [point for point in itertools.product(*block) if point != seed]


@dataclass(frozen=True)
class _Job:
    point: Values
    followers: tuple[Values, ...] = ()
    guess: bytes | None = None
    is_wanted: bool = True  # If not, the point has its record, and only its spiral is needed again.
    is_retry: bool = False


class Schedule:
    """Fills the table's records with the points that are not finished."""

    def __init__(self, table: Table, quantities: Quantities, workers: LocalProcesses | Borrowed) -> None:
        self._table, self._quantities, self._workers = table, quantities, workers
        self._seeds: deque[_Job] = deque()
        self._ready: deque[_Job] = deque()
        self._suspects: deque[_Job] = deque()  # Lost with a worker, perhaps through another point's fault.
        self._running: dict[Future[_Result], _Job] = {}
        self._arrived: queue.SimpleQueue[Future[_Result]] = queue.SimpleQueue()
        self._has_begun = False
        finished = {point for point, record in table.records.items() if record.finished}
        self.count = len(set(table.points()) - finished)
        for seed, others in blocks(table.axes):
            followers = tuple(point for point in others if point not in finished)
            if seed in finished and table.records[seed].reason:
                self._ready.extend(map(_Job, followers))
            elif followers or seed not in finished:
                self._seeds.append(_Job(seed, followers, is_wanted=seed not in finished))

    def run(self, keep: Callable[[int], None]) -> None:
        """`keep` is told how many records are new, whenever there are some."""
        fresh = 0
        try:
            while self._running or self._seeds or self._ready or self._suspects:
                # An executor may do the work inside submit, so arrivals are looked for after each one.
                while self._arrived.empty() and (job := self._next_job()):
                    self._submit(job)
                if fresh:
                    keep(fresh)
                    fresh = 0
                try:
                    fresh += self._receive(self._arrived.get(timeout=0.5))  # Windows needs it for Ctrl-C.
                    while not self._arrived.empty():
                        fresh += self._receive(self._arrived.get())
                except queue.Empty:
                    continue
        finally:
            if fresh:
                keep(fresh)

    def _next_job(self) -> _Job | None:
        capacity = self._workers.capacity
        if len(self._running) >= capacity:
            return None
        if self._suspects and (
            self._workers.is_isolated or not (self._running or self._ready or self._seeds)
        ):
            return self._suspects.popleft()
        # Seeds go only far enough ahead to keep all workers busy, so that few blocks are open at a time.
        promised = len(self._ready) + sum(len(job.followers) for job in self._running.values())
        if self._seeds and (not self._ready or promised < 4 * capacity):
            return self._seeds.popleft()
        return self._ready.popleft() if self._ready else None

    def _submit(self, job: _Job) -> None:
        table, quantities = self._table, self._quantities if job.is_wanted else Quantities({})
        values = dict(zip(table.axes, job.point, strict=True))
        options, share = (
            {"tol": table.tol, "memory": table.memory, "method": table.method},
            bool(job.followers),
        )
        task = partial(compute_point, table.model, values, options, quantities, job.guess, share)
        try:
            future = self._workers.submit(task)
        except Exception as error:
            if not self._has_begun:
                raise InputError(
                    f"No work could be started ({explained(error)}). Give an executor that is running."
                ) from error
            future = Future()
            future.set_exception(error)
        self._has_begun = True
        self._running[future] = job
        future.add_done_callback(self._arrived.put)

    def _receive(self, future: Future[_Result]) -> bool:
        job = self._running.pop(future)
        try:
            record, guess = future.result()
        except Exception as error:
            if not job.is_retry:
                self._suspects.append(replace(job, is_retry=True))
                return False
            reason = f"The worker died or could not do the point, twice. {explained(error)}"
            record, guess = Record(reason=reason, finished=False), None
            if job.is_wanted and job.followers:  # A quantity may be to blame, and the guess needs none.
                self._suspects.append(replace(job, is_wanted=False))
                job = replace(job, followers=())
        self._ready.extend(_Job(point, guess=guess) for point in job.followers)
        if job.is_wanted:
            self._table.records[job.point] = record
        return job.is_wanted
