"""The roles that a column can have, and the names by which import knows each."""

from itertools import product

#: The names of east and north, as `key` spells them.
AXES = [
    *product(("lon", "lng", "long", "longitude"), ("lat", "latitude")),
    ("x", "y"),
    ("easting", "northing"),
    ("xcoord", "ycoord"),
    ("pointx", "pointy"),
]
_ENDS = (
    ("start", "end"),
    ("from", "to"),
    ("begin", "end"),
    ("beg", "end"),
    ("origin", "destination"),
    ("1", "2"),
)
#: The columns of a line's two ends, or of a point.
LAYOUTS: list[tuple[str, ...]] = [
    tuple(form.format(end=end, axis=axis) for end in ends for axis in axes)
    for axes, ends, form in product(AXES, _ENDS, ("{end}{axis}", "{axis}{end}"))
] + list(AXES)


def _axis_roles(*roles: str) -> dict[str, tuple[str, ...]]:
    in_degrees = roles[0].endswith("lon")
    layouts = [each for each in LAYOUTS if len(each) == len(roles) and ("lat" in each[1]) == in_degrees]
    return {role: tuple(dict.fromkeys(each[at] for each in layouts)) for at, role in enumerate(roles)}


Roles = dict[str, tuple[str, ...]]

#: Each set is one way to say where a row lies.
GEOMETRIES: list[Roles] = [
    _axis_roles("lon", "lat"),
    _axis_roles("x", "y"),
    _axis_roles("start_lon", "start_lat", "end_lon", "end_lat"),
    _axis_roles("start_x", "start_y", "end_x", "end_y"),
    {"wkt": ("wkt", "geometry", "geom", "thegeom", "shape", "multilinestring", "linestring")},
]
WINDOW_ENDS: Roles = {
    "window_start": ("earliest", "windowstart", "starttime"),
    "window_end": ("due", "latest", "windowend", "endtime"),
}
DATE_ENDS: Roles = {
    "start_date": (
        "startdate",
        "startdatetime",
        "begindate",
        "fromdate",
        "datefrom",
        "datestart",
        "validfrom",
    ),
    "end_date": ("enddate", "enddatetime", "todate", "dateto", "dateend", "validto"),
}
JUNCTIONS: Roles = {
    "from_node": ("initnode", "fromnode", "anode"),
    "to_node": ("termnode", "tonode", "bnode"),
}
DURATIONS: Roles = {
    "dwell": ("dwellmin", "dwell", "dwellminutes", "dwelltime"),
    "max_gap": ("maxgapmin", "maxgap", "gapmin", "gap", "maxgapminutes"),
    "min_gap": ("mingapmin", "mingap", "mingapminutes", "minimumgap"),
    "every": ("everymin", "every", "revisitmin", "revisit"),
}
#: What a row says about its visits.
VISITS: Roles = {
    **DURATIONS,
    **WINDOW_ENDS,
    "windows": ("windows", "window"),
    "visits": ("visits",),
    "min_visits": ("minvisits", "minimumvisits"),
    "priority": ("priority",),
    "share": ("share",),
}
COORDINATES: Roles = {role: names for roles in GEOMETRIES for role, names in roles.items()}
#: Every role. A column that is given one takes the first of its names.
ROLES: Roles = COORDINATES | VISITS | DATE_ENDS | {"date": ("date",)} | JUNCTIONS
#: Roles that are read together.
SETS = [*GEOMETRIES, WINDOW_ENDS, DATE_ENDS, JUNCTIONS]
#: Roles that have an option of the same name.
WITH_OPTION = ("id", "weight", "priority")


def read_by(model: str) -> tuple[str, ...]:
    """The roles that matter to a model, apart from coordinates."""
    return {
        "drsfmv": tuple(role for role in VISITS | DATE_ENDS if role != "share"),
        "persistent": ("max_gap", "every"),
        "network-design": ("dwell", "share"),
    }.get(model, tuple(JUNCTIONS))
