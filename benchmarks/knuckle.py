"""A knuckled rim on our solver and on the verification mesh, beside CalculiX on a finer mesh.

Both have CalculiX's substitute for the equivalent plate where it yields, so only the rim and the solver differ.
"""

from threadpoolctl import threadpool_limits

from benchmarks import REACTOR, WIDE_RIM_REACTOR, print_head, print_row
from dba.analyses.cycling import PERFECT
from dba.analyses.meshed_design import MeshedDesign
from dba.analyses.shared import Analyses
from dba.stress.sections import KNUCKLE
from dba.stress.tensors import von_mises
from dba.zones import RIM, junction
from exchanger.case import Case
from exchanger.reading.case_file import read_case
from fe_backend.protocol import PathControl, get_backend
from fe_backend.solvers.batch.substitute import substituted

SMALL_CHANGES = {
    "tubesheet": {"material": "plate", "thickness": 10, "knuckle_radius": 50, "adaptor_length": 40},
    "shell.inner_diameter": 620,
    "shell.thickness": 16,
    "channel.inner_diameter": 700,
    "load_cases": [{"name": "shell-side", "tube_pressure": 0, "shell_pressure": 1}],
}


def small_exchanger() -> Case:
    """Its rim is wide and its shell thick, so that the hinges of its collapse lie in the knuckle and the tube field."""
    return read_case(WIDE_RIM_REACTOR.with_name("fixed.toml"), SMALL_CHANGES)


def meshed(case: Case, backend: str, refinement: int) -> MeshedDesign:
    return Analyses(case, get_backend(backend), refinement).meshed_designs[0]


def stresses(design: MeshedDesign) -> dict[str, float]:
    """The highest of each kind under the shell side's pressure, in MPa."""
    state, zones = design.named_state("shell-side"), design.sections.zones
    by_line = von_mises(design.sections.linearize(state.fields.stress)).max(axis=1)
    in_knuckle = [name.startswith(KNUCKLE) for name in zones[RIM].locations]
    return {
        "knuckle, linearised": by_line[zones[RIM].lines][in_knuckle].max(),
        "knuckle's inside surface": von_mises(state.arc_stress("shell side")).max(),
        **{junction(part): by_line[zones[junction(part)].lines].max() for part in ("shell", "channel")},
    }


def limit(design: MeshedDesign) -> tuple[float, str]:
    """The limit factor on the shell side's pressure, and how its path ends."""
    state = design.named_state("shell-side")
    model = substituted(PERFECT.model(state.exchanger, capped=False))
    path = design.backend.follow_path(model, state.load, PathControl())
    return float(path.factors.max()), path.end


def main() -> None:
    print_head("Exchanger", "Quantity", "Ours", "CalculiX", "Ratio")
    for name, case in (("boiler", read_case(REACTOR.with_stem("waste-heat-boiler"))), ("small", small_exchanger())):
        ours, theirs = meshed(case, "bundled", 2), meshed(case, "calculix", 4)
        for (quantity, own), other in zip(stresses(ours).items(), stresses(theirs).values(), strict=True):
            print_row(name, f"{quantity}, MPa", f"{own:.4g}", f"{other:.4g}", f"{own / other:.3f}")
    for mesh, refinement in (("search", 1), ("verification", 2)):
        (own, _), (other, end) = (limit(meshed(case, backend, refinement)) for backend in ("bundled", "calculix"))
        print_row(name, f"limit factor, {mesh} mesh", f"{own:.4g}", f"{other:.4g} ({end})", f"{own / other:.3f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
