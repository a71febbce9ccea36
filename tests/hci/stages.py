"""Small simulated stages, and their chains."""

import xarray as xr

from hydrotail.hci.data import prepare_data
from hydrotail.hci.models.model import load_model
from hydrotail.hci.sampling.chain import Chain, sample_chain
from hydrotail.hci.sampling.stopping import Length
from hydrotail.hci.simulate import simulate_network


def simulated(model, stations=20, years=25, components=1, change=lambda observations: observations):
    """The data and the simulation behind them."""
    model = load_model(model)
    network = simulate_network(model, dict.fromkeys(model.variables, stations), years, components, seed=3)
    return prepare_data(change(network.observations), network.stations, model, network.given), network


def run_chain(stage, draws, chain=0):
    blocks = [block for _, block in sample_chain(stage, 1, Chain(chain), Length(4, draws))]
    return xr.concat(blocks, "draw").assign_coords(stage.coords)
