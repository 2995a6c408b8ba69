"""Least-cost pipelines for water, slurry and mine gas. docs/api.md describes these names; all others are private."""

from typing import TYPE_CHECKING, Any

from optdesign.errors import InfeasibleError, InputError
from optdesign.version import __version__ as __version__

if TYPE_CHECKING:
    from optdesign.api import Result, check, compare, design, export, load, model, sensitivity, size, surge

__all__ = [
    "InfeasibleError",
    "InputError",
    "Result",
    "check",
    "compare",
    "design",
    "export",
    "load",
    "model",
    "sensitivity",
    "size",
    "surge",
]


def __getattr__(name: str) -> Any:
    """Load the numerical libraries only when a job is asked for, so that `--help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'optdesign' has no attribute '{name}'")
    from optdesign import api

    return getattr(api, name)
