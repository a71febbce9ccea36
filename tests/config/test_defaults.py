"""A setting is written in its model, a signature and a docstring, and means the same everywhere."""

import inspect
from functools import reduce

import pytest

import hydrotail as ht
from hydrotail.cli.flags import split_settings
from hydrotail.core.settings import compound, grids, hci, levels, reading, reconstruction, timing

MODELS = {
    "return_levels": levels.LevelSettings,
    "flood_timing": timing.TimingSettings,
    "fit_hci": hci.FitSettings,
    "screen_stations": hci.ScreeningSettings,
    "seasonal_observations": hci.ObservationSettings,
    "reconstruct_extremes": reconstruction.ReconstructionSettings,
    "compound.flood_events": compound.Floods,
    "compound.drought_events": compound.Droughts,
}
READERS = {"read_stations": reading.StationOptions, "open_grid": grids.GridOptions}


def public(name):
    return reduce(getattr, name.split("."), ht)


def listed(value):
    return list(value) if isinstance(value, tuple) else value


@pytest.mark.parametrize(("name", "model"), MODELS.items())
def test_a_function_has_the_defaults_of_its_model(name, model):
    parameters = inspect.signature(public(name)).parameters
    for setting, value in model():
        assert listed(parameters[setting].default) == listed(value), setting


@pytest.mark.parametrize(("name", "model"), (MODELS | READERS).items())
def test_a_function_takes_and_documents_every_setting_of_its_model(name, model):
    function = public(name)
    assert set(model.model_fields) <= set(inspect.signature(function).parameters)
    assert [setting for setting in model.model_fields if setting not in function.__doc__] == []


def test_the_command_line_takes_any_setting_of_the_model():
    typed = ["mev-window=3", "noise_lags=12,36", "outlier_deviations=null", "consistent=true", "sheet=B"]
    values, others = split_settings(typed, levels.LevelSettings.model_fields)
    settings = levels.LevelSettings.checked(**values)
    assert (settings.mev_window, settings.noise_lags, settings.outlier_deviations) == (3, (12, 36), None)
    assert settings.consistent
    assert others == ["sheet=B"]
