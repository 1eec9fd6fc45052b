"""A vertical unit's weight, against statics and plate theory. test_beam_models.py has a model with beam tubes."""

import math
from dataclasses import replace

import pytest

from dba.analyses.collapse import collapse_load
from dba.analyses.cycling import PERFECT
from dba.analyses.ratchet import shakedown_factors
from dba.analyses.shared import Analyses
from dba.analyses.weight import under_weight
from dba.assessment.design import CHECKS, conclude
from dba.checks import shell, tubes
from exchanger.design.mass import GRAVITY, hanging_end_weight, weight_at_a_sheet
from exchanger.design.tube_field import field_radius
from exchanger.reading.case_file import read_case
from fe_backend.model import Load
from fe_backend.protocol import PathControl
from tests.support import SMALL, meshed_design, one_load_case

VERTICAL = {"orientation": "vertical", "tubes.carried_mass": 3000}
FIXED = {"construction": "fixed", "joint": {"type": "welded"}}
BUNDLE = GRAVITY * (3000 + 127 * math.pi * 2.11 * 23.29 * 3000 * 7750e-9)


def test_the_weight_is_the_tubes_and_their_load_and_is_shared_by_two_fixed_sheets():
    one, two = (read_case(SMALL, VERTICAL | {"construction": each}) for each in ("u-tube", "fixed"))
    assert weight_at_a_sheet(one) - weight_at_a_sheet(two) == pytest.approx(BUNDLE / 2)
    assert weight_at_a_sheet(read_case(SMALL)) == 0


def test_a_hanging_bundle_loads_its_tubes_and_the_shell(backend):
    analyses = Analyses(read_case(SMALL, VERTICAL | one_load_case()), backend, 1)
    assert tubes.TubeForces.of(analyses.states[0]).wall == pytest.approx(BUNDLE / 127)
    assert [each.value for each in shell.shell_axial(analyses)] == pytest.approx([BUNDLE / (math.pi * 450 * 10)] * 2)


def test_tubes_do_not_stay_a_thick_sheet_against_their_own_weight(backend):
    """So it sags as a U-tube sheet does under a pressure of the same total, but for the little on the rim."""
    stayed = meshed_design(backend, SMALL, VERTICAL | FIXED)
    pressure = weight_at_a_sheet(stayed.case) / (math.pi * field_radius(stayed.case.tubes) ** 2)
    free = meshed_design(backend, SMALL, {"joint": {"type": "welded"}} | one_load_case(pressure, 0)).states[0]
    upper, lower = stayed.sags(state := stayed.states[0])
    assert state.exchanger.deflection(upper) == pytest.approx(free.exchanger.deflection(free.fields), rel=0.15)
    assert lower.displacement == pytest.approx(-upper.displacement, abs=1e-9)
    assert upper.tube_forces == pytest.approx(0, abs=1e-3)


def test_beyond_an_expansion_joint_the_far_end_hangs_from_the_tubes_or_stands_on_them(backend):
    loose = {"expansion_joint": {"stiffness": 0, "inner_diameter": 500}}
    meshed = meshed_design(backend, SMALL, VERTICAL | FIXED | loose)
    far_end = weight_at_a_sheet(meshed.case) + hanging_end_weight(meshed.case)
    carried = [meshed.states[0].exchanger.bundle_force(sag) for sag in meshed.sags(meshed.states[0])]
    assert carried == pytest.approx([far_end, far_end, -far_end, -far_end])


def test_two_sheets_with_no_weight_and_no_help_from_bending_are_the_half_model_twice(backend):
    state = meshed_design(backend, SMALL, VERTICAL | FIXED | {"tubesheet.thickness": 12}).states[0]
    model, (solver,) = PERFECT.model(state.exchanger), under_weight(state.exchanger)
    whole = replace(solver.whole_model(model), tube_ends=None), solver.whole_load(model, state.load, is_steady=True)
    half, twice = (backend.follow_path(*each, PathControl()).factors.max() for each in ((model, state.load), whole))
    assert twice == pytest.approx(half, rel=2e-3)
    half, twice = (backend.shakedown(own, [Load(), load], 100).ratchet for own, load in ((model, state.load), whole))
    assert twice == pytest.approx(half, rel=2e-3)


def test_the_tubes_plastic_moments_add_their_work_to_a_conical_mechanism(backend):
    """Each tube turns with a cone, which does W R theta / 3 of work: so the limit rises by at most 3 n Mp / (W R).

    At least it rises by 2 n Mp / (W R), where their moments balance the weight's shear at every radius.
    """
    meshed = meshed_design(backend, SMALL, VERTICAL | {"joint": {"type": "welded"}, "tubesheet.thickness": 60})
    exchanger = meshed.states[0].exchanger
    solver = under_weight(exchanger)[0]
    solver = replace(solver, bending=solver.bending._replace(joint_efficiency=1.0))
    model, load = solver.whole_model(PERFECT.model(exchanger)), solver.whole_load(PERFECT.model(exchanger), Load())
    weak = replace(model, tube_ends=replace(model.tube_ends, strengths=1e-6 * model.tube_ends.strengths))
    with_tubes, without = (backend.follow_path(each, load, PathControl()).factors.max() for each in (model, weak))
    moments = 127 * 179 * (25.4**3 - 21.18**3) / 6
    gain = (with_tubes - without) * weight_at_a_sheet(meshed.case) * field_radius(meshed.case.tubes) / moments
    assert 0 < gain < 3


def test_a_steady_weight_ratchets_only_at_its_limit_load(backend):
    meshed = meshed_design(
        backend, SMALL, FIXED | VERTICAL | {"tubes.carried_mass": 1e5, "tubesheet.thickness": 20} | one_load_case()
    )
    state = meshed.states[0]
    limit = collapse_load(backend, state.exchanger, state.combination, PERFECT, brittle_tubes=False).factor
    assert shakedown_factors(meshed, [state]).ratchet == pytest.approx(limit, rel=0.01)


def test_weight_never_helps_and_enough_of_it_fails_every_plastic_check(backend):
    def utilizations(changes):
        case = read_case(SMALL, {"tubesheet.thickness": 20} | one_load_case(1, 0) | changes)
        analyses = Analyses(case, backend, 1)
        names = ("plastic_collapse", "shakedown", "lasting_deflection")
        return [conclude(name, list(CHECKS[name](analyses))).utilization for name in names]

    level, light, heavy = (utilizations(each) for each in ({}, VERTICAL, VERTICAL | {"tubes.carried_mass": 5e5}))
    assert all(flat * 0.998 <= upright < 1 < loaded for flat, upright, loaded in zip(level, light, heavy, strict=True))
