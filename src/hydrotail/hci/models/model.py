"""A hidden-index model as data: variables, their parameters, and the indices that drive them."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from hydrotail.core.settings.base import Section
from hydrotail.core.yaml_files import read_yaml
from hydrotail.errors import InputError, suggest
from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.links import LINKS

PRESETS = {path.stem: path for path in sorted((Path(__file__).parent / "presets").glob("*.yaml"))}


class _Part(Section):
    """A part of a model. One that is left empty takes its defaults."""

    @model_validator(mode="before")
    @classmethod
    def _read(cls, values: Any) -> Any:
        values = {} if values is None else values
        if not isinstance(values, Mapping):
            return values
        for key in values:
            _require_known("key", key, cls.model_fields)
        return cls._with_defaults(dict(values))

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        """Fill in the defaults that depend on other keys."""
        return values


def _require_known(kind: str, name: object, choices: Mapping[str, Any]) -> None:
    if not isinstance(name, str) or name not in choices:
        raise ValueError(f"unknown {kind} {name!r}. {suggest(str(name), choices)}")


def _completed(parts: Any, defaults: dict[str, dict[str, Any]]) -> Any:
    """Named parts laid over their defaults. Whatever is malformed is left for pydantic to describe."""
    if not isinstance(parts, Mapping):
        return parts
    completed = {}
    for name, default in defaults.items():
        part = parts.get(name) or {}
        completed[name] = default | dict(part) if isinstance(part, Mapping) else part
    return completed


class Prior(_Part):
    """Priors on a field's hyperparameters, on the link's scale. The defaults follow Renard et al."""

    mean: float = 0.0
    """Centre of the normal prior on the field's mean."""
    mean_sd: float | None = Field(default=None, gt=0)
    """Standard deviation of that prior; flat if unset."""
    sd: float | None = Field(default=None, gt=0)
    """Scale of an inverse-χ² prior on the field's standard deviation; flat if unset."""
    sd_weight: float = Field(default=4.0, gt=0)
    """That prior's degrees of freedom: how many stations it is worth."""
    range: float = Field(default=1000.0, gt=0)
    """Mean of the exponential prior on the range, in km."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mean != 0 and self.mean_sd is None:
            raise ValueError("a prior mean has no effect alone. Give mean_sd too.")
        return self


class Parameter(_Part):
    """One parameter of a variable's family."""

    link: str
    """The link function: identity, log or logit."""
    varies: bool
    """Whether the indices drive it. By default they drive only the family's first parameter."""
    covariates: tuple[str, ...] = ()
    """Columns of the station table on which the mean of the intercept depends."""
    effect_covariates: tuple[str, ...] = ()
    """Columns of the station table on which the mean of each effect depends."""
    prior: Prior = Prior()
    """Priors for the intercept."""
    effect_prior: Prior = Prior()
    """Priors for the indices' effects."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        _require_known("link", self.link, LINKS)
        if self.effect_prior.mean != 0:
            raise ValueError("an index's sign is arbitrary, so effect_prior must keep its mean of 0.")
        if not self.varies and (self.effect_covariates or self.effect_prior != Prior()):
            raise ValueError("a parameter that does not vary has no effects. Set varies: true.")
        return self


class Variable(_Part):
    """An observed quantity and its distribution."""

    family: str
    parameters: dict[str, Parameter] = Field(default_factory=dict)
    """Settings by parameter. Once loaded, all of the family's are here, in its order."""
    censor_below: float | None = None
    """Values at or below this bound are left-censored."""
    censor_above: float | None = None
    """Values at or above this bound are right-censored."""

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        _require_known("family", values.get("family"), FAMILIES)
        links = FAMILIES[values["family"]].links
        parameters = values.get("parameters") or {}
        for name in parameters if isinstance(parameters, Mapping) else ():
            _require_known(f"{values['family']} parameter", name, links)
        defaults = {name: {"link": links[name], "varies": place == 0} for place, name in enumerate(links)}
        parameters = _completed(parameters, defaults)
        for name, prior in FAMILIES[values["family"]].priors.items():
            settings = parameters[name] if isinstance(parameters, dict) else None
            if isinstance(settings, dict) and settings["link"] == links[name]:
                settings.setdefault("prior", prior)
        return values | {"parameters": parameters}

    @model_validator(mode="after")
    def _check(self) -> Self:
        family = FAMILIES[self.family]
        least, most = family.support
        bounds = [bound for bound in (self.censor_below, self.censor_above) if bound is not None]
        if len(bounds) == 2 and bounds[0] >= bounds[1]:
            raise ValueError("censor_below must be less than censor_above.")
        for bound in bounds:
            if not least < bound < most:
                raise ValueError(
                    f"a {self.family} variable cannot be censored at {bound:g}. "
                    f"Choose a bound strictly between {least:g} and {most:g}."
                )
        return self

    @property
    def varying(self) -> list[str]:
        """The parameters that the indices drive."""
        return [name for name, parameter in self.parameters.items() if parameter.varies]

    @property
    def covariates(self) -> list[str]:
        """The columns of the station table that its fields depend on."""
        columns = (p.covariates + p.effect_covariates for p in self.parameters.values())
        return list(dict.fromkeys(chain.from_iterable(columns)))


class Index(_Part):
    """A time series that drives some variables. Each component has its own copy of a hidden one."""

    drives: tuple[str, ...] = Field(min_length=1)
    """The variables that it drives; all by default."""
    given: bool = False
    """Whether its values are known, as the column of this name in the given series."""
    trend: bool = False
    """Whether its mean has a linear trend."""
    covariate: str | None = None
    """A column of the given series on which its mean depends."""
    autocorrelated: bool = False
    """Whether it is an AR(1) process; otherwise its years are independent."""
    range_prior: float = Field(default=10.0, gt=0)
    """Mean of the exponential prior on the decorrelation time, in years."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.given and (self.trend or self.autocorrelated or self.covariate):
            raise ValueError("a given index is not estimated. Remove trend, covariate and autocorrelated.")
        return self


class Model(_Part):
    """Equations 5 to 9 of Renard et al. 2022."""

    variables: dict[str, Variable] = Field(min_length=1)
    indices: dict[str, Index] = Field(min_length=1)

    @classmethod
    def _with_defaults(cls, values: dict[str, Any]) -> dict[str, Any]:
        variables = values.get("variables")
        indices = values.get("indices", {"common": {}})
        if isinstance(variables, Mapping) and isinstance(indices, Mapping):
            indices = _completed(indices, {name: {"drives": tuple(variables)} for name in indices})
        return values | {"indices": indices}

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        for name in self.variables:
            if not name.isidentifier() or name in ("index", "field"):
                raise ValueError(
                    f"{name!r} cannot name a variable. Use letters, digits and underscores, "
                    "and neither 'index' nor 'field'."
                )
        fields = [f"{name}_{p}" for name, variable in self.variables.items() for p in variable.parameters]
        if len(set(fields)) < len(fields):
            raise ValueError("two variables' results would share a name. Rename one of the variables.")
        for name in self.given:
            stem, _, number = name.rpartition("_")
            if stem in self.hidden and number.isdigit():
                raise ValueError(f"the given index {name!r} has the label of a hidden one. Rename it.")
        return self

    @model_validator(mode="after")
    def _check_indices(self) -> Self:
        seen: dict[frozenset[str], str] = {}
        for name, index in self.indices.items():
            for variable in index.drives:
                _require_known("variable", variable, self.variables)
                if not self.variables[variable].varying:
                    raise ValueError(
                        f"index {name!r} drives {variable!r}, none of whose parameters varies. "
                        "Let one vary, or take the variable out of the index's drives."
                    )
            if not index.given and (twin := seen.setdefault(frozenset(index.drives), name)) != name:
                raise ValueError(
                    f"the hidden indices {twin!r} and {name!r} drive the same variables, so the data "
                    "cannot tell them apart. Keep one, and ask for more components."
                )
        for name in self.variables:
            if not any(name in index.drives for index in self.indices.values()):
                raise ValueError(f"no index drives {name!r}. Add it to an index's drives, or remove it.")
        return self

    @property
    def hidden(self) -> list[str]:
        return [name for name, index in self.indices.items() if not index.given]

    @property
    def given(self) -> list[str]:
        return [name for name, index in self.indices.items() if index.given]

    @property
    def series(self) -> list[str]:
        """The columns of the given series that the model needs."""
        covariates = [index.covariate for index in self.indices.values() if index.covariate]
        return list(dict.fromkeys(self.given + covariates))

    @property
    def covariates(self) -> list[str]:
        """The columns of the station table that any field depends on."""
        return list(dict.fromkeys(chain.from_iterable(v.covariates for v in self.variables.values())))


ModelLike = str | Path | Mapping[str, Any] | Model


def load_model(source: ModelLike) -> Model:
    """A model from a preset's name, a YAML file or a dictionary of the same form."""
    if isinstance(source, Model):
        return source
    place = "The model"
    document = source
    if isinstance(source, str | Path):
        path = PRESETS.get(str(source), Path(source))
        if not path.is_file():
            raise InputError(
                f"{str(source)!r} is neither a preset nor a file. {suggest(str(source), PRESETS)}"
            )
        place = f"The model in {path}"
        document = read_yaml(path)
    try:
        return Model.model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        cause = first["msg"].removeprefix("Value error, ")
        if key:
            place += f", at {key}"
        raise InputError(f"{place}: {cause}") from None
