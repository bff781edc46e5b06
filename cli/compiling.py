"""`metrocrew compile`."""

from typing import Annotated

import typer

from ..problem import InputError


def compile_kernels(
    methods: Annotated[
        list[str] | None,
        typer.Argument(metavar="[METHOD]...", help="Default: every built-in method."),
    ] = None,
) -> None:
    """Compile the methods' kernels into the cache, for a container image or CI.

    Without this, the first run of each method compiles what it needs. The cache is the folder
    METROCREW_CACHE, if that is set, and works read-only once it is filled.
    """
    from ..benchmarks.runner.compiling import fill_cache
    from ..problem.cache import can_keep_kernels, kernel_folder

    if not can_keep_kernels():
        raise InputError(
            f"{kernel_folder()} cannot be written to. Set METROCREW_CACHE to a folder that can."
        )
    fill_cache(methods or ())
    typer.echo(f"The kernels are in {kernel_folder()}")
