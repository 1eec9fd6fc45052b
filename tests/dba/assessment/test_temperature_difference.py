"""The search for an end of the range, on closed forms whose limit is known."""

import pytest

from dba.assessment.temperature_difference import _furthest


@pytest.mark.parametrize(
    ("utilization", "power", "limit"),
    [
        (lambda shift: 0.2 + shift / 100, 1, 80),
        (lambda shift: max(0.25, (shift / 50) ** 5), 4, 50),
        (lambda shift: 1.04 * (shift > 43), 4, 43),
        (lambda shift: 1.03 + shift / 500, 4, 0),
        (lambda shift: 0.1, 1, 225),
    ],
)
def test_an_end_passes_and_is_near_the_limit(utilization, power, limit):
    assert 0.9 * limit <= _furthest(utilization, 30, 225, power) <= limit
