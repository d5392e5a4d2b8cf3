"""A SAT>IP server with one transponder, by the specification 1.2.2. It shares no code with Headroom."""

import contextlib
import socket
import socketserver
import struct
import threading
import time
import urllib.parse

import wire

FREQUENCY = "11361.75"


class Session:
    def __init__(self, port):
        self.port, self.pids, self.frequency = port, set(), None
        self.is_playing, self.sequence, self.heard = False, 0, time.monotonic()

    def follow(self, query):
        """False if the query is not allowed."""
        lists = {name: set(query[name].split(",")) for name in ("pids", "addpids", "delpids") if name in query}
        self.frequency = query.get("freq", self.frequency)
        self.pids = (lists.get("pids", self.pids) | lists.get("addpids", set())) - lists.get("delpids", set())
        return "pids" not in lists or len(lists) == 1


class Handler(socketserver.StreamRequestHandler):
    def handle(self):
        with contextlib.suppress(ConnectionError):
            self.answer_requests()

    def answer_requests(self):
        while line := self.rfile.readline().decode().strip():
            headers = {}
            while header := self.rfile.readline().decode().strip():
                headers[header.split(":")[0].lower()] = header.split(":", 1)[1].strip()
            status, more = self.server.answer(*line.split()[:2], headers)
            self.wfile.write(f"RTSP/1.0 {status}\r\nCSeq: {headers['cseq']}\r\n{more}\r\n".encode())


class SatipServer(socketserver.ThreadingTCPServer):
    """Plays `data`, of a constant bitrate, to each session that is tuned to FREQUENCY."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, data, bitrate, tuners=1, timeout=60):
        super().__init__((wire.HOST, 554), Handler)
        self.data, self.bitrate, self.tuners, self.session_timeout = data, bitrate, tuners, timeout
        self.sessions, self.requests, self.has_signal = {}, [], True
        self.stopping, self.sock = threading.Event(), socket.socket(type=socket.SOCK_DGRAM)
        self.threads = [threading.Thread(target=self.serve_forever, args=(0.05,)), threading.Thread(target=self.play)]

    def __enter__(self):
        for thread in self.threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self.shutdown()
        for thread in self.threads:
            thread.join()
        self.server_close()
        self.sock.close()

    def answer(self, method, url, headers):
        self.requests.append((method, url))
        parts = urllib.parse.urlsplit(url)
        query, name = dict(urllib.parse.parse_qsl(parts.query)), headers.get("session")
        if method == "SETUP" and not name:
            if len(self.sessions) >= self.tuners:
                return "503 Service Unavailable", ""
            ports, name = headers["transport"].split("client_port=")[1].split(";")[0], str(1000 + len(self.requests))
            session = Session(int(ports.split("-")[0]))
            if session.port % 2 or not session.follow(query):
                return "400 Bad Request", ""
            self.sessions = {**self.sessions, name: session}
            transport = f"Transport: RTP/AVP;unicast;client_port={ports}\r\n"
            return (
                "200 OK",
                f"Session: {name};timeout={self.session_timeout}\r\n{transport}com.ses.streamID: {name[1:]}\r\n",
            )
        if method == "OPTIONS" and not name:
            return "200 OK", "Public: OPTIONS, SETUP, PLAY, TEARDOWN\r\n"
        session = self.sessions.get(name)
        if not session or (method != "OPTIONS" and parts.path != f"/stream={name[1:]}"):
            return "454 Session Not Found", ""
        session.heard, session.is_playing = time.monotonic(), session.is_playing or method == "PLAY"
        if method == "TEARDOWN":
            self.sessions = {key: each for key, each in self.sessions.items() if key != name}
        return "200 OK" if session.follow(query) else "400 Bad Request", f"Session: {name}\r\n"

    def send(self, session, payload):
        session.sequence += 1
        header = struct.pack(
            ">BBHII", 0x80, 33, session.sequence & 0xFFFF, int(time.monotonic() * 90000) & 0xFFFFFFFF, 1
        )
        self.sock.sendto(header + payload, (wire.HOST, session.port))

    def report(self, session, is_locked):
        figures = "204,1,12" if is_locked else "20,0,0"
        text = f"ver=1.0;src=1;tuner=1,{figures},{session.frequency},h,dvbs2,8psk,on,0.35,22000,23;pids=0".encode()
        body = b"\0\0\0\1SES1" + struct.pack(">I", len(text)) + text + b"\0" * (-len(text) % 4)
        sender_report = struct.pack(">BBHI", 0x80, 200, 6, 1) + bytes(20)
        self.sock.sendto(
            sender_report + struct.pack(">BBH", 0x80, 204, len(body) // 4) + body, (wire.HOST, session.port + 1)
        )

    def play(self):
        began, sent, turn = time.monotonic(), 0, 0
        while not self.stopping.wait(0.005):
            due = min(len(self.data) // 188, int((time.monotonic() - began) * self.bitrate / 1504))
            packets, sent, turn = [self.data[at * 188 : at * 188 + 188] for at in range(sent, due)], due, turn + 1
            for session in self.sessions.values():
                if not session.is_playing or time.monotonic() - session.heard > self.session_timeout:
                    continue
                is_locked = self.has_signal and session.frequency == FREQUENCY
                wanted = [each for each in packets if is_locked and {"all", str(wire.pid_at(each, 0))} & session.pids]
                for at in range(0, len(wanted), 7):
                    self.send(session, b"".join(wanted[at : at + 7]))
                if turn % 20 == 0:
                    self.report(session, is_locked)
                if turn % 20 == 0 and not is_locked:
                    self.send(session, b"")
