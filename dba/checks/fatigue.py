"""Fatigue: a Miner sum at each point of each site, over the case's cycles."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from dba import fatigue_life
from dba.analyses import Analyses, Condition
from dba.collapse_load import Idealization
from dba.cycling import hottest
from dba.fatigue_sites import Excursion, Site, junction_sites, sites
from dba.findings import Finding, NotApplicable, Outcome, Where
from dba.rules import counting
from dba.rules.flow_curves import cyclic_curve, kinematic
from dba.rules.mean_curves import miner_sum
from fe_backend.element import Array

Pair = tuple[str, str]

_CYCLIC = Idealization(lambda metal: kinematic(cyclic_curve(metal)), weight_factor=0)  # a steady load adds no range


def fatigue(analyses: Analyses) -> Iterator[Outcome]:
    if not analyses.case.cycles:
        yield NotApplicable("the case lists no cycles")
        return
    models = [(each, sites(each)) for each in analyses.conditions]
    for condition, places in models + [(each.widest, junction_sites(each.widest)) for each in analyses.conditions]:
        ranges = cache(partial(_plastic_ranges, condition))
        for site in places:
            counted, lives = _count(condition, site), []
            for pair, (_, excursion) in counted.items():
                first, second = map(condition.named_state, pair)
                analysed_ke = None
                if site.peak and analyses.case.fatigue_method == "asme-elastic-plastic":
                    elastic, plastic = (site.peak(first, field) for field in ranges(pair))
                    analysed_ke = max(plastic / max(elastic, 1e-9), 1.0)
                by_part = [
                    fatigue_life.allowable_cycles(site, part, first, second, excursion, analysed_ke)
                    for part in site.parts
                ]
                lives.append(np.min(by_part, axis=0))
            counts = np.array([each for each, _ in counted.values()])[..., None]
            total = miner_sum(counts, np.array(lives))
            point = np.unravel_index(total.argmax(), total.shape)
            worst = list(counted)[(counts / lives)[:, *point].argmax()]
            where = Where(site.zone, site.locations[point[0]], " to ".join(worst), None, condition.size.corroded)
            yield Finding(
                f"Miner sum, {site.name}",
                total[point],
                1.0,
                "",
                fatigue_life.clause(analyses.case.fatigue_method),
                where,
                worst_by=("load_case",),
            )


def _count(condition: Condition, site: Site) -> dict[Pair, tuple[Array, Excursion]]:
    """For each pair of states, its cycles at each of the site's places."""
    case = condition.case
    pairs = {
        frozenset(pair): pair
        for cycle in case.cycles
        for pair in itertools.combinations(dict.fromkeys(cycle.states), 2)
    }
    excursions = {key: site.excursion(*map(condition.named_state, pair)) for key, pair in pairs.items()}
    largest = {key: excursion.total.max(axis=1) for key, excursion in excursions.items()}
    counts: dict[frozenset[str], Array] = defaultdict(lambda: np.zeros(len(site.locations)))
    method = counting.rainflow if case.fatigue.counting == "rainflow" else counting.reservoir
    for cycle in case.cycles:
        names = cycle.states
        if cycle.between:
            counts[frozenset(names)] += cycle.count
            continue
        for place in range(len(site.locations)):

            def between(one: int, other: int, names: tuple[str, ...] = names, place: int = place) -> float:
                return (
                    0.0 if names[one] == names[other] else float(largest[frozenset((names[one], names[other]))][place])
                )

            for one, other in method(len(names), between):
                if names[one] != names[other]:
                    counts[frozenset((names[one], names[other]))][place] += cycle.count
    return {pair: (counts[key], excursions[key]) for key, pair in pairs.items()}


def _plastic_ranges(condition: Condition, pair: Pair) -> tuple[Array, Array]:
    """The elastic stress range, and E times the effective strain range of ASME VIII-2 5.5.4.2, as tensor fields.

    Masing's rule makes the second reversal the stabilised loop, on the cyclic curve.
    """
    states = [condition.named_state(name) for name in pair]
    exchanger, loads = hottest(condition, states), [state.load for state in states]
    model = _CYCLIC.model(exchanger, capped=False)
    *_, start, end = condition.backend.follow_sequence(model, [*loads, loads[0]], increments=2)
    # On plastic strain a metal's stiffness gives 3 G, where the code has E. An equivalent solid keeps its own.
    stiffnesses = np.array([np.linalg.inv(each.elasticity.compliance()) for each in model.materials])
    scales = np.array(
        [2 * (1 + each.elasticity.axial_poisson) / 3 if each.solid_fraction == 1 else 1.0 for each in model.materials]
    )
    plastic = (end.plastic_strain - start.plastic_strain) @ (stiffnesses * scales[:, None, None])[
        model.element_materials
    ]
    first, second = condition.backend.solve_elastic(model, loads)
    return first.stress - second.stress, end.stress - start.stress + plastic
