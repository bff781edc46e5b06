"""`metrocrew check`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from . import options as shared


def check(
    instance: shared.Instance,
    solution: Annotated[
        Path, typer.Argument(metavar="SOLUTION.json", help='An object with "duties" or "segments".')
    ],
    rules: shared.Rules = None,
    objective: shared.Objective = None,
    scope: Annotated[
        str | None,
        typer.Option(
            metavar="segments|duties|joint",
            help="With duties, they must hold the basic plan. Default: any legal plan.",
        ),
    ] = None,
    plan: shared.Plan = None,
    format: shared.Format = "table",
    duties: shared.Duties = None,
    data: shared.Data = None,
    as_json: shared.AsJson = False,
) -> None:
    """Judge a schedule: list its violations, or break down its cost."""
    from ..benchmarks import solving
    from ..benchmarks.judge import agrees
    from ..benchmarks.problems import load_source, read_saved
    from ..benchmarks.result import FORMAT, number
    from ..problem import Instance
    from ..problem.crew.objectives import in_words
    from .terminal import note, rules_in_use

    source = load_source(
        instance, rules=rules, format=format, duties=duties, data=data, objective=objective
    )
    document = read_saved(solution)
    verdict = solving.check(source, document, scope, plan=plan)
    if used := rules_in_use(source, instance):
        note(used)
    stated = document.get("cost")
    if verdict.cost is not None and stated is not None and not agrees(stated, verdict.cost):
        note(f"Warning: {solution} states a cost of {stated}, which is not its cost here.")
    if as_json:
        facts: dict[str, object] = {"format": FORMAT, "legal": verdict.legal, "cost": verdict.cost}
        facts |= {"violations": verdict.violations, "penalties": verdict.penalties}
        typer.echo(json.dumps(facts))
    elif verdict.legal:
        typer.echo(f"Legal. Cost {number(verdict.cost)}")
        if isinstance(source, Instance) and verdict.penalties:
            said = in_words(source.rules, verdict.cost)
            typer.echo(said, nl=bool(said))
        for kind, penalty in verdict.penalties.items():
            typer.echo(f"  {kind:<10}{number(penalty):>12}")
    else:
        count = len(verdict.violations)
        typer.echo(f"Illegal: {count} violation{'s' * (count > 1)}")
        for violation in verdict.violations:
            typer.echo(f"  {violation}")
    raise typer.Exit(0 if verdict.legal else 1)
