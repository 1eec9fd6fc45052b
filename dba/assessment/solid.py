"""A design verified on the solid model."""

from dataclasses import replace
from typing import Any

from dba.analyses import solid_cost
from dba.analyses.shared import Analyses
from dba.analyses.solid import MeshedSolid
from dba.analyses.solid_cost import PLASTIC_MESH, Cost
from dba.assessment.design import conclude
from dba.checks.solid import StateComparison, solid_collapse, solid_tubes, underestimates
from dba.findings import VERIFICATION_MESH, Assessment
from exchanger.case import Case
from exchanger.design.load_cases import combinations
from fe_backend.protocol import BUNDLED, get_backend
from fe_backend.solvers.batch.deck import Program

_INDEPENDENT_LOADS = 3  # two pressures and the temperatures; more combinations than this are superposed


class SolidAssessment:
    """The checks of one design on the solid model.

    Making one runs nothing. It refuses a model that is too large, and `cost` tells the user what `added_to` will take.
    """

    def __init__(self, case: Case, program: Program) -> None:
        self._analyses = analyses = Analyses(case, get_backend(BUNDLED), VERIFICATION_MESH)
        self._program, thinnest = program, analyses.meshed_designs[0].size
        self._refinement = min(solid_cost.elastic_refinement(case, meshed.size) for meshed in analyses.meshed_designs)
        solutions = len(analyses.meshed_designs) * sum(
            min(len(combinations(case, load_case)), _INDEPENDENT_LOADS) for load_case in case.load_cases
        )
        self.cost = solid_cost.describe_costs(
            Cost(
                solid_cost.affordable(case, thinnest, PLASTIC_MESH),
                solid_cost.SOLUTIONS_TO_A_FACTOR * len(analyses.pressures),
            ),
            Cost(solid_cost.affordable(case, thinnest, self._refinement), solutions),
        )

    def added_to(self, assessment: Assessment) -> tuple[Assessment, dict[str, Any]]:
        """The assessment with two more checks, and the solid model's elastic figures.

        Collapse is assessed on the corroded design alone.
        """
        analyses = self._analyses
        comparisons: list[StateComparison] = []
        for meshed in analyses.meshed_designs:
            sector = MeshedSolid(meshed, self._program, self._refinement)
            for states in map(meshed.states_of, meshed.load_cases):
                solids = sector.elastic([state.combination for state in states])
                comparisons += map(StateComparison, states, map(meshed.figures, states), solids)
        coarse = MeshedSolid(analyses.meshed_designs[0], self._program, PLASTIC_MESH)
        checks = {
            "solid_collapse": conclude("solid_collapse", list(solid_collapse(analyses, coarse))),
            "solid_tubes": conclude("solid_tubes", list(solid_tubes(analyses, comparisons))),
        }
        warnings = [*assessment.warnings, *solid_cost.layout_warnings(analyses.case), *underestimates(comparisons)]
        if self._refinement == PLASTIC_MESH:
            warnings.append("The solid model's stresses are from its coarse mesh, as the finer one is too large.")
        figures = {
            "backend": self._program.name,
            "tubes": len(sector.mesh.plan.centres),
            "elements": len(sector.mesh.elements),
            "states": [comparison.side_by_side() for comparison in comparisons],
        }
        return replace(assessment, checks=assessment.checks | checks, warnings=warnings), figures
