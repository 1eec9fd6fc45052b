"""The axisymmetric model beside the sector with every hole and tube.

With `elastic` or `limit`, and any names, it runs CalculiX and stores what it finds. With neither it prints the tables.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock
from threadpoolctl import threadpool_limits

from dba.analyses import Analyses, Condition
from dba.cycling import PERFECT
from dba.solid import SolidCondition
from dba.solid_cost import ELASTIC_MESH, PLASTIC_MESH
from exchanger.case_file import read_case
from exchanger.load_cases import as_written
from fe_backend.calculix.program import Calculix
from fe_backend.protocol import get_backend

DATA = Path(__file__).parent.parent / "tests" / "data"
RESULTS = DATA / "solid-results.json"

_TUBE = 25.4
_LOAD_CASES = [
    {"name": "tube pressure", "tube_pressure": 1, "shell_pressure": 0},
    {"name": "shell pressure", "tube_pressure": 0, "shell_pressure": 1},
    *(
        {"name": name, "kind": "operating", "tube_pressure": 0, "shell_pressure": 0, "temperatures": temperatures}
        for name, temperatures in (
            ("warm tubes", {"tubes": 70}),
            ("warm channel", {"channel": 70, "tubesheet_tube_side": 70}),
        )
    ),
]


class Exchanger(NamedTuple):
    """Its materials and tubes are those of tests/data/fixed.toml."""

    construction: str
    pattern: str
    count: int
    outermost: int
    """The square of the outermost tube's radius, in pitches."""
    pitch: float
    thickness: float
    expanded: float
    bore: float
    shell: float
    channel: float
    groove: float = 0.0
    fillet: float = 0.0
    bellows: float = 0.0

    def condition(self) -> Condition:
        joint = (
            {"type": "welded-and-expanded", "expanded_fraction": self.expanded} if self.expanded else {"type": "welded"}
        )
        changes = {
            "construction": self.construction,
            "tubes.pattern": self.pattern,
            "tubes.count": self.count,
            "tubes.pitch": self.pitch,
            "tubes.outer_tube_limit": 2 * self.pitch * math.sqrt(self.outermost) + _TUBE,
            "tubesheet.thickness": self.thickness,
            "tubesheet.groove_radius": self.groove,
            "tubesheet.fillet_radius": self.fillet,
            "joint": joint,
            "shell.inner_diameter": self.bore,
            "shell.thickness": self.shell,
            "channel.thickness": self.channel,
            "load_cases": _LOAD_CASES,
        }
        if self.bellows:
            changes["expansion_joint"] = {"stiffness": self.bellows, "inner_diameter": self.bore + 100}
        return Analyses(read_case(DATA / "fixed.toml", changes), get_backend("bundled"), 2).conditions[0]


EXCHANGERS = {
    "A": Exchanger("fixed", "triangular", 127, 36, 31.75, 12, 1, 500, 12, 20),
    "B": Exchanger("u-tube", "triangular", 127, 36, 31.75, 35, 1, 440, 10, 14),
    "C": Exchanger("u-tube", "triangular", 85, 21, 31.75, 65, 0, 345, 25, 30),
    "D": Exchanger("fixed", "triangular", 91, 25, 29.2, 24, 0, 520, 14, 25, groove=6),
    "E": Exchanger("u-tube", "triangular", 61, 16, 39.1, 25, 0.5, 480, 10, 14),
    "F": Exchanger("u-tube", "square", 69, 20, 31.75, 36, 1, 335, 10, 14),
    "G": Exchanger("fixed", "square", 89, 26, 29.2, 14, 0, 400, 10, 20),
    "H": Exchanger("fixed", "square", 61, 18, 39.1, 24, 1, 560, 14, 25, groove=6),
    "I": Exchanger("u-tube", "square", 69, 20, 29.2, 65, 0, 400, 16, 22, groove=12),
    "J": Exchanger("u-tube", "triangular", 121, 31, 29.2, 18, 0, 380, 8, 10),
    "K": Exchanger("u-tube", "square", 61, 18, 39.1, 50, 0, 390, 20, 25),
    "L": Exchanger("fixed", "triangular", 91, 25, 31.75, 30, 0.8, 380, 10, 20, fillet=6, bellows=2000),
    "M": Exchanger("fixed", "triangular", 475, 129, 31.75, 35, 0, 930, 12, 20, groove=10),
    "N": Exchanger("fixed", "square", 293, 90, 31.75, 70, 1, 655, 10, 16),
}


def elastic(condition: Condition) -> dict[str, object]:
    sector, found = SolidCondition(condition, Calculix(), ELASTIC_MESH), {}
    for load_case in condition.case.load_cases:
        (state,) = sector.elastic([as_written(condition.case, load_case)])
        found[load_case.name] = json.loads(
            json.dumps(state.figures), parse_float=lambda text: float(f"{float(text):.5g}")
        )
    return {"elements": len(sector.mesh.elements), "tubes": len(sector.mesh.plan.centres), "load_cases": found}


def limit(condition: Condition) -> dict[str, object]:
    sector = SolidCondition(condition, Calculix(), PLASTIC_MESH)
    rise = sector.rise(as_written(condition.case, condition.case.load_cases[0]), PERFECT)
    first = rise.points[0]
    path = [[round(each.factor, 3), round(each.work / first.work * first.factor, 2)] for each in rise.points]
    return {"elements": len(sector.mesh.elements), "end": rise.end, "path": path}


def store(name: str, kind: str) -> None:
    start = time.perf_counter()
    found = {"elastic": elastic, "limit": limit}[kind](EXCHANGERS[name].condition())
    print(name, kind, f"{time.perf_counter() - start:.0f} s", found)
    with FileLock(RESULTS.with_suffix(".lock")):
        results = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
        results.setdefault(name, {})[kind] = found
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in sorted(results.items()))
        RESULTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with threadpool_limits(1):
        for name in sys.argv[2:] or EXCHANGERS:
            store(name, sys.argv[1])
