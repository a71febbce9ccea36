"""The model of costs: what it measures, and what it makes of that."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml

from hydrotail.config.loading import parse_study
from hydrotail.core.yaml_files import read_yaml
from hydrotail.jobs.costs import Cost, Sizes, measuring, study_costs
from hydrotail.jobs.costs.remembering import sizes_for_run
from hydrotail.jobs.costs.sizes import Field, Grid, Records, Season
from hydrotail.jobs.stale import size_of
from tests.cluster.grids import ingest, rain

ROOT = Path(__file__).parents[2]
DAYS = rain(3 * 365, rows=8, columns=16)


def study_of_everything():
    config = read_yaml(ROOT / "config" / "demo.yaml")
    config["levels"]["map"] = {"spacing": 0.5}
    config["hci"] |= {"components": 2, "joint": True, "split_sample": True, "prediction": True}
    config["timing"] |= {"rain": "rain.nc", "temperature": "temperature.nc"}
    return parse_study(config, ROOT / "config" / "demo.yaml")


def grid_study(folder, **grid):
    if not (folder / "rain.nc").exists():
        DAYS.to_netcdf(folder / "rain.nc", encoding={"pr": {"zlib": True, "chunksizes": (1, 4, 8)}})
    levels = {"grid": {"path": "rain.nc", **grid}, "tile_size": 4, "min_years": 3}
    return parse_study({"levels": levels}, folder / "study.yaml")


def test_every_rule_takes_its_resources_from_its_own_cost():
    text = "".join(path.read_text() for path in (ROOT / "workflow" / "rules").glob("*.smk"))
    parts = re.split(r"(?m)^ *(?:rule|checkpoint) (\w+):$", text)
    rules = dict(zip(parts[1::2], parts[2::2], strict=True))
    assert set(study_costs(study_of_everything(), Sizes())) == set(rules)
    for name, body in rules.items():
        assert f'mem_mb=COSTS["{name}"].mem_mb,' in body
        assert f'runtime=COSTS["{name}"].runtime,' in body


@pytest.mark.parametrize("section", ["levels", "floods", "hci", "timing", "compound"])
def test_a_study_of_one_section_has_a_cost_for_each_rule_that_it_always_defines(section):
    settings = {"variables": {"P": "a.nc"}} if section == "hci" else {"gauges": "a.nc"}
    costs = study_costs(parse_study({section: settings}, ROOT / "study.yaml"), Sizes())
    for name in ("ingest", section, "report"):
        text = (ROOT / "workflow" / "rules" / f"{name}.smk").read_text()
        assert set(re.findall(r"(?m)^(?:rule|checkpoint) (\w+):$", text)) <= set(costs)
    assert costs["plan_ingest"].jobs == 0


def test_larger_inputs_never_ask_for_less():
    def sizes(factor):
        grid = Grid(sites=400 * factor, map_cells=500 * factor, tiles=factor, slabs=3, slab_steps=6000)
        return Sizes(
            defaultdict(lambda: Records(sites=60 * factor)),
            defaultdict(lambda: grid),
            defaultdict(lambda: Field(values=10**6 * factor, cells=200 * factor)),
            Season(5000 * factor, 110 * factor),
        )

    small, large = (study_costs(study_of_everything(), sizes(factor)) for factor in (1, 100))
    for rule, cost in small.items():
        assert large[rule].cpu_seconds >= cost.cpu_seconds
        assert large[rule].mem_mb >= cost.mem_mb > cost.memory / 1e6
    assert large["describe_events"].mem_mb > 3 * small["describe_events"].mem_mb


def test_a_rule_that_serves_two_grids_asks_for_the_larger():
    both = Cost("slab", work=1200, held=5e8, jobs=2) + Cost("slab", work=240, held=1e8, jobs=4)
    assert (both.jobs, both.work, both.held) == (6, 1440, 5e8)
    assert both.runtime == Cost("slab", work=600).runtime > 10


def test_cells_tiles_and_chunks_are_counted_without_the_sea(tmp_path):
    whole = measuring.measure(grid_study(tmp_path)).grids["levels.grid"]
    assert (whole.sites, whole.tiles, whole.fullest_tile, whole.steps) == (96, 6, 16, 1095)
    DAYS[0].notnull().astype("i1").drop_attrs().to_netcdf(tmp_path / "mask.nc")
    land = measuring.measure(grid_study(tmp_path, mask="mask.nc")).grids["levels.grid"]
    assert (whole.chunks, land.chunks) == (4 * 1095, 3 * 1095)
    assert replace(land, chunks=0, unpacked=0) == replace(whole, chunks=0, unpacked=0)


@pytest.mark.parametrize("decimals", [0, 7])
def test_the_disk_of_the_slabs_is_foreseen(tmp_path, decimals):
    generator, days = np.random.default_rng(0), rain(300, rows=32, columns=48)
    depths = generator.gamma(0.8, 8, days.shape) * (generator.random(days.shape) < 0.4)
    days.copy(data=depths.round(decimals).astype("f4")).to_netcdf(tmp_path / "rain.nc")
    study = grid_study(tmp_path)
    foreseen = study_costs(study, measuring.measure(study))["plan_ingest"].disk
    assert foreseen == pytest.approx(size_of(ingest(tmp_path / "rain.nc", tmp_path).slabs[0].path), rel=0.2)


def test_the_sizes_of_the_demo_are_those_of_its_files(demo_data):
    config = read_yaml(ROOT / "config" / "demo.yaml")
    text = repr({name: config[name] for name in ("hci", "reconstruction", "floods")})
    study = parse_study(yaml.safe_load(text.replace("../results/demo/data", str(demo_data))), ROOT / "a.yaml")
    sizes = measuring.measure(study)
    with xr.open_dataset(demo_data / "gauges_river.nc") as rivers:
        assert sizes.networks["floods.gauges"].values == rivers.discharge.size
    with xr.open_dataset(demo_data / "fields_pressure.nc") as field:
        assert sizes.fields["psl"].values == field.psl.size
        assert sizes.fields["psl"].years == field.sizes["time"] // 12
        assert sizes.fields["psl"].members == field.sizes["member"]


def test_inputs_are_measured_again_only_when_they_change(tmp_path, monkeypatch):
    calls, measure = [], measuring.measure
    monkeypatch.setattr(measuring, "measure", lambda study: calls.append(study) or measure(study))
    study = grid_study(tmp_path)
    looked = sizes_for_run(study, remember=False)
    assert not study.output.exists()
    assert sizes_for_run(study, remember=True) == sizes_for_run(study, remember=True) == looked
    assert len(calls) == 2
    DAYS[:730].to_netcdf(tmp_path / "rain.nc")
    assert sizes_for_run(study, remember=True).grids["levels.grid"].steps == 730


def test_a_faulty_input_is_left_for_the_check_to_name(tmp_path):
    (tmp_path / "rain.nc").write_text("no grid")
    study = grid_study(tmp_path)
    assert study_costs(study, sizes_for_run(study, remember=True))["fit_level_tile"].mem_mb > 0
    assert not study.output.exists()
