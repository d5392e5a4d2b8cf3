"""Judges of a recorded stream. They use tscheck where it is installed, and else make fewer checks without it."""

import collections
import subprocess

from folders import packets_of, pid_of
from support import TSCHECK


def stream_faults(path, bitrate=None):
    """How often each fault occurs. The name of a fault of one PID ends with that PID."""
    if TSCHECK:
        from audit import audit
        from stream import Stream

        return audit(Stream(path), bitrate)["faults"]
    command = ["tshark", "-r", path, "-o", "mpeg_sect.verify_crc:TRUE", "-T", "fields", "-e", "mp2t.pid"]
    command += ["-Y", "mp2t.cc.drop || mpeg_sect.crc.status == 0"]
    pids = subprocess.check_output(command, stderr=subprocess.PIPE)
    return dict(collections.Counter(f"continuity or CRC {int(pid, 16):#06x}" for pid in pids.split()))


def payloads(data, pid):
    packets = [each for each in packets_of(data) if pid_of(each) == pid and each[3] & 0x10]
    return [each[5 + each[4] :] if each[3] & 0x20 else each[4:] for each in packets]


def carriage_faults(source, output, pids, max_shift_ms):
    """What programme 1 of the source has lost in the output. `pids` maps its PIDs to those of the output."""
    if TSCHECK:
        from carried import carried
        from stream import Stream

        return carried(Stream(source), Stream(output), 1, max_shift_ms=max_shift_ms)["faults"]
    differing = [old for old, new in pids.items() if payloads(source, old) != payloads(output.read_bytes(), new)]
    return {f"payloads differ {pid:#06x}": 1 for pid in differing}


def dolby_of_atsc(program):
    """How many components of tscheck's programme get another stream type and other descriptors in a DVB output."""
    return sum(each.stream_type in (0x81, 0x87) for each in program.components)
