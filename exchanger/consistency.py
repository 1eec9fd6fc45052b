"""Values that are each plausible, and cannot hold together."""

from collections.abc import Iterator

from exchanger import paths
from exchanger.case import AMBIENT, Case, JointCase
from exchanger.errors import CaseError, suggest
from exchanger.layout import LIGAMENT_EFFICIENCY_RANGE, most_tubes
from exchanger.materials import PARTS, part_material
from exchanger.ranges import read_range

LEAST_METAL = 0.5  # mm; a remainder thinner than this is taken as a mistake


def find_conflicts(case: JointCase) -> list[str]:
    """Why this exchanger cannot be built or analysed; empty if it can."""
    problems = [*_pattern(case)]
    if isinstance(case, Case):
        problems += [*(() if problems else _bundle(case)), *_sheet(case), *_loads(case)]
    return [*problems, *_joint(case), *_materials(case)]


def find_range_problems(case: Case) -> list[str]:
    problems: list[str] = []
    for table, ranges in (("optimize.variables", case.optimize.variables), ("what_if", case.what_if)):
        for path, written in ranges.items():
            try:
                low = read_range(table, path, written).low
                paths.assign(case.to_document(), path, low)
            except CaseError as error:
                problems += error.problems
    return problems


def _pattern(case: JointCase) -> Iterator[str]:
    tubes, hole = case.tubes, case.hole_diameter
    if tubes.inner_diameter <= 0:
        yield f"tubes.wall: {tubes.wall:g} mm leaves no bore in a tube of {tubes.outer_diameter:g} mm"
    if hole < tubes.outer_diameter:
        yield f"joint.hole_diameter: {hole:g} mm is smaller than the tube, {tubes.outer_diameter:g} mm"
    least, most = LIGAMENT_EFFICIENCY_RANGE
    if not hole / (1 - least) <= tubes.pitch <= hole / (1 - most):
        yield (
            f"tubes.pitch: {tubes.pitch:g} mm does not suit holes of {hole:g} mm; it must lie between "
            f"{hole / (1 - least):.4g} and {hole / (1 - most):.4g} mm"
        )


def _bundle(case: Case) -> Iterator[str]:
    tubes = case.tubes
    if tubes.outer_tube_limit < tubes.outer_diameter + tubes.pitch:
        yield f"tubes.outer_tube_limit: {tubes.outer_tube_limit:g} mm does not enclose two tubes"
    elif tubes.count > most_tubes(tubes):
        yield (
            f"tubes.count: {tubes.count} tubes do not fit in an outer_tube_limit of "
            f"{tubes.outer_tube_limit:g} mm at this pitch; at most {most_tubes(tubes)} could"
        )
    if tubes.length < 2 * case.tubesheet.thickness + tubes.outer_diameter:
        yield f"tubes.length: {tubes.length:g} mm leaves no room between the two tubesheets"
    # Of a U-tube, the span round the bend may exceed the straight length.
    if case.construction == "fixed" and tubes.unsupported_span > tubes.length:
        yield f"tubes.unsupported_span: {tubes.unsupported_span:g} mm exceeds the tubes' length"


def _sheet(case: Case) -> Iterator[str]:
    sheet, corrosion, limit = case.tubesheet, case.corrosion, case.tubes.outer_tube_limit
    if sheet.groove_radius and sheet.fillet_radius:
        yield "tubesheet.groove_radius: give either this or fillet_radius, not both"
    left = sheet.thickness - corrosion.tube_side - corrosion.shell_side
    if left < LEAST_METAL:
        yield f"tubesheet.thickness: {sheet.thickness:g} mm leaves no metal after corrosion"
    elif left - 2 * sheet.groove_radius < LEAST_METAL:
        yield (
            f"tubesheet.groove_radius: two grooves of {sheet.groove_radius:g} mm cut through a sheet "
            f"whose corroded tubesheet.thickness is {left:g} mm"
        )
    feature = "groove_radius" if sheet.groove_radius else "fillet_radius"
    width = 2 * sheet.groove_radius or sheet.fillet_radius
    for part, bore, wall, side in (
        ("shell", case.shell.inner_diameter, case.shell.thickness, "shell_side"),
        ("channel", case.channel_diameter, case.channel.thickness, "tube_side"),
    ):
        if wall - getattr(corrosion, side) < LEAST_METAL:
            yield f"{part}.thickness: {wall:g} mm leaves no metal after corrosion.{side}"
        if wall > bore:
            yield f"{part}.thickness: {wall:g} mm exceeds the bore, {bore:g} mm"
        if part == "channel" and case.channel.inner_diameter is None:
            continue
        if bore <= limit:
            yield f"tubes.outer_tube_limit: {limit:g} mm must be less than {part}.inner_diameter, {bore:g} mm"
        elif bore - 2 * width < limit:
            yield (
                f"tubesheet.{feature}: it is {width:g} mm wide and cuts into the tubes, which leave "
                f"{(bore - limit) / 2:g} mm to the {part}'s bore"
            )
    if sheet.fillet_radius > (case.tubes.length / 2 - sheet.thickness) / 2 > 0:
        yield f"tubesheet.fillet_radius: {sheet.fillet_radius:g} mm is too large for so short a shell"
    if (bellows := case.expansion_joint) is not None:
        if case.construction != "fixed":
            yield "expansion_joint: only a fixed exchanger has one; remove the table"
        if bellows.inner_diameter < case.shell.inner_diameter:
            yield "expansion_joint.inner_diameter: the crest's diameter must be at least the shell's bore"


def _joint(case: JointCase) -> Iterator[str]:
    joint = case.joint
    given = [key for key in ("expanded_fraction", "expanded_length") if getattr(joint, key) is not None]
    if joint.type == "welded":
        return
    if len(given) > 1:
        yield "joint.expanded_length: give either this or expanded_fraction, not both"
    if joint.expansion == "light":
        if joint.type == "expanded":
            yield "joint.expansion: a light expansion holds no tube without a weld"
    elif not given:
        yield "joint.expanded_fraction: is missing; an expanded joint needs this or expanded_length"
    elif isinstance(case, Case) and joint.type == "expanded" and case.expanded_length <= case.corrosion.tube_side:
        yield f"joint.{given[0]}: none of the expansion is left after corrosion.tube_side"


def _loads(case: Case) -> Iterator[str]:
    names = [load_case.name for load_case in case.load_cases]
    if not names:
        yield "load_cases: give at least one"
    for name in sorted({name for name in names if name == AMBIENT or names.count(name) > 1}):
        yield f"load_cases.{name}.name: each needs a name of its own, other than {AMBIENT!r}"
    for number, cycle in enumerate(case.cycles):
        key = f"cycles.{number}.{'between' if cycle.between else 'sequence'}"
        for state in dict.fromkeys(cycle.states):
            if state not in (AMBIENT, *names):
                yield f"{key}: no load case is {state!r}; {suggest(state, [AMBIENT, *names])}"
        if bool(cycle.between) == bool(cycle.sequence):
            yield f"cycles.{number}: give either between or sequence"
        elif len(set(cycle.states)) < 2:
            yield f"{key}: name at least two different states"


def _materials(case: JointCase) -> Iterator[str]:
    """Each part's material must be known at every temperature that the part meets."""
    problems: dict[str, None] = {}
    for part in PARTS if isinstance(case, Case) else PARTS[:2]:
        try:
            material = part_material(case, part)
        except CaseError as error:
            problems.update(dict.fromkeys(error.problems))
            continue
        demands = [("assembly_temperature", case.assembly_temperature)]
        if case.rolling and case.rolling.operating_temperature is not None and part in PARTS[:2]:
            demands.append(("rolling.operating_temperature", case.rolling.operating_temperature))
        faces = ("tubesheet_tube_side", "tubesheet_shell_side")
        keys = {"tubesheet": faces, "tubes": ("tubes", *faces)}.get(part, (part,))
        for load_case in case.load_cases if isinstance(case, Case) else ():
            demands += [
                (f"load_cases.{load_case.name}.temperatures.{key}", temperature)
                for key, temperature in load_case.temperatures
                if key in keys and temperature is not None
            ]
        for key, temperature in demands:
            try:
                material.at(temperature)
            except CaseError as error:
                problems[f"{key}: {error}"] = None
    yield from problems
