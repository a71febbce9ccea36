"""The jobs of the `floods` section."""

from hydrotail.config.study import Study

KIND = "design floods"


def check(study: Study) -> list[str]:
    """Open the inputs and test the settings against them."""
    from hydrotail.jobs.floods.fitting import describe

    assert study.floods is not None
    return describe(study.floods)
