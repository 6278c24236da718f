"""Remember a function's last result, so that a changed parameter redoes only what depends on it."""

import functools
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar

from manifit.runtime.work import Work

Stages = dict[object, tuple[object, Any]]
"""For each stage, its last arguments and their result."""


class HasStages(Protocol):
    @property
    def stages(self) -> Stages: ...


Owner = TypeVar("Owner", bound=HasStages)
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def stage(
    compute: Callable[Concatenate[Owner, Arguments], Value],
) -> Callable[Concatenate[Owner, Arguments], Value]:
    """Keep the result on the first argument, until the others change. A `Work` does not count.

    A result should not refer to its owner, or only the garbage collector could free the two.
    """

    @functools.wraps(compute)
    def remembered(owner: Owner, /, *arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        key = [each for each in (*arguments, *named.values()) if not isinstance(each, Work)]
        known = owner.stages.get(remembered)
        if known is None or known[0] != key:
            known = owner.stages[remembered] = key, compute(owner, *arguments, **named)
        value: Value = known[1]
        return value

    return remembered
