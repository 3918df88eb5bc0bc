"""Each kind of noise against its exact law."""

import numpy as np
import pytest
from oracles import assert_follows
from scipy import signal

from dpsub.noise import Gaussian, Laplace

KINDS = [Laplace, Gaussian]
STEPS = np.arange(-600, 601)


def law(kind, scale):
    odds = np.exp(-abs(STEPS) / scale if kind is Laplace else -((STEPS / scale) ** 2) / 2)
    return odds / odds.sum()


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("scale", [0.6, 3.5])
@pytest.mark.parametrize("kind", KINDS)
def test_both_samplers_follow_the_law(kind, scale, exact):
    noise, size = kind(scale / 8, unit=1 / 8), 5000
    if exact:
        drawn = noise.add_exactly(np.full(size, 7)) - 7
    else:
        drawn = noise.sample(size, np.random.default_rng(0)).astype(int)
    assert_follows(drawn.tolist(), dict(zip(STEPS.tolist(), law(kind, scale), strict=True)), 1e-6)


@pytest.mark.parametrize("scale", [0.05, 0.6, 1.9, 12])
@pytest.mark.parametrize("kind", KINDS)
def test_the_variance_and_the_threshold_are_the_laws(kind, scale):
    noise, chances = kind(scale / 4, unit=1 / 4), law(kind, scale)
    assert noise.variance == pytest.approx(chances @ (STEPS / 4) ** 2)
    for chance in (0.3, 0.01, 1e-9):
        least = STEPS[chances[::-1].cumsum()[::-1] <= chance][0]
        assert least <= noise.threshold(chance) * 4 <= least + (kind is Gaussian)


@pytest.mark.slow
@pytest.mark.parametrize("confidence", [0.95, 0.9999])
@pytest.mark.parametrize("weights", [[1], [1, 1, 1], [3, -1, 1, 2], [5] + [1] * 30, [1] * 120])
@pytest.mark.parametrize("scale", [1, 12])
@pytest.mark.parametrize("kind", KINDS)
def test_an_interval_holds_a_weighted_sum_and_is_not_much_wider(kind, scale, weights, confidence):
    total = np.ones(1)
    for weight in weights:
        spaced = np.zeros((len(STEPS) - 1) * abs(weight) + 1)
        spaced[:: abs(weight)] = law(kind, scale)
        total = np.trim_zeros(signal.fftconvolve(total, spaced))
    distances = abs(np.arange(len(total)) - total.argmax())
    margin = kind(scale).margin(weights, confidence)
    assert total[distances <= margin].sum() >= confidence > total[distances <= margin * 0.6].sum()


@pytest.mark.parametrize(("epsilons", "delta"), [([1], 1e-6), ([0.1, 0.2, 0.2], 1e-3), ([3], 0.01)])
def test_gaussian_counts_together_keep_their_promise(epsilons, delta):
    chances, losses = np.ones(1), np.zeros(1)
    for scale in Gaussian.scales(epsilons, delta):
        near = abs(STEPS) < 7 * scale + 2
        chances = np.outer(chances, law(Gaussian, scale)[near]).ravel()
        losses = np.add.outer(losses, (1 - 2 * STEPS[near]) / (2 * scale**2)).ravel()
    needed = chances @ -np.expm1(np.minimum(sum(epsilons) - losses, 0))
    assert delta / 30 < needed <= delta
