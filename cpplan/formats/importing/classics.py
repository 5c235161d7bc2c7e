"""The Solomon, CARP and TNTP benchmark layouts."""

import math
import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import shapely

from cpplan.core.errors import InputError
from cpplan.core.text import counted, quoted
from cpplan.formats.importing.cells import number
from cpplan.formats.importing.geometry import apart, space
from cpplan.formats.importing.locate import to_degrees
from cpplan.formats.importing.network import Network
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.raw import decode, read_bytes
from cpplan.formats.importing.reading import read_places
from cpplan.formats.importing.table import Notes, Table, text
from cpplan.formats.importing.vetting import settle

_SIGNS = {"solomon": r"CUST\s+NO\.\s+XCOORD", "carp": r"LISTA_ARISTAS_REQ\s*:", "tntp": r"<END OF METADATA>"}
_KM_PER = {"km": 1, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
#: Wrong units of length, such as miles for km, stay well below this. A degree for a km is far above it.
_MOST_STRETCH = 10
_TNTP_COLUMNS = (
    "init_node",
    "term_node",
    "capacity",
    "length",
    "free_flow_time",
    "b",
    "power",
    "speed",
    "toll",
    "link_type",
)
_CARP_EDGE = re.compile(
    r"\(\s*(\d+)\s*,\s*(\d+)\s*\)\s*coste\s+(\d{1,9})(?:\s+demanda\s+(\d{1,9}))?", re.IGNORECASE
)


def layout_of(raw: bytes) -> str | None:
    head = raw[:4000].replace(b"\x00", b"").decode("latin-1")
    return next((name for name, sign in _SIGNS.items() if re.search(sign, head, re.IGNORECASE)), None)


def _number_lines(
    content: str, after: str, least: int, table: Table | None = None
) -> Iterator[tuple[str, list[Any]]]:
    """The rows of numbers below the first line that matches `after`. Other lines become bad rows of `table`."""
    begun = False
    for index, line in enumerate(content.split("\n"), 1):
        words = line.replace(";", " ").split()
        if begun and words and not words[0].startswith("~"):
            values = [number(word, ".") for word in words]
            if len(values) < least or None in values:
                fault = InputError(
                    f"needs {least} numbers, not {quoted(line.strip())}", place=f"line {index}"
                )
                if table is None:
                    raise fault
                row = table.add(f"line {index}", [])
                row.loose_cells = words
                table.reject(row, fault)
                continue
            yield f"line {index}", values
        begun = begun or bool(re.search(after, line, re.IGNORECASE))


def read_solomon(content: str, model: str, options: Options, notes: Notes) -> tuple[Table, Options]:
    """The customers, and options that stand for the depot and for one unit of distance a minute."""
    table = Table(on_globe=False)
    next(_number_lines(content, _SIGNS["solomon"], 7), None)  # The depot's line cannot be skipped.
    rows = list(_number_lines(content, _SIGNS["solomon"], 7, table))
    if len(rows) < 2:
        raise InputError("needs a depot and at least one customer")
    depot = rows[0][1]
    for place, (name, x, y, demand, ready, due, service, *_) in rows[1:]:
        cells = {"id": text(name), "demand": demand}
        if model == "drsfmv":
            cells |= {
                "earliest": timedelta(minutes=ready),
                "due": timedelta(minutes=due + service),
                "dwell": service,
            }
        table.add(place, cells.items(), shapely.Point(x, y))
    farthest = max(math.dist(depot[1:3], values[1:3]) for _, values in rows[: 1 + (options.top or len(rows))])
    endurance = depot[5] if model == "drsfmv" else max(90, math.ceil(2.4 * farthest))
    usual = {
        "docks": (f"{text(depot[0])}={depot[1]:f},{depot[2]:f}",),
        "crs": "km",
        "endurance_min": endurance,
    }
    usual |= {"reserve_min": 0, "cruise_kmh": 60} | ({"every_min": 108} if model == "persistent" else {})
    battery = f" a battery lasts {options.endurance_min or endurance:g} min,"
    if options.drone:
        usual, battery = {key: usual[key] for key in ("docks", "crs")}, ""
    notes.assumed(f"the units are km and minutes,{battery} and loads do not count")
    return table, options.model_copy(
        update={key: value for key, value in usual.items() if key not in options.model_fields_set}
    )


def carp_instance(content: str, options: Options, notes: Notes) -> dict[str, Any]:
    """One period in which every required edge is scanned. The battery stands for the capacity."""
    roads: list[dict[str, Any]] = []
    for index, line in enumerate(content.split("\n"), 1):
        if not line.strip().startswith("("):
            continue
        if not (edge := _CARP_EDGE.fullmatch(line.strip())):
            raise InputError("is not an edge such as ( 1, 2) coste 13 demanda 1", place=f"line {index}")
        roads.append({"from": edge[1], "to": edge[2], "cost": int(edge[3]), "energy": 0})
        if edge[4]:
            roads[-1] |= {
                "scan_energy": int(edge[4]),
                "holding_cost": 0,
                "max_level": 1,
                "initial_level": 1,
                "demand": [1],
            }
    if len(roads) != (
        stated := _carp_figure(content, "ARISTAS_REQ") + _carp_figure(content, "ARISTAS_NOREQ")
    ):
        raise InputError(f"lists {len(roads)} edges, but its header says {stated}")
    drones = min(options.drones or _carp_figure(content, "VEHICULOS") + 1, 2_000)
    battery = _carp_figure(content, "CAPACIDAD")
    notes.read(f"{counted(len(roads), 'edge')}, as one period with the capacity as the battery")
    notes.assumed(
        f"{counted(drones, 'drone')}; CARP does not limit the fleet, so the default is VEHICULOS + 1 (--drones)"
    )
    fleet = [{"id": f"U{index + 1}", "battery": battery, "charge_cost": 0} for index in range(drones)]
    return {"periods": 1, "depot": str(_carp_figure(content, "DEPOSITO")), "drones": fleet, "roads": roads}


def _carp_figure(content: str, name: str) -> int:
    if not (found := re.search(rf"\b{name}\s*:\s*(\d{{1,9}})", content, re.IGNORECASE)):
        raise InputError("is missing", place=name)
    return int(found[1])


def read_tntp(content: str, options: Options) -> Table:
    table, volumes = Table(), {}
    if options.flows:
        volumes = {(row[0], row[1]): row[2] for row in _side_file(str(options.flows), r"volume", 3)}
    for place, values in _number_lines(content, _SIGNS["tntp"], 4, table):
        volume = [("volume", volumes.get((values[0], values[1])))] if options.flows else []
        table.add(place, [*zip(_TNTP_COLUMNS, values, strict=False), *volume])
    stated = re.search(r"<NUMBER OF LINKS>\s*(\d{1,9})", content)
    if stated and int(stated[1]) != len(table.rows):
        raise InputError(f"lists {len(table.rows):,} links, but its header says {stated[1]}")
    return table


def tntp_network(table: Table, content: str, options: Options, notes: Notes) -> Network:
    stated = re.search(r"length\s*\((km|mi|m|ft)(?:les?)?\)", content[:4000], re.IGNORECASE)
    unit = options.length_unit or (stated[1].lower() if stated else "km")
    if not options.length_unit:
        (notes.read if stated else notes.assumed)(f"lengths are in {unit} (--length-unit)")
    network = Network()
    for row in table.rows:
        network.link(
            text(row.cells["initnode"]), text(row.cells["termnode"]), row.cells["length"] * _KM_PER[unit], row
        )
    network.tidy(notes)
    if options.nodes:
        _locate_nodes(network, str(options.nodes), options, notes)
    else:
        notes.read("no coordinates; maps need the file of nodes (--nodes)")
    return network


def _locate_nodes(network: Network, path: str, options: Options, notes: Notes) -> None:
    if path.lower().endswith(".tntp"):
        nodes = Table()
        for name, x, y, *_ in _side_file(path, r"node", 3):
            nodes.add(f"node {text(name)}", [], shapely.Point(x, y))
            nodes.rows[-1].id = text(name)
        try:
            to_degrees(nodes, options.crs, notes)
            settle(nodes, False, notes, may_skip=False)
        except InputError as error:
            raise InputError(error.cause, path, error.place) from None
    else:
        nodes = read_places(path, options, notes)
    network.on_globe = nodes.on_globe
    network.at = {row.id: np.array(row.shape.centroid.coords[0]) for row in nodes.rows}
    if missing := [node for node in network.graph if node not in network.at]:
        raise InputError(f"has no node {quoted(missing[0])}", path)
    if not (options.crs or nodes.crs or nodes.find("lat", "latitude")):
        _require_roads_to_fit(network, path)


def _require_roads_to_fit(network: Network, path: str) -> None:
    """Small numbers on a plane pass for degrees, but put the nodes much further apart than their roads are long."""
    if not (roads := list(network.graph.edges(data="km"))):
        return
    firsts, seconds = (space([network.at[road[end]] for road in roads], True) for end in (0, 1))
    straight, stated = np.median(apart(firsts, seconds)), np.median([km for *_, km in roads])
    if straight > _MOST_STRETCH * stated:
        raise InputError(
            f"read as degrees, the nodes lie about {straight:,.0f} km apart on roads of {stated:.3g} km; "
            "give --crs km if they are on a plane, or --crs EPSG:4326 if they are degrees",
            path,
        )


def _side_file(path: str, header: str, least: int) -> list[list[Any]]:
    try:
        return [values for _, values in _number_lines(decode(read_bytes(path), None, Notes()), header, least)]
    except InputError as error:
        raise InputError(error.cause, path, error.place) from None
