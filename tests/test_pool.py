import itertools
import threading
from concurrent.futures import ThreadPoolExecutor

from hope4genes._bridge.job import Job
from hope4genes._pool import thread_map


def test_closing_a_job_stops_its_own_threads_and_waits_for_no_other():
    started, release, workers, counter = (
        threading.Event(),
        threading.Event(),
        set(),
        itertools.count(),
    )

    def step(_):
        workers.add(threading.current_thread())
        started.set()
        return next(counter)

    job = Job(lambda ask: sum(thread_map(step, range(10**9), 2)))
    with ThreadPoolExecutor(1) as foreign:
        waiting = foreign.submit(release.wait, 60)
        assert started.wait(60)
        job.close()
        assert not waiting.done()
        release.set()
    assert workers and not any(thread.is_alive() for thread in workers)
