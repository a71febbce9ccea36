"""Two hosts at the same job never spoil each other's work."""

import pytest

from hydrotail.io import leases
from hydrotail.io.stores import replacing
from hydrotail.jobs.claims import claim_folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_two_writers_at_once_each_publish_a_whole_store(tmp_path):
    store = tmp_path / "store"
    with replacing(store) as slow:
        slow.mkdir()
        (slow / "a").write_text("slow")
        with replacing(store) as quick:
            quick.mkdir()
            for name in "ab":
                (quick / name).write_text("quick")
        assert contents(store) == {"a": "quick", "b": "quick"}
        (slow / "b").write_text("slow")
    assert contents(store) == {"a": "slow", "b": "slow"}
    assert list(tmp_path.iterdir()) == [store]


def test_the_next_run_stops_the_jobs_of_a_killed_one(tmp_path, monkeypatch):
    lease, result = tmp_path / leases.LEASES / "run" / "job", tmp_path / "levels" / "table.csv"
    lease.parent.mkdir(parents=True)
    lease.touch()
    monkeypatch.setenv(leases.VARIABLE, str(lease))
    with replacing(result) as partial:
        partial.write_text("in time")
    claim_folder(tmp_path)
    with pytest.raises(SystemExit, match="given to another worker"), replacing(result) as partial:
        partial.write_text("too late")
    assert contents(result.parent) == {"table.csv": "in time"}
