# hydrotail's workflow. Each analysis runs when the config has its section; with no config, the demo runs.

from hydrotail.io.leases import require_lease
from hydrotail.jobs.checks import check_paths, check_study
from hydrotail.jobs.claims import claim_folder
from hydrotail.jobs.markers import withdraw_damaged
from hydrotail.jobs.progress import TimeLeft
from hydrotail.jobs.snakemake_report import redirect_report
from hydrotail.jobs.warm.scripts import fork_scripts


include: "workflow/rules/study.smk"


SECTIONS = study.sections
ANALYSED = [name for name in SECTIONS if name != "demo"]

require_lease()
fork_scripts()

if workflow.is_main_process:
    or_exit(check_paths, study)
    redirect_report(workflow, study.output)
    if not workflow.output_settings.dryrun:
        or_exit(claim_folder, study.output)
        withdraw_damaged(study.output, ANALYSED)


include: "workflow/rules/costs.smk"
include: "workflow/rules/ingest.smk"


workdir: study.output


rule all:
    default_target: True
    input:
        OUT / "report.html",
        all_plans,


onstart:
    or_exit(check_study, study)
    logger.addHandler(TimeLeft(workflow.dag, logger))


for section in [*SECTIONS, "report"]:

    include: f"workflow/rules/{section}.smk"
