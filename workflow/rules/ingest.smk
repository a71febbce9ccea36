# A grid's files, turned into slabs from which whole time series are cheap to read.

from hydrotail.jobs.plans import plain_paths, slab_names, version_of_files

GRIDS = OUT / "work" / "grids"
GRID_SOURCES = {}


def ingested(name, source):
    """An input function, to `unpack`, that gives a rule the input `name`: the plan of the ingested grid."""
    GRID_SOURCES[name] = source

    def inputs(wildcards):
        plan = checkpoints.plan_ingest.get(grid=name).output.plan
        return {name: plan, f"{name}_slabs": [GRIDS / name / f"{slab}.done" for slab in slab_names(plan)]}

    return inputs


def all_plans(wildcards):
    """Targets of every run: behind a missing plan, Snakemake would notice no changed input or setting."""
    tiles = [rule.output.plan for rule in workflow.rules if rule.is_checkpoint and not rule.has_wildcards()]
    return [*tiles, *(GRIDS / f"{name}.json" for name in GRID_SOURCES)]


checkpoint plan_ingest:
    input:
        # Not each file, since there may be 100,000: the param `files` stands for them.
        paths=lambda wildcards: plain_paths(GRID_SOURCES[wildcards.grid]),
    output:
        plan=GRIDS / "{grid,[a-z_]+}.json",
    log:
        OUT / "logs" / "plan_ingest" / "{grid}.log",
    benchmark:
        OUT / "benchmarks" / "plan_ingest" / "{grid}.tsv"
    resources:
        mem_mb=COSTS["plan_ingest"].mem_mb,
        runtime=COSTS["plan_ingest"].runtime,
    params:
        source=lambda wildcards: GRID_SOURCES[wildcards.grid].settings(),
        files=lambda wildcards: version_of_files(GRID_SOURCES[wildcards.grid]),
        version=VERSION,
    script:
        "../scripts/plan_ingest.py"


rule ingest_slab:
    input:
        plan=rules.plan_ingest.output.plan,
    output:
        marker=GRIDS / "{grid,[a-z_]+}" / "{slab,[0-9a-f]+}.done",
    log:
        OUT / "logs" / "ingest_slab" / "{grid}" / "{slab}.log",
    benchmark:
        OUT / "benchmarks" / "ingest_slab" / "{grid}" / "{slab}.tsv"
    resources:
        mem_mb=COSTS["ingest_slab"].mem_mb,
        runtime=COSTS["ingest_slab"].runtime,
    script:
        "../scripts/ingest_slab.py"
