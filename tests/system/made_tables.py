"""Builds the tables of made-up inputs, and puts them into streams from FFmpeg."""

import datetime
import functools
import itertools
from xml.sax.saxutils import escape

from folders import packets_of, pid_of
from support import ffmpeg
from television import GPS_EPOCH, MJD_EPOCH, PSIP_PID, Event, crc32

NULL_PID = 0x1FFF
NULL_PACKET = bytes.fromhex("471fff10").ljust(188, b"\xff")
LEAP_SECONDS = 18
PMT_PID, VIDEO_PID, AUDIO_PID = 0x1000, 0x100, 0x101
VIDEO, AUDIO = (2, VIDEO_PID, b""), (3, AUDIO_PID, b"")


@functools.cache
def encoded(*options, seconds=3, video="mpeg2video", audio="mp2", rate=600_000):
    """One programme, unless the options say otherwise. Pictures are FFmpeg's input 0, and sound is its input 1."""
    return ffmpeg(
        *("-f", "lavfi", "-i", "color=size=64x48:rate=25", "-f", "lavfi", "-i", "sine=sample_rate=48000"),
        *(("-c:v", video, "-g", 12) if video else ("-vn",)),
        *("-c:a", audio, "-b:a", "64k", "-ac", 2, "-t", seconds, "-muxrate", rate, *options, "-f", "mpegts", "-"),
    )


class Source:
    """A stream at a constant rate, whose tables can be changed without moving any other packet."""

    def __init__(self, *options, rate=600_000, **keys):
        self.packets = packets_of(encoded(*options, rate=rate, **keys))
        self.packets_a_second = rate / 8 / 188

    def __bytes__(self):
        return b"".join(self.packets)

    def drop(self, *pids):
        self.packets = [NULL_PACKET if pid_of(each) in pids else each for each in self.packets]
        return self

    def move(self, old, new):
        for at, each in enumerate(self.packets):
            if pid_of(each) == old:
                self.packets[at] = each[:1] + u16((each[1] & 0xE0) << 8 | new) + each[3:]
        return self

    def scramble(self, *pids):
        """Only marks the packets."""
        for at, each in enumerate(self.packets):
            if pid_of(each) in pids and each[3] & 0x10:
                self.packets[at] = each[:3] + bytes([each[3] | 0x80]) + each[4:]
        return self

    def carry(self, pid, *sections, every=0.25, start=0):
        """Repeats the sections in place of NULL packets, and of all that the PID had. The times are in seconds."""
        self.drop(pid)
        units = [b"\0" + each for each in sections]
        payloads = [(at == 0, each[at : at + 184]) for each in units for at in range(0, len(each), 184)]
        free = (at for at, each in enumerate(self.packets) if pid_of(each) == NULL_PID)
        for count, (is_first, payload) in enumerate(itertools.cycle(payloads)):
            due = (start + count // len(payloads) * every) * self.packets_a_second
            if (at := next((at for at in free if at >= due), None)) is None:
                return self
            header = b"\x47" + u16(is_first << 14 | pid) + bytes([0x10 | count % 16])
            self.packets[at] = (header + payload).ljust(188, b"\xff")

    def describe(self, *components, descriptors=b""):
        """Replaces the PMT of programme 1."""
        return self.carry(PMT_PID, pmt(1, components, descriptors), every=0.1)

    def carry_psip(self, stream, channels, guides):
        """Replaces the SDT with a TVCT. `guides` has the events of each source_id, which all go into EIT-0."""
        table, events = tvct(stream, channels), [atsc_eit(source, each) for source, each in guides.items()]
        master = mgt((0, PSIP_PID, len(table)), (0x100, 0x1D00, sum(map(len, events))))
        return self.drop(0x11).carry(PSIP_PID, master, table, every=0.12).carry(0x1D00, *events)


def u16(*values):
    return b"".join(value.to_bytes(2) for value in values)


def sized(data):
    return bytes([len(data)]) + data


def loop(data=b"", flags=0xF000):
    return u16(flags | len(data)) + data


def descriptor(tag, body):
    return bytes([tag]) + sized(body)


def ca_descriptor(system, pid, private=b""):
    return descriptor(9, u16(system, 0xE000 | pid) + private)


def language(code):
    return descriptor(0x0A, code.encode() + b"\0")


def section(table_id, extension, body, number=0, last=0, version=0):
    flags = 0xB000 if table_id < 0x40 or table_id == 0xD8 else 0xF000
    data = bytes([table_id]) + u16(flags | len(body) + 9, extension) + bytes([0xC1 | version << 1, number, last]) + body
    return data + crc32(data)


def ca_message(table_id, content):
    """An ECM or an EMM, which is a short section."""
    return bytes([table_id]) + loop(content, 0x7000)


def pat(pids, stream=1):
    return section(0, stream, b"".join(u16(program, 0xE000 | pid) for program, pid in pids.items()))


def cat(descriptors):
    return section(1, 0xFFFF, descriptors)


def pmt(program, components, descriptors=b"", pcr_pid=None):
    """A component is (stream type, PID, descriptors). By default the first one has the PCR."""
    entries = b"".join(bytes([kind]) + u16(0xE000 | pid) + loop(own) for kind, pid, own in components)
    return section(2, program, u16(0xE000 | (pcr_pid or components[0][1])) + loop(descriptors) + entries)


def sdt(names, stream=1, scrambled=(), descriptors=b""):
    """Television services of network 1, each with its name in bytes."""
    body = u16(1) + b"\xff"
    for number, name in names.items():
        own = descriptor(0x48, b"\1" + sized(b"") + sized(name)) + descriptors
        body += u16(number) + b"\xfc" + loop(own, 0x9000 if number in scrambled else 0x8000)
    return section(0x42, stream, body)


def nit(descriptors):
    """Network 1, with the descriptors of its transport stream 1."""
    return section(0x40, 1, loop(descriptor(0x40, b"Upstream")) + loop(u16(1, 1) + loop(descriptors)))


def dvb_time(time):
    return u16((time - MJD_EPOCH).days) + bytes.fromhex(f"{time:%H%M%S}")


def tot(time, country, hours, change, next_hours):
    offsets = country.encode() + b"\2" + bytes([hours, 0]) + dvb_time(change) + bytes([next_hours, 0])
    body = dvb_time(time) + loop(descriptor(0x58, offsets))
    data = b"\x73" + u16(0x7000 | len(body) + 4) + body
    return data + crc32(data)


def shows(name, first, count, minutes=30):
    """Events that follow one another, with the titles `NAME 0`, `NAME 1` and so on."""
    length = datetime.timedelta(minutes=minutes)
    return [Event(first + at * length, first + (at + 1) * length, f"{name} {at}") for at in range(count)]


def event_id(event):
    return int(event.start.timestamp()) // 60 % 0x4000


def eit(service, events, is_scrambled=False):
    """Now/next from the first two events, and a schedule of all. They start in the first three hours of a day."""

    def entry(event, status):
        times = dvb_time(event.start) + dvb_time(MJD_EPOCH + (event.stop - event.start))[2:]
        title = descriptor(0x4D, b"eng" + sized(event.title.encode()) + sized(b""))
        return u16(event_id(event)) + times + loop(title, status << 13 | is_scrambled << 12)

    return [
        section(0x4E, service, u16(1, 1) + b"\1\x4e" + entry(events[0], 4), 0, 1),
        section(0x4E, service, u16(1, 1) + b"\1\x4e" + entry(events[1], 1), 1, 1),
        section(0x50, service, u16(1, 1) + b"\0\x50" + b"".join(entry(each, 0) for each in events)),
    ]


def ait(transport, path):
    """One HbbTV application, number 5 of organisation 23, which starts by itself."""
    descriptors = descriptor(2, transport) + descriptor(0x15, path)
    return section(0x74, 0x10, loop() + loop(u16(0, 23, 5) + b"\1" + loop(descriptors)))


def ait_component(pid):
    return 5, pid, descriptor(0x6F, u16(0x8010) + b"\xe0")


def atsc_text(text):
    return b"\1eng\1\0\0" + sized(text.encode("latin-1"))


def tvct(stream, channels):
    """A channel is (programme, major, minor, short name, long name). Its source_id is its programme's number."""
    body = bytes([0, len(channels)])
    for program, major, minor, name, long_name in channels:
        body += name.ljust(7, "\0").encode("utf-16-be") + (0xF << 20 | major << 10 | minor).to_bytes(3)
        body += b"\4" + bytes(4) + u16(stream, program, 0x0DC2, program)
        body += loop(descriptor(0xA0, atsc_text(long_name)) if long_name else b"", 0xFC00)
    return section(0xC8, stream, body + loop(flags=0xFC00))


def mgt(*tables):
    """A table is (type, PID, size)."""
    entries = b"".join(u16(kind, 0xE000 | pid) + b"\xe0" + size.to_bytes(4) + loop() for kind, pid, size in tables)
    return section(0xC7, 0, b"\0" + u16(len(tables)) + entries + loop())


def atsc_eit(source, events):
    body = bytes([0, len(events)])
    for event in events:
        start, length = int((event.start - GPS_EPOCH).total_seconds()), (event.stop - event.start).seconds
        body += u16(0xC000 | event_id(event)) + (start + LEAP_SECONDS).to_bytes(4) + (0xC00000 | length).to_bytes(3)
        body += sized(atsc_text(event.title)) + loop()
    return section(0xCB, source, body)


def cable_alert(sequence, text):
    """A tornado warning of SCTE 18, for everywhere, with priority 11."""
    body = b"\0" + u16(77) + b"WXR" + sized(b"TOR") + sized(b"") + b"\x3c" + bytes(4) + u16(15, 0xFFFB)
    body += u16(0, 0xFC00, 0xFC00, 0) + loop(atsc_text(text), 0) + b"\1\0\x0c\0" + b"\0" + loop(flags=0xFC00)
    return section(0xD8, 0, body, version=sequence)


def xmltv(guides, attributes=lambda event: ""):
    """Listings with the events of each channel id."""
    rows = [f'<channel id="{name}"><display-name>{name}</display-name></channel>' for name in guides]
    rows += [
        f'<programme start="{event.start:%Y%m%d%H%M%S %z}" stop="{event.stop:%Y%m%d%H%M%S %z}" channel="{name}" '
        f'{attributes(event)}><title lang="en">{escape(event.title)}</title>'
        f'<desc lang="en">{"A synopsis of a usual length. " * 7}</desc></programme>'
        for name, events in guides.items()
        for event in events
    ]
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', "<tv>", *rows, "</tv>", ""]).encode()
