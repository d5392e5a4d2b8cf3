"""Descramblers that share no code with Headroom, and a receiver for the ECMs of scripts/insecure_ecmg.py."""

import collections
import ctypes
import select
import socket
import struct
import subprocess
import sys
import threading
import time

import running
import wire
from support import ROOT

SO_TIMESTAMPNS = 35
CARD_DELAY = 0.3

dvbcsa = ctypes.CDLL("libdvbcsa.so.1")
dvbcsa.dvbcsa_key_alloc.restype = ctypes.c_void_p
CSA_KEY = ctypes.c_void_p(dvbcsa.dvbcsa_key_alloc())


def by_libdvbcsa(word, payload):
    data = ctypes.create_string_buffer(payload, len(payload))
    dvbcsa.dvbcsa_key_set(word, CSA_KEY)
    dvbcsa.dvbcsa_decrypt(CSA_KEY, data, len(payload))
    return data.raw


def cissa_by_openssl(word, payloads):
    """One run does all: the IV stands before each payload, as the block that CBC adds to its first."""
    iv, sizes = b"DVBTMCPTAESCISSA", [len(each) // 16 * 16 for each in payloads]
    command = ["openssl", "enc", "-d", "-aes-128-cbc", "-nopad", "-K", word.hex(), "-iv", iv.hex()]
    joined = b"".join(iv + each[:size] for each, size in zip(payloads, sizes))
    clear, at = subprocess.run(command, input=joined, capture_output=True, check=True).stdout, 0
    for payload, size in zip(payloads, sizes):
        yield clear[at + 16 : at + 16 + size] + payload[size:]
        at += 16 + size


def payload_of(packet):
    return packet[5 + packet[4] :] if packet[3] & 0x20 else packet[4:]


def with_clear_payload(packet, payload):
    return packet[:3] + bytes([packet[3] & 0x3F]) + packet[4 : 188 - len(payload)] + payload


def descriptors(loop):
    while loop:
        yield loop[0], loop[2 : 2 + loop[1]]
        loop = loop[2 + loop[1] :]


def section_in(packet):
    """A section that starts the packet, and ends in it."""
    return packet[5 : 8 + ((packet[6] & 0x0F) << 8 | packet[7])]


def start_ecmg(case, port, *options):
    command = [sys.executable, ROOT / "scripts/insecure_ecmg.py", "--port", str(port), *map(str, options)]
    process = running.Process(command, case.folder, case.folder / f"ecmg-{port}.log", {})
    case.addCleanup(process.stream.close)
    case.addCleanup(process.end)
    process.await_log("INSECURE")
    return process


def record(case, port):
    """Keeps adding (time of arrival, packet) to the list that it returns."""
    timed, sock, stop = [], case.listen(port), threading.Event()
    sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)

    def note():
        while not stop.is_set():
            if select.select([sock], [], [], 0.1)[0]:
                data, extra, _, _ = sock.recvmsg(2048, 64)
                seconds, nanoseconds = struct.unpack("qq", extra[0][2])
                starts = range(len(data) % 188, len(data), 188)
                timed.extend((seconds + nanoseconds / 1e9, data[at : at + 188]) for at in starts)

    thread = threading.Thread(target=note)
    thread.start()
    case.addCleanup(thread.join)
    case.addCleanup(stop.set)
    time.sleep(0.01)
    return timed


class CardReceiver:
    """Descrambles the CSA of one service with the keys that the card of one system finds on air, after its delay."""

    def __init__(self, timed, service, system):
        self.service, self.system = service, system
        self.pmt_pid, self.ecm_pid, self.table_id, self.parity = None, None, None, None
        self.pids, self.keys, self.loading, self.words = [], {}, collections.deque(), set()
        self.clear, self.keyless, self.key_changes, self.output = [], [], [], []
        for when, packet in list(timed):
            while self.loading and self.loading[0][0] <= when:
                self.keys.update(self.loading.popleft()[1])
            self.take(when, packet, wire.pid_at(packet, 0))

    def take(self, when, packet, pid):
        if pid == 0:
            self.pmt_pid = dict(struct.iter_unpack(">HH", section_in(packet)[8:-4])).get(self.service, 0) & 0x1FFF
        elif pid == self.pmt_pid:
            self.take_pmt(section_in(packet))
        elif pid == self.ecm_pid:
            self.take_ecm(when, section_in(packet))
        elif pid in self.pids and packet[3] & 0x10:
            packet = self.descramble(when, packet)
        if packet and pid in (0, self.pmt_pid, *self.pids):
            self.output.append(packet)

    def take_pmt(self, section):
        size = (section[10] & 0x0F) << 8 | section[11]
        for tag, body in descriptors(section[12 : 12 + size]):
            if tag == 9 and body[:2] == self.system.to_bytes(2):
                self.ecm_pid = int.from_bytes(body[2:4]) & 0x1FFF
        self.pids, rest = [], section[12 + size : -4]
        while rest:
            self.pids.append(int.from_bytes(rest[1:3]) & 0x1FFF)
            rest = rest[5 + (int.from_bytes(rest[3:5]) & 0xFFF) :]

    def take_ecm(self, when, section):
        """As real receivers do, it opens an ECM only when the table_id changes."""
        if section[0] != self.table_id:
            self.table_id = section[0]
            keys = {each[2] & 1: each[3:] for (each,) in struct.iter_unpack("11s", section[12:])}
            self.loading.append((when + CARD_DELAY, keys))
            self.words.update(keys.values())

    def descramble(self, when, packet):
        if not packet[3] & 0x80:
            self.clear.append(when)
            return packet
        if self.parity != (parity := packet[3] >> 6 & 1):
            self.parity = parity
            self.key_changes.append(when)
        if parity not in self.keys:
            self.keyless.append(when)
            return None
        return with_clear_payload(packet, by_libdvbcsa(self.keys[parity], payload_of(packet)))

    def payloads(self, pid):
        return [payload_of(each) for each in self.output if wire.pid_at(each, 0) == pid and each[3] & 0x10]
