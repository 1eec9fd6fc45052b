"""Ligament stress ranges beyond 6 Sm, where the published range of Ke* ends."""

import numpy as np
import pytest

from dba.analyses.hole_edge import EdgePlasticity, LigamentCell
from dba.analyses.shared import Analyses
from dba.assessment.design import conclude
from dba.checks import ligament
from dba.checks.fatigue import life
from dba.checks.fatigue.check import fatigue
from dba.checks.fatigue.sites import Excursion, hole_edges
from dba.findings import branches
from dba.formulas.asme_fatigue import allowable_cycles
from exchanger.reading.case_file import read_case
from fe_backend.exchanger_models.unit_cell.equivalent_plate import HALF_CIRCLE
from fe_backend.protocol import NotConvergedError, get_backend
from tests.support import SMALL, meshed_design, needs_ccx
from tests.validation.problems import metal

EFFICIENCY, SM, MODULUS = 0.3, 200, 200000
STEEL = metal(elastic_modulus=MODULUS, allowable_stress=SM, cyclic_curve=(1050, 0.12))


def equibiaxial(ratio):
    """The nominal range (4,) whose ligament stress is this multiple of 3 Sm."""
    return ratio * 3 * SM * EFFICIENCY * np.array([1.0, 0, 1, 0])


@needs_ccx
def test_the_extended_table_meets_calculix_between_its_levels(backend):
    ratios, table = np.array([2.15, 2.6]), EdgePlasticity(backend, "square", EFFICIENCY, STEEL)
    other = LigamentCell(get_backend("calculix"), "square", EFFICIENCY, STEEL, "plane-stress")
    states = list(other.loaded(equibiaxial(1)[[0, 2, 3]], ratios / 2))
    for ratio, state in zip(ratios[::-1], states[::-1], strict=True):
        strain_range = 2 * other.cell.edge_strain(state, HALF_CIRCLE).max()
        assert table.edge_ranges(equibiaxial(ratio))[1].max() / MODULUS == pytest.approx(strain_range, rel=0.03)


def test_the_table_grows_only_for_a_range_that_needs_it_and_a_lost_solution_is_an_error(backend, monkeypatch):
    loaded = LigamentCell.loaded

    def only_to_six_sm(cell, stress, amplitudes):
        if amplitudes.max() > 3 * SM:
            raise NotConvergedError("lost")
        return loaded(cell, stress, amplitudes)

    monkeypatch.setattr(LigamentCell, "loaded", only_to_six_sm)
    table = EdgePlasticity(backend, "square", EFFICIENCY, STEEL)
    elastic, plastic = table.edge_ranges(equibiaxial(1.99))
    assert plastic.max() > elastic.max()
    with pytest.raises(NotConvergedError):
        table.edge_ranges(equibiaxial(2.01))


# By hand: for carbon steel with S_PS = 3 Sm, the code's Ke is 1 + 2 (ratio - 1).
@pytest.mark.parametrize(("ratio", "by_cell", "ke"), [(2, 2, 2), (2.1, 2, 2.6), (2.2, 2, 3.4), (2.5, 6, 6)])
def test_the_codes_ke_is_phased_in_as_a_floor(backend, ratio, by_cell, ke):
    meshed = meshed_design(backend, SMALL, {"factors.stress_range": 3})
    state = meshed.named_state("design")
    sheet, ones = state.exchanger.properties["tubesheet"], np.ones((1, 1))
    excursion = Excursion(1000 * ones, ratio * 3 * sheet.allowable_stress * ones, 0 * ones, by_cell * ones)
    found = life.allowable_cycles(hole_edges(meshed), "tubesheet", meshed.ambient, state, excursion)
    assert found == pytest.approx(allowable_cycles(ke * 500 * ones, sheet, sheet.tensile_strength))


def opposed(backend, ratio, changes):
    """Equal pressures, which cancel in a start. Each alone gives about half of this ratio, in opposite senses."""

    def at(pressure):
        loads = [{"name": "design", "tube_pressure": pressure, "shell_pressure": pressure}]
        thick = {"shell.thickness": 40, "channel.thickness": 40, "tubesheet.thickness": 20, "load_cases": loads}
        thick["factors.tensile_margin"] = 4.5  # so that 6 Sm is a range that the steel survives
        return Analyses(read_case(SMALL, thick | changes), backend, 1)

    return at(ratio / max(each.ratios.max() for each in ligament.ligament_ranges(at(1))))


@pytest.mark.parametrize("changes", [{}, {"cycles": [{"between": ["ambient", "design"], "count": 1}]}])
def test_fatigue_decides_on_a_range_that_no_cycle_names(backend, changes):
    outcomes = [list(fatigue(opposed(backend, ratio, changes))) for ratio in (2.9, 2.0001, 1.9999)]
    far, beyond, within = (max(branches("fatigue", each).values()) for each in outcomes)
    assert beyond == pytest.approx(within, abs=0.01)
    assert beyond < 1 < far
    check = conclude("fatigue", outcomes[0])
    assert (check.status, check.criterion_id) == ("fail", "miner_sum.hole_edge")


def test_with_no_cycles_the_starts_are_assessed_and_the_pass_has_a_condition(backend):
    within, beyond = (opposed(backend, ratio, {"factors.stress_range": 6}) for ratio in (1.95, 2.05))
    assert [conclude("", list(fatigue(each))).status for each in (within, beyond)] == ["not_applicable", "pass"]
    assert not list(ligament.ligament_ke(within))[-1].conditions
    outcomes = list(ligament.ligament_ke(beyond))
    assert conclude("", outcomes).status == "pass"
    assert "6.15 Sm" in outcomes[-1].conditions[0]


@pytest.mark.parametrize("pattern", ["square", "triangular"])
def test_the_directions_that_symmetry_gives_are_those_of_the_cell(backend, pattern):
    table = EdgePlasticity(backend, pattern, EFFICIENCY, STEEL)
    *_, analysed = table._excesses(10, 4)
    assert np.abs(analysed).max() > 0.1
    assert table._tabulated(10, 3) == pytest.approx(analysed, abs=1e-6)
