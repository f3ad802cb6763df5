"""The exceptions that the package raises on purpose."""


class SetheoryError(Exception):
    """The base of every error that is a message to the user, and no fault of the program.

    See Also
    --------
    InputError, ConvergenceError

    Examples
    --------
    >>> import setheory as st
    >>> issubclass(st.InputError, st.SetheoryError)
    True
    """


class InputError(SetheoryError, ValueError):
    """An argument or a file is not acceptable. It is a ValueError.

    The message names the cause. The command line exits with the status 2.

    See Also
    --------
    ConvergenceError, MissingExtraError

    Examples
    --------
    >>> import setheory as st
    >>> st.rho_se(2)
    Traceback (most recent call last):
    setheory.errors.InputError: delta = 2.0 is out of range: it must be in [0, 1]
    """


class ConvergenceError(SetheoryError, ArithmeticError):
    """A result cannot be had to the promised accuracy, or does not exist.

    It is raised in place of a wrong digit. The command line exits with the status 1.

    See Also
    --------
    InputError, SolverError

    Examples
    --------
    >>> import setheory as st
    >>> st.StateEvolution(0.5, 0.45).iterations()
    Traceback (most recent call last):
    setheory.errors.ConvergenceError: ...
    """


class MissingExtraError(InputError, ImportError):
    """A feature needs an optional dependency. The message says which extra installs it.

    See Also
    --------
    InputError

    Examples
    --------
    >>> import setheory as st
    >>> issubclass(st.MissingExtraError, st.InputError)
    True
    """


def two_noises_error() -> InputError:
    return InputError("snr takes the place of noise_variance: give one or the other")
