from collections.abc import Callable
from os import PathLike
from typing import TypedDict, final, type_check_only

from ._dataset import Source
from ._job import Job
from ._member import Changes, Question

__all__ = ["Run", "command", "forecast", "main", "set_program"]

@type_check_only
class Description(TypedDict):
    storm: str
    name: str
    start: str
    hours: int
    guidance: str
    backend: str
    warnings: list[str]

@type_check_only
class Member(TypedDict):
    weight: float
    ending: str
    lat: list[float]
    lon: list[float]
    max_wind_kt: list[float]
    model_wind_ms: list[float]

@final
class Run:
    @staticmethod
    def read(folder: str | PathLike[str]) -> Run: ...
    def describe(self) -> Description: ...
    def members(self) -> list[Member]: ...
    def write(self, folder: str | PathLike[str], job: Job) -> list[str]: ...

def forecast(
    options: list[str],
    winds: Source | None,
    storm: bytes | None,
    methods: list[tuple[str, Callable[[Question], Changes]]],
    job: Job,
) -> Run: ...
def command(words: list[str], job: Job) -> str: ...
def main(words: list[str]) -> int: ...
def set_program(path: str) -> None: ...
