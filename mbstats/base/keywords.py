"""Refuses an unknown keyword in the name of the function that was called."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar, get_args

P = ParamSpec("P")
R = TypeVar("R")


def known_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """For a function that ends in `**options: Unpack[SomeOptions]`."""
    *named, options = inspect.signature(function).parameters.values()
    known = [*(each.name for each in named), *get_args(options.annotation)[0].__annotations__]

    @wraps(function)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
        if unknown := next((name for name in keywords if name not in known), None):
            from difflib import get_close_matches

            hint = "".join(f"; did you mean {n!r}?" for n in get_close_matches(unknown, known, 1))
            name = function.__name__
            raise TypeError(f"{name}() got an unexpected keyword argument {unknown!r}{hint}")
        return function(*arguments, **keywords)

    return checked
