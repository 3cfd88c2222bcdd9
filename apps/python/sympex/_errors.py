"""What sympex raises, warns of and logs."""

import inspect
import logging
import os
import warnings


class Error(Exception):
    """The base of all that sympex raises."""


class InputError(Error, ValueError):
    """The input is wrong: a size, a value, a key or a file."""


class NumericalError(Error, ArithmeticError):
    """The input is valid, but the result could not be computed to the accuracy asked for."""


class IoError(Error, OSError):
    """A result could not be written."""


class MissingFileError(InputError, FileNotFoundError):
    """A run file or a result file is not there."""


class ResultExistsError(InputError, FileExistsError):
    """A result file is there already, and may not be replaced."""


class SympexWarning(RuntimeWarning):
    """The result is less accurate than was asked for, or the input is not what it seems."""


def require_file(path: str | os.PathLike[str]) -> None:
    if not os.path.exists(path):
        raise MissingFileError(f"cannot read {os.fspath(path)}: there is no such file")


def log(is_warning: bool, text: str) -> None:
    """Passes on what the library says. A warning names the line of the user's code."""
    if not is_warning:
        logging.getLogger("sympex").info("%s", text)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, SympexWarning, stacklevel=level)
