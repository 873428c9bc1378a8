"""From columns of lengths, or of latitude and longitude, to points in one unit."""

from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from ...checks import Floats, Ints
from ..tables.advice import required
from ..tables.numbers import MISSING, read_numbers, why_no_number
from ..tables.options import ReadOptions, warn
from ..tables.sheet import doubt_titles
from ..tables.table import Fault, Row, Sheet, column_options, listing
from ..tables.titles import angle_in, claimants, unit_of
from ..units import METRES, unit_named

REACH = 500e3
"""The most metres from the middle that are projected. There, lengths are 0.3% too short."""
_RADIUS, _FLATTENING = 6_378_137.0, 1 / 298.257_223_563  # WGS 84
_ANGLES = ("deg", "°", "lat", "lon")

Axes = list[list[int]]
"""For each end of a link, or for a node, its columns: east, north and perhaps up."""
_Units = dict[int, str | None]


@dataclass(frozen=True)
class Positions:
    """Points, which lie at origin + points in `unit`."""

    points: Floats
    """A row for each row of the table, end after end. It is NaN where there is no position."""
    origin: Floats
    unit: str | None
    unknown: list[str]
    """The titles whose unit is unknown."""
    notes: dict[str, str]
    flaws: list[ValueError] = field(default_factory=list)
    """Why some points are NaN."""
    far: list[int] = field(default_factory=list)
    """The points that are so because they lie beyond REACH."""


def axes_of(sheet: Sheet, ends: tuple[str, ...], rows: list[Row]) -> Axes:
    """The columns of the positions in `rows`. `ends` are the prefixes of their roles."""
    angular = _angular(sheet, ends[0])
    flat = ("lon", "lat") if angular else ("x", "y")
    axes = [[required(sheet, end + axis) for axis in flat] for end in ends]
    heights = [k for end in ends if (k := sheet.find(end + "z")) is not None]
    placed = _placed(axes, rows) if heights else []
    given = [rows[i][1][k] not in MISSING for k in heights for i in placed]
    if angular and any(given) and not all(given):  # as on maps, where few people enter one
        cause = f"only {sum(given):,} of {len(given):,} positions have a height, so all are ignored"
        warn(sheet.error(sheet.header_row, heights[0], cause))
    elif any(given):
        axes = [[*each, required(sheet, end + "z")] for each, end in zip(axes, ends, strict=True)]
    doubt_titles(sheet, *(end + "z" for end in ends))
    return axes


def _angular(sheet: Sheet, end: str) -> bool:
    """Whether latitude and longitude are read, and not x and y."""
    if end + "lat" in sheet.chosen or end + "lon" in sheet.chosen:
        return bool(sheet.chosen.get(end + "lat") or sheet.chosen.get(end + "lon"))
    x = claimants(sheet.header, end + "x", sheet.chosen)
    if any(claim.depth == 0 for claim in x.values()):  # a nested x may be a place on a screen
        return False
    return any(claimants(sheet.header, end + angle, sheet.chosen) for angle in ("lat", "lon"))


def _flat(axes: Axes) -> list[int]:
    """The columns of east and north."""
    return [k for end in axes for k in end[:2]]


def _placed(axes: Axes, rows: list[Row]) -> list[int]:
    """The indices of the rows that have something in each cell of east and north."""
    gaps = {i for k in _flat(axes) for i, (_, cells) in enumerate(rows) if cells[k] in MISSING}
    return [i for i in range(len(rows)) if i not in gaps]


def read_positions(
    sheet: Sheet, axes: Axes, rows: list[Row], links: Ints, options: ReadOptions
) -> Positions:
    """The points of `rows`. links[:, k] are the indices of link k's two points, or -1."""
    placed, flaws, far = _placed(axes, rows), [], []
    if len(placed) < len(rows):
        flat = _flat(axes)
        gaps: list[Fault] = [(row, k) for row in rows for k in flat if row[1][k] in MISSING]
        flaws.append(sheet.complaint(gaps, why_no_number))
        if not placed:
            raise flaws[0]
    filled = [rows[i] for i in placed]
    indices = np.add.outer(len(rows) * np.arange(len(axes)), placed).ravel()

    angular = sheet.used[axes[0][0]].endswith("lon")
    lengths = [k for end in axes for k in (end[2:] if angular else end)]
    units, unknown = _units(sheet, axes, lengths, options.unit)
    unit = "m" if angular else units[axes[0][0]]
    coordinates, notes = _coordinates(sheet, axes, filled, units, unit, options.decimal)
    if angular:
        found, origin = np.array(coordinates, float).T, np.zeros(len(coordinates))
        found[:, :2], beyond, notes["Projection"] = _projected(sheet, axes, filled, found, flaws)
        far = indices[beyond].tolist()
        if lengths and not any(units.values()):
            notes["Projection"] += "; heights are taken for metres (--unit)"
    else:
        origin, found = _centred(coordinates)

    points = np.full((len(axes) * len(rows), len(origin)), np.nan)
    points[indices] = found
    _doubt_titles_of_angles(sheet, axes, angular)
    vouched = options.unit or any(unit_named(unit_of(sheet.header[k])) for k in axes[0][:2])
    if not (angular or vouched):
        _doubt_degrees(sheet, axes, filled[0][0], points[:, :2] + origin[:2], links)
    return Positions(points, origin, unit, unknown, notes, flaws, far)


def _coordinates(
    sheet: Sheet, axes: Axes, rows: list[Row], units: _Units, unit: str | None, decimal: str | None
) -> tuple[list[list[Decimal]], dict[str, str]]:
    """The numbers along each axis, with the lengths in `unit`; and a note on the converted."""
    columns = [column for end in axes for column in end]
    numbers = dict(zip(columns, read_numbers(sheet, columns, decimal, rows), strict=True))
    converted = []
    for column, own in units.items():
        if own and unit and own != unit:
            factor = Decimal(repr(METRES[own])) / Decimal(repr(METRES[unit]))
            numbers[column] = [factor * number for number in numbers[column]]
            converted.append(f"{sheet.header[column]} from {own}")
    notes = {"Converted": f"{listing(converted)} to {unit}"} if converted else {}
    return [[v for k in axis for v in numbers[k]] for axis in zip(*axes, strict=True)], notes


def _units(
    sheet: Sheet, axes: Axes, columns: list[int], given: str | None
) -> tuple[_Units, list[str]]:
    """The unit of each of these columns, and the titles whose unit is unknown and not overruled."""
    top, stated = sheet.header_row, {k: unit_of(sheet.header[k]) for k in columns}
    if angles := [k for k in columns if stated[k].startswith(_ANGLES)]:
        raise sheet.error(top, angles[0], _not_lengths(sheet, axes))
    named = {k: unit for k in columns if (unit := unit_named(stated[k]))}
    bare = [k for k in columns if k not in named]
    first = next(iter(named.values()), None)
    if given and named and not bare and given not in named.values():
        raise sheet.error(top, next(iter(named)), f"its unit is {first}, but --unit says {given}")
    titles = listing(sheet.header[k] for k in bare)
    if bare and named and not given:
        if odd := [k for k in named if named[k] != first]:
            cause = f"its unit is {named[odd[0]]} and another's is {first}"
            raise sheet.error(top, odd[0], f"{cause}; give --unit for {titles}")
        cause = f"its unit is taken for {titles} too; if theirs is another, give it with --unit"
        warn(sheet.error(top, next(iter(named)), cause))
    unknown = [] if given else [sheet.header[k] for k in bare if stated[k]]
    if unknown and not named and len(set(stated.values())) > 1:
        warn(f"{sheet.source}: {titles} are taken to have one unit, whatever their brackets say")
    return {k: named.get(k, given or first) for k in columns}, unknown


def _centred(coordinates: list[list[Decimal]]) -> tuple[Floats, Floats]:
    """(origin, points). A far-off origin is taken off in decimal, before anything is rounded."""
    corner = [min(axis) for axis in coordinates]
    extent = max(max(axis) - least for axis, least in zip(coordinates, corner, strict=True))
    origin = [least if abs(least) > 100 * extent else Decimal(0) for least in corner]
    moved = [[float(v - o) for v in axis] for axis, o in zip(coordinates, origin, strict=True)]
    return np.array(origin, float), np.array(moved).T


def _as_roles(sheet: Sheet, axes: Axes, *roles: str) -> str:
    """The options that give these two roles to the first two columns of each end."""
    chosen = dict[str, str]()
    for end in axes:
        prefix = "".join(sheet.used[end[0]].rpartition("_")[:2])
        chosen |= {prefix + role: sheet.header[k] for role, k in zip(roles, end[:2], strict=True)}
    return column_options(chosen)


def _not_lengths(sheet: Sheet, axes: Axes) -> str:
    """How to have degrees projected: in both orders, unless a title settles that."""
    title = sheet.header[axes[0][0]]
    usual, swapped = _as_roles(sheet, axes, "lon", "lat"), _as_roles(sheet, axes, "lat", "lon")
    either = f"{usual} if {title} is the longitude, or {swapped} if it is the latitude"
    options = {"lon": usual, "lat": swapped, None: either}[angle_in(title)]
    if any(sheet.used[k] in sheet.chosen for k in axes[0][:2]):
        options += ", in place of those for x and y"
    return f"latitude and longitude are not lengths. To have them projected, give {options}"


def _doubt_titles_of_angles(sheet: Sheet, axes: Axes, angular: bool) -> None:
    """Warn if the titles do not say for sure what the numbers are taken for."""
    top, east = sheet.header_row, axes[0][0]
    if not angular and any(angle_in(sheet.header[k]) for k in axes[0][:2]):
        warn(sheet.error(top, east, f"it is read as a length, but {_not_lengths(sheet, axes)}"))
    title = sheet.header[east]
    bare_list = title.endswith(".0") and "geometry." not in title
    if angular and bare_list and sheet.used[east] not in sheet.chosen:
        cause = "it is read as a longitude, and the next as a latitude, as in GeoJSON"
        swapped, flat = _as_roles(sheet, axes, "lat", "lon"), _as_roles(sheet, axes, "x", "y")
        cure = f"If it is the latitude, give {swapped}. If they are lengths, give {flat}"
        warn(sheet.error(top, east, f"{cause}. {cure}"))


def _doubt_degrees(sheet: Sheet, axes: Axes, row: int, flat: Floats, links: Ints) -> None:
    """Degrees lie inside the range of both angles, and make a patch far from the origin.

    A quarter of the places may be strays, and half of the links: only quantiles are judged.
    """
    spans = np.linalg.norm(np.subtract(*flat[links[:, links.min(axis=0) >= 0]]), axis=1)
    if not (spans > 0).any():
        return
    span = np.quantile(spans[spans > 0], 0.5, method="lower")
    places = np.array(list({(x, y) for x, y in flat[~np.isnan(flat[:, 0])].tolist()}))
    off_centre = np.abs(places - np.median(places, axis=0)).max(axis=1)
    extent = 2 * np.quantile(off_centre, 0.75, method="inverted_cdf")
    nearer, further = np.median(np.sort(np.abs(places)), axis=0)
    if not (nearer <= 90 and 1 < further <= 180):
        return
    tiny = span < 0.05  # as metres, too short for a link
    town = further > 20 * extent and (extent < 1 or tiny)
    telling = span < 1 or (len(places) > 3 and (places % 1).any())  # whole numbers are no degrees
    region = telling and further > 5 * max(extent, span)
    cause = f"these look like degrees; {_not_lengths(sheet, axes)}"
    doubt = sheet.error(row, axes[0][0], f"{cause}. If they are lengths, give --unit")
    if town and span < 1:
        raise doubt
    if town or region or tiny:
        warn(doubt)


def _projected(
    sheet: Sheet, axes: Axes, rows: list[Row], degrees: Floats, flaws: list[ValueError]
) -> tuple[Floats, np.ndarray, str]:
    """Metres east and north, on the plane that touches the Earth amid the points.

    A point that is not on the Earth, or too far away, becomes NaN and adds to `flaws`. With the
    metres come which points are too far away, and a note.
    """
    if radians := [k for k in _flat(axes) if unit_of(sheet.header[k]).startswith("rad")]:
        raise sheet.error(sheet.header_row, radians[0], "the angles must be in degrees")
    usable = np.ones(len(degrees), bool)

    def rule_out(wrong: np.ndarray, axis: int, cause: str) -> None:
        places = (divmod(k, len(rows)) for k in np.flatnonzero(wrong & usable))
        if faults := [(rows[i], axes[end][axis]) for end, i in places]:
            flaws.append(sheet.complaint(faults, cause))
        usable[wrong] = False

    lengths = f" (if these are lengths, give {_as_roles(sheet, axes, 'x', 'y')})"
    if angle_in(sheet.header[axes[0][0]]):
        lengths = ""
    for axis, limit in enumerate((360, 90)):
        cause = f"it must be in degrees, from -{limit} to {limit}{lengths}"
        rule_out(abs(degrees[:, axis]) > limit, axis, cause)
    if not usable.any():
        raise flaws[-1]

    lon, lat = np.radians(degrees[:, :2]).T
    squeeze = (1 - _FLATTENING) ** 2
    normal = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    space = _RADIUS * normal / np.hypot(np.cos(lat), np.sqrt(squeeze) * np.sin(lat))
    space[2] *= squeeze
    off_centre = np.linalg.norm(space.T - np.median(space[:, usable], axis=1), axis=1)
    middle = np.argmin(np.where(usable, off_centre, np.inf))
    offset = space.T - space[:, middle]
    centre = f"latitude {degrees[middle, 1]:.10g}, longitude {degrees[middle, 0]:.10g}"
    cause = f"the place is over {REACH / 1e3:g} km from {centre}, too far for one flat map"
    far = usable & (np.linalg.norm(offset, axis=1) > REACH)
    rule_out(far, 1, cause + lengths)
    east = np.array([-np.sin(lon[middle]), np.cos(lon[middle]), 0])
    north = np.cross(normal[:, middle], east)
    flat = np.column_stack([np.sum(offset * axis, axis=1) for axis in (east, north)])
    flat[~usable] = np.nan
    return flat, far, f"metres east and north of {centre} (WGS 84)"
