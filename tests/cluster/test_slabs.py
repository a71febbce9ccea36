"""The sparse code of a slab, against the array that it was made from."""

from itertools import pairwise, product

import numpy as np
import pytest

from hydrotail.io.ingest import sorting
from hydrotail.io.ingest.pieces import in_blocks
from hydrotail.io.ingest.slabs import DamagedSlabError, Slab, Tally


def store(path, values, kept, cuts=None):
    """Write values (time, y, x) in boxes between the ``cuts`` of each axis."""
    slab = Slab(path, range(100, 100 + len(values)), kept.shape)

    def boxes():
        for steps, *window in product(*map(pairwise, cuts or [(0, size) for size in values.shape])):
            inside = np.zeros_like(kept)
            inside[slice(*window[0]), slice(*window[1])] = True
            rows, columns = np.nonzero(inside & kept)
            if rows.size:
                order, blocks = in_blocks(rows, columns, kept.shape[1])
                yield slab.steps[slice(*steps)], blocks, values[slice(*steps), rows[order], columns[order]]

    sorting.write_slab(slab, boxes(), Tally.empty(slab.steps))
    return slab


def read(slab, window=None):
    window = window or tuple(map(range, slab.shape))
    series = np.full((*map(len, window), len(slab.steps) + 3), 7, np.float32)
    slab.read_into(series, window, 2)
    assert (series[..., [0, 1, -1]] == 7).all()
    return np.moveaxis(series[..., 2:-1], -1, 0)


@pytest.mark.parametrize("seed", range(25))
def test_any_window_comes_back_whatever_the_boxes(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(sorting, "_PANEL_VALUES", 4000)
    generator = np.random.default_rng(seed)
    shape = generator.integers(1, 30, 3)
    special = np.array([0, 0, 0, -0.0, np.nan, 1e-40, -3.5, 0.1, 250], np.float32)
    values = generator.choice(special, shape)
    values[generator.random(shape[0]) < 0.3] = np.nan
    values[:, generator.random(shape[1:]) < 0.2] = np.nan
    kept = generator.random(shape[1:]) < generator.choice([0.05, 0.7, 1])
    cuts = [np.unique([0, size, *generator.integers(size, size=4)]) for size in shape]
    slab, expected = store(tmp_path / "slab", values, kept, cuts), np.where(kept, values, np.float32("nan"))
    window = tuple(
        range(start := generator.integers(size), generator.integers(start, size) + 1) for size in shape[1:]
    )
    assert read(slab).tobytes() == expected.tobytes()
    np.testing.assert_array_equal(read(slab, window), expected[:, window[0]][:, :, window[1]])
    np.testing.assert_array_equal(slab.present(), ~np.isnan(expected).all(axis=0))


def test_more_distinct_values_than_codes_lose_nothing(tmp_path):
    values = np.random.default_rng(0).normal(size=(301, 15, 23)).astype(np.float32)
    slab = store(tmp_path / "slab", values, np.ones((15, 23), bool), [(0, 150, 250, 301), (0, 15), (0, 23)])
    assert np.unique(values).size > 2**16
    np.testing.assert_array_equal(read(slab), values)


def test_rounded_rain_takes_a_bit_for_a_step_and_two_bytes_for_a_wet_one(tmp_path):
    values = np.zeros((1000, 8, 16), np.float32)
    values[::4] = 1.5
    size = (store(tmp_path / "slab", values, np.ones((8, 16), bool)).path / "blocks").stat().st_size
    assert size == pytest.approx(values.size * (1 / 8 + 2 / 4), rel=0.01)


def test_a_change_to_any_byte_is_noticed(tmp_path):
    values = np.random.default_rng(0).integers(3, size=(2, 2, 20)).astype(np.float32)
    values[..., 8:16] = np.nan
    slab = store(tmp_path / "slab", values, np.ones((2, 20), bool))
    content = (slab.path / "blocks").read_bytes()
    flipped = [content[:at] + bytes([byte ^ 4]) + content[at + 1 :] for at, byte in enumerate(content)]
    for damaged in [*flipped, bytes(24) + content[24:]]:
        (slab.path / "blocks").write_bytes(damaged)
        with pytest.raises(DamagedSlabError):
            read(slab)
