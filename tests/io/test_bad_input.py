import pytest

import hydrotail as ht
from hydrotail.core.notes import Severity, cautions_in
from tests.io.files import gauges, grid, same, saved

READERS = pytest.mark.parametrize(
    ("read", "make"), [(ht.open_grid, grid), (lambda *a, **k: ht.read_stations(*a, **k).pr, gauges)]
)


@READERS
def test_a_missing_file_is_named_with_its_nearest_neighbour(tmp_path, read, make):
    saved(make([1, 2]), tmp_path / "rain.nc")
    with pytest.raises(ht.InputError, match=r"rian.nc does not exist. Did you mean rain"):
        read(tmp_path / "rian.nc")


@READERS
def test_a_missing_variable_is_named_with_those_present(tmp_path, read, make):
    with pytest.raises(ht.InputError, match=r"no variable 'wind'.*pr"):
        read(saved(make([1, 2]), tmp_path / "rain.nc"), "wind")


@READERS
def test_no_units_is_an_error_that_says_how_to_give_them(tmp_path, read, make):
    path = saved(make([1, 2], units=None), tmp_path / "rain.nc")
    with pytest.raises(ht.InputError, match=r"has no units. Set `units`"):
        read(path)
    same(read(path, units="in").max(), 50.8)


@READERS
def test_one_stamp_is_too_short_a_record(tmp_path, read, make):
    with pytest.raises(ht.InputError, match="too short"):
        read(saved(make([1]), tmp_path / "rain.nc"))


@READERS
def test_an_error_declares_the_setting_at_fault(tmp_path, read, make):
    with pytest.raises(ht.InputError) as refusal:
        read(saved(make([1, 2]), tmp_path / "rain.nc"), stamps="middle")
    assert refusal.value.setting == "stamps"


def test_doubt_about_units_is_serious_and_declares_them(tmp_path):
    network = ht.read_stations(saved(gauges([0, 60] * 200), tmp_path / "rain.nc"))
    assert [(note.severity, note.setting) for note in cautions_in(network.attrs)] == [
        (Severity.SERIOUS, "units")
    ]
