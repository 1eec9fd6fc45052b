"""The command line. Each command calls its Python twin, and imports what it needs only when it runs."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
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
BackendName = Annotated[str, typer.Option("--backend", help="The FE solver.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def _print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, indent=2, allow_nan=False))


@contextmanager
def _exit_codes(as_json: bool) -> Iterator[None]:
    """No error may leave with code 1, which says that the work was done and the design fails."""
    try:
        yield
    except KeyboardInterrupt:
        code, message = INTERRUPTED, "interrupted; a search resumes if run again with the same --out"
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
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The run folder. [default: tubesheet-runs/CASE]")
    ] = None,
    backend: BackendName = "bundled",
    jobs: Annotated[int | None, typer.Option(help="FE runs at once. [default: every core]")] = None,
    seed: Annotated[int, typer.Option(help="For a search of several variables.")] = 0,
    max_runs: Annotated[int | None, typer.Option(help="Most designs to analyse in this call.")] = None,
    timeout: Annotated[float | None, typer.Option(help="Seconds for one FE run. [default: 1800]")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the thinnest verified design. Run again with the same --out, it resumes."""
    with _exit_codes(as_json):
        from tubesheet import display

        with display.search_progress() as progress:
            result = tubesheet.optimize(
                case,
                overrides=_overrides(settings),
                backend=backend,
                jobs=jobs,
                seed=seed,
                out=out or Path("tubesheet-runs", case.stem),
                max_runs=max_runs,
                timeout=timeout,
                progress=progress,
            )
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_optimum(result)
    raise typer.Exit(0 if result.status == "verified" else FAILS)


@app.command()
def check(case: CaseFile, settings: Settings = None, backend: BackendName = "bundled", as_json: AsJson = False) -> None:
    """Make every check on the design as written."""
    with _exit_codes(as_json):
        from tubesheet import display

        result = tubesheet.check(case, overrides=_overrides(settings), backend=backend)
        _warn(result.warnings)
        _print_json(result.to_dict()) if as_json else display.show_check(result)
    raise typer.Exit(0 if result.passed else FAILS)


@app.command()
def analyze(
    case: CaseFile,
    kind: Annotated[str, typer.Argument(help="elastic, limit, plastic, shakedown, cyclic, ligament or tube-collapse")],
    load_case: Annotated[str | None, typer.Option(metavar="NAME", help="[default: the first]")] = None,
    corroded: Annotated[
        bool, typer.Option("--corroded/--new", help="With or without the corrosion allowance lost.")
    ] = True,
    refinement: Annotated[int, typer.Option(help="1 is the search mesh and 2 that of `check`.")] = 2,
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
    backend: BackendName = "bundled",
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
        )
        _print_json(result.to_dict()) if as_json else display.show_values(result.to_dict())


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
