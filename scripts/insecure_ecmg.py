#!/usr/bin/python3
"""An ECMG for trials and tests. It is INSECURE: its ECMs hold the control words in the clear, for anybody to read.

An ECM is one section with the table_id 0x80 or 0x81. It holds the word INSECURE, the number of control words, and then
for each its length, its CP_number and the word itself.
"""

import argparse
import contextlib
import socketserver
import struct
import sys

Parameters = list[tuple[int, bytes]]
CHANNEL_ID, STREAM_ID, CP_NUMBER, CONTROL_WORD, ECM_ID = 0x0E, 0x0F, 0x12, 0x14, 0x19


def encode(version: int, kind: int, parameters: Parameters) -> bytes:
    body = b"".join(struct.pack(">HH", tag, len(value)) + value for tag, value in parameters)
    return struct.pack(">BHH", version, kind, len(body)) + body


def decode(body: bytes) -> Parameters:
    parameters = []
    while len(body) >= 4:
        tag, size = struct.unpack_from(">HH", body)
        parameters.append((tag, body[4 : 4 + size]))
        body = body[4 + size :]
    return parameters


def channel_status(options: argparse.Namespace) -> Parameters:
    delays = {0x03: options.delay, 0x04: options.delay, 0x05: -600, 0x06: 0}
    numbers = {**delays, 0x07: 100, 0x08: 0, 0x09: 10, 0x0C: 100}
    single_bytes = {0x02: 0, 0x0A: options.lead, 0x0B: options.words}
    parameters = [(tag, struct.pack(">h", value)) for tag, value in numbers.items()]
    return parameters + [(tag, bytes([value])) for tag, value in single_bytes.items()]


def ecm_response(provision: Parameters) -> Parameters:
    number = dict(provision)[CP_NUMBER]
    words = [bytes([len(value)]) + value for tag, value in provision if tag == CONTROL_WORD]
    body = b"INSECURE" + bytes([len(words)]) + b"".join(words)
    return [(CP_NUMBER, number), (0x15, struct.pack(">BH", 0x80 | number[1] & 1, 0x7000 | len(body)) + body)]


def answer(kind: int, parameters: Parameters, options: argparse.Namespace) -> tuple[int, Parameters] | None:
    if kind in (0x0001, 0x0002):  # channel_setup and channel_test
        return 0x0003, channel_status(options)
    if kind == 0x0101:  # stream_setup
        return 0x0103, [(ECM_ID, dict(parameters)[ECM_ID]), (0x11, b"\0")]
    if kind == 0x0104:  # stream_close_request
        return 0x0105, []
    return (0x0202, ecm_response(parameters)) if kind == 0x0201 else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--port", type=int, default=2222, help="its port on 127.0.0.1; by default 2222")
    parser.add_argument("--lead", type=int, default=1, help="lead_CW; by default 1")
    parser.add_argument("--words", type=int, default=2, help="CW_per_msg; by default 2")
    parser.add_argument("--delay", type=int, default=200, help="delay_start and delay_stop in ms; by default 200")
    options = parser.parse_args()

    class Channel(socketserver.StreamRequestHandler):
        disable_nagle_algorithm = True

        def handle(self) -> None:
            with contextlib.suppress(ConnectionError):
                while len(header := self.rfile.read(5)) == 5:
                    version, kind, size = struct.unpack(">BHH", header)
                    parameters = decode(self.rfile.read(size))
                    if reply := answer(kind, parameters, options):
                        ids = [each for each in parameters if each[0] in (CHANNEL_ID, STREAM_ID)]
                        self.wfile.write(encode(version, reply[0], ids + reply[1]))

    class Server(socketserver.ThreadingTCPServer):
        allow_reuse_address = daemon_threads = True

    with Server(("127.0.0.1", options.port), Channel) as server, contextlib.suppress(KeyboardInterrupt):
        print(
            f"An INSECURE ECMG listens on 127.0.0.1:{options.port}. It protects nothing.", file=sys.stderr, flush=True
        )
        server.serve_forever()


if __name__ == "__main__":
    main()
