"""The keywords that products and scores of gridded ensembles share."""

from ._errors import InputError
from ._inputs import several, whole_file
from ._requests import Comparisons, Given, Selection
from ._run import Run
from ._values import each, number, numbers, optional_count, optional_number, optional_text


def fields_of(keyword: str, values: object) -> list[Given]:
    """A run that was opened holds its fields only in its files."""
    stored = [value._stored or value if isinstance(value, Run) else value for value in each(values)]
    return several(keyword, stored)


def selection(
    variable: object, level: object, region: object, accumulate: object, accumulation: object, mean: object
) -> Selection:
    box = numbers("region", region)
    if len(box) not in (0, 4):
        raise InputError(f"region is {region!r}. Give (south, north, west, east) in degrees")
    return Selection(
        variable=optional_text(variable),
        level=optional_text(level),
        region=box or None,
        accumulate=optional_count("accumulate", accumulate),
        accumulation=optional_text(accumulation),
        mean=optional_count("mean", mean),
    )


def comparisons(climate: object, anomaly: object, cluster: object, cluster_threshold: object) -> Comparisons:
    return Comparisons(
        climate=whole_file("climate", climate),
        anomaly=number("anomaly", anomaly),
        cluster=optional_text(cluster),
        cluster_threshold=optional_number("cluster_threshold", cluster_threshold),
    )
