import math

import numpy as np
import pytest

from stageapp.analysis.numerics.bracketing import bisect, first_failure, sign_change


@pytest.mark.parametrize(("good", "bad"), [(0.0, 2.0), (0.0, -2.0)])
def test_bisection_and_batches_find_the_same_edge(good, bad):
    for last, first in (
        bisect(lambda x: x * x < 2, good, bad, 1e-10),
        bisect(lambda x: x * x < 2, good, bad, lambda a, b: 1e-10 * abs(b)),
        first_failure(lambda x: x * x < 2, np.linspace(good, bad, 5), 1e-10),
    ):
        assert abs(last) < math.sqrt(2) <= abs(first) < abs(last) + 2e-10


def test_bisection_stops_where_there_is_no_answer_and_at_the_last_digit():
    assert bisect(lambda x: None if x < 0.3 else False, 0.0, 1.0, 1e-9) == (0.0, 0.5)
    assert bisect(lambda x: x < 0.3, 0.0, 1.0, 0.0) == (math.nextafter(0.3, 0), 0.3)


def test_a_smooth_change_of_sign_takes_few_trials():
    trials = []
    place, _ = sign_change(lambda x: trials.append(x) or x**3 - 2, (0, -2), (2, 6), 1e-12)
    assert place == pytest.approx(2 ** (1 / 3), rel=1e-12)
    assert len(trials) <= 10
