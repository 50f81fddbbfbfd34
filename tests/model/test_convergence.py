import numpy as np
import pytest
from scipy import signal

from vintagecast.model.convergence import diagnose, effective_size


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_effective_size_of_an_autoregression_is_its_closed_form(rho):
    noise = np.random.default_rng(0).normal(size=(40_000, 8))
    found = effective_size(signal.lfilter([1], [1, -rho], noise, axis=0))
    assert found.mean() == pytest.approx(40_000 * (1 - rho) / (1 + rho), rel=0.06)


def test_a_chain_that_moves_between_its_halves_is_warned_of():
    draws = np.random.default_rng(0).normal(size=(20_000, 2))
    draws[:, 1] = 3
    assert diagnose(draws) == ({"ess": pytest.approx(2e4, 0.1), "rhat": pytest.approx(1, 1e-3)}, ())
    draws[10_000:, 0] += 1
    figures, warnings = diagnose(draws)
    assert figures["rhat"] == pytest.approx(1.5**0.5, abs=0.02)
    assert "mixed poorly" in warnings[0]
