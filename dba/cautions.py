"""What the engineer must know beside the checks: what is not assessed, and where the model is stretched."""

from collections.abc import Iterator

from dba import bundle_strength
from dba.analyses import Analyses
from dba.checks.collapse import outside_code
from dba.rolling.as_rolled import rolling_cautions
from dba.rules import joints
from dba.rules.stress_limits import creep_threshold
from dba.solid_cost import beyond_the_solid_model
from exchanger.case import Case
from exchanger.layout import unexplained_fraction
from exchanger.load_cases import is_heated, metal_temperatures
from exchanger.materials import PARTS, part_material
from fe_backend.protocol import Backend

_NOT_ASSESSED = (
    "creep",
    "vibration",
    "thermal transients",
    "the shell and channel under external pressure",
    "the expansion joint's own stress",
    "knuckled rims",
    "brittle fracture",
    "flange leakage",
    "nozzles, heads and supports",
)

# The range over which the model is compared with one of every hole: docs/methods.md.
_THICKNESSES, _NARROWEST_RIM = (0.37, 5.1), 0.19  # in pitches
_EFFICIENCIES = (0.125, 0.355)
_FEWEST_TUBES = 60


def not_assessed(case: Case) -> list[str]:
    own = {
        "weight": case.orientation == "horizontal",
        "the mating flanges, bolts and gaskets": case.bolting,
        "the partition plates": case.tubes.lane_width or case.tubesheet.partition_groove_depth,
        "the pressure test": all(each.kind != "test" for each in case.load_cases),
    }
    return [*_NOT_ASSESSED, *(subject for subject, applies in own.items() if applies)]


def warnings(analyses: Analyses) -> list[str]:
    case = analyses.case
    return list(
        dict.fromkeys(
            [
                *filter(None, [outside_code(case)]),
                *_solver(analyses.backend),
                *_layout(analyses),
                *_loads(case),
                *_metals(analyses),
                *_joint(analyses),
                *rolling_cautions(case),
            ]
        )
    )


def _solver(backend: Backend) -> Iterator[str]:
    yield from backend.notes
    if "direct shakedown" not in backend.abilities:
        yield f"The {backend.name} back end has no direct shakedown method, so cycling brackets the ratchet factor."


def _layout(analyses: Analyses) -> Iterator[str]:
    tubes = analyses.case.tubes
    if (untubed := unexplained_fraction(tubes)) > 0.05:
        yield (
            f"{untubed:.0%} of the tube field holds no tubes. The model spreads the tubes evenly; the real "
            "layout is not axisymmetric, and tubes beside a lane or window carry more. Give any lane as "
            "tubes.lane_width."
        )
    size, efficiency = analyses.conditions[0].size, analyses.case.ligament_efficiency
    thickness, rim = (
        size.thickness / tubes.pitch,
        (min(size.shell.inner_radius, size.channel.inner_radius) - tubes.outer_tube_limit / 2) / tubes.pitch,
    )
    beyond = {
        f"only {tubes.count} tubes": tubes.count < _FEWEST_TUBES,
        f"a sheet of {thickness:.2f} pitches": not _THICKNESSES[0] <= thickness <= _THICKNESSES[1],
        f"a ligament efficiency of {efficiency:.2f}": not _EFFICIENCIES[0] <= efficiency <= _EFFICIENCIES[1],
        f"a rim of {rim:.2f} pitches": rim < _NARROWEST_RIM,
    }
    if any(beyond.values()):
        found = " and ".join(name for name, is_so in beyond.items() if is_so)
        advice = "" if beyond_the_solid_model(analyses.case) else " Confirm the design with check --model solid."
        yield f"The axisymmetric model is not validated for {found}.{advice}"


def _loads(case: Case) -> Iterator[str]:
    cycled = case.cycled_states
    heated = [each for each in case.load_cases if each.kind == "design" and is_heated(case, each)]
    if heated and all(each.kind == "design" for each in case.load_cases):
        yield 'No load case has kind = "operating", so no thermal stress is assessed.'
    for part, key in (("shell", "shell_pressure"), ("channel", "tube_pressure")):
        if any(getattr(each, key) < 0 for each in case.load_cases):
            yield f"The {part} is under vacuum in a load case. Its buckling under external pressure is not assessed."
    for load_case in heated:
        if load_case.name in cycled:
            yield f"Cycles name the design case {load_case.name!r}, whose temperatures cause no thermal stress."


def _metals(analyses: Analyses) -> Iterator[str]:
    case = analyses.case
    for part in PARTS:
        material = part_material(case, part)
        metals = [analyses.conditions[0].exchanger(each).properties[part] for each in case.load_cases]
        hottest = max(metals, key=lambda metal: metal.temperature)
        if material.grade and material.grade.caution:
            yield f"{material.grade.name}: {material.grade.caution}."
        if material.grade and min(case.assembly_temperature, *(metal.temperature for metal in metals)) < 0:
            yield f"{material.name}: the library's room-temperature values are used below 0 degC."
        if hottest.temperature > creep_threshold(hottest):
            yield (
                f"The {part} reaches {hottest.temperature:g} degC, above the {creep_threshold(hottest):g} degC "
                "to which the shakedown and fatigue rules hold. Creep is not assessed."
            )
        if (
            part == "tubesheet"
            and hottest.cyclic_curve is None
            and not (material.grade and material.family == "carbon-steel")
        ):
            yield f"{material.name} has no cyclic curve of its own; Ke* uses a stand-in for {material.family}."
        if case.cycles and hottest.strain_life is None and not case.fatigue_method.startswith(("asme", "en")):
            yield f"{material.name} has no fatigue constants of its own; they are estimated from its tensile strength."
        if material.family == "duplex" and case.cycles and case.fatigue_method.startswith("asme"):
            yield "Duplex steel has no fatigue curve here; the lower of the carbon and austenitic curves is used."


def _joint(analyses: Analyses) -> Iterator[str]:
    joint = analyses.case.joint
    if joint.efficiency is not None:
        return
    if joint.type != "expanded":
        if joint.weld_size is None:
            yield "joint.weld_size is not given; the tube weld is taken as a strength weld of one tube wall."
        return
    for load_case in analyses.case.load_cases:
        temperature = metal_temperatures(analyses.case, load_case).tubesheet
        if bundle_strength.yield_ratio(analyses.case, temperature) < joints.LEAST_YIELD_RATIO and not joint.tested:
            yield "The sheet is much softer than the tubes; the code then requires the joint to be qualified by test."
        if bundle_strength.thermal_grip(analyses.case, temperature) < 0.9 and joint.contact_pressure is None:
            yield (
                f"In {load_case.name!r} the holes grow away from the tubes. The joint's strength then rests on "
                "an estimated contact pressure; give joint.contact_pressure if it is known."
            )
