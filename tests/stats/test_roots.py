import math

import pytest

from biocontrol.stats.roots import falling_root


@pytest.mark.parametrize(
    ("score", "root"),
    [
        (lambda x: 2 - x, 2),
        (lambda x: math.exp(-20 * x) - math.exp(60), -3),
        (lambda x: (1.7 - x) ** 3, 1.7),
        (lambda x: 1.0 if x < 0.3 else -1e-9, 0.3),
        (lambda x: 1 - x if x < 1.01 else -math.inf, 1),
        (lambda x: 1.0, 10),
        (lambda x: -1.0, -10),
    ],
)
def test_it_finds_the_root_or_the_limit_uphill(score, root):
    assert falling_root(score, 0, -10, 10) == pytest.approx(root, abs=1e-9)
