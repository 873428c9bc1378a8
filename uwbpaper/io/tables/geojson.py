"""From GeoJSON to a table of its lines, which are links, and one of its points, which are nodes."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

from . import records
from .options import warn
from .table import Page, listing
from .titles import ENDS, Wanted

_PARTS = {"MultiLineString": "LineString", "MultiPoint": "Point"}
_KINDS = ("FeatureCollection", "Feature", "GeometryCollection", *_PARTS, *_PARTS.values())


def is_geojson(value: Any) -> bool:
    """Whether a JSON value is GeoJSON, or a list of features."""
    first = value[0] if value and isinstance(value, list) else value
    return isinstance(first, dict) and first.get("type") in _KINDS


def pages(source: str, value: Any, wanted: Wanted) -> list[Page]:
    """The pages "lines" and "points". A row has the number of its feature, and its properties."""
    lines, points, bent, cut, others = [], [], [], [], []
    axes = _axes(source, value)
    features = value if isinstance(value, list) else value.get("features", [value])
    if not isinstance(features, list):
        raise ValueError(f"{source}: this is not valid GeoJSON, since 'features' is no list")
    for number, feature in enumerate(features, 1):
        try:
            record = {k: feature[k] for k in ("id", "properties") if feature.get(k) is not None}
            shapes = _shapes(feature.get("geometry", feature))
            for kind, places in _rejoined(shapes) if axes[0] == "lon" else shapes:
                if kind == "Point":
                    points.append((number, record | _place("", axes, places)))
                elif kind in ("LineString", None):  # without a shape it is a link without a place
                    first, last = (places[0], places[-1]) if places else ([], [])
                    ends = _place(ENDS[0], axes, first) | _place(ENDS[1], axes, last)
                    lines.append((number, record | ends))
                    if len(places) > 2:
                        bent.append(number)
                    if axes[0] == "lon" and {*first[:1], *last[:1]} & {180, -180}:
                        cut.append(number)
                else:
                    others.append(f"{number} ({kind})")
        except (AttributeError, KeyError, TypeError):
            raise ValueError(f"{source}, feature {number}: this is not valid GeoJSON") from None

    if others and not (lines or points):
        raise ValueError(f"{source} has no lines or points, only the features {listing(others)}")
    if others and "node" not in wanted.roles:  # once, even if the file is read for its nodes too
        warn(f"{source}: features that are not lines or points are left out: {listing(others)}")
    doubts = {
        "a line with bends is taken for one link, from its first point to its last": bent,
        "a line that ends at 180° is taken for one link, but may be half of one": cut,
    }
    tables = {"lines": lines, "points": points}
    found = (records.page_of_records(source, n, rows, wanted) for n, rows in tables.items() if rows)
    return [dataclasses.replace(page, doubts=doubts) for page in found]


def _axes(source: str, value: Any) -> tuple[str, ...]:
    """The roles of a place's numbers. They are degrees, unless the file names another system."""
    system = str(value.get("crs") or "") if isinstance(value, dict) else ""
    # EPSG numbers its systems of degrees from 4000 to 4999. A few of lengths lie among them, but
    # their numbers are too large for degrees, and are then refused.
    numbers = re.findall(r"\d+", system)
    code = numbers[-1] if numbers else ""
    if not system or "CRS8" in system or (len(code) == 4 and code.startswith("4")):
        return "lon", "lat", "z"
    warn(
        f"{source}: it names a coordinate system (crs) other than longitude and latitude, so its "
        "coordinates are taken for lengths. Web Mercator (3857) stretches them; export as WGS 84"
    )
    return "x", "y", "z"


def _shapes(geometry: Any) -> Iterator[tuple[str | None, Any]]:
    """The kind and the coordinates of each single shape in a geometry."""
    if geometry is None:
        yield None, []
    elif geometry["type"] == "GeometryCollection":
        for part in geometry["geometries"]:
            yield from _shapes(part)
    elif geometry["type"] in _PARTS:
        yield from ((_PARTS[geometry["type"]], part) for part in geometry["coordinates"] or [[]])
    else:
        yield geometry["type"], geometry["coordinates"]


def _rejoined(shapes: Iterator[tuple[str | None, Any]]) -> list[tuple[str | None, Any]]:
    """The shapes, with each line in one piece that was cut at 180°, as RFC 7946 advises."""
    whole: list[tuple[str | None, Any]] = []
    for kind, places in shapes:
        before = whole[-1][1] if whole and kind == whole[-1][0] == "LineString" else []
        end, start = (before[-1][:2], places[0][:2]) if before and places else ([], [])
        if len(end) == 2 and end[1:] == start[1:] and 359.999 < abs(end[0] - start[0]) <= 360:
            places = whole.pop()[1][:-1] + places[1:]
        whole.append((kind, places))
    return whole


def _place(end: str, axes: tuple[str, ...], numbers: list[Any]) -> dict[str, Any]:
    place = {end + axis: "null" for axis in axes[:2]}  # an empty row would be passed over
    return place | {end + axis: number for axis, number in zip(axes, numbers, strict=False)}
