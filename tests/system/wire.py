"""Sends and records streams as a headend's neighbours would. It shares no code with Headroom."""

import contextlib
import heapq
import multiprocessing
import random
import select
import socket
import struct
import threading
import time
from pathlib import Path

HOST = "127.0.0.1"
SIZE = 188
DATAGRAM = 7 * SIZE
HZ = 27_000_000
PCR_WRAP = 300 << 33
SO_RCVBUFFORCE = 33


def pid_at(data, at):
    return (data[at + 1] & 0x1F) << 8 | data[at + 2]


def pcr_at(data, at):
    if not (data[at + 3] & 0x20 and data[at + 4] >= 7 and data[at + 5] & 0x10):
        return None
    raw = int.from_bytes(data[at + 6 : at + 12], "big")
    return (raw >> 15) * 300 + (raw & 0x1FF)


def clocks(data):
    """For each PCR PID, its (offset, PCR) pairs."""
    found = {}
    for at in range(0, len(data), SIZE):
        if (pcr := pcr_at(data, at)) is not None:
            found.setdefault(pid_at(data, at), []).append((at, pcr))
    return found


def shift_time_stamps(data, at, ticks):
    """Moves the PTS and DTS of the packet at that offset, if it has any."""
    pes = at + 4 + (data[at + 4] + 1 if data[at + 3] & 0x20 else 0)
    starts_clear_unit = data[at + 1] & 0x40 and data[at + 3] & 0xD0 == 0x10 and pes + 19 <= at + SIZE
    if not (starts_clear_unit and data[pes : pes + 3] == b"\0\0\1" and data[pes + 6] & 0xC0 == 0x80):
        return
    for place in {2: (pes + 9,), 3: (pes + 9, pes + 14)}.get(data[pes + 7] >> 6, ()):
        raw = int.from_bytes(data[place : place + 5], "big")
        stamp = ((raw >> 33 & 7) << 30 | (raw >> 17 & 0x7FFF) << 15 | raw >> 1 & 0x7FFF) + ticks // 300
        raw = raw & 0xF1_0001_0001 | (stamp >> 30 & 7) << 33 | (stamp >> 15 & 0x7FFF) << 17 | (stamp & 0x7FFF) << 1
        data[place : place + 5] = raw.to_bytes(5, "big")


def lengthened(data, seconds):
    """The stream repeated, or cut, to about that length, with its PCRs, time stamps and counters running on."""
    marks = clocks(data)
    period = max((m[-1][1] - m[0][1]) * len(data) // (m[-1][0] - m[0][0]) for m in marks.values())
    period = min(period, min(m[-1][1] - m[0][1] for m in marks.values()) + HZ)
    first, last = {}, {}
    for at in range(0, len(data), SIZE):
        first.setdefault(pid_at(data, at), data[at + 3])
        last[pid_at(data, at)] = data[at + 3]
    advance = {pid: last[pid] - first[pid] + (first[pid] >> 4 & 1) for pid in first}
    result = bytearray()
    for turn in range(seconds * HZ // period + 1):
        part = bytearray(data)
        for at in range(0, len(data) if turn else 0, SIZE):
            part[at + 3] = part[at + 3] & 0xF0 | (part[at + 3] + turn * advance[pid_at(part, at)]) & 0x0F
            shift_time_stamps(part, at, turn * period)
        for at, pcr in (mark for m in marks.values() for mark in m):
            base, extension = divmod((pcr + turn * period) % PCR_WRAP, 300)
            part[at + 6 : at + 12] = (base << 15 | 0x7E00 | extension).to_bytes(6, "big")
            part[at + 5] &= 0x7F
        result += part
    return bytes(result[: len(data) * seconds * HZ // period // SIZE * SIZE])


def schedule(data, size=DATAGRAM):
    """(seconds, offset) for each datagram: when its last packet is due by the stream's first clock."""
    marks = next(iter(clocks(data).values()))
    k, origin = 0, None
    for at in range(0, len(data), size):
        while k < len(marks) - 2 and marks[k + 1][0] < at + size:
            k += 1
        (a, time_a), (b, time_b) = marks[k], marks[k + 1]
        ticks = time_a + (time_b - time_a) * (at + size - SIZE - a) / (b - a)
        origin = ticks if origin is None else origin
        yield (ticks - origin) / HZ, at


def departures(data, target, rtp=False, jitter=0.0, ppm=0.0, size=DATAGRAM):
    """(seconds, target, datagram) in order of time. Jitter reorders RTP; bare UDP is held up, then comes in a burst."""
    dice = random.Random(str(target))
    plan, hold_from, hold_until = [], 0.0, 0.0
    for number, (due, at) in enumerate(schedule(data, size)):
        due /= 1 + ppm * 1e-6
        if due > hold_from + 0.2:
            hold_from, hold_until = due, due + dice.uniform(jitter / 2, jitter)
        plan.append((due + dice.uniform(0, jitter) if rtp else max(due, hold_until), number, at))
    for due, number, at in sorted(plan):
        header = struct.pack("!BBHII", 0x80, 33, (65000 + number) % 65536, int(due * 90000), 1) if rtp else b""
        yield due, target, header + data[at : at + size]


def send(*flows, sender=None, start=None):
    """Sends flows of departures side by side, in real time, from a moment of the monotonic clock or else at once."""
    with sender or socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as out:
        for due, target, datagram in heapq.merge(*flows, key=lambda departure: departure[0]):
            start = start or time.monotonic() + 0.1
            if (wait := start + due - time.monotonic()) > 0:
                time.sleep(wait)
            out.sendto(datagram, target)


@contextlib.contextmanager
def sending(*flows):
    """Another process sends the flows until the block ends."""
    process = multiprocessing.Process(target=send, args=flows)
    process.start()
    try:
        yield
    finally:
        process.terminate()
        process.join()


def listener(host, port, buffer=8 << 20):
    sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer)
    sock.bind((host, port))
    if socket.inet_aton(host)[0] >> 4 == 0xE:
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(host) + bytes(4))
    return sock


def _record(sock, path, stop, sizes):
    seen = set()
    sock.settimeout(0.2)
    with open(path, "wb") as out:
        while True:
            try:
                datagram = sock.recv(65536)
            except TimeoutError:
                if stop.is_set():
                    break
                continue
            out.write(datagram)
            seen.add(len(datagram))
    sizes.put(seen)


@contextlib.contextmanager
def recording(sock, path: Path):
    """Another process writes a socket's datagrams to a file. The set that it gives gets their sizes at the end."""
    stop, sizes, seen = multiprocessing.Event(), multiprocessing.SimpleQueue(), set()
    process = multiprocessing.Process(target=_record, args=(sock, path, stop, sizes))
    process.start()
    try:
        yield seen
    finally:
        stop.set()
        seen |= sizes.get()
        process.join()
        sock.close()


@contextlib.contextmanager
def relay(routes, loses, keeps=True):
    """Passes datagrams from each port of loopback to its route's, and answers back. Gives all that came, by port."""
    fronts = {listener(HOST, port): port for port in routes}
    seen, counts, callers, stop = {port: [] for port in routes}, dict.fromkeys(routes, 0), {}, threading.Event()

    def run():
        while not stop.is_set():
            for sock in select.select(list(fronts), [], [], 0.05)[0]:
                (datagram, sender), port = sock.recvfrom(65536), fronts[sock]
                is_answer = sender == (HOST, routes[port])
                if not is_answer:
                    callers[port] = sender
                    counts[port] += 1
                    seen[port] += [datagram] if keeps else []
                if routes[port] and not loses(port, counts[port]):
                    sock.sendto(datagram, callers[port] if is_answer else (HOST, routes[port]))

    thread = threading.Thread(target=run)
    thread.start()
    try:
        yield seen
    finally:
        stop.set()
        thread.join()
        for sock in fronts:
            sock.close()
