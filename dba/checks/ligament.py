"""The ligaments' stress range, and the plasticity factor Ke* that follows from it."""

import itertools
from collections.abc import Iterator

from dba.analyses import Analyses, hotter, linearized_range
from dba.findings import Finding, Outcome, Remark, Where
from dba.ligament import LARGEST_RATIO, global_ke
from dba.rules.asme_fatigue import asme_penalty_factor, penalty_factor
from dba.sections import PERFORATED

_CLAUSE = "Ke* after Billon and Jourden; RCC-M B 3234.6"


def ligament_ke(analyses: Analyses) -> Iterator[Outcome]:
    case = analyses.case
    ranges = []
    for condition in analyses.conditions:
        zone = condition.sections.zones[PERFORATED]
        for first, second in itertools.combinations(condition.service_states, 2):
            metal = hotter(first, second, "tubesheet")
            ratios = linearized_range(first, second, zone) / (3 * metal.allowable_stress)
            ranges.append((ratios, condition, first, second, metal))

    highest, _, _, _, hot = max(ranges, key=lambda each: each[0].max())
    factors = []
    for ratios, condition, first, second, _ in ranges:
        places = [
            Where.between(first.combination, second.combination, condition.size.corroded, PERFORATED, location)
            for location in condition.sections.zones[PERFORATED].locations
        ]
        yield Finding(
            "ligament stress range over 3 Sm",
            ratios.max(),
            LARGEST_RATIO,
            "",
            _CLAUSE,
            places[ratios.max(axis=1).argmax()],
        )
        # Every place counts: thin ligaments yield far sooner in shear, so Ke* need not peak where the range does.
        for place, faces in zip(places, first.bare_hole_stress - second.bare_hole_stress, strict=True):
            factors += [(float(global_ke(*condition.edge_plasticity.edge_ranges(each)).max()), place) for each in faces]

    ke, place = max(factors, key=lambda each: each[0])
    if case.limits.max_ke is not None:
        yield Finding("Ke*", ke, case.limits.max_ke, "", "limits.max_ke", place, worst_by=("load_case",))
    ratio = highest.max()
    yield Remark(
        f"Ke* is {ke:.3f}",
        {
            "ke": ke,
            "ke_rcc_m": float(penalty_factor(ratio, hot.family)),
            "ke_asme": float(asme_penalty_factor(ratio * 3 * hot.allowable_stress, hot, case.factors.stress_range)),
        },
    )
