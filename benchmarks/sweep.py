"""Seeded random exchangers of every construction through `check`. With numbers, only those seeds."""

import json
import math
import random
import statistics
import sys
import time
import traceback
from collections import Counter
from typing import Any

from joblib import Parallel, delayed
from threadpoolctl import threadpool_limits

from benchmarks import print_head, print_row
from dba.assessment.design import assess
from dba.by_rule.thickness import uhx_thickness
from exchanger.case import Case
from exchanger.design.ends import head_type
from exchanger.design.tube_field import cell_area
from exchanger.errors import CaseError
from exchanger.reading.case_file import change_case
from fe_backend.protocol import BackendError, get_backend

PLAIN_COUNT, STEADY_COUNT, COUNT = 200, 228, 235
"""Seeds from the first on have one of `_ADDITIONS`, and those from the second on have a transient too."""

_TUBES = ((12.7, 1.24), (15.88, 1.65), (19.05, 2.11), (25.4, 2.11), (31.75, 2.77), (38.1, 2.77), (50.8, 3.4))
_STEELS = (
    ("SA-516-70", "SA-179", "SA-516-70"),
    ("SA-266-2", "SA-334-1", "SA-516-70"),
    ("304", "304", "304"),
    ("316", "316", "SA-516-70"),
    ("SA-508-3-1", "SA-192", "SA-516-70"),
)
_METHODS = ("limit-load",) * 7 + ("elastic-plastic", "elastic", "pwc", "tes", "ti")


def _spread(draw: random.Random, low: float, high: float) -> float:
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def _loads(draw: random.Random, inside: float, outside: float) -> dict[str, Any]:
    parts = ("tubes", "shell", "channel", "tubesheet_tube_side", "tubesheet_shell_side")
    mean, swing = draw.uniform(40, 250), draw.uniform(-40, 40)
    heat = dict(zip(parts, (mean + each * swing for each in (0.3, -0.3, 1, 0.8, -0.4)), strict=True))
    pressures = {"tube_pressure": inside, "shell_pressure": outside}
    cases = [{"name": "design", **pressures, "temperatures": dict.fromkeys(parts, mean + 50)}]
    if draw.random() < 0.6:
        running = {side: 0.9 * each for side, each in pressures.items()}
        cases.append({"name": "running", "kind": "operating", **running, "temperatures": heat})
    cycles = [{"between": ["ambient", cases[-1]["name"]], "count": 1000}] * (draw.random() < 0.5)
    if draw.random() < 0.25:
        cases.append(
            {"name": "test", "kind": "test", **{side: 1.43 * max(each, 0) for side, each in pressures.items()}}
        )
    return {"load_cases": cases, "cycles": cycles}


def _add_flange(draw: random.Random, document: dict[str, Any], pressure: float) -> None:
    gasketed = draw.choice([[]] * 4 + [["channel"]] * 2 + [["shell"], ["shell", "channel"]])
    if not gasketed:
        return
    bore, width = document["shell"]["inner_diameter"], draw.uniform(10, 25)
    for part in gasketed:
        document[part]["gasket"] = {"diameter": bore + width + draw.uniform(5, 25), "width": width}
    load = draw.uniform(1.2, 2) * math.pi / 4 * (bore + 50) ** 2 * pressure + 20 * math.pi * bore * width / 2
    wall = max(document[part]["thickness"] for part in ("shell", "channel"))
    circle = {"circle": bore + 3.6 * wall + draw.uniform(60, 120)} if len(gasketed) == 1 else {}
    document["bolting"] = {"load": load, **circle}


def _draft(draw: random.Random) -> dict[str, Any]:
    bore, (tube, wall) = _spread(draw, 200, 5000), draw.choice(_TUBES)
    pitch, pattern = tube * draw.uniform(1.22, 1.5), draw.choice(["triangular", "square"])
    limit = bore - max(12, bore * _spread(draw, 0.02, 0.2))
    count = round(draw.uniform(0.8, 1) * math.pi / 4 * (limit - tube) ** 2 / cell_area(pattern, pitch))
    sheet_steel, tube_steel, shell_steel = draw.choice(_STEELS)
    inside, outside = (_spread(draw, 0.2, min(8, 6000 / bore)) for _ in range(2))
    outside = draw.choice([outside] * 6 + [0, -0.1])
    corrosion = draw.choice([0, 0, 1.5, 3]) if sheet_steel.startswith("SA") else 0
    walls = [max(5, bore / 250, each * bore / 220) * draw.uniform(1, 1.6) + corrosion for each in (outside, inside)]
    length, is_fixed = draw.uniform(1500, 9000), draw.random() < 0.6
    document: dict[str, Any] = {
        "format": 1,
        "construction": "fixed" if is_fixed else "u-tube",
        "code": draw.choice(["asme-viii-2", "asme-viii-2", "en-13445"]),
        "collapse_method": draw.choice(_METHODS),
        "orientation": draw.choice(["horizontal"] * 3 + ["vertical"]),
        "tubesheet": {"material": sheet_steel, "thickness": 40, "partition_groove_depth": draw.choice([0, 0, 0, 5])},
        "tubes": {"material": tube_steel, "count": count, "outer_diameter": tube, "wall": wall, "pitch": pitch}
        | {
            "pattern": pattern,
            "length": length,
            "outer_tube_limit": limit,
            "unsupported_span": draw.uniform(400, 1400),
        },
        "joint": {"type": draw.choice(["welded", "expanded", "welded-and-expanded"]), "grooves": draw.choice([0, 2])}
        | {"expanded_fraction": draw.uniform(0.6, 1)},
        "shell": {"material": shell_steel, "inner_diameter": bore, "thickness": walls[0]},
        "channel": {"material": shell_steel, "thickness": walls[1]},
        "corrosion": {"tube_side": corrosion, "shell_side": corrosion},
        **_loads(draw, inside, outside),
    }
    _add_flange(draw, document, max(inside, outside))
    if draw.random() < 0.3:
        document["tubes"]["lane_width"] = pitch * draw.uniform(1.3, 2.5)
    if "gasket" not in document["shell"]:
        if draw.random() < 0.25:
            thickness = walls[0] * draw.uniform(1.3, 1.8)
            document["shell"]["band"] = {"thickness": thickness, "length": 2 * math.sqrt(bore * thickness)}
        if is_fixed and draw.random() < 0.25:
            document["expansion_joint"] = {"stiffness": _spread(draw, 500, 50000), "inner_diameter": bore + 120}
    return document


def _floating_head(draw: random.Random, document: dict[str, Any]) -> None:
    limit, wall = document["tubes"]["outer_tube_limit"], document["channel"]["thickness"]
    gasket, welded = {"diameter": limit + draw.uniform(18, 40), "width": 12}, limit + 2 * wall + draw.uniform(8, 40)
    bolts = {"circle": gasket["diameter"] + draw.uniform(40, 90), "count": round(limit / 18), "diameter": 22}
    heads = (
        {},
        {"gasket": gasket | {"m": 3, "y": 69}, "bolting": bolts},
        {"thickness": wall, "outer_diameter": welded},
        {"type": "externally-sealed", "thickness": wall, "outer_diameter": welded},
        {"type": "internally-sealed"},
    )
    document |= {"construction": "floating-head", "floating_head": draw.choice(heads), "expansion_joint": None}


def _unlike_ends(draw: random.Random, document: dict[str, Any]) -> None:
    channel = {key: document["channel"][key] for key in ("material", "thickness")}
    document["rear_end"] = {"channel": channel | {"thickness": draw.uniform(1, 1.5) * channel["thickness"]}}
    rear = {"tubesheet": draw.uniform(30, 200), "channel": draw.uniform(30, 200)}
    document["load_cases"][:2][-1]["rear_temperatures"] = rear


def _kettle(draw: random.Random, document: dict[str, Any]) -> None:
    shell = document["shell"]
    bore, wall, rise = shell["inner_diameter"], shell["thickness"], shell["inner_diameter"] * draw.uniform(0.2, 0.7)
    large = {"inner_diameter": bore + rise, "thickness": wall * (1 + rise / bore)}
    shell["kettle"] = large | {"port_length": 2 * math.sqrt(bore * wall), "cone_length": 1.75 * rise}


def _knuckle(draw: random.Random, document: dict[str, Any]) -> None:
    bore = document["shell"]["inner_diameter"]
    document["tubesheet"]["knuckle_radius"] = draw.uniform(0.4, 1) * (bore - document["tubes"]["outer_tube_limit"]) / 2
    document["channel"]["inner_diameter"] = 1.08 * bore + draw.uniform(100, 200)


def _joint_beyond_a_gasket(draw: random.Random, document: dict[str, Any]) -> None:
    bore = document["shell"]["inner_diameter"]
    document["expansion_joint"] = {"stiffness": _spread(draw, 500, 50000), "inner_diameter": bore + 120}


def _transient(draw: random.Random, document: dict[str, Any]) -> None:
    """A start-up, to fluids that are as hot as the design case allows."""
    design = document["load_cases"][0]
    hottest = design["temperatures"]["tubes"]
    end = {side: 0.9 * design[side] for side in ("tube_pressure", "shell_pressure")} | {
        "time": _spread(draw, 60, 3600),
        "temperatures": {"tube_side": hottest - 30, "shell_side": hottest - draw.uniform(10, 60)},
        "film_coefficients": {side: _spread(draw, 300, 8000) for side in ("tube_side", "shell_side")},
    }
    document["transients"] = [{"name": "start-up", "points": [{"state": "ambient"}, end]}]
    document["cycles"] = [*document["cycles"], {"between": ["ambient", "start-up"], "count": 200}]
    document["heat_transfer"] = {"gap_conductance": 2000}


_ADDITIONS = (_floating_head, _knuckle, _floating_head, _unlike_ends, _floating_head, _kettle, _joint_beyond_a_gasket)


def random_case(seed: int, *, plain: bool = False) -> Case:
    """Its sheet is 0.6 to 1.6 times as thick as UHX asks, so that many fail. Drafts that are not valid are redrawn.

    If `plain`, it has no addition and no transient, whatever its seed.
    """
    draw = random.Random(seed)
    while True:
        draft = _draft(draw)
        if seed >= PLAIN_COUNT and not plain:
            addition = _ADDITIONS[seed % len(_ADDITIONS)]
            addition(draw, draft)
            lacks_gasket = addition is _joint_beyond_a_gasket and "gasket" not in draft["shell"]
            if lacks_gasket or (addition is _kettle and draft["construction"] != "fixed"):
                continue
        if seed >= STEADY_COUNT and not plain:
            _transient(draw, draft)
        if not 10 <= draft["tubes"]["count"] <= 20_000:
            continue
        try:
            case = change_case(Case.model_validate(draft), {})
            by_rule = uhx_thickness(case).sheet_thickness or case.shell.inner_diameter / 15
            thickness = round(max(draw.uniform(0.6, 1.6) * by_rule, sum(case.face_losses) + 0.4 * case.tubes.pitch), 1)
            corner = draw.choice(["", "", "groove_radius", "fillet_radius"])
            corners = {f"tubesheet.{corner}": draw.uniform(0.08, 0.2) * min(thickness, 80)} if corner else {}
            return change_case(case, {"tubesheet.thickness": thickness, **corners})
        except CaseError:
            continue


def features(case: Case) -> list[str]:
    given = {
        case.construction: True,
        "gasketed channel": case.channel.gasket,
        "gasketed shell": case.shell.gasket,
        "shell band": case.shell.band,
        "expansion joint": case.expansion_joint,
        "expansion joint beyond a gasket": case.expansion_joint and case.shell.gasket,
        f"{head_type(case)} floating head": case.built_as.has_floating_head,
        "unlike fixed ends": case.has_unlike_ends and not case.built_as.has_floating_head,
        "kettle": case.shell.kettle,
        "knuckle": case.tubesheet.knuckle_radius,
        "transient": case.transients,
        "vertical": case.orientation == "vertical",
        "pass lane": case.tubes.lane_width,
        "partition groove": case.tubesheet.partition_groove_depth,
        "pressure test": any(each.kind == "test" for each in case.load_cases),
    }
    return [name for name, has in given.items() if has]


def outcome(seed: int) -> tuple[str, float]:
    """How the checks end, and their seconds."""
    case, start, detail = random_case(seed), time.process_time(), ""
    try:
        with threadpool_limits(1):
            found = assess(case, get_backend("bundled"))
        json.dumps(found.to_record(), allow_nan=False)
        end, detail = "passes" if found.passed else "fails", f"{found.governing} {max(found.utilizations.values()):.3g}"
    except BackendError as error:
        end, detail = "NaN" if "no number" in str(error) else "solver failure", str(error)
    except Exception:
        end, detail = "traceback", traceback.format_exc()
    seconds = time.process_time() - start
    print(seed, end, f"{seconds:.0f} s", case.collapse_method, features(case), detail, file=sys.stderr, flush=True)
    return end, seconds


def main(seeds: list[int]) -> None:
    get_backend("bundled").prepare()
    ends, seconds = zip(*Parallel(-1)(map(delayed(outcome), seeds)), strict=True)
    cases, kinds = [random_case(seed) for seed in seeds], ("passes", "fails", "solver failure", "NaN", "traceback")
    groups: dict[str, Counter[str]] = {"all": Counter(ends)}
    for case, end in zip(cases, ends, strict=True):
        for name in features(case):
            groups.setdefault(name, Counter())[end] += 1
    print_head("Exchangers", "Number", *(each[0].upper() + each[1:] for each in kinds))
    for name, counts in groups.items():
        print_row(name, counts.total(), *(counts[each] for each in kinds))
    bores, counts = [case.shell.inner_diameter for case in cases], [case.tubes.count for case in cases]
    print(f"\nBores of {min(bores):.0f} to {max(bores):.0f} mm, with {min(counts)} to {max(counts)} tubes.")
    print(f"Seconds for one: median {statistics.median(seconds):.0f}, most {max(seconds):.0f}.")


if __name__ == "__main__":
    main([int(each) for each in sys.argv[1:]] or [*range(PLAIN_COUNT // 2), *range(PLAIN_COUNT, COUNT)])
