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


def test_two_threads_that_compute_one_property_at_once_get_the_same_object():
    both_inside = threading.Barrier(2, timeout=20)

    class Slow:
        @cached_property
        def value(self):
            both_inside.wait()
            return object()

    shared = Slow()
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: shared.value, range(2))
    assert first is second is shared.value


def test_a_subclass_keeps_its_own_value_and_not_the_one_that_it_builds_on():
    class Plain:
        @cached_property
        def value(self):
            return 1

    class Doubled(Plain):
        @cached_property
        def value(self):
            return 2 * super().value

    doubled = Doubled()
    assert [doubled.value, doubled.value] == [2, 2]
