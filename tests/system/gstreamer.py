"""ATSC tables as GStreamer's MPEG-TS library reads them, since Wireshark has no dissector for them."""

import ctypes

import gi

gi.require_versions({"Gst": "1.0", "GstMpegts": "1.0"})
from gi.repository import Gst, GstMpegts  # noqa: E402

Gst.init(None)
GstMpegts.initialize()

NAMES = {0xC7: "mgt", 0xC8: "tvct", 0xC9: "cvct", 0xCB: "eit", 0xCC: "ett", 0xCD: "stt"}
# A table points into its section, and the binding frees some parts twice, so none is ever freed.
_kept = []
ctypes.pythonapi.Py_IncRef(ctypes.py_object(_kept))


def tables(multiplex, pid, table_id):
    """What the last copy of each section holds. The library gives nothing for one that is malformed."""
    last = {(each.extension, each.number): each.data for each in multiplex.sections(pid, table_id)}
    sections = [GstMpegts.Section.new(pid, data) for data in last.values()]
    found = [getattr(each, f"get_atsc_{NAMES[table_id]}")() for each in sections]
    _kept.extend([*sections, *found])
    return found


def fields(entry, *names):
    return tuple(getattr(entry, name) for name in names)


def text(strings):
    return "".join(segment.get_string() for segment in strings[0].segments)
