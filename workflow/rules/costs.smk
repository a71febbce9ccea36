# Gives each rule its memory and run time, from the model behind `hydrotail check`.

from hydrotail.jobs.costs import Sizes, study_costs
from hydrotail.jobs.costs.remembering import sizes_for_run

# A job on a cluster reads these files again, but has been given its resources by then.
IS_DRY = workflow.output_settings.dryrun
SIZES = sizes_for_run(study, remember=not IS_DRY) if workflow.is_main_process else Sizes()
COSTS = study_costs(study, SIZES)
