"""The algorithms. Each declares its picks, then makes them through a `Picker`."""

from dpsub.algorithms.base import Algorithm
from dpsub.algorithms.continuous import ContinuousGreedy
from dpsub.algorithms.greedy import Greedy
from dpsub.algorithms.layered import LayeredGreedy
from dpsub.algorithms.noisy_top import NoisyTop
from dpsub.algorithms.optimal import Optimal
from dpsub.algorithms.random_base import RandomBase
from dpsub.algorithms.sampled import SampledGreedy
from dpsub.algorithms.sequential import SequentialGreedy
from dpsub.algorithms.synopsis import SynopsisSolver

_REGISTERED: tuple[type[Algorithm], ...] = (
    Greedy,
    SampledGreedy,
    ContinuousGreedy,
    LayeredGreedy,
    SequentialGreedy,
    SynopsisSolver,
    NoisyTop,
    RandomBase,
    Optimal,
)
ALGORITHMS = {algorithm.name: algorithm for algorithm in _REGISTERED}
