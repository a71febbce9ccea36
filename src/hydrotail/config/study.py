"""The whole config: a study's own settings, and one optional section for each analysis."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

from pydantic import Field, model_validator

from hydrotail.config.compound import Compound
from hydrotail.config.demo import Demo
from hydrotail.config.floods import Floods
from hydrotail.config.hci import Hci
from hydrotail.config.levels import Levels
from hydrotail.config.reconstruction import Reconstruction
from hydrotail.config.timing import Timing
from hydrotail.core.settings.base import ConfigPath, Section

ANALYSES = ("levels", "floods", "hci", "reconstruction", "timing", "compound")


class Study(Section):
    """A study. An analysis runs if the config has its section."""

    title: str = "Hydrological extremes"
    """The heading of the report."""
    output: ConfigPath = Field(Path("results"), validate_default=True)
    """The folder for stores, figures, logs and the report."""
    seed: int = Field(1, ge=0, lt=2**32)
    """The seed of every random generator, so that a study can be repeated exactly."""
    demo: Demo | None = None
    """Generated inputs."""
    levels: Levels | None = None
    """Precipitation return levels."""
    floods: Floods | None = None
    """Design floods and low flows of river gauges."""
    hci: Hci | None = None
    """Hidden climate indices."""
    reconstruction: Reconstruction | None = None
    """The indices, and the probabilities of extremes, reconstructed from atmospheric fields."""
    timing: Timing | None = None
    """Flood timing: the season in which floods occur."""
    compound: Compound | None = None
    """Regional, consecutive and multivariate floods and droughts."""

    @property
    def analyses(self) -> list[str]:
        """The names of the sections that will run, in the order of the report."""
        return [name for name in ANALYSES if getattr(self, name) is not None]

    @property
    def sections(self) -> list[str]:
        """The names of the report's sections: the analyses, any simulations, and the demo's own check."""
        simulates = self.compound and (self.compound.simulation or self.compound.event_sets)
        return [*self.analyses, *(["simulation"] if simulates else []), *(["demo"] if self.demo else [])]

    @property
    def inputs(self) -> list[Path]:
        """Every file, folder and glob that the analyses name."""
        return list(dict.fromkeys(_paths_in([getattr(self, name).model_dump() for name in self.analyses])))

    @model_validator(mode="after")
    def _can_run(self) -> Self:
        if not self.analyses:
            raise ValueError(f"There is nothing to do. Add one of the sections {', '.join(ANALYSES)}.")
        if self.reconstruction and not self.hci:
            raise ValueError("`reconstruction` extends hidden indices. Add the `hci` section that fits them.")
        if set(str(self.output)) & set("{}"):
            raise ValueError(
                "Snakemake reads braces in a path as wildcards. Choose an `output` without them."
            )
        return self


def _paths_in(setting: Any) -> Iterator[Path]:
    if isinstance(setting, Path):
        yield setting
    elif isinstance(setting, dict):
        yield from _paths_in(list(setting.values()))
    elif isinstance(setting, list | tuple):
        for value in setting:
            yield from _paths_in(value)
