"""The dimensions of an exchanger, new or corroded, and its mass."""

import math
from dataclasses import dataclass

from exchanger.case import Case, TubePattern
from exchanger.materials import Part, part_material


@dataclass(frozen=True)
class Cylinder:
    inner_radius: float
    thickness: float

    @property
    def outer_radius(self) -> float:
        return self.inner_radius + self.thickness

    @property
    def bore_area(self) -> float:
        return math.pi * self.inner_radius**2

    @property
    def outside_area(self) -> float:
        return math.pi * self.outer_radius**2

    @property
    def wall_area(self) -> float:
        return self.outside_area - self.bore_area

    @property
    def log_ratio(self) -> float:
        """ln(outer / inner radius), on which a thick cylinder's strength rests."""
        return math.log(self.outer_radius / self.inner_radius)

    @property
    def decay_length(self) -> float:
        """sqrt(R t), the scale on which an edge disturbance dies away."""
        return math.sqrt((self.inner_radius + self.thickness / 2) * self.thickness)


@dataclass(frozen=True)
class Dimensions:
    """One end of the exchanger. Grooves and fillets keep their radius and move with the corroded surfaces."""

    corroded: bool
    thickness: float
    groove_radius: float
    fillet_radius: float
    expanded_length: float
    shell: Cylinder
    channel: Cylinder
    shell_length: float
    """From the sheet's shell-side face to the exchanger's mid-length."""


def tube_section(tubes: TubePattern) -> Cylinder:
    return Cylinder(tubes.inner_diameter / 2, tubes.wall)


def dimensions(case: Case, *, corroded: bool) -> Dimensions:
    tube_side, shell_side = (case.corrosion.tube_side, case.corrosion.shell_side) if corroded else (0, 0)
    sheet = case.tubesheet
    thickness = sheet.thickness - tube_side - shell_side
    return Dimensions(
        corroded=corroded,
        thickness=thickness,
        groove_radius=sheet.groove_radius,
        fillet_radius=sheet.fillet_radius,
        expanded_length=min(max(case.expanded_length - tube_side, 0.0), thickness),
        shell=Cylinder(case.shell.inner_diameter / 2 + shell_side, case.shell.thickness - shell_side),
        channel=Cylinder(case.channel_diameter / 2 + tube_side, case.channel.thickness - tube_side),
        shell_length=case.tubes.length / 2 - sheet.thickness + shell_side,
    )


def conditions(case: Case) -> list[Dimensions]:
    """The corroded exchanger, if it corrodes, and the new one."""
    corrodes = case.corrosion.tube_side or case.corrosion.shell_side
    return [dimensions(case, corroded=corroded) for corroded in ((True, False) if corrodes else (False,))]


def mass(case: Case) -> float:
    """Kilograms of new tubesheets, tubes and shell, and of a channel one bore long on each sheet."""
    new = dimensions(case, corroded=False)
    sheets = 2 if case.construction == "fixed" else 1
    disc = max(new.shell.outside_area, new.channel.outside_area)
    holes = case.tubes.count * math.pi * case.hole_diameter**2 / 4
    grooves = math.pi**2 * new.groove_radius**2 * (new.shell.inner_radius + new.channel.inner_radius)
    volumes: dict[Part, float] = {
        "tubesheet": sheets * ((disc - holes) * new.thickness - grooves),
        "tubes": case.tubes.count * tube_section(case.tubes).wall_area * case.tubes.length,
        "shell": new.shell.wall_area * (case.tubes.length - sheets * new.thickness),
        "channel": sheets * new.channel.wall_area * case.channel_diameter,
    }
    return 1e-9 * sum(
        volume * part_material(case, part).at(case.assembly_temperature).density for part, volume in volumes.items()
    )
