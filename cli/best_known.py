"""`metrocrew best-known`, with `check`, `accept` and `submit`."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..problem.errors import InputError
from .options import Data, Format

if TYPE_CHECKING:
    from ..benchmarks.best_known import Finding

Folder = Annotated[Path, typer.Option("--registry", metavar="DIR", help="The records' folder.")]
Tables = Annotated[
    list[Path] | None,
    typer.Option("--table", metavar="FILE", help="An instance's file that the catalogue lacks."),
]
Sources = Annotated[
    list[Path], typer.Argument(metavar="SOURCE...", help="Results, certificates or run folders.")
]
Label = Annotated[str, typer.Option(metavar="TEXT", help="The method's name for readers.")]
Authors = Annotated[str, typer.Option(metavar="TEXT", help="Who is to be credited.")]
Paper = Annotated[str, typer.Option(metavar="TEXT", help="Such as a DOI.")]
_FOLDER = Path("results/best-known")

best_known = typer.Typer(
    help="Check or improve the best known schedules and bounds.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


@best_known.command()
def check(
    folder: Folder = _FOLDER,
    data: Data = None,
    tables: Tables = None,
    format: Format = "table",
    skip_missing: Annotated[
        bool, typer.Option("--skip-missing", help="Pass over instances that are not at hand.")
    ] = False,
    skip_certificates: Annotated[
        bool, typer.Option("--skip-certificates", help="Verify none, and call every bound a claim.")
    ] = False,
) -> None:
    """Judge every stored schedule afresh, and each bound by its certificate and the schedules."""
    from ..benchmarks.best_known import Registry

    registry = Registry(folder, data=data, tables=tables or (), format=format)
    kinds = _show(registry.check(certificates=not skip_certificates))
    if kinds["skipped"] and not skip_missing:
        raise InputError(
            "Some records could not be checked. Fetch their instances, give --data or --table, "
            "or pass over them with --skip-missing."
        )


@best_known.command()
def accept(
    sources: Sources,
    folder: Folder = _FOLDER,
    data: Data = None,
    tables: Tables = None,
    format: Format = "table",
    trust: Annotated[
        list[str] | None,
        typer.Option(metavar="METHOD", help="Keep this method's bounds too, as claims."),
    ] = None,
    label: Label = "",
    authors: Authors = "",
    paper: Paper = "",
) -> None:
    """Store the schedules and bounds that improve on the records."""
    from ..benchmarks.best_known import Registry

    registry = Registry(folder, data=data, tables=tables or (), format=format)
    accept_from = partial(
        registry.accept, trust=trust or (), label=label, authors=authors, paper=paper
    )
    _show([found for source in sources for found in accept_from(source)])


@best_known.command()
def submit(
    sources: Sources, authors: Authors, label: Label = "", paper: Paper = "", data: Data = None
) -> None:
    """Prepare a pull request: store what improves on the checkout's records, and its pages.

    A schedule is checked, and a bound needs its certificate.
    """
    from ..benchmarks.best_known import submission

    findings = submission.submit(sources, authors=authors, label=label, paper=paper, data=data)
    _show(findings, submission.next_steps(findings))


def _show(findings: Sequence["Finding"], closing: str = "") -> Counter[str]:
    """Print the findings, with the faults last. Any fault ends the command with exit code 1."""
    for found in sorted(findings, key=lambda found: found.kind == "fault"):
        kind = "FAULT" if found.kind == "fault" else found.kind
        typer.echo(f"{kind:<10}{found.instance}, {found.scope}: {found.message}")
    kinds: Counter[str] = Counter(found.kind for found in findings)
    typer.echo(", ".join(f"{n} {kind}" for kind, n in kinds.items()) or "Nothing was offered.")
    if closing:
        typer.echo(f"\n{closing}")
    if kinds["fault"]:
        raise typer.Exit(1)
    return kinds
