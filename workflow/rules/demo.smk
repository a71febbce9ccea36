from hydrotail.config.demo import DEMO_FILES


rule generate_demo_data:
    output:
        files=[study.demo.folder / name for name in DEMO_FILES],
    log:
        OUT / "logs" / "generate_demo_data.log",
    benchmark:
        OUT / "benchmarks" / "generate_demo_data.tsv"
    resources:
        mem_mb=COSTS["generate_demo_data"].mem_mb,
        runtime=COSTS["generate_demo_data"].runtime,
    params:
        size=study.demo.size,
        seed=study.seed,
    script:
        "../scripts/generate_demo_data.py"


DEMO_SEASONS = study.hci.seasons if study.hci else ()


rule compare_with_truth:
    input:
        truth=study.demo.folder / "truth.nc",
        levels=[OUT / "levels" / "grid.done"] if study.levels and study.levels.grid else [],
        posteriors=[OUT / "hci" / season / "posterior.done" for season in DEMO_SEASONS],
        reconstructions=[
            OUT / "reconstruction" / f"{season}.done" for season in DEMO_SEASONS if study.reconstruction
        ],
    output:
        section=OUT / "figures" / "demo" / "section.json",
        figures=figures_of("demo"),
    log:
        OUT / "logs" / "compare_with_truth.log",
    benchmark:
        OUT / "benchmarks" / "compare_with_truth.tsv"
    resources:
        mem_mb=COSTS["compare_with_truth"].mem_mb,
        runtime=COSTS["compare_with_truth"].runtime,
    script:
        "../scripts/compare_with_truth.py"
