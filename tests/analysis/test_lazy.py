import threading
from concurrent.futures import ThreadPoolExecutor

from analysis.lazy import cached_property


def test_two_objects_compute_one_property_at_the_same_time_and_each_only_once():
    both_inside = threading.Barrier(2, timeout=20)

    class Slow:
        @cached_property
        def value(self):
            return both_inside.wait()

    objects = [Slow(), Slow()]
    with ThreadPoolExecutor(2) as pool:
        values = list(pool.map(lambda one: one.value, objects))
    assert sorted(values) == [0, 1]
    assert [one.value for one in objects] == values
