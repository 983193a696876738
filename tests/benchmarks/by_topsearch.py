"""What TopSearch finds on Shekel-10. It pins NumPy 1, and leaves a log in the current folder."""

import contextlib
import random
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from topsearch.data.coordinates import StandardCoordinates
from topsearch.data.kinetic_transition_network import KineticTransitionNetwork
from topsearch.global_optimisation.basin_hopping import BasinHopping
from topsearch.global_optimisation.perturbations import StandardPerturbation
from topsearch.potentials.potential import Potential
from topsearch.sampling.exploration import NetworkSampling
from topsearch.similarity.similarity import StandardSimilarity
from topsearch.transition_states.hybrid_eigenvector_following import HybridEigenvectorFollowing
from topsearch.transition_states.nudged_elastic_band import NudgedElasticBand

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.landscapes import shekel


class Shekel(Potential):
    def function(self, position):
        return shekel(position)[0]

    def gradient(self, position):
        return shekel(position)[1]


random.seed(0)
np.random.seed(0)  # noqa: NPY002 (TopSearch draws from the global state)
potential, network = Shekel(), KineticTransitionNetwork()
coordinates = StandardCoordinates(4, [(0.0, 10.0)] * 4)
similarity = StandardSimilarity(0.01, 1e-3, proportional_distance=True)
explorer = NetworkSampling(
    network,
    coordinates,
    BasinHopping(network, potential, similarity, StandardPerturbation(1.0, True)),
    HybridEigenvectorFollowing(potential, ts_conv_crit=1e-5, ts_steps=100, pushoff=0.3),
    NudgedElasticBand(potential, 1.0, image_density=10, max_images=50, neb_conv_crit=1e-3),
    similarity,
)
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):  # for its log
    started = time.perf_counter()
    explorer.get_minima(coordinates, 1000, 1e-6, temperature=100.0)
    explorer.get_transition_states("ClosestEnumeration", 9)
    print(f"{time.perf_counter() - started:.3g} s")
print("minima", np.sort([value for _, value in network.G.nodes(data="energy")]).round(5))
print("saddles", np.sort([value for *_, value in network.G.edges(data="energy")]).round(5))
