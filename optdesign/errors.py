"""The ways in which a job ends without a result."""


class InputError(ValueError):
    """The input is wrong. The message names the file, the place and the cure."""


class InfeasibleError(Exception):
    """No line was found that serves the duty. The message says why, and what would cure it."""


class NotFoundError(InfeasibleError):
    """No line was found, and yet it is not proven that there is none."""


class TimeLimitError(NotFoundError):
    """The time ran out before a line was found."""
