"""Answers a wrong keyword with the right one, and keeps the command line's spellings working."""

import difflib
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ParamSpec, TypeVar

from ._errors import InputError
from ._values import each, text

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")


class KeywordError(InputError, TypeError):
    """A keyword that the function does not have."""


def _respell(given: dict[str, Any], known: Mapping[str, object]) -> None:
    if "sites" in known and given.keys() & {"site", "site_file"}:
        given["sites"] = [site for key in ("site", "site_file", "sites") for site in each(given.pop(key, None))]
    if "config" in known and "set" in given:
        assignments = (text(assignment).partition("=") for assignment in each(given.pop("set")))
        given["config"] = [{key: value for key, _, value in assignments}, given.get("config")]
    if "observations" in known and "obs" in given:
        given["observations"] = given.pop("obs")
    given.pop("quiet", None)


def checked_keywords(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    known = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        given: dict[str, Any] = dict(zip(known, arguments))
        if len(given) < len(arguments) or given.keys() & keywords.keys():
            return function(*arguments, **keywords)
        # None means the default, for every keyword that has one.
        given |= {key: value for key, value in keywords.items() if value is not None or key == "time"}
        _respell(given, known)
        for key in sorted(given.keys() - known.keys()):
            near = difflib.get_close_matches(key, known, n=1)
            advice = f"Did you mean {near[0]}?" if near else f"It has: {', '.join(known)}"
            raise KeywordError(f"{function.__name__}() has no keyword {key}. {advice}")
        untyped: Callable[..., Result] = function
        return untyped(**given)

    return call


def exactly_one(**keywords: object) -> None:
    if sum(bool(each(value)) for value in keywords.values()) != 1:
        raise InputError(f"give exactly one of: {', '.join(keywords)}")


def only_with(needed: str, is_given: bool, **keywords: object) -> None:
    """Refuse keywords that would be ignored."""
    for key, value in keywords.items():
        if not is_given and value is not False and each(value):
            raise InputError(f"{key} has no meaning without {needed}. Give that too, or leave {key} out")
