"""The gaps between the datagrams of an output."""

import itertools
import socket
import struct
import threading
import time

GROUP = ("239.7.0.1", 5000)
SO_TIMESTAMPNS = 35


class Gaps(threading.Thread):
    """Notes when each datagram comes by the kernel's clock, which this thread cannot delay."""

    def __init__(self, port: int) -> None:
        super().__init__(daemon=True)
        self.port = port
        self.times: list[float] = []
        self.start()

    def run(self) -> None:
        with socket.socket(type=socket.SOCK_DGRAM) as sock:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 << 20)
            sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
            sock.bind(("127.0.0.1", self.port))
            while True:
                seconds, nanoseconds = struct.unpack("qq", sock.recvmsg(2048, 64)[1][0][2])
                self.times.append(seconds + nanoseconds / 1e9)

    def sorted_ms(self, since: float) -> list[float]:
        return sorted((b - a) * 1e3 for a, b in itertools.pairwise(self.times) if a >= since)

    def longest_ms(self, since: float) -> float:
        return self.sorted_ms(since)[-1]

    def spread(self, since: float) -> str:
        """Of the gaps between bursts. The datagrams of one burst come together."""
        gaps = [gap for gap in self.sorted_ms(since) if gap > 0.02]
        if not gaps:
            return "nothing came"
        shares = {"1%": 0.01, "50%": 0.5, "99%": 0.99, "99.9%": 0.999, "longest": 1}
        return ", ".join(f"{name} {gaps[round(share * (len(gaps) - 1))]:.2f}" for name, share in shares.items())


def lateness(seconds: float) -> tuple[float, int]:
    """How late the latest datagram of the multicast is by its time stamp, in ms; and how many are lost."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.bind(GROUP)
        sock.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(GROUP[0]) + bytes(4))
        sock.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
        rows, end = [], time.monotonic() + seconds
        while time.monotonic() < end:
            data, extra, _, _ = sock.recvmsg(12, 64)
            whole, nanoseconds = struct.unpack("qq", extra[0][2])
            rows.append((whole + nanoseconds / 1e9, *struct.unpack("!2xHI4x", data)))
    delays = [arrival - (stamp - rows[0][2]) % 2**32 / 90000 for arrival, _, stamp in rows]
    return (max(delays) - min(delays)) * 1e3, (rows[-1][1] - rows[0][1] + 1 - len(rows)) % 65536
