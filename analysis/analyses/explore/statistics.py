"""The slow step over the whole cohort."""

from dataclasses import dataclass

import numpy as np

from analysis.methods.subgroups import FEWEST_PEOPLE, Components, Split, best_split, first_components, similarity_order

FLAT = 1e-9  # the share of a component that holds nothing but rounding


@dataclass(frozen=True, eq=False)
class Arranged:
    components: Components
    people: np.ndarray  # this and the next are orders by similarity
    measures: np.ndarray
    split: Split | None  # None with too few people


def arrange(table: np.ndarray) -> Arranged:
    """`table` is people × measures, standardised and without gaps."""
    components = first_components(table)
    can_be_split = len(table) >= FEWEST_PEOPLE and components.shares[1] > FLAT
    split = best_split(table @ components.weights) if can_be_split else None
    return Arranged(components, similarity_order(table), similarity_order(table.T), split)
