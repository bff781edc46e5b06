"""`metrocrew compare`."""

from pathlib import Path
from typing import Annotated

import typer


def compare(
    baseline: Annotated[Path, typer.Argument(metavar="BASELINE_DIR", help="The trusted run.")],
    new: Annotated[Path, typer.Argument(metavar="NEW_DIR", help="The run to be judged.")],
    junit: Annotated[
        Path | None, typer.Option(metavar="F", help="JUnit XML. Default: NEW_DIR/compare.xml.")
    ] = None,
    markdown: Annotated[
        Path | None, typer.Option(metavar="F", help="A summary. Default: NEW_DIR/compare.md.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=PATTERN", help="Only these runs, as for run. May be repeated."),
    ] = None,
    slowdown: Annotated[
        float | None,
        typer.Option(metavar="RATIO", help="Of calibrated times; inf for any. Default: 3."),
    ] = None,
    min_seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="A smaller loss of time always passes. Default: 0.25."),
    ] = None,
    cost: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Rise in the mean cost. Default: 0.002."),
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="Rise in the mean gap from a lower bound. Default: 0.002."
        ),
    ] = None,
    significance: Annotated[
        float | None,
        typer.Option(metavar="P", help="Greatest chance of a false alarm. Default: 0.05."),
    ] = None,
    time_margin: Annotated[
        float | None,
        typer.Option(metavar="RATIO", help="Slack for runs that hit their limit. Default: 1.25."),
    ] = None,
    memory_mb: Annotated[
        float | None,
        typer.Option(metavar="MB", help="Rise in a peak that has also doubled. Default: 1024."),
    ] = None,
) -> None:
    """Hold a run against a baseline, and exit with 1 on a regression.

    A regression is an invalid answer, a hang or a crash, a changed optimum, a contradicted bound,
    a lost proof, a missing row, or a cost, bound, time or peak memory beyond its threshold.
    """
    from ..benchmarks import gate
    from ..benchmarks.gate.formats import as_junit, as_markdown, as_text
    from ..problem.atomic import write_file

    given = {
        "slowdown": slowdown,
        "min_seconds": min_seconds,
        "cost": cost,
        "gap": gap,
        "significance": significance,
        "time_margin": time_margin,
        "memory_mb": memory_mb,
    }
    thresholds = gate.Thresholds(**{k: value for k, value in given.items() if value is not None})
    comparison = gate.compare(baseline, new, thresholds, only=only or ())
    typer.echo(as_text(comparison))
    folder = new if new.is_dir() else new.parent
    write_file(junit or folder / "compare.xml", as_junit(comparison))
    write_file(markdown or folder / "compare.md", as_markdown(comparison))
    raise typer.Exit(0 if comparison.passed else 1)
