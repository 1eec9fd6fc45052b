"""The load combinations that follow from the user's load cases, as in ASME VIII-1 UHX-13.4."""

from dataclasses import dataclass

from exchanger.case import Case, LoadCase
from exchanger.errors import CaseError, suggest
from exchanger.materials import PARTS, Part, Properties, part_material


@dataclass(frozen=True)
class MetalTemperatures:
    tubes: float
    shell: float
    channel: float
    tubesheet_tube_side: float
    tubesheet_shell_side: float

    @property
    def tubesheet(self) -> float:
        """The hotter face, which sets the sheet's strength."""
        return max(self.tubesheet_tube_side, self.tubesheet_shell_side)


@dataclass(frozen=True)
class Combination:
    """Some or all of one load case's loads."""

    load_case: LoadCase
    tube_pressure: float
    shell_pressure: float
    thermal: bool
    bolted: bool = False
    """Whether the bolts have their whole load. If not, they only hold the pressure's thrust."""

    @property
    def has_pressure(self) -> bool:
        return bool(self.tube_pressure or self.shell_pressure)

    @property
    def is_mechanical(self) -> bool:
        return self.has_pressure or self.bolted

    @property
    def label(self) -> str:
        loads = (
            ("tube pressure", self.tube_pressure),
            ("shell pressure", self.shell_pressure),
            ("thermal", self.thermal),
            ("bolt load", self.bolted),
        )
        return " + ".join(name for name, acts in loads if acts) or "no load"


def metal_temperatures(case: Case, load_case: LoadCase) -> MetalTemperatures:
    given = {part: getattr(load_case.temperatures, part) for part in MetalTemperatures.__annotations__}
    return MetalTemperatures(
        **{part: case.assembly_temperature if value is None else value for part, value in given.items()}
    )


def part_properties(case: Case, temperatures: MetalTemperatures) -> dict[Part, Properties]:
    return {part: part_material(case, part).at(getattr(temperatures, part)) for part in PARTS}


def is_heated(case: Case, load_case: LoadCase) -> bool:
    return any(value not in (None, case.assembly_temperature) for _, value in load_case.temperatures)


def as_written(case: Case, load_case: LoadCase) -> Combination:
    """All of a load case's loads. A design case's temperatures set strengths only."""
    thermal = load_case.kind == "operating" and is_heated(case, load_case)
    return Combination(load_case, load_case.tube_pressure, load_case.shell_pressure, thermal, case.bolting is not None)


def combinations(case: Case, load_case: LoadCase) -> list[Combination]:
    """Each pressure alone and both together; for an operating case, with and without thermal load.

    The bolts' moment can oppose a pressure's, and they may relax, so the pressures also act without it.
    """
    whole = as_written(case, load_case)
    derived = dict.fromkeys(
        Combination(load_case, tube, shell, thermal, bolted)
        for thermal, bolted in ((whole.thermal, whole.bolted), (False, whole.bolted), (False, False))
        for tube in (whole.tube_pressure, 0.0)
        for shell in (whole.shell_pressure, 0.0)
    )
    return [each for each in derived if each.is_mechanical or each.thermal] or [whole]


def pressure_combinations(case: Case) -> list[Combination]:
    """Every distinct pair of pressures, and any bolt load, at every set of temperatures, without thermal load."""
    distinct: dict[tuple[object, ...], Combination] = {}
    for load_case in case.load_cases:
        for each in combinations(case, load_case):
            if each.is_mechanical and not each.thermal:
                key = (each.tube_pressure, each.shell_pressure, each.bolted, metal_temperatures(case, load_case))
                distinct.setdefault(key, each)
    return list(distinct.values())


def service_load_cases(case: Case) -> list[LoadCase]:
    """The operating cases; the design cases if there are none, or if a cycle names them."""
    kind = "operating" if any(each.kind == "operating" for each in case.load_cases) else "design"
    return [each for each in case.load_cases if each.kind == kind or each.name in case.cycled_states]


def find_load_case(case: Case, name: str | None) -> LoadCase:
    """The load case of that name, or the first."""
    for load_case in case.load_cases:
        if name in (None, load_case.name):
            return load_case
    known = [load_case.name for load_case in case.load_cases]
    raise CaseError(f"load_cases: none is named {name!r}; {suggest(str(name), known)}")
