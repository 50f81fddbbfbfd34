import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from vintagecast.model.impulse import recursive_responses


def test_recursive_responses_equal_statsmodels():
    rng = np.random.default_rng(0)
    fitted = VAR(rng.standard_normal((80, 3)).cumsum(axis=0) @ rng.standard_normal((3, 3))).fit(2)
    coefficients = np.roll(fitted.params, -1, axis=0)  # the constant goes last
    table = recursive_responses(coefficients[None], fitted.sigma_u[None], list("abc"), 2, 8)
    expected = fitted.irf(8).orth_irfs
    assert len(table) == expected.size
    for row in table.itertuples():
        value = expected[row.step, "abc".index(row.series), "abc".index(row.shock)]
        assert (row.mean, row.q05, row.q95) == pytest.approx((value,) * 3)
