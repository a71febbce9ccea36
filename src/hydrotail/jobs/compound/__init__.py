"""The jobs of the `compound` section."""

from hydrotail.config.study import Study

KIND = "compound extremes"


def check(study: Study) -> list[str]:
    """Open the inputs and test the settings against them."""
    from hydrotail.jobs.compound.checking import describe

    assert study.compound is not None
    return describe(study.compound)
