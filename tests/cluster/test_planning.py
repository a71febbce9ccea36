"""The arithmetic of placing jobs and of estimating the time left."""

from hypothesis import given
from hypothesis import strategies as st

from hydrotail.jobs.progress import seconds_left
from snakemake_executor_plugin_hydrotail.placing import Size, place, workers_needed

sizes = st.lists(st.builds(Size, st.integers(1, 4), st.integers(0, 8)), max_size=12)


@given(sizes, sizes)
def test_no_worker_is_overfilled_and_no_job_waits_beside_room(jobs, workers):
    places = place(jobs, workers)
    for number, worker in enumerate(workers):
        own = [job for job, at in zip(jobs, places, strict=True) if at == number]
        cores, memory = worker.cores - sum(j.cores for j in own), worker.mem_mb - sum(j.mem_mb for j in own)
        assert min(cores, memory) >= 0
        for job, at in zip(jobs, places, strict=True):
            assert at is not None or job.cores > cores or job.mem_mb > memory


def test_cores_or_memory_decide_the_number_of_workers():
    worker = Size(cores=4, mem_mb=8000)
    assert workers_needed([Size(1, 1000)] * 9, worker, most=20) == 3
    assert workers_needed([Size(1, 5000)] * 9, worker, most=20) == 9
    assert workers_needed([Size(1, 5000)] * 9, worker, most=4) == 4
    assert workers_needed([], worker, most=4) == 0


def test_time_left_goes_by_the_jobs_done_and_how_many_ran_at_once():
    done, allowed = {"tile": [10, 30, 20, 20]}, {"tile": 60, "plot": 30}
    assert seconds_left(done, {"tile": 10}, allowed, elapsed=40) == 100
    assert seconds_left(done, {"tile": 10, "plot": 2}, allowed, elapsed=40) == 110
    assert seconds_left(done, {"tile": 1}, allowed, elapsed=40) == 20
