# A grid's return levels: plan the tiles, fit each one that has land, and collect them in one store.

from hydrotail.jobs.plans import tile_names


checkpoint plan_level_tiles:
    input:
        unpack(ingested("levels_rain", study.levels.grid)),
    output:
        plan=OUT / "work" / "levels" / "plan.json",
    log:
        OUT / "logs" / "plan_level_tiles.log",
    benchmark:
        OUT / "benchmarks" / "plan_level_tiles.tsv"
    resources:
        mem_mb=COSTS["plan_level_tiles"].mem_mb,
        runtime=COSTS["plan_level_tiles"].runtime,
    params:
        fitting=LEVELS_FITTING,
        tile_size=study.levels.tile_size,
    script:
        "../scripts/plan_level_tiles.py"


rule fit_level_tile:
    input:
        plan=rules.plan_level_tiles.output.plan,
    output:
        marker=touch(LEVELS / "tiles" / "{tile}.done"),
    log:
        OUT / "logs" / "fit_level_tile" / "{tile}.log",
    benchmark:
        OUT / "benchmarks" / "fit_level_tile" / "{tile}.tsv"
    wildcard_constraints:
        tile=r"\d+_\d+",
    resources:
        mem_mb=COSTS["fit_level_tile"].mem_mb,
        runtime=COSTS["fit_level_tile"].runtime,
    script:
        "../scripts/fit_level_tile.py"


def level_tiles(wildcards):
    plan = checkpoints.plan_level_tiles.get().output.plan
    return [LEVELS / "tiles" / f"{name}.done" for name in tile_names(plan)]


rule collect_level_tiles:
    input:
        plan=rules.plan_level_tiles.output.plan,
        tiles=level_tiles,
    output:
        marker=touch(LEVELS / "grid.done"),
    log:
        OUT / "logs" / "collect_level_tiles.log",
    benchmark:
        OUT / "benchmarks" / "collect_level_tiles.tsv"
    resources:
        mem_mb=COSTS["collect_level_tiles"].mem_mb,
        runtime=COSTS["collect_level_tiles"].runtime,
    script:
        "../scripts/collect_level_tiles.py"
