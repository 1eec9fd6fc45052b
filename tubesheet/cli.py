"""The command line. Each command calls its Python twin, and imports what it needs only when it runs."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import tubesheet
from exchanger.errors import CaseError

FAILS, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 1, 2, 3, 130

app = typer.Typer(
    help="Find the thinnest safe tubesheet for a shell-and-tube heat exchanger. Units are mm, N, MPa and degC.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file; see `tubesheet example`.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Change or add a value. Repeatable.")
]
BackendName = Annotated[str, typer.Option("--backend", help="The FE solver: bundled, calculix or mapdl.")]
AnyBackend = Annotated[
    str | None, typer.Option("--backend", help="bundled, calculix or mapdl. [default: bundled; calculix for a solid]")
]
Geometry = Annotated[str, typer.Option("--model", help="axisymmetric, or solid: a sector with every hole and tube.")]
ProgramTimeout = Annotated[float | None, typer.Option(help="Seconds for CalculiX or MAPDL. [default: 14400 a deck]")]
RunFolder = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The run folder. [default: tubesheet-runs/CASE]")
]
ModelFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder of `train` or `optimize`.")]
Jobs = Annotated[int | None, typer.Option(help="FE runs at once. [default: every core]")]
Seed = Annotated[int, typer.Option(help="The same seed chooses the same designs.")]
Timeout = Annotated[
    float | None, typer.Option(help="Seconds for one FE run. [default: 1800; 14400 in another program]")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Send the FE runs to this Dask cluster.")]
SearchModel = Annotated[str, typer.Option(help="The surrogate: gp or neural.")]
MaxRuns = Annotated[int | None, typer.Option(help="Most designs to analyse in this call.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def _print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


@contextmanager
def _exit_codes(as_json: bool) -> Iterator[None]:
    """No error may leave with code 1, which says that the work was done and the design fails."""
    try:
        yield
    except KeyboardInterrupt:
        code, message = (
            INTERRUPTED,
            "interrupted; finished runs are kept, and the command resumes if run again with the same --out",
        )
    except CaseError as error:
        code, message = BAD_INPUT, str(error)
    except (tubesheet.BackendError, OSError) as error:
        code, message = SOLVER_FAILED, str(error)
    except Exception as error:
        sys.excepthook(type(error), error, error.__traceback__)
        code, message = SOLVER_FAILED, f"a defect in this program stopped the analysis: {error!r}"
    else:
        return
    print(f"error: {message}".replace("\n", "\n       "), file=sys.stderr)
    if as_json:
        _print_json({"error": message, "exit_code": code})
    raise typer.Exit(code)


def _overrides(settings: list[str] | None) -> dict[str, object]:
    from exchanger.case_file import parse_settings

    return parse_settings(settings or [])


def _run_folder(case: Path, out: Path | None) -> Path:
    return out or Path("tubesheet-runs", case.stem)


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("tubesheet-optimizer"))
        raise typer.Exit


@app.callback()
def _main(
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    if hasattr(sys.stdout, "reconfigure"):  # a console's code page may lack a character of a user's name
        sys.stdout.reconfigure(errors="backslashreplace")


@app.command()
def optimize(
    case: CaseFile,
    settings: Settings = None,
    out: RunFolder = None,
    backend: BackendName = "bundled",
    verify_with: Annotated[str | None, typer.Option(metavar="NAME", help="Another FE solver, to verify with.")] = None,
    model: SearchModel = "gp",
    jobs: Jobs = None,
    seed: Seed = 0,
    max_runs: MaxRuns = None,
    timeout: Timeout = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Find the thinnest verified design. Run again with the same --out, it resumes."""
    with _exit_codes(as_json):
        from tubesheet import display

        with display.run_progress("search") as progress:
            result = tubesheet.optimize(
                case,
                overrides=_overrides(settings),
                backend=backend,
                verify_with=verify_with,
                jobs=jobs,
                seed=seed,
                out=_run_folder(case, out),
                max_runs=max_runs,
                timeout=timeout,
                model=model,
                scheduler=scheduler,
                progress=progress,
            )
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_optimum(result)
    raise typer.Exit(0 if result.status == "verified" else FAILS)


@app.command()
def check(
    case: CaseFile,
    settings: Settings = None,
    backend: AnyBackend = None,
    model: Geometry = "axisymmetric",
    timeout: ProgramTimeout = None,
    as_json: AsJson = False,
) -> None:
    """Make every check on the design as written."""
    with _exit_codes(as_json):
        from tubesheet import display

        result = tubesheet.check(case, overrides=_overrides(settings), backend=backend, model=model, timeout=timeout)
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_check(result)
    raise typer.Exit(0 if result.passed else FAILS)


@app.command()
def analyze(
    case: CaseFile,
    kind: Annotated[
        str, typer.Argument(help="elastic, limit, plastic, shakedown, cyclic, ligament, tube-collapse or rolling")
    ],
    load_case: Annotated[str | None, typer.Option(metavar="NAME", help="[default: the first]")] = None,
    corroded: Annotated[
        bool, typer.Option("--corroded/--new", help="With or without the corrosion allowance lost.")
    ] = True,
    refinement: Annotated[int | None, typer.Option(help="1 is the search mesh. [default: that of `check`]")] = None,
    hardening: Annotated[
        str | None, typer.Option(help="perfect, voce, or bilinear- or multilinear- with isotropic or kinematic.")
    ] = None,
    large_displacement: Annotated[
        bool | None, typer.Option("--large-displacement/--small-displacement", help="plastic, cyclic.")
    ] = None,
    all_states: Annotated[
        bool | None, typer.Option("--all-states", help="shakedown, cyclic: every service state, as `check` does.")
    ] = None,
    factor: Annotated[float | None, typer.Option(help="cyclic: on every load. [default: 1]")] = None,
    cycles: Annotated[int | None, typer.Option(help="cyclic: how many. [default: until the outcome is plain]")] = None,
    beta: Annotated[float | None, typer.Option(help="ligament: biaxiality, -1 to 1. [default: 1]")] = None,
    zeta: Annotated[float | None, typer.Option(help="ligament: stress range over 3 Sm. [default: 1.5]")] = None,
    state: Annotated[str | None, typer.Option(help="ligament: plane-stress (default) or plane-strain.")] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Write a plot: .png, .svg or .pdf.")] = None,
    vtu: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fields, for ParaView.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write both there.")] = None,
    settings: Settings = None,
    backend: AnyBackend = None,
    model: Geometry = "axisymmetric",
    timeout: ProgramTimeout = None,
    as_json: AsJson = False,
) -> None:
    """Run one analysis of one load case as written, with no code factors."""
    with _exit_codes(as_json):
        from tubesheet import display

        result = tubesheet.analyze(
            case,
            kind,
            load_case=load_case,
            corroded=corroded,
            refinement=refinement,
            hardening=hardening,
            large_displacement=large_displacement,
            all_states=all_states,
            factor=factor,
            cycles=cycles,
            beta=beta,
            zeta=zeta,
            state=state,
            plot=plot,
            vtu=vtu,
            out=out,
            overrides=_overrides(settings),
            backend=backend,
            model=model,
            timeout=timeout,
        )
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_values(result.to_dict())


@app.command()
def train(
    case: CaseFile,
    settings: Settings = None,
    out: RunFolder = None,
    runs: Annotated[int | None, typer.Option(help="Stored runs count. [default: 10, and 20 an input]")] = None,
    model: Annotated[str | None, typer.Option(help="gp or neural. [default: the better, for each output]")] = None,
    backend: BackendName = "bundled",
    jobs: Jobs = None,
    seed: Seed = 0,
    timeout: Timeout = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Make FE runs over [what_if], then fit and score the surrogates."""
    with _exit_codes(as_json):
        from tubesheet import display
        from tubesheet.what_if.display import show_training

        folder = _run_folder(case, out)
        with display.run_progress("train") as progress:
            result = tubesheet.train(
                case,
                folder,
                overrides=_overrides(settings),
                runs=runs,
                model=model,
                backend=backend,
                jobs=jobs,
                seed=seed,
                timeout=timeout,
                scheduler=scheduler,
                progress=progress,
            )
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else show_training(result, folder)


@app.command()
def estimate(
    folder: ModelFolder,
    settings: Settings = None,
    table: Annotated[Path | None, typer.Option(metavar="FILE", help="A CSV or Excel table of designs.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The table to write. [default: FILE-estimates]")
    ] = None,
    verify: Annotated[bool, typer.Option("--verify", help="Run FE too, and keep the run.")] = False,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Estimate a design at once, from the trained surrogates."""
    with _exit_codes(as_json):
        from tubesheet.what_if.display import show_estimate, show_table

        if table is None:
            if output is not None:
                raise CaseError("--output: it names the table to write, so give --table too")
            result = tubesheet.estimate(folder, overrides=_overrides(settings), verify=verify, timeout=timeout)
            _warn(result.warnings)
            _print_json(result.to_dict()) if as_json else show_estimate(result)
            code = 0 if result.verdict == "pass" else FAILS
        else:
            answers = tubesheet.estimate_table(
                folder, table, output=output, overrides=_overrides(settings), verify=verify, timeout=timeout
            )
            _warn(answers.warnings)
            for each in (each for each in answers.rows if each.error):
                print(f"error: {table}, row {each.row}: {each.error}", file=sys.stderr)
            _print_json(answers.to_dict()) if as_json else show_table(answers)
            code = max(
                FAILS * (each.estimate.verdict != "pass") if each.estimate else BAD_INPUT for each in answers.rows
            )
    raise typer.Exit(code)


@app.command()
def serve(
    folder: ModelFolder,
    port: Annotated[int, typer.Option(help="On 127.0.0.1. [default: any that is free]", show_default=False)] = 0,
    as_json: AsJson = False,
) -> None:
    """Serve the what-if page to this machine's browser, until Ctrl-C."""
    with _exit_codes(as_json), tubesheet.serve(folder, port=port) as server, suppress(KeyboardInterrupt):
        _warn(server.warnings)
        print(json.dumps({"url": server.url}) if as_json else f"Open {server.url} (Ctrl-C stops it)", flush=True)
        server.wait()


@app.command()
def roll(
    case: CaseFile,
    settings: Settings = None,
    out: RunFolder = None,
    backend: BackendName = "bundled",
    model: SearchModel = "gp",
    jobs: Jobs = None,
    seed: Seed = 0,
    max_runs: MaxRuns = None,
    timeout: Timeout = None,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Find the safe window and the target for expanding the tubes."""
    with _exit_codes(as_json):
        from tubesheet import display

        with display.run_progress("search") as progress:
            result = tubesheet.roll(
                case,
                overrides=_overrides(settings),
                out=_run_folder(case, out),
                backend=backend,
                model=model,
                progress=progress,
                jobs=jobs,
                seed=seed,
                max_runs=max_runs,
                timeout=timeout,
                scheduler=scheduler,
            )
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_window(result)
    raise typer.Exit(0 if result.status == "verified" else FAILS)


@app.command()
def export(
    case: CaseFile,
    settings: Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="[default: tubesheet-runs/CASE/decks]")] = None,
    backend: Annotated[str | None, typer.Option(help="calculix or mapdl. [default: both]")] = None,
    model: Geometry = "axisymmetric",
    as_json: AsJson = False,
) -> None:
    """Write the decks for a checker to run in CalculiX or MAPDL."""
    with _exit_codes(as_json):
        folder = out or _run_folder(case, None) / "decks"
        result = tubesheet.export(case, folder, overrides=_overrides(settings), backend=backend, model=model)
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else print(*(each.path for each in result.decks), sep="\n")


@app.command()
def selfcheck(backend: BackendName = "bundled", timeout: ProgramTimeout = None, as_json: AsJson = False) -> None:
    """Run closed-form problems through a back end."""
    with _exit_codes(as_json):
        from tubesheet import display

        result = tubesheet.selfcheck(backend, timeout=timeout)
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_selfcheck(result)
    raise typer.Exit(0 if result.passed else SOLVER_FAILED)


@app.command()
def example(name: Annotated[str | None, typer.Argument()] = None, as_json: AsJson = False) -> None:
    """List the shipped cases, or print one to start from."""
    with _exit_codes(as_json):
        if name is not None:
            text = tubesheet.example(name)
            _print_json({"name": name, "text": text}) if as_json else print(text, end="")
        elif as_json:
            _print_json({"examples": tubesheet.example()})
        else:
            print("\n".join(f"{each:<20}{title}" for each, title in tubesheet.example().items()))
