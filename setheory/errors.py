"""The exceptions that the package raises on purpose."""


class SetheoryError(Exception):
    """Base of every error that is a message to the user, and no fault of the program."""


class InputError(SetheoryError, ValueError):
    """An argument or a file is not acceptable. The command exits with status 2."""


class ConvergenceError(SetheoryError, ArithmeticError):
    """A result cannot be reached to the promised accuracy. The command exits with status 1."""


class MissingExtraError(InputError, ImportError):
    """A feature needs an optional dependency that is not installed."""
