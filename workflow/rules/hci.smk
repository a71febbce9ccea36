# Records to seasonal values; then chains for each season, component and chain; then checks and predictions.
# A `fit` is a season, or below it the fit to its split sample or with standard indices.

from hydrotail.core.settings.hci import ChainSettings, ObservationSettings
from hydrotail.hci.models.model import load_model

HCI = OUT / "hci"
HCI_WORK = str(OUT / "work" / "hci")
HCI_MODEL = or_exit(load_model, study.hci.model).model_dump(mode="json")
HCI_DATA = study.hci.settings(
    "variables", "observations", "stations", "given", *ObservationSettings.model_fields
)
HCI_FIELDS = study.reconstruction.fields if study.reconstruction else ()


wildcard_constraints:
    season="[A-Z]+",
    fit="[A-Z]+(/split|/standard)?",
    stage=r"\d+(-joint)?",
    chain=r"\d+",


def sampling_of(fit):
    settings = {"model": HCI_MODEL, "seed": study.seed, **study.hci.arguments(ChainSettings)}
    if fit.endswith("/split"):
        settings["split"] = study.hci.split_sample.settings()
    if fit.endswith("/standard"):
        settings["standard"] = list(study.hci.standard_indices)
    return settings


def stages_of(fit):
    if fit.endswith("/standard"):
        return {"components": 1, "joint": False}
    return {"components": study.hci.components, "joint": study.hci.has_joint_stage and "/" not in fit}


def before_stage(fit, stage):
    """The inputs of a stage's chains: the observations, and the medians of the stages that it builds on."""
    component, joint, _ = str(stage).partition("-joint")
    settled = range(1, int(component) + bool(joint))
    return {
        "observations": HCI / fit.partition("/")[0] / "observations.done",
        "earlier": [HCI / fit / f"medians_{number}.done" for number in settled],
    }


def after_stage(fit, stage=None):
    """Those, and the stage's own chains. By default the stage is the fit's last."""
    stages = stages_of(fit)
    stage = stage or f"{stages['components']}{'-joint' * stages['joint']}"
    chains = [HCI / fit / "chains" / f"{stage}_{chain}.done" for chain in range(study.hci.chains)]
    return {**before_stage(fit, stage), "chains": chains}


def hci_extras():
    outputs = {
        "standard/posterior.done": study.hci.standard_indices,
        "split/scores.csv": study.hci.split_sample,
        "split/predictions.csv": study.hci.split_sample,
        "prediction.done": study.hci.prediction,
    }
    return [HCI / season / name for season in study.hci.seasons for name, asked in outputs.items() if asked]


rule prepare_observations:
    input:
        records=or_exit(study.hci.files),
    output:
        marker=HCI / "{season}" / "observations.done",
    log:
        OUT / "logs" / "prepare_observations" / "{season}.log",
    benchmark:
        OUT / "benchmarks" / "prepare_observations" / "{season}.tsv"
    resources:
        mem_mb=COSTS["prepare_observations"].mem_mb,
        runtime=COSTS["prepare_observations"].runtime,
    params:
        settings={**HCI_DATA, "model": HCI_MODEL},
        version=VERSION,
    script:
        "../scripts/prepare_observations.py"


rule sample_chain:
    input:
        unpack(lambda wildcards: before_stage(wildcards.fit, wildcards.stage)),
    output:
        marker=HCI / "{fit}" / "chains" / "{stage}_{chain}.done",
    log:
        OUT / "logs" / "sample_chain" / "{fit}" / "{stage}_{chain}.log",
    benchmark:
        OUT / "benchmarks" / "sample_chain" / "{fit}" / "{stage}_{chain}.tsv"
    resources:
        mem_mb=COSTS["sample_chain"].mem_mb,
        runtime=COSTS["sample_chain"].runtime,
    params:
        sampling=lambda wildcards: sampling_of(wildcards.fit),
        work=HCI_WORK,
    script:
        "../scripts/sample_chain.py"


rule settle_component:
    input:
        unpack(lambda wildcards: after_stage(wildcards.fit, wildcards.stage)),
    output:
        marker=HCI / "{fit}" / "medians_{stage}.done",
    log:
        OUT / "logs" / "settle_component" / "{fit}" / "{stage}.log",
    benchmark:
        OUT / "benchmarks" / "settle_component" / "{fit}" / "{stage}.tsv"
    resources:
        mem_mb=COSTS["settle_component"].mem_mb,
        runtime=COSTS["settle_component"].runtime,
    params:
        sampling=lambda wildcards: sampling_of(wildcards.fit),
        work=HCI_WORK,
    script:
        "../scripts/settle_component.py"


rule collect_posterior:
    input:
        unpack(lambda wildcards: after_stage(wildcards.fit)),
    output:
        marker=HCI / "{fit}" / "posterior.done",
    log:
        OUT / "logs" / "collect_posterior" / "{fit}.log",
    benchmark:
        OUT / "benchmarks" / "collect_posterior" / "{fit}.tsv"
    resources:
        mem_mb=COSTS["collect_posterior"].mem_mb,
        runtime=COSTS["collect_posterior"].runtime,
    params:
        sampling=lambda wildcards: sampling_of(wildcards.fit),
        stages=lambda wildcards: stages_of(wildcards.fit),
        work=HCI_WORK,
    script:
        "../scripts/collect_posterior.py"


if study.hci.split_sample:

    rule score_split_sample:
        input:
            unpack(lambda wildcards: after_stage(f"{wildcards.season}/split")),
            posterior=HCI / "{season}" / "posterior.done",
        output:
            table=HCI / "{season}" / "split" / "scores.csv",
            predictions=HCI / "{season}" / "split" / "predictions.csv",
        log:
            OUT / "logs" / "score_split_sample" / "{season}.log",
        benchmark:
            OUT / "benchmarks" / "score_split_sample" / "{season}.tsv"
        resources:
            mem_mb=COSTS["score_split_sample"].mem_mb,
            runtime=COSTS["score_split_sample"].runtime,
        params:
            sampling=sampling_of("/split"),
            components=study.hci.components,
            work=HCI_WORK,
        script:
            "../scripts/score_split_sample.py"


if study.hci.prediction:

    rule predict_season:
        input:
            posterior=HCI / "{season}" / "posterior.done",
            observations=HCI / "{season}" / "observations.done",
            sites=study.hci.prediction.sites or [],
        output:
            marker=HCI / "{season}" / "prediction.done",
        log:
            OUT / "logs" / "predict_season" / "{season}.log",
        benchmark:
            OUT / "benchmarks" / "predict_season" / "{season}.tsv"
        resources:
            mem_mb=COSTS["predict_season"].mem_mb,
            runtime=COSTS["predict_season"].runtime,
        params:
            settings=study.hci.prediction.settings(),
            seed=study.seed,
        script:
            "../scripts/predict_season.py"


rule plot_hci:
    input:
        posteriors=expand(HCI / "{season}" / "posterior.done", season=study.hci.seasons),
        extras=hci_extras(),
        fields=[OUT / "reconstruction" / "fields" / f"{field.label}.done" for field in HCI_FIELDS],
    output:
        section=OUT / "figures" / "hci" / "section.json",
        figures=figures_of("hci"),
    log:
        OUT / "logs" / "plot_hci.log",
    benchmark:
        OUT / "benchmarks" / "plot_hci.tsv"
    resources:
        mem_mb=COSTS["plot_hci"].mem_mb,
        runtime=COSTS["plot_hci"].runtime,
    params:
        seed=study.seed,
        events=study.hci.prediction.settings()["events"] if study.hci.prediction else {},
    script:
        "../scripts/plot_hci.py"
