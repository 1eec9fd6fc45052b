"""The `analyze` kind that follows one transient through time."""

from dataclasses import dataclass

import numpy as np

from dba.analyses.elastic import ElasticState
from dba.analyses.hole_edge import with_skin
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.shared import Analyses
from dba.stress.sections import element_zones
from dba.stress.tensors import von_mises
from dba.zones import JUNCTION_ZONES, PERFORATED, RIM
from exchanger.case import Case
from exchanger.design.dimensions import tube_section
from exchanger.design.load_cases import TransientCase
from exchanger.errors import CaseError, suggest
from fe_backend.arrays import Array
from fe_backend.exchanger_models.heat.heating import Heating
from tubesheet.analysis_kinds.axisymmetric import junction_window
from tubesheet.analysis_kinds.interface import AnalysisOutput, AnalysisRequest, Chart, Line

_DRAWN_CHANGE = 0.03  # of a chart's span; the time axis ends where every line is this near to its last value
_MINUTE, _LONGEST_IN_SECONDS = 60.0, 600.0  # s


def _hole_edge(state: ElasticState) -> float:
    assert state.skin
    case, skin, nominal = state.exchanger.case, state.skin, state.bare_hole_stress / state.allowance(PERFORATED)
    return float(with_skin(case.tubes.pattern, case.ligament_efficiency, nominal, skin.heights, skin.in_holes).max())


def _temperatures(heating: Heating) -> dict[str, Array]:
    meridian = heating.exchanger.meridian
    at_points, zones = meridian.mesh.at_points(heating.nodal.T), element_zones(meridian)
    volumes = meridian.mesh.volumes("axisymmetric")

    def mean(zone: str) -> Array:
        return np.tensordot(volumes[zones == zone], at_points[zones == zone], 2) / volumes[zones == zone].sum()

    parts = ("tubes",) if meridian.dimensions.floating else ("tubes", "shell")
    return {
        "tube side": heating.fluids.in_tubes[1],
        "shell side": heating.fluids.round_tubes[1],
        "tube field": mean(PERFORATED),
        "rim": mean(RIM),
        **{part: np.array([getattr(means, part) for means in heating.means]) for part in parts},
    }


def _stresses(states: list[ElasticState]) -> dict[str, Array]:
    zones, case = states[0].sections.zones, states[0].exchanger.case
    named = {"ligament": zones[PERFORATED]} | {name: zones[name] for name in JUNCTION_ZONES if name in zones}
    stresses = {"hole edge": list(map(_hole_edge, states))}
    stresses |= {name: [state.highest_stress(zone) for state in states] for name, zone in named.items()}
    if case.built_as.tubes_stay_sheet:
        forces = (state.wall_forces[np.abs(state.wall_forces).argmax()] for state in states)
        stresses["tube axial"] = [abs(force) / tube_section(case.tubes).wall_area for force in forces]
    return {name: np.array(values) for name, values in stresses.items()}


@dataclass(frozen=True, eq=False)
class TimeHistory:
    """A transient at every time step. The last is the settled state, at an infinite time."""

    times: Array
    """In s."""
    temperatures: dict[str, Array]
    """Of the fluids, and the mean of each part's metal, in degC."""
    stresses: dict[str, Array]
    """The highest of each place with no allowance, in MPa. Only the hole edge's has its skin stress."""
    assessed: list[int]
    """The time steps that the checks take."""
    states: list[ElasticState]
    last_point: float
    """The time from which the fluids stay as they are."""

    @classmethod
    def of(cls, meshed: MeshedDesign, transient: TransientCase) -> "TimeHistory":
        heating = meshed.heating(transient)
        times, assessed = heating.fluids.times, meshed.instants(transient).turns
        states = meshed.states_at(transient, heating, range(len(times)))
        return cls(times, _temperatures(heating), _stresses(states), assessed, states, transient.history[-1].time)

    def _drawn(self) -> int:
        """How many time steps show all that happens."""
        tables = (np.array(list(lines.values())) for lines in (self.temperatures, self.stresses))
        unsettled = np.any(
            [np.abs(each - each[:, -1:]).max(axis=0) > _DRAWN_CHANGE * np.ptp(each) for each in tables], 0
        )
        last = np.flatnonzero(unsettled | (self.times <= self.last_point))[-1]
        return min(int(last) + 2, len(self.times) - 1)

    def charts(self) -> list[Chart]:
        """The temperatures and the stresses against time."""
        count = self._drawn()
        unit, scale = ("s", 1.0) if self.times[count - 1] <= _LONGEST_IN_SECONDS else ("min", _MINUTE)
        times, marked = self.times[:count] / scale, [step for step in self.assessed if step < count]
        heat = [
            Line(name, times, values[:count], "construction" if name.endswith("side") else "curve")
            for name, values in self.temperatures.items()
        ]
        stress = [Line(name, times, values[:count]) for name, values in self.stresses.items()]
        stress.append(Line("assessed", times[marked], self.stresses["hole edge"][marked], "points"))
        return [Chart(f"time, {unit}", "temperature, degC", heat), Chart(f"time, {unit}", "stress, MPa", stress)]


def _named(meshed: MeshedDesign, name: str | None) -> TransientCase:
    if not meshed.transients:
        raise CaseError("transients: the case has none; give one under [[transients]]")
    for each in meshed.transients:
        if name in (None, each.name):
            return each
    names = [each.name for each in meshed.transients]
    raise CaseError(f"transients: none is named {name!r}; {suggest(str(name), names)}")


def transient(request: AnalysisRequest) -> AnalysisOutput:
    """The mean temperatures and the highest stresses against time, and the stress field at the highest of all."""
    assert isinstance(request.case, Case)
    meshed = Analyses(request.case, request.backend, request.refinement).meshed_designs[0 if request.corroded else -1]
    chosen = _named(meshed, request.load_case)
    history = TimeHistory.of(meshed, chosen)
    worst = history.states[int(np.max(list(history.stresses.values()), axis=0).argmax())]
    columns = {f"{name} temperature": values for name, values in history.temperatures.items()}
    columns |= {f"{name} stress": values for name, values in history.stresses.items()}
    values = {
        "load_case": chosen.name,
        "corroded": meshed.size.corroded,
        "stresses": {name: float(values.max()) for name, values in history.stresses.items()},
        "time": [*history.times[:-1].tolist(), None],
        **{name.replace(" ", "_"): column.tolist() for name, column in columns.items()},
        "assessed": [step in history.assessed for step in range(len(history.times))],
    }
    contour = (
        f"von Mises stress{worst.combination.instant}, MPa (nominal in the tube field)",
        von_mises(worst.fields.stress),
    )
    meridian = meshed.meridian
    return AnalysisOutput(
        f"Transient: {chosen.name}",
        values,
        history.charts(),
        meridian.mesh,
        worst.fields,
        contour,
        junction_window(meridian),
    )
