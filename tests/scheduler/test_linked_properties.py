"""Random plants with steps, tools and stock."""

from hypothesis import given, settings

from harness.offline import solved
from tests.support.strategies import linked_snapshots


@settings(max_examples=150)
@given(linked_snapshots())
def test_every_plan_is_sound(document):
    solved(document, iterations=20)
