import pytest
import truespike.pynn as sim


@pytest.fixture(autouse=True)
def new_pynn_network():
    sim.setup(timestep=0.1)
