"""Running tasks on the threads of a solve."""

import threading
import time

import pytest

import solvers
from solvers.runtime.stopwatch import Stopwatch, paused
from solvers.search.context import Search, Stop
from solvers.search.threads import Threads


@pytest.fixture
def threads():
    before, threads = threading.active_count(), Threads(3)
    yield threads
    threads.close()
    assert threading.active_count() == before


def test_all_tasks_run_at_once_and_the_first_in_the_callers_thread(threads):
    barrier, seen = threading.Barrier(3, timeout=60), {}

    def task(thread):
        barrier.wait()
        seen[thread] = threading.current_thread()

    threads.run(task, 3, lambda: None)
    assert len(set(seen.values())) == 3 and seen[0] is threading.current_thread()


@pytest.mark.parametrize("failing", [0, 2])
def test_an_exception_ends_all_tasks_before_it_is_raised(threads, failing):
    ended = []

    def task(thread):
        try:
            while thread != failing:
                threads.check()
                time.sleep(0.001)
            raise KeyboardInterrupt
        finally:
            ended.append(thread)

    with pytest.raises(KeyboardInterrupt):
        threads.run(task, 3, lambda: None)
    assert sorted(ended) == [0, 1, 2]
    threads.run(lambda thread: (threads.check(), ended.remove(thread)), 3, lambda: None)
    assert not ended


@pytest.mark.parametrize("cores", [1, 2])
def test_a_stop_during_a_task_does_not_reach_the_next_solve(cores):
    instance, ran = solvers.generate("weighted_tardiness", n=3), []
    stopped, later = Search(instance), Search(instance)
    with pytest.raises(Stop), stopped.on_cores(cores):
        stopped.together(lambda _: stopped.stop(), cores)
    with later.on_cores(cores):
        later.together(ran.append, cores)
    assert sorted(ran) == list(range(cores))


def test_the_caller_sees_its_limit_while_it_waits(threads):
    def task(thread):
        while thread:
            threads.check()
            time.sleep(0.001)

    with pytest.raises(ZeroDivisionError):
        threads.run(task, 2, lambda: 1 / 0)


def test_the_clock_stands_still_while_another_thread_compiles(threads):
    stopwatch, barrier, readings = Stopwatch(), threading.Barrier(2, timeout=60), []

    def task(thread):
        if thread:
            with paused():
                barrier.wait()
                barrier.wait()
        else:
            barrier.wait()
            readings.extend([stopwatch.seconds(), stopwatch.seconds()])
            barrier.wait()

    threads.run(task, 2, lambda: None)
    assert readings[0] == readings[1] < stopwatch.seconds()
