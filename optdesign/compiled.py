"""The one place that says how inner loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, *, inline: bool = False) -> Function:
    """Compiled on first use, and kept on disk for later runs where there is a folder to write to."""
    try:
        return cast(Function, numba.njit(cache=True, error_model="numpy", forceinline=inline)(function))
    except RuntimeError:
        return cast(Function, numba.njit(error_model="numpy", forceinline=inline)(function))


def inlined(function: Function) -> Function:
    """For a small helper of an inner loop, to which handing arrays would take longer than its work."""
    return compiled(function, inline=True)
