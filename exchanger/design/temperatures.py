"""Each part's temperature in a load case, in degC, with the severe value for any that is left out.

There are two sets. `metal_temperatures` set the strengths, where hotter is the severe side. `expansion_temperatures`
cause the thermal strain, where no side is: filling in a hot value could remove a mismatch.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from exchanger.case import Case
from exchanger.design.ends import each_end
from exchanger.design.heat_transfer import steady_tube_temperature
from exchanger.design.materials import TEMPERATURE_ROUND_OFF, MaterialData, Part, part_material
from exchanger.design.remembered import remembered
from exchanger.design.transients import History, history_of, steady_fluids
from exchanger.errors import CaseError
from exchanger.tables.loads import AMBIENT, LoadCase

FACES = ("tubesheet_tube_side", "tubesheet_shell_side")
PLACES = ("tubes", "shell", "channel", *FACES)
"""Where a load case has a metal temperature."""

METALS_AT: dict[str, tuple[Part, ...]] = {
    "tubes": ("tubes",),
    "shell": ("shell",),
    "channel": ("channel",),
    **dict.fromkeys(FACES, ("tubesheet", "tubes")),
}
"""The materials that must be known at each place's temperature. The tubes pass through the sheet."""

# The shell and the channel each touch one fluid only, so the temperatures of these places say nothing about theirs.
_OUT_OF_REACH = {"shell": ("channel", "tubesheet_tube_side"), "channel": ("shell", "tubesheet_shell_side")}

_BISECTION_TOLERANCE = 0.01  # degC

_ByPlace = dict[str, float]


@dataclass(frozen=True)
class MetalTemperatures:
    """The metal temperature at each of `PLACES`, in degC."""

    tubes: float
    shell: float
    channel: float
    tubesheet_tube_side: float
    tubesheet_shell_side: float

    @property
    def tubesheet(self) -> float:
        """The temperature of the hotter face, which sets the sheet's strength."""
        return max(self.tubesheet_tube_side, self.tubesheet_shell_side)

    @classmethod
    def uniform(cls, temperature: float) -> "MetalTemperatures":
        """The same temperature everywhere."""
        return cls(**dict.fromkeys(PLACES, temperature))

    @classmethod
    def highest(cls, sets: Iterable["MetalTemperatures"]) -> "MetalTemperatures":
        """At each place, the highest temperature of any set."""
        return cls(**_highest(map(vars, sets)))


class DerivedLoadCase(LoadCase):
    """A load case that the program derives from the user's, with both sets of temperatures already settled."""

    metal: MetalTemperatures
    """The temperatures that set the strengths."""
    expansion: MetalTemperatures
    """The temperatures that cause thermal strain. Unlike those of the user's design cases, they always do."""
    rear: "tuple[MetalTemperatures, MetalTemperatures] | None" = None
    """The same two at the rear end, if they differ there."""

    def at_end(self, case: Case) -> tuple[MetalTemperatures, MetalTemperatures]:
        """The temperatures for strength and for expansion at the case's end."""
        return self.rear if self.rear and case.is_rear_end else (self.metal, self.expansion)


def settled(case: Case, derive: Callable[[Case], tuple[MetalTemperatures, MetalTemperatures]]) -> dict[str, Any]:
    """The fields that a `DerivedLoadCase` adds. `derive` gives one end's temperatures for strength and expansion."""
    (metal, expansion), *rear = map(derive, sorted(each_end(case), key=lambda end: end.is_rear_end))
    return {"metal": metal, "expansion": expansion, "rear": rear[0] if rear else None}


def _highest(tables: Iterable[_ByPlace]) -> _ByPlace:
    highest: _ByPlace = {}
    for table in tables:
        highest |= {place: max(value, highest.get(place, value)) for place, value in table.items()}
    return highest


_Keyed = dict[str, tuple[str, float]]


@lru_cache(maxsize=256)
def _keyed(
    table: str, values: Iterable[tuple[str, float | None]], otherwise: float | None, for_strength: bool
) -> _Keyed:
    """The places that one table of temperatures reaches, with `otherwise` for a fluid that it leaves out."""
    given = {f"{table}.{key}": value for key, value in values if value is not None}
    everywhere = [("temperature", otherwise)] if otherwise is not None else []

    def first_given(*keys: str) -> list[tuple[str, float]]:
        return [(key, given[key]) for name in keys if (key := f"{table}.{name}") in given][:1]

    inside, outside = (first_given(side) or everywhere for side in ("tube_side", "shell_side"))
    hotter_first = (
        sorted(inside + outside, key=lambda entry: -entry[1]) if for_strength and inside and outside else None
    )
    fluids = {
        "tubes": hotter_first or inside,
        "shell": outside,
        "channel": inside,
        "tubesheet_tube_side": first_given("tubesheet") or hotter_first or inside,
        "tubesheet_shell_side": first_given("tubesheet") or hotter_first or outside,
    }
    return {place: entries[0] for place, fluid in fluids.items() if (entries := first_given(place) or fluid)}


def written_keys(case: Case, load_case: LoadCase, *, for_strength: bool) -> _Keyed:
    """For each place of the case's end that the load case gives a temperature for: the key, and the value.

    The tubes and the sheet are wetted by both fluids, and take the hotter for their strength. For expansion the tubes
    and each face follow their own side's fluid, which gives the largest difference to the shell. Between the fluids of
    two ends, the tubes and the shell take the hotter for their strength, and the mean for their expansion.
    """
    keyed = dict(_keyed("temperatures", load_case.temperatures, load_case.temperature, for_strength))
    rear = dict(_keyed("rear_temperatures", load_case.rear_temperatures or (), None, for_strength))
    for place in ("tubes", "shell"):
        if (at_rear := rear.pop(place, None)) and place in keyed and getattr(load_case.temperatures, place) is None:
            hotter = max(keyed[place], at_rear, key=lambda entry: entry[1])
            keyed[place] = hotter if for_strength else (keyed[place][0], (keyed[place][1] + at_rear[1]) / 2)
    if load_case.film_coefficients and not for_strength and "tubes" in keyed:  # they then lie between both fluids
        keyed["tubes"] = ("temperatures", keyed["tubes"][1])
    return keyed | rear if case.is_rear_end else keyed


def _written(case: Case, load_case: LoadCase, *, for_strength: bool = True) -> _ByPlace:
    return {place: value for place, (_, value) in written_keys(case, load_case, for_strength=for_strength).items()}


def _by_its_fluids(case: Case, load_case: LoadCase) -> _ByPlace:
    """The written temperatures, with each missing place at the hottest fluid that may wet it; empty if none."""
    written = _written(case, load_case)
    sides = load_case.temperatures.tube_side, load_case.temperatures.shell_side
    fluids = [fluid for fluid in sides if fluid is not None]

    def hottest(place: str) -> float:
        wetted = [value for source, value in written.items() if source not in _OUT_OF_REACH.get(place, ())]
        return max([*(wetted or written.values()), *(fluids if place not in _OUT_OF_REACH else ())])

    return {place: written[place] if place in written else hottest(place) for place in PLACES} if written else {}


def hottest_in(case: Case, history: History) -> MetalTemperatures:
    """The temperatures that set the strengths throughout a transient: of the hottest fluid that ever wets each part."""
    inside, outside = (max(fluid) for fluid in zip(*(state.at_end(case) for state in history), strict=True))
    by_place = {
        "tubes": max(fluid for state in history for fluid in state.temperatures),
        "shell": max(max(state.shell_side, state.rear_shell_side) for state in history),
        "channel": inside,
        **dict.fromkeys(FACES, max(inside, outside)),
    }
    return MetalTemperatures(**{place: max(value, case.assembly_temperature) for place, value in by_place.items()})


@remembered
def _hottest_of(case: Case, *kinds: str) -> _ByPlace:
    """A transient counts as an operating case."""
    tables = [_by_its_fluids(case, load_case) for load_case in case.load_cases if load_case.kind in kinds]
    transients = case.transients if "operating" in kinds else ()
    return _highest([*tables, *(vars(hottest_in(case, history_of(case, transient))) for transient in transients)])


def _design_temperatures(case: Case) -> _ByPlace:
    """The hottest temperature that any design or operating case implies for each place."""
    return _hottest_of(case, "design", "operating")


def _filled(case: Case, load_case: LoadCase) -> _ByPlace:
    """The temperatures for strength, whether or not the materials' data reach them.

    A place that is left out takes the hottest fluid that may wet it, or the design cases' temperature there if that is
    hotter. A design case is then raised to the hottest operating one. A test keeps what it implies by itself.
    """
    temperatures, written = _by_its_fluids(case, load_case), _written(case, load_case)
    if load_case.kind != "test" and load_case.name != AMBIENT:
        if len(written) < len(PLACES):
            others = _design_temperatures(case) if not temperatures or load_case.kind == "design" else None
            temperatures = _highest([temperatures, others or _hottest_of(case, "design")]) | written
        if load_case.kind == "design":
            temperatures = _highest([temperatures, _hottest_of(case, "operating")])
    # Cold metal is stronger, so nothing is filled in below the assembly temperature.
    return {
        place: temperatures[place]
        if place in written
        else max(temperatures.get(place, -math.inf), case.assembly_temperature)
        for place in PLACES
    }


def _is_known_at(material: MaterialData, temperature: float) -> bool:
    try:
        material.at(temperature)
    except CaseError:
        return False
    return True


def within_data(case: Case, place: str, temperature: float) -> float:
    """The nearest temperature to this one at which the place's materials are known."""
    for material in (part_material(case, part) for part in METALS_AT[place]):
        coldest, hottest = material.data_range
        known, temperature = case.assembly_temperature, min(max(temperature, coldest), hottest)
        # Within its tables a material's values may still conflict. Bisect for the point at which that starts.
        while not _is_known_at(material, temperature) and abs(temperature - known) > _BISECTION_TOLERANCE:
            middle = (known + temperature) / 2
            known, temperature = (middle, temperature) if _is_known_at(material, middle) else (known, middle)
        temperature = temperature if _is_known_at(material, temperature) else known
    return temperature


@remembered
def metal_temperatures(case: Case, load_case: LoadCase) -> MetalTemperatures:
    """The temperatures that set the strengths. No part of a design case is colder than in any operating case.

    A value that is filled in stops where the material's data do, and `beyond_data` then names it.
    """
    if isinstance(load_case, DerivedLoadCase):
        return load_case.at_end(case)[0]
    written, filled = _written(case, load_case), _filled(case, load_case)
    return MetalTemperatures(
        **{
            place: value
            if value in (written.get(place), case.assembly_temperature)
            else within_data(case, place, value)
            for place, value in filled.items()
        }
    )


@remembered
def expansion_temperatures(case: Case, load_case: LoadCase) -> MetalTemperatures:
    """The temperatures that cause thermal strain: as written, and the assembly temperature for the other places.

    An operating case that gives none takes the design temperatures. With film coefficients the tubes lie between the
    fluids, and the other places give only the fluid that wets them, as conduction settles theirs.
    """
    if isinstance(load_case, DerivedLoadCase):
        return load_case.at_end(case)[1]
    written = _written(case, load_case, for_strength=False)
    if not written and load_case.kind == "operating":
        written = {place: within_data(case, place, value) for place, value in _design_temperatures(case).items()}
    if load_case.film_coefficients:
        written["tubes"] = steady_tube_temperature(case, steady_fluids(load_case))
    return MetalTemperatures(**dict.fromkeys(PLACES, case.assembly_temperature) | written)


def filled_in(case: Case, load_case: LoadCase) -> dict[str, float]:
    """The temperatures for strength that the load case does not give, or gives colder; by place."""
    written = _written(case, load_case)
    return {
        place: value
        for place, value in _filled(case, load_case).items()
        if value != written.get(place, case.assembly_temperature)
    }


def left_out(case: Case, load_case: LoadCase) -> list[str]:
    """The places for which the load case gives no temperature."""
    return [place for place in PLACES if place not in _written(case, load_case)]


def beyond_data(case: Case, load_case: LoadCase) -> Iterator[tuple[str, float, float]]:
    """(place, temperature, end of the data) wherever a filled-in temperature lies above its materials' data."""
    for place, value in filled_in(case, load_case).items():
        if (reached := within_data(case, place, value)) < value - TEMPERATURE_ROUND_OFF:
            yield place, value, reached
