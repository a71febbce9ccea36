# A grid's flood timing: plan the tiles, predict each one that has land, and collect them in one store.

from hydrotail.jobs.plans import tile_names


checkpoint plan_timing_tiles:
    input:
        *TIMING_GRIDS,
        **TIMING_GAUGES,
        **TIMING_ELEVATION,
    output:
        plan=OUT / "work" / "timing" / "plan.json",
    log:
        OUT / "logs" / "plan_timing_tiles.log",
    benchmark:
        OUT / "benchmarks" / "plan_timing_tiles.tsv"
    resources:
        mem_mb=COSTS["plan_timing_tiles"].mem_mb,
        runtime=COSTS["plan_timing_tiles"].runtime,
    params:
        fitting=TIMING_FITTING,
        tile_size=study.timing.tile_size,
    script:
        "../scripts/plan_timing_tiles.py"


rule predict_timing_tile:
    input:
        plan=rules.plan_timing_tiles.output.plan,
    output:
        marker=touch(TIMING / "tiles" / "{tile}.done"),
    log:
        OUT / "logs" / "predict_timing_tile" / "{tile}.log",
    benchmark:
        OUT / "benchmarks" / "predict_timing_tile" / "{tile}.tsv"
    wildcard_constraints:
        tile=r"\d+_\d+",
    resources:
        mem_mb=COSTS["predict_timing_tile"].mem_mb,
        runtime=COSTS["predict_timing_tile"].runtime,
    script:
        "../scripts/predict_timing_tile.py"


def timing_tiles(wildcards):
    plan = checkpoints.plan_timing_tiles.get().output.plan
    return [TIMING / "tiles" / f"{name}.done" for name in tile_names(plan)]


rule collect_timing_tiles:
    input:
        plan=rules.plan_timing_tiles.output.plan,
        tiles=timing_tiles,
    output:
        marker=touch(TIMING / "grid.done"),
    log:
        OUT / "logs" / "collect_timing_tiles.log",
    benchmark:
        OUT / "benchmarks" / "collect_timing_tiles.tsv"
    resources:
        mem_mb=COSTS["collect_timing_tiles"].mem_mb,
        runtime=COSTS["collect_timing_tiles"].runtime,
    script:
        "../scripts/collect_timing_tiles.py"
