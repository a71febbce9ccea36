# A large network's return levels: read it in parts, fit it in tiles, pool across them, and collect one store.

from functools import cache

from hydrotail.jobs.levels import pools
from hydrotail.jobs.plans import slab_names, tile_names, version_of

NETWORK = OUT / "work" / "networks"
# Snakemake may ask for a param many times, and a job on a cluster need not ask at all.
gauge_version = cache(lambda: version_of(GAUGE_FILES))


checkpoint plan_gauge_ingest:
    output:
        plan=NETWORK / "levels_gauges.json",
    log:
        OUT / "logs" / "plan_gauge_ingest.log",
    benchmark:
        OUT / "benchmarks" / "plan_gauge_ingest.tsv"
    resources:
        mem_mb=COSTS["plan_gauge_ingest"].mem_mb,
        runtime=COSTS["plan_gauge_ingest"].runtime,
    params:
        source=study.levels.gauges.settings(),
        # The files are no inputs, since there may be 100,000.
        files=lambda wildcards: gauge_version(),
        version=VERSION,
    script:
        "../scripts/plan_gauge_ingest.py"


rule ingest_gauge_part:
    input:
        plan=rules.plan_gauge_ingest.output.plan,
    output:
        marker=touch(NETWORK / "levels_gauges" / "{part,[0-9a-f]+}.done"),
    log:
        OUT / "logs" / "ingest_gauge_part" / "{part}.log",
    benchmark:
        OUT / "benchmarks" / "ingest_gauge_part" / "{part}.tsv"
    resources:
        mem_mb=COSTS["ingest_gauge_part"].mem_mb,
        runtime=COSTS["ingest_gauge_part"].runtime,
    script:
        "../scripts/ingest_gauge_part.py"


def gauge_markers(folder, names_in):
    """An input function: the markers in a folder of the parts or the tiles of the network's plan."""

    def markers(wildcards):
        plan = checkpoints.plan_gauge_ingest.get().output.plan
        return [folder / f"{name}.done" for name in names_in(plan)]

    return markers


rule plan_gauge_tiles:
    input:
        network=rules.plan_gauge_ingest.output.plan,
        parts=gauge_markers(NETWORK / "levels_gauges", slab_names),
    output:
        plan=OUT / "work" / "levels" / "gauges.json",
    log:
        OUT / "logs" / "plan_gauge_tiles.log",
    benchmark:
        OUT / "benchmarks" / "plan_gauge_tiles.tsv"
    resources:
        mem_mb=COSTS["plan_gauge_tiles"].mem_mb,
        runtime=COSTS["plan_gauge_tiles"].runtime,
    params:
        fitting=LEVELS_FITTING,
    script:
        "../scripts/plan_gauge_tiles.py"


rule fit_gauge_tile:
    input:
        plan=rules.plan_gauge_tiles.output.plan,
    output:
        marker=touch(LEVELS / "gauge_tiles" / "fitted" / "{tile,[0-9]+}.done"),
    log:
        OUT / "logs" / "fit_gauge_tile" / "{tile}.log",
    benchmark:
        OUT / "benchmarks" / "fit_gauge_tile" / "{tile}.tsv"
    resources:
        mem_mb=COSTS["fit_gauge_tile"].mem_mb,
        runtime=COSTS["fit_gauge_tile"].runtime,
    script:
        "../scripts/fit_gauge_tile.py"


rule pool_gauge_tile:
    input:
        plan=rules.plan_gauge_tiles.output.plan,
        tiles=gauge_markers(LEVELS / "gauge_tiles" / "fitted", tile_names),
    output:
        marker=touch(LEVELS / "gauge_tiles" / "pooled" / "{tile,[0-9]+}.done"),
    log:
        OUT / "logs" / "pool_gauge_tile" / "{tile}.log",
    benchmark:
        OUT / "benchmarks" / "pool_gauge_tile" / "{tile}.tsv"
    resources:
        mem_mb=COSTS["pool_gauge_tile"].mem_mb,
        runtime=COSTS["pool_gauge_tile"].runtime,
    script:
        "../scripts/pool_gauge_tile.py"


rule collect_gauge_tiles:
    input:
        plan=rules.plan_gauge_tiles.output.plan,
        tiles=gauge_markers(LEVELS / "gauge_tiles" / ("pooled" if pools(study) else "fitted"), tile_names),
    output:
        marker=touch(LEVELS / "gauges.done"),
    log:
        OUT / "logs" / "collect_gauge_tiles.log",
    benchmark:
        OUT / "benchmarks" / "collect_gauge_tiles.tsv"
    resources:
        mem_mb=COSTS["collect_gauge_tiles"].mem_mb,
        runtime=COSTS["collect_gauge_tiles"].runtime,
    script:
        "../scripts/collect_gauge_tiles.py"
