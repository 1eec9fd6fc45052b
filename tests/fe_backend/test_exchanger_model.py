"""The whole exchanger against statics, and against CalculiX models of a sector with every hole and tube."""

import math

import numpy as np
import pytest

from dba.limit_load import limit_load
from exchanger.load_cases import as_written, find_load_case
from tests.support import ALPHA, BOILER, FIXED, NU, U_TUBE, US_CUSTOMARY, E, condition, one_load_case

# CalculiX 2.20, twenty-node bricks, 30 degrees, 127 bonded tubes: deflection, least and greatest tube force.
THREE_DIMENSIONAL = [
    (FIXED, "unit-tube", -0.0760, -627, -56),
    (FIXED, "unit-shell", 0.0448, 186, 487),
    (FIXED, "warm-tubes", 0.818, -7826, 822),
    (U_TUBE, "unit-tube", -0.1963, None, None),
    (U_TUBE, "unit-shell", 0.1955, None, None),
]


@pytest.mark.parametrize(("path", "name", "deflection", "least", "greatest"), THREE_DIMENSIONAL)
def test_elastic_response_meets_the_three_dimensional_models(backend, path, name, deflection, least, greatest):
    state = condition(backend, path, refinement=2).named_state(name)
    assert state.exchanger.deflection(state.fields) == pytest.approx(deflection, rel=0.10)
    if least is not None:
        largest = max(abs(least), abs(greatest))
        assert (state.wall_forces.min(), state.wall_forces.max()) == pytest.approx(
            (least, greatest), abs=0.15 * largest
        )
        allowance = state.exchanger.case.factors.tube_force_allowance
        assert allowance * np.abs(state.wall_forces).max() > largest


def limit_factor(found, name=None):
    load_case = find_load_case(found.case, name)
    exchanger, combination = found.exchanger(load_case), as_written(found.case, load_case)
    return limit_load(found.backend, exchanger, combination, lambda metal: metal.yield_strength, brittle_tubes=False)


@pytest.mark.parametrize("refinement", [1, 2])
@pytest.mark.parametrize(("path", "reference"), [(FIXED, 7.23), (U_TUBE, 4.90)])
def test_limit_factor_is_safe_and_near_the_three_dimensional_models(backend, path, reference, refinement):
    assert 0.85 <= limit_factor(condition(backend, path, refinement=refinement)).factor / reference <= 1.02


@pytest.mark.parametrize("joint", [{"type": "welded"}, {"type": "expanded", "expanded_fraction": 0.4}])
def test_uniform_heating_of_one_metal_causes_no_stress(backend, joint):
    parts = ("tubes", "shell", "channel", "tubesheet_tube_side", "tubesheet_shell_side")
    changes = {"joint": joint, "tubesheet.thickness": 80, **one_load_case(**dict.fromkeys(parts, 220))}
    state = condition(backend, FIXED, changes).named_state("only")
    assert np.abs(state.fields.stress).max() < 1e-4
    assert np.abs(state.wall_forces).max() < 1e-2


def test_rigid_sheet_shares_a_thermal_mismatch_as_two_springs(backend):
    changes = {"tubesheet.thickness": 400, "tubes.length": 60000, **one_load_case(tubes=70)}
    state = condition(backend, FIXED, changes).named_state("only")
    tube, shell = math.pi * 2.11 * (25.4 - 2.11), math.pi * 12 * 512
    assert state.wall_forces == pytest.approx(-E * ALPHA * 50 * tube / (1 + 127 * tube / shell), rel=0.01)


def test_equal_pressure_all_round_leaves_a_u_tube_sheets_pores_in_balance(backend):
    """With the same pressure on both sides, it cannot matter which fluid fills the holes."""
    states = [
        condition(backend, U_TUBE, {"joint": joint, **one_load_case(5, 5)}).named_state("only")
        for joint in ({"type": "welded"}, {"type": "expanded", "expanded_length": 1e-6})
    ]
    np.testing.assert_allclose(states[0].fields.stress, states[1].fields.stress, atol=1e-3)
    assert states[0].wall_forces == pytest.approx(-5 * math.pi * 2.11 * (25.4 - 2.11))


@pytest.mark.parametrize("stiffness", [0, 5e4])
def test_axial_balance_with_an_expansion_joint(backend, stiffness):
    joint = {"stiffness": stiffness, "inner_diameter": 600}
    found = condition(backend, FIXED, {"expansion_joint": joint, **one_load_case(2, 1)})
    state = found.named_state("only")
    bundle, mesh = state.exchanger.model().bundle, found.layout.mesh
    stretch = 2 * state.fields.displacement[mesh.surface_nodes("shell end")[0], 1]
    thrust = math.pi / 8 * (500**2 + 600**2)
    assert bundle.counts @ state.fields.tube_forces[:-1] + stiffness * stretch == pytest.approx(thrust, rel=1e-6)


def test_far_from_the_sheet_the_cylinders_carry_the_boiler_papers_stresses(backend):
    # Kushwaha and Shegokar: end thrust 25.98 MPa in the corroded channel, hoop 135.08 MPa at the shell's bore.
    state = condition(backend, BOILER).named_state("both")
    channel, shell = (state.linearized[state.sections.zones[name].lines][-1] for name in ("channel", "shell"))
    assert channel[0, 1] == pytest.approx(25.98, rel=1e-3)
    assert shell[1, 2] == pytest.approx(135.08, rel=1e-3)


def test_tube_stress_is_near_uhx(backend):
    # UHX-13 for this exchanger, from a separate calculation of its formulas: 8189 psi in the outermost tubes.
    state = next(
        each for each in condition(backend, US_CUSTOMARY).states if each.combination.label == "tube pressure + thermal"
    )
    assert state.wall_forces.max() / (math.pi * 1.2446 * (25.4 - 1.2446)) == pytest.approx(8189 * 0.00689476, rel=0.15)


def test_temperature_falls_linearly_through_the_middle_of_the_sheet(backend):
    found = condition(backend, FIXED, one_load_case(tubesheet_tube_side=120, tubesheet_shell_side=60))
    axis = found.layout.mesh.nodes[:, 0] == 0
    temperatures = found.named_state("only").load.temperatures
    np.testing.assert_allclose(temperatures[axis], 90 + 60 * found.layout.mesh.nodes[axis, 1] / 12, atol=1e-6)


def test_poisson_effect_of_pressure_on_a_held_tube(backend):
    exchanger = condition(backend, FIXED).named_state("unit-tube").exchanger
    load, bundle = exchanger.tube_load(1, 0), exchanger.model().bundle
    assert load.thrust - bundle.stiffness * load.free_elongation == pytest.approx(2 * NU * math.pi * 10.59**2)


def test_a_thick_sheet_leaves_the_channel_to_burst(backend):
    found = limit_factor(condition(backend, U_TUBE, {"tubesheet.thickness": 200}))
    assert found.zone == "channel"
    assert found.factor == pytest.approx(2 / math.sqrt(3) * 260 * math.log(234 / 220) / 2, rel=2e-3)


def test_slender_tubes_lower_the_limit_load_and_ending_at_the_first_lowers_it_more(backend):
    stocky, slender = (condition(backend, FIXED, {"tubes.unsupported_span": span}) for span in (30, 1500))
    load_case = slender.case.load_cases[0]
    first = limit_load(
        backend,
        slender.exchanger(load_case),
        as_written(slender.case, load_case),
        lambda metal: metal.yield_strength,
        brittle_tubes=True,
    )
    assert first.mode == "tube buckling"
    assert first.factor < limit_factor(slender).factor < limit_factor(stocky).factor
    euler = math.pi**2 * E * math.pi / 4 * (12.7**4 - 10.59**4) / 1500**2
    forces = slender.exchanger(load_case).effective_forces(first.path.states[-1])
    assert -forces.min() * slender.case.factors.tube_force_allowance == pytest.approx(euler, rel=2e-3)
