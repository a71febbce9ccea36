"""Stores of format 1, opened by a made-up later release whose format is 3."""

import pytest
import xarray as xr

from hydrotail import InputError
from hydrotail.core import migrations
from hydrotail.core.migrations import Migration, migrated
from hydrotail.io.stores import open_store, open_tree, write_store

RAIN = xr.Dataset({"inches": ("year", [1.0, 2.0])}, {"year": [1999, 2000]})


def renamed(tree):
    tree.dataset = tree.to_dataset().rename(inches="depth")
    return tree


def in_millimetres(tree):
    tree["depth"] = tree["depth"] * 25.4
    return tree


@pytest.fixture
def store(tmp_path, monkeypatch):
    write_store(xr.DataTree.from_dict({"/": RAIN, "group": RAIN}), tmp_path / "a.zarr", "rain")
    steps = (
        Migration("rain", 2, in_millimetres),
        Migration("flow", 1, lambda tree: xr.DataTree()),
        Migration("rain", 1, renamed),
    )
    monkeypatch.setattr(migrations, "FORMAT_VERSION", 3)
    monkeypatch.setattr(migrations, "MIGRATIONS", steps)
    return tmp_path / "a.zarr"


@pytest.mark.parametrize("opener", [open_store, open_tree])
def test_the_steps_of_a_kind_are_applied_in_order_and_once(store, opener):
    opened = migrated(opener(store, "rain"))
    assert opened["depth"].values.tolist() == [25.4, 50.8]
    assert opened.attrs["hydrotail_format"] == 3


def test_a_tree_keeps_the_groups_that_no_step_touches(store):
    assert open_tree(store, "rain")["group/inches"].values.tolist() == [1, 2]


@pytest.mark.parametrize("opener", [xr.open_dataset, xr.open_datatree])
def test_neither_the_files_nor_what_the_user_opened_are_changed(store, opener):
    plain = opener(store, engine="zarr")
    assert "depth" in migrated(plain)
    for original in (plain, opener(store, engine="zarr")):
        assert original["inches"].values.tolist() == [1, 2]
        assert original.attrs["hydrotail_format"] == 1


@pytest.mark.usefixtures("store")
def test_a_store_skips_the_steps_before_its_own_format():
    second = RAIN.rename(inches="depth").assign_attrs(hydrotail_kind="rain", hydrotail_format=2)
    assert migrated(second)["depth"].values.tolist() == [25.4, 50.8]


@pytest.mark.usefixtures("store")
def test_a_result_that_was_never_stored_is_current():
    assert migrated(RAIN) is RAIN


def test_a_later_format_is_refused():
    with pytest.raises(InputError, match=r"format version 99.*Upgrade hydrotail"):
        migrated(RAIN.assign_attrs(hydrotail_format=99))
