"""An event-driven simulator of spiking neural networks with exact spike times.

recording = truespike.run("brunel.txtpb")
times_ms, neurons = recording.spikes["exc"]
"""

from truespike import _core
from truespike._core import InputError, RunError
from truespike._network import Network
from truespike._recording import Recording, Samples, Spikes
from truespike._reports import analyze, audit, compare, predict
from truespike._simulation import Simulation, Synapses, run

__version__ = _core.version

__all__ = [
    "InputError",
    "Network",
    "Recording",
    "RunError",
    "Samples",
    "Simulation",
    "Spikes",
    "Synapses",
    "analyze",
    "audit",
    "compare",
    "predict",
    "run",
]
