"""The bundled solver beside CalculiX, on one mesh and one thread each: their answers, times and memory."""

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks import WIDE_RIM_REACTOR, print_head, print_row
from dba.analyses.collapse import Idealization
from dba.analyses.cycling import PERFECT
from dba.analyses.shared import Analyses
from exchanger.reading.case_file import read_case
from fe_backend.exchanger_models.axisymmetric.model import ExchangerModel
from fe_backend.model import Load, Model
from fe_backend.protocol import PathControl, get_backend
from fe_backend.solvers.batch.substitute import substituted
from fe_backend.solvers.batch.translation import Translation
from fe_backend.solvers.bundled.elimination_tree import forget_trees
from fe_backend.solvers.calculix import writer

DATA = Path(__file__).parent.parent / "tests" / "data"
BUNDLED, CALCULIX = get_backend("bundled"), get_backend("calculix")

# Of the limit load, which CalculiX is given in advance: it takes few steps, and none fails at the end.
SENSIBLE_LEVELS = (0.6, 0.8, 0.9, 0.96, 0.985, 0.995)


def exchanger_of(path: Path, refinement: int = 1, **changes: object) -> ExchangerModel:
    case = read_case(path, changes)
    return Analyses(case, BUNDLED, refinement).meshed_designs[0].exchanger(case.load_cases[0])


def peak_megabytes(process: int | str = "self") -> float:
    """From Linux. The peak that getrusage gives starts from the parent's."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) / 1e3 if found else 0.0


def ccx_alone(model: Model, loads: Sequence[Load]) -> tuple[float, int, float]:
    """Its processor time, iterations and peak MB, with its own tolerances and no output but displacements."""
    translation = Translation(model, loads)
    text = writer.structural(
        replace(translation.deck([translation.step(each) for each in loads]), smallest_increment=0.01)
    )
    text = text.replace("*EL PRINT,ELSET=EALL\nS,PEEQ\n", "").replace("*CONTROLS,PARAMETERS=FIELD\n1.e-3,1.e-2\n", "")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.inp").write_text(text)
        process = subprocess.Popen(
            ["ccx", "job"], cwd=folder, stdout=subprocess.DEVNULL, env=os.environ | {"OMP_NUM_THREADS": "1"}
        )
        memory = 0.0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            memory = max(memory, peak_megabytes(process.pid))
            time.sleep(0.05)
        _, status, usage = ended
        assert status == 0, "CalculiX did not carry the last load"
        iterations = len(Path(folder, "job.cvg").read_text().splitlines()) - 4
    return usage.ru_utime + usage.ru_stime, iterations, memory


def ours(work: Callable[[], object], *, cold: bool = False) -> float:
    """Median processor time. Cold, it orders the equations too, which a search does once for all its designs."""
    times = []
    for _ in range(5):
        if cold:
            forget_trees()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return statistics.median(times)


def limit_problem(exchanger: ExchangerModel) -> tuple[Model, Load, list[Load]]:
    model, load = substituted(PERFECT.model(exchanger, capped=False)), exchanger.load(1, 0)
    limit = BUNDLED.follow_path(model, load, PathControl()).factors.max()
    return model, load, [replace(load, factor=limit * each) for each in SENSIBLE_LEVELS]


def speed() -> None:
    print_head("Analysis", "Elements", "CalculiX, s", "Its iterations", "Bundled, s", "Ratio", "Ratio with ordering")

    def compare(name: str, model: Model, loads: Sequence[Load], work: Callable[[], object]) -> None:
        (theirs, iterations, _), warm, cold = ccx_alone(model, loads), ours(work), ours(work, cold=True)
        figures = (f"{theirs:.2f}", iterations or "-", f"{warm:.3f}", f"{theirs / warm:.0f}", f"{theirs / cold:.0f}")
        print_row(name, len(model.mesh.elements), *figures)

    for name, path in (("U-tube", DATA / "u-tube.toml"), ("fixed", DATA / "fixed.toml"), ("reactor", WIDE_RIM_REACTOR)):
        exchanger = exchanger_of(path, **({"tubesheet.thickness": 49} if path == WIDE_RIM_REACTOR else {}))
        model, load, levels = limit_problem(exchanger)
        compare(f"limit, {name}", model, levels, lambda m=model, each=load: BUNDLED.follow_path(m, each, PathControl()))
    loads = [exchanger.load(1, 0), exchanger.load(0, 1), exchanger.load(4, 1)]
    compare(
        "elastic, reactor, three loads",
        exchanger.model(),
        loads,
        lambda: BUNDLED.solve_elastic(exchanger.model(), loads),
    )
    cycles = [levels[1], Load()] * 5
    compare(
        "cyclic, reactor, five cycles to 0.8 of the limit",
        model,
        cycles,
        lambda: list(BUNDLED.follow_sequence(model, cycles)),
    )


def one_size(refinement: int) -> None:
    """In a process of its own, for its memory."""
    BUNDLED.prepare()
    before = peak_megabytes()
    model, load, levels = limit_problem(exchanger_of(DATA / "u-tube.toml", refinement))
    after = peak_megabytes()
    seconds, (theirs, _, memory) = (
        ours(lambda: BUNDLED.follow_path(model, load, PathControl())),
        ccx_alone(model, levels),
    )
    figures = (f"{seconds:.3f}", f"{after:.0f} ({after - before:.0f})", f"{theirs:.1f}", f"{memory:.0f}")
    print_row(len(model.mesh.elements), *figures, f"{theirs / seconds:.0f}")


def size() -> None:
    print_head("Elements", "Bundled, s", "Peak MB (for the analysis)", "CalculiX, s", "Peak MB", "Ratio")
    for refinement in (1, 3, 4):
        subprocess.run([sys.executable, "-m", "benchmarks.calculix", "one_size", str(refinement)], check=True)


def agreement() -> None:
    """Through both back ends. A curve's gap is in load, at equal displacement, up to CalculiX's last point."""
    print_head("On one model", "Bundled", "CalculiX", "Its end", "Largest gap, %")
    for name, path in (("U-tube", DATA / "u-tube.toml"), ("fixed", DATA / "fixed.toml"), ("reactor", WIDE_RIM_REACTOR)):
        exchanger = exchanger_of(path)
        load = exchanger.load(1, 0)
        one, other = (each.solve_elastic(exchanger.model(), [load])[0] for each in (BUNDLED, CALCULIX))
        pairs = [(getattr(one, key), getattr(other, key)) for key in ("displacement", "stress", "tube_forces")]
        gap = max(np.abs(a - b).max() / np.abs(a).max() for a, b in pairs if a.size)
        print_row(
            f"{name}: elastic deflection, mm",
            *(f"{exchanger.deflection(each):.5f}" for each in (one, other)),
            "",
            f"{100 * gap:.2f}",
        )
        for large in (False, True) if path != WIDE_RIM_REACTOR else ():
            model = substituted(Idealization(PERFECT.flow, large).model(exchanger, capped=False))
            # A plate that bulges carries more without end, so that path stops at a deflection of half its thickness.
            reach = exchanger.meridian.dimensions.thickness / 2 if large and name == "U-tube" else np.inf

            def until(_: float, fields: object, reach: float = reach, own: ExchangerModel = exchanger) -> float:
                return abs(own.deflection(fields)) / reach

            dense = BUNDLED.follow_path(model, load, PathControl(until=until, largest_step=0.03))
            found = CALCULIX.follow_path(model, load, PathControl(until=until, largest_step=0.25))
            moved, there = ([abs(exchanger.deflection(state)) for state in each.states] for each in (dense, found))
            gap = np.abs(np.interp(there[1:], moved, dense.factors) / found.factors[1:] - 1).max()
            label = f"{name}: {'large' if large else 'small'} displacement, MPa"
            print_row(label, f"{dense.factors.max():.3f}", f"{found.factors.max():.3f}", found.end, f"{100 * gap:.2f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        if sys.argv[1:2] == ["one_size"]:
            one_size(int(sys.argv[2]))
        else:
            BUNDLED.prepare()
            for table in (agreement, speed, size):
                if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
                    table()
