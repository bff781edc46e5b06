"""`python -m results.scripts.tables [ROOT] [--check] [--no-pictures]`."""

import argparse
import sys
from pathlib import Path

from metrocrew.benchmarks.best_known.shipping import ship_values
from metrocrew.problem import InputError
from metrocrew.problem.atomic import write_file

from .pages import stale_pages
from .picture import draw_headline, draw_schedule
from .results import Results, Unpublished


def main() -> None:
    parser = argparse.ArgumentParser(description="Rewrite the docs' marked tables from results/.")
    parser.add_argument("root", nargs="?", type=Path, default=Path(), help="the checkout")
    parser.add_argument("--check", action="store_true", help="write nothing; exit 1 if stale")
    parser.add_argument("--no-pictures", action="store_true", help="leave the pictures as they are")
    arguments = parser.parse_args()
    results = Results(arguments.root / "results")
    try:
        if not arguments.check:
            ship_values(results.folder / "best-known")
        stale = stale_pages(arguments.root, results)
        for path, text in stale.items():
            print(f"{'stale' if arguments.check else 'rewritten'}: {path}")
            if not arguments.check:
                write_file(path, text)
        if not (arguments.check or arguments.no_pictures):
            for draw in (draw_schedule, draw_headline):
                print(f"drawn: {draw(results, arguments.root / 'docs')}")
    except Unpublished as lack:
        print(f"A picture is not drawn: {lack}.", file=sys.stderr)
    except (InputError, OSError) as error:
        parser.exit(2, f"Error: {error}\n")
    parser.exit(int(arguments.check and bool(stale)))


if __name__ == "__main__":
    main()
