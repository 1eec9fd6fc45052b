"""UHX and TEMA: the product's formulas beside other calculations of them, and the FE model beside those formulas."""

import math
from functools import cache, partial

import numpy as np

from dba import criteria
from dba.by_rule.tema import tema_findings
from exchanger.reading.case_file import read_case
from tests.support import DATA, data_sheet, meshed_design
from tests.validation.figure import Kind, Source, near
from tests.validation.problems import backend
from tests.validation.uhx_examples import EXPECTED, FLOATING_EXPECTED, LOADS, PSI, computed, computed_floating

RECALCULATION = Source(Kind.RECALCULATED, "the formulas of UHX-13")
PLATE_THEORY = Source(Kind.OTHER_MODEL, "UHX-13's plate on an elastic foundation")
FLOATING_RECALCULATION = Source(Kind.RECALCULATED, "the formulas of UHX-14")
FLOATING_PLATE_THEORY = Source(Kind.OTHER_MODEL, "UHX-14's stationary sheet")
TEMA_CALCULATION = Source(Kind.OTHER_MODEL, "a public TEMA calculation")

# The changes to floating-head.toml, and the largest tube force in N by UHX-14 at its shell pressure of 250 psi.
HEADS = {
    "immersed": ({}, 3572),
    "internally sealed": ({"type": "internally-sealed"}, 1864),
}


def by_rule(example, name, column):
    return computed(example)[name][column]


@cache
def states_of_example_a():
    """By whether there is shell pressure, tube pressure and thermal load."""
    states = meshed_design(backend(), DATA / "uhx-a.toml", refinement=2).states
    return {
        (state.combination.shell_pressure > 0, state.combination.tube_pressure > 0, state.combination.thermal): state
        for state in states
    }


def largest_tube_stress(shell_pressure, tube_pressure, thermal):
    """In example A by FE, in psi."""
    wall_area = math.pi * 25.4**2 * 0.049 * (1 - 0.049)  # mm2, of a 1 x 0.049 in tube
    state = states_of_example_a()[shell_pressure > 0, tube_pressure > 0, thermal]
    return np.abs(state.wall_forces).max() / wall_area / PSI


def largest_tube_force(head):
    """In floating-head.toml by FE, under the shell side's pressure, in N."""
    states = meshed_design(backend(), data_sheet("floating-head"), {"floating_head": head}, refinement=2).states
    (state,) = (state for state in states if state.combination.label == "shell pressure + bolt load")
    return np.abs(state.wall_forces).max()


def tema_bending():
    """Of tema-sheet.toml as an immersed floating head's stationary sheet, before its allowances, in mm."""
    found = list(tema_findings(read_case(data_sheet("tema-sheet"), {"construction": "floating-head"})))
    stationary = (each for each in found if each.where.end == "stationary sheet")
    return max(each.limit for each in stationary if each.criterion == criteria.THICKNESS_FOR_BENDING)


def floating_figures():
    def at_shell_pressure(sheet, name):
        return computed_floating(sheet)[name][1]

    for sheet, table in FLOATING_EXPECTED.items():
        for name in ("bending", "least tube stress"):
            quantity, compute = f"UHX-14 example C, {sheet} sheet: {name}, psi", partial(at_shell_pressure, sheet, name)
            yield near(FLOATING_RECALCULATION, quantity, table[name][1], compute, 0.005)
    for name, (head, force) in HEADS.items():
        quantity = f"FE with an {name} floating head: largest tube force, N"
        yield near(FLOATING_PLATE_THEORY, quantity, force, partial(largest_tube_force, head), 0.15)
    yield near(
        TEMA_CALCULATION, "TEMA, a gasketed stationary sheet: thickness for bending, mm", 41.79, tema_bending, 0.01
    )


def figures():
    for example, table in EXPECTED.items():
        for name in ("effective pressure", "bending", "shear", "tube at the most Ft", "shell bending"):
            column = int(np.abs(table[name]).argmax())
            quantity = f"UHX-13 example {example.upper()}, case {column + 1}: {name}, psi"
            yield near(RECALCULATION, quantity, table[name][column], partial(by_rule, example, name, column), 0.005)
    for column, loads in enumerate(LOADS["a"]):
        stress = max(abs(EXPECTED["a"][f"tube at the {end} Ft"][column]) for end in ("least", "most"))
        quantity = f"FE on example A, case {column + 1}: largest tube stress, psi"
        yield near(PLATE_THEORY, quantity, stress, partial(largest_tube_stress, *loads), 0.15)
    yield from floating_figures()
