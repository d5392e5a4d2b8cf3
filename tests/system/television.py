"""A receiver that scans a network from its streams alone, as a television does. It shares no code with Headroom.

It follows EN 300 468 for DVB and A/65 for ATSC. A cable is a mapping from frequencies in hertz to multiplexes.
"""

import collections
import datetime
import unicodedata
import zlib

from listings import UTC
from wire import HZ, SIZE, pcr_at

NIT_PID, SDT_PID, EIT_PID, TIME_PID, PSIP_PID = 0x10, 0x11, 0x12, 0x14, 0x1FFB
MJD_EPOCH = datetime.datetime(1858, 11, 17, tzinfo=UTC)
GPS_EPOCH = datetime.datetime(1980, 1, 6, tzinfo=UTC)
EACEM, NORDIG, DTG = 0x28, 0x29, 0x233A
MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
# ISO 6937 puts an accent before its letter.
ACCENTS = {0xC1: "\u0300", 0xC2: "\u0301", 0xC3: "\u0302", 0xC4: "\u0303", 0xC8: "\u0308", 0xCA: "\u030a"}

Channel = collections.namedtuple("Channel", "number name kind languages frequency service remarks", defaults=[""])
Component = collections.namedtuple("Component", "stream_type pid descriptors")
Event = collections.namedtuple("Event", "start stop title")
Service = collections.namedtuple("Service", "name provider type is_scrambled has_now_next has_schedule descriptors")
VirtualChannel = collections.namedtuple(
    "VirtualChannel", "number name long_name modulation stream program is_scrambled is_hidden type source descriptors"
)


def crc32(data):
    """The CRC of MPEG-2, which is zlib's with every bit order reversed and no final inversion."""
    return (zlib.crc32(data.translate(MIRRORED)) ^ 0xFFFFFFFF).to_bytes(4, "little").translate(MIRRORED)


class Reader:
    """Reads fields in turn, and fails on any that runs past the end."""

    def __init__(self, data):
        self.data, self.at = data, 0

    def __bool__(self):
        return self.at < len(self.data)

    def take(self, size):
        self.at += size
        assert self.at <= len(self.data), f"a field runs past the end of {self.data.hex()}"
        return self.data[self.at - size : self.at]

    def number(self, size):
        return int.from_bytes(self.take(size))

    def sized(self, bits=8):
        """As many bytes as a length of that many bits says."""
        return self.take(self.number((bits + 7) // 8) & (1 << bits) - 1)


class Section(collections.namedtuple("Section", "time data")):
    """`time` is when its last packet came, in seconds from the start of the recording."""

    table_id = property(lambda self: self.data[0])
    extension = property(lambda self: int.from_bytes(self.data[3:5]))
    version = property(lambda self: self.data[5] >> 1 & 31)
    number = property(lambda self: self.data[6])
    last_number = property(lambda self: self.data[7])
    body = property(lambda self: self.data[8:-4])


def descriptors(loop):
    reader, found = Reader(loop), []
    while reader:
        found.append((reader.number(1), reader.sized()))
    return found


def bcd(data):
    return int(data.hex())


def dvb_duration(data):
    return datetime.timedelta(hours=bcd(data[:1]), minutes=bcd(data[1:2]), seconds=bcd(data[2:3] or b"\0"))


def dvb_time(data):
    return MJD_EPOCH + datetime.timedelta(days=int.from_bytes(data[:2])) + dvb_duration(data[2:5])


def dvb_text(data):
    if data[:1] == b"\x10":
        return data[3:].decode(f"iso8859-{data[2]}")
    if data and data[0] < 0x20:
        return data[1:].decode({0x11: "utf-16-be", 0x15: "utf-8"}.get(data[0], f"iso8859-{data[0] + 4}"))
    reader, text = Reader(data), ""
    while reader:
        byte = reader.number(1)
        text += chr(reader.number(1)) + ACCENTS[byte] if byte in ACCENTS else bytes([byte]).decode("ascii")
    return unicodedata.normalize("NFC", text)


def atsc_text(data):
    """The first string of a multiple string structure."""
    reader, text = Reader(data), ""
    if reader and reader.number(1):
        reader.take(3)
        for _ in range(reader.number(1)):
            encoding = {0: "latin-1", 0x3F: "utf-16-be"}[reader.number(2)]
            text += reader.sized().decode(encoding)
    return text


class Multiplex:
    """What a tuner receives on one frequency. Where a table changes, its last whole version counts."""

    def __init__(self, path):
        self.data = path.read_bytes()
        self.offsets = collections.defaultdict(list)
        for index, (high, low) in enumerate(zip(self.data[1::SIZE], self.data[2::SIZE])):
            if low != 0xFF or high != 0x1F:
                self.offsets[(high & 0x1F) << 8 | low].append(index * SIZE)
        self.bitrate = self.measure_bitrate()
        self.seconds = len(self.data) * 8 / self.bitrate
        self.assembled = {}

    def measure_bitrate(self):
        for offsets in self.offsets.values():
            marks = [(at, pcr) for at in offsets[:2000] if (pcr := pcr_at(self.data, at)) is not None][:20]
            if len(marks) > 1:
                return (marks[-1][0] - marks[0][0]) * 8 * HZ / (marks[-1][1] - marks[0][1])
        raise AssertionError("the multiplex has no clock")

    def times(self, pid):
        """When each packet of a PID came."""
        return [at * 8 / self.bitrate for at in self.offsets.get(pid, [])]

    def assemble(self, pid):
        pending, counter = b"", None
        for at, time in zip(self.offsets.get(pid, []), self.times(pid)):
            packet = self.data[at : at + SIZE]
            assert counter in (None, packet[3] - 1 & 15), f"PID {pid:#x} loses a packet at {time:.3f} s"
            counter, payload = packet[3] & 15, packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]
            if packet[1] & 0x40:
                parts = [pending + payload[1 : 1 + payload[0]] if pending else b"", payload[1 + payload[0] :]]
            else:
                parts = [pending + payload if pending else b""]
            for pending in parts:
                while len(pending) >= (size := 3 + (int.from_bytes(pending[1:3]) & 0xFFF)) and pending[0] != 0xFF:
                    data, pending = pending[:size], pending[size:]
                    has_crc = data[1] & 0x80 or data[0] == 0x73
                    assert not has_crc or crc32(data) == bytes(4), f"a section on PID {pid:#x} has a bad CRC"
                    yield Section(time, data)
            pending = b"" if pending[:1] == b"\xff" else pending

    def sections(self, pid, *table_ids):
        if pid not in self.assembled:
            self.assembled[pid] = list(self.assemble(pid))
        return [each for each in self.assembled[pid] if not table_ids or each.table_id in table_ids]

    def tables(self, pid, table_id):
        """For each table_id_extension, the bodies of its sections."""
        parts, whole = collections.defaultdict(dict), {}
        for section in self.sections(pid, table_id):
            bodies = parts[section.extension, section.version]
            bodies[section.number] = section.body
            if len(bodies) == section.last_number + 1:
                whole[section.extension] = [bodies[number] for number in range(len(bodies))]
        return whole

    @property
    def stream_id(self):
        return self.sections(0, 0)[-1].extension

    def programs(self):
        """The PID of each programme's PMT."""
        reader = Reader(b"".join(self.tables(0, 0)[self.stream_id]))
        pids = {reader.number(2): reader.number(2) & 0x1FFF for _ in range(len(reader.data) // 4)}
        return {program: pid for program, pid in pids.items() if program}

    def pmt(self, program):
        """The programme's descriptors, and its components."""
        reader, components = Reader(self.tables(self.programs()[program], 2)[program][0][2:]), []
        own = descriptors(reader.sized(12))
        while reader:
            components.append(Component(reader.number(1), reader.number(2) & 0x1FFF, descriptors(reader.sized(12))))
        return own, components

    def languages(self, program, is_atsc):
        """Those of the sound that is on air and that a strict receiver of the standard plays."""
        found = []
        for component in self.pmt(program)[1]:
            tags = dict(component.descriptors)
            if is_atsc:
                plays = {0x81: 0x81, 0x87: 0xCC}.get(component.stream_type) in tags
            else:
                is_dolby = component.stream_type == 6 and (0x6A in tags or 0x7A in tags)
                plays = is_dolby or component.stream_type in (3, 4, 0x0F, 0x11)
            if plays and component.pid in self.offsets:
                found.append(tags.get(0x0A, b"und")[:3].decode())
        return found


def network_table(bodies):
    """Of a NIT or a BAT: the descriptors of its first loop, and those of each transport stream."""
    first, streams = [], collections.defaultdict(list)
    for section in map(Reader, bodies):
        first += descriptors(section.sized(12))
        reader = Reader(section.sized(12))
        while reader:
            streams[reader.number(4) >> 16] += descriptors(reader.sized(12))
    return first, dict(streams)


def nit(multiplex):
    (bodies,) = multiplex.tables(NIT_PID, 0x40).values()
    return network_table(bodies)


def service_list(loop):
    """The type of each service that a loop of a NIT or a BAT lists."""
    entries = b"".join(body for tag, body in loop if tag == 0x41)
    return {int.from_bytes(entries[at : at + 2]): entries[at + 2] for at in range(0, len(entries), 3)}


def bouquets(multiplex):
    """For each name, the services."""
    tables = map(network_table, multiplex.tables(SDT_PID, 0x4A).values())
    return {
        dvb_text(dict(first)[0x47]): sorted(number for loop in streams.values() for number in service_list(loop))
        for first, streams in tables
    }


def cable_delivery(loop):
    """The frequency, the points of the QAM constellation, and the symbol rate."""
    body = dict(loop)[0x44]
    return bcd(body[:4]) * 100, 8 << body[6], int(body[7:].hex()[:7]) * 100


def channel_numbers(loop, specifier=EACEM, tag=0x83):
    """For each service, its number and whether it is visible, as a receiver of one dialect reads them."""
    found, in_force = {}, None
    mask = 0x3FFF if (specifier, tag) == (NORDIG, 0x83) else 0x3FF
    for each, body in loop:
        in_force = int.from_bytes(body) if each == 0x5F else in_force
        if (in_force, each) == (specifier, tag):
            reader = Reader(body)
            if tag == 0x87:
                reader.take(1), reader.sized(), reader.take(3)
                reader = Reader(reader.sized())
            while reader:
                service, bits = reader.number(2), reader.number(2)
                found[service] = (bits & mask, bool(bits & 0x8000))
    return found


def services(multiplex, table_id=0x42):
    """What the SDT actual, or with 0x46 the SDT other, says of each (transport stream, service)."""
    found = {}
    for stream, bodies in multiplex.tables(SDT_PID, table_id).items():
        reader = Reader(b"".join(body[3:] for body in bodies))
        while reader:
            number, flags, status = reader.number(2), reader.number(1), reader.number(2)
            loop = descriptors(reader.take(status & 0xFFF))
            described = Reader(dict(loop)[0x48])
            kind, provider, name = described.number(1), dvb_text(described.sized()), dvb_text(described.sized())
            marks = map(bool, (status & 0x1000, flags & 1, flags & 2))
            found[stream, number] = Service(name, provider, kind, *marks, loop)
    return found


def dvb_events(section):
    reader, events = Reader(section.body[6:]), []
    while reader:
        reader.take(2)
        start, length = dvb_time(reader.take(5)), dvb_duration(reader.take(3))
        title = Reader(dict(descriptors(reader.sized(12)))[0x4D][3:]).sized()
        events.append(Event(start, start + length, dvb_text(title)))
    return events


def dvb_guide(multiplex, table_ids):
    """The events of each (transport stream, service). An actual table counts only for this multiplex."""
    latest, found, own = {}, {}, multiplex.stream_id
    for section in multiplex.sections(EIT_PID, *table_ids):
        stream = int.from_bytes(section.body[:2])
        if (stream == own) == (section.table_id == 0x4E or section.table_id >> 4 == 5):
            latest[stream, section.extension, section.table_id, section.number] = section
    for key, section in sorted(latest.items()):
        found.setdefault(key[:2], []).extend(dvb_events(section))
    return found


def now_and_next(multiplex):
    return dvb_guide(multiplex, (0x4E, 0x4F))


def schedule(multiplex):
    return dvb_guide(multiplex, range(0x50, 0x70))


def time_offsets(section):
    """Of a TOT: the country, its offset in hours, when that changes, and the next offset."""
    body = dict(descriptors(Reader(section.data[8:]).sized(12)))[0x58]
    hour = datetime.timedelta(hours=-1 if body[3] & 1 else 1)
    return body[:3].decode(), dvb_duration(body[4:6]) / hour, dvb_time(body[6:11]), dvb_duration(body[11:13]) / hour


def dvb_clock(multiplex):
    """The local time on the display after each TOT, with the second at which that came."""
    shown = []
    for section in multiplex.sections(TIME_PID, 0x73):
        now, (_, offset, change, following) = dvb_time(section.data[3:8]), time_offsets(section)
        local = now + datetime.timedelta(hours=offset if now < change else following)
        shown.append((section.time, local.replace(tzinfo=None)))
    return shown


def scan_dvb(cable, home, specifier=EACEM, tag=0x83, shows_hd=False):
    """Reads the NIT at the home frequency, tunes to each multiplex that it lists, and gives the channels in order."""
    kinds = {1: "tv", 2: "radio", 0x0A: "radio", 0x0C: "data", 0x16: "tv", 0x19: "hd", 0x1F: "uhd"}
    channels = []
    for stream, loop in nit(cable[home])[1].items():
        frequency = cable_delivery(loop)[0]
        multiplex = cable[frequency]
        assert multiplex.stream_id == stream, f"{frequency} Hz does not carry transport stream {stream}"
        numbers = channel_numbers(loop, specifier, tag) | (channel_numbers(loop, specifier, 0x88) if shows_hd else {})
        described = services(multiplex)
        assert service_list(loop) == {key[1]: each.type for key, each in described.items()}, "NIT and SDT disagree"
        for program in multiplex.programs():
            service, (number, is_visible) = described[stream, program], numbers[program]
            is_scrambled = service.is_scrambled or 9 in dict(multiplex.pmt(program)[0])
            remarks = " ".join(["hidden"] * (not is_visible) + ["scrambled"] * is_scrambled)
            languages = multiplex.languages(program, is_atsc=False)
            channels.append(Channel(number, service.name, kinds[service.type], languages, frequency, program, remarks))
    return sorted(channels)


def listed_tables(section):
    """Of an MGT: for each table type, its PID, version and size."""
    reader, found = Reader(section.body[1:]), {}
    for _ in range(reader.number(2)):
        kind = reader.number(2)
        found[kind] = (reader.number(2) & 0x1FFF, reader.number(1) & 31, reader.number(4))
        reader.sized(12)
    return found


def mgt(multiplex):
    return listed_tables(multiplex.sections(PSIP_PID, 0xC7)[-1])


def virtual_channels(multiplex):
    """Those of the CVCT or the TVCT, whichever the MGT lists."""
    found = []
    for body in multiplex.tables(PSIP_PID, 0xC9 if 2 in mgt(multiplex) else 0xC8)[multiplex.stream_id]:
        reader = Reader(body[1:])
        for _ in range(reader.number(1)):
            name = reader.take(14).decode("utf-16-be").rstrip("\0")
            major, minor = divmod(reader.number(3) & 0xFFFFF, 1024)
            number = str((major & 15) << 10 | minor) if major >> 4 == 0x3F else f"{major}.{minor}"
            modulation = {2: "qam64", 3: "qam256", 4: "8vsb"}[reader.number(5) >> 32]
            stream, program, flags, source = (reader.number(2) for _ in range(4))
            loop = dict(descriptors(reader.sized(10)))
            fields = (modulation, stream, program, bool(flags & 0x2000), bool(flags & 0x1000), flags & 0x3F, source)
            found.append(VirtualChannel(number, name, atsc_text(loop.get(0xA0, b"")), *fields, loop))
    return found


def system_times(multiplex):
    """Of each STT: when it came, UTC, and the status, day and hour of daylight saving."""
    found = []
    for section in multiplex.sections(PSIP_PID, 0xCD):
        body = section.body
        now = GPS_EPOCH + datetime.timedelta(seconds=int.from_bytes(body[1:5]) - body[5])
        found.append((section.time, now, (bool(body[6] & 0x80), body[6] & 31, body[7])))
    return found


def atsc_guide(multiplex, windows=range(4)):
    """The events of each channel number, from the EITs that the MGT lists, in the versions that it gives."""
    numbers = {each.source: each.number for each in virtual_channels(multiplex)}
    leap_seconds, listed, found = multiplex.sections(PSIP_PID, 0xCD)[-1].body[5], mgt(multiplex), {}
    for pid, version, _ in (listed[0x100 + window] for window in windows):
        for section in (each for each in multiplex.sections(pid, 0xCB) if each.version == version):
            reader, events = Reader(section.body[1:]), found.setdefault(numbers[section.extension], set())
            for _ in range(reader.number(1)):
                reader.take(2)
                start = GPS_EPOCH + datetime.timedelta(seconds=reader.number(4) - leap_seconds)
                stop = start + datetime.timedelta(seconds=reader.number(3) & 0xFFFFF)
                events.add(Event(start, stop, atsc_text(reader.sized())))
                reader.sized(12)
    return {number: sorted(events) for number, events in found.items()}


def scan_atsc(cable, home):
    """Reads the VCT at the home frequency, and sweeps the band for the multiplexes that it names."""
    frequencies = {multiplex.stream_id: frequency for frequency, multiplex in cable.items()}
    channels = []
    for each in virtual_channels(cable[home]):
        frequency = frequencies[each.stream]
        kind = {2: "tv", 3: "radio", 4: "data"}[each.type]
        languages = cable[frequency].languages(each.program, is_atsc=True)
        remarks = " ".join(["hidden"] * each.is_hidden + ["scrambled"] * each.is_scrambled)
        name = each.long_name or each.name
        channels.append(Channel(each.number, name, kind, languages, frequency, each.program, remarks))
    return sorted(channels, key=lambda channel: [int(part) for part in channel.number.split(".")])


def longest_gaps(multiplex, sections):
    """For each section of each table, the longest wait for it from its first coming to the end of the recording."""
    times = collections.defaultdict(list)
    for section in sections:
        is_long = section.data[1] & 0x80
        stream = section.body[:2] if 0x4E <= section.table_id <= 0x6F else None
        times[(section.extension, stream, section.number) if is_long else None].append(section.time)
    return {key: max(b - a for a, b in zip(each, each[1:] + [multiplex.seconds])) for key, each in times.items()}
