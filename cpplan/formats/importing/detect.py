"""The choice of reader. A file's content tells its format."""

import os
from pathlib import PurePosixPath

from cpplan.core.errors import InputError
from cpplan.formats.importing import layers, sheets
from cpplan.formats.importing.options import Options
from cpplan.formats.importing.raw import decode, read_bytes, unpack
from cpplan.formats.importing.table import Notes, Table, choose_layer


def read_rows(path: str, raw: bytes, options: Options, notes: Notes) -> Table:
    if raw.startswith(b"PK\x03\x04"):
        return _read_archive(raw, options, notes)
    if raw.startswith(b"SQLite format 3\x00"):
        return layers.read_geopackage(raw, options.layer, notes)
    if raw.startswith(layers.SHAPEFILE_MAGIC):
        stem = os.path.splitext(path)[0]
        beside = {
            end: stem + case
            for end in layers.SHAPEFILE_PARTS[1:]
            for case in (end.upper(), end)
            if os.path.isfile(stem + case) and os.path.getsize(stem + case)
        }
        parts = {end: read_bytes(name) for end, name in beside.items()}
        return layers.read_shapefile(parts | {".shp": raw}, options.encoding, notes)
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected Excel file; save it as plain XLSX or CSV")
    content = decode(raw, options.encoding, notes)
    if content.lstrip().startswith(("{", "[")):
        return layers.read_json(content)
    if content.lstrip().startswith("<"):
        return layers.read_kml(content, notes)
    return sheets.read_csv(content, notes, options.columns)


def _read_archive(raw: bytes, options: Options, notes: Notes) -> Table:
    members = unpack(raw)
    if "xl/workbook.xml" in members:
        if any(b"<!ENTITY" in content for content in members.values()):
            raise InputError("declares XML entities, which are not read")
        return sheets.read_xlsx(raw, options.layer, notes, options.columns)
    names = [name for name in members if name.lower().endswith((".kml", ".shp"))]
    if not names:
        raise InputError("is an archive, but not XLSX, KMZ or a zipped Shapefile")
    stems = {PurePosixPath(name).stem: name for name in names}
    name = stems[choose_layer(list(stems), options.layer, notes)]
    if name.lower().endswith(".kml"):
        return layers.read_kml(decode(members[name], options.encoding, notes), notes)
    parts = {each[-4:].lower(): content for each, content in members.items() if each[:-4] == name[:-4]}
    return layers.read_shapefile(
        {end: parts[end] for end in layers.SHAPEFILE_PARTS if end in parts}, options.encoding, notes
    )
