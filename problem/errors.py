"""How metrocrew declines a request, and how it voices a doubt."""

import warnings


class InputError(ValueError):
    """Bad input. The message names the file, the row or key, and the remedy."""


class TooLargeError(Exception):
    """A method declines a problem. The message says why, and what to use instead."""


class InputWarning(UserWarning):
    """Input that is legal but implausible.

    The message names the file, the row or key, the likely cause and the remedy.
    """


def warn(message: str) -> None:
    """Raise an `InputWarning`."""
    warnings.warn(message, InputWarning, stacklevel=2)
