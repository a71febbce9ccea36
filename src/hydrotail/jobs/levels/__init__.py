"""The jobs of the `levels` section. Snakemake imports this module, so it loads the rest only when used."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hydrotail.config.study import Study

KIND = "return levels"
SENSITIVITY_KIND = "sensitivity of return levels"


def check(study: "Study") -> list[str]:
    """Open the inputs and test the settings against them."""
    from hydrotail.io.regions import read_regions
    from hydrotail.jobs.levels.fitting import describe

    assert study.levels is not None
    if study.levels.regions:
        read_regions(study.levels.regions, study.levels.region_name)
    return describe(study.levels, fitting_of(study))


def fitting_of(study: "Study") -> dict[str, Any]:
    """The keyword arguments of `return_levels`: exactly those that affect the results."""
    section = study.levels
    assert section is not None
    fitting = section.fitting | ({"seed": study.seed} if section.interval else {})
    if section.covariate is not None and not isinstance(section.covariate, str):
        from hydrotail.jobs.levels.fitting import yearly_means

        fitting["covariate"] = yearly_means(section.covariate)
    return fitting


def pools(study: "Study") -> bool:
    """Whether an estimator borrows from neighbours. It tests the name, since estimators import slowly."""
    assert study.levels is not None
    return "blend" in (study.levels.estimators or ())


def sensitivity_path(marker: Path) -> Path:
    """The store of the refits of the levels that have this marker."""
    return marker.with_name(f"{marker.stem}_sensitivity.zarr")
