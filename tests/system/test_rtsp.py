"""On-demand sessions by RTSP."""

import email
import socket

import wire
from on_demand import MENU, RTSP_PORT, OnDemandCase
from support import checksums, needs_namespace, pictures

URL = f"rtsp://127.0.0.1:{RTSP_PORT}/film"


@needs_namespace
class Players(OnDemandCase):
    def test_ffmpeg_plays_and_seeks_over_udp_and_tcp(self):
        stored = pictures(self.folder / "film.ts", 0x100)
        with self.serving():
            for transport in ("udp", "tcp"):
                for second, seek in [(0, []), (12, ["-ss", 12]), (18, ["-ss", 18])]:
                    with self.subTest(transport=transport, second=second):
                        source = ("-rtsp_transport", transport, "-analyzeduration", "500k", *seek, "-i", URL)
                        shown = checksums(*source, "-map", "0:v", "-frames:v", 30 if second < 18 else 999)
                        first = stored.index(shown[0])
                        self.assertAlmostEqual(first / 25, second, delta=0.6)
                        self.assertEqual(shown, stored[first : first + len(shown)])
                        self.assertGreaterEqual(len(shown), 30)
            self.assertEqual(self.call("GET", "sessions")["sessions"], [])


class Client:
    def __init__(self, source="127.0.0.1"):
        self.sock = socket.create_connection(("127.0.0.1", RTSP_PORT), 10, (source, 0))
        self.stream = self.sock.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *fault):
        self.stream.close()
        self.sock.close()

    def ask(self, method, url=URL, **headers):
        lines = [f"{method} {url} RTSP/1.0", "CSeq: 1", *(f"{name}: {value}" for name, value in headers.items())]
        self.sock.sendall("\r\n".join([*lines, "", ""]).encode())
        status = int(self.stream.readline().split()[1])
        self.headers = email.message_from_bytes(b"".join(iter(self.stream.readline, b"\r\n")))
        self.body = self.stream.read(int(self.headers.get("Content-Length", 0))).decode()
        return status


@needs_namespace
class Protocol(OnDemandCase):
    def test_a_session_carries_its_assets_in_rtp_and_says_goodbye(self):
        with self.serving(), Client() as client, wire.listener("127.0.0.1", 7000) as rtp, wire.listener(
            "127.0.0.1", 7001
        ) as rtcp:
            self.assertEqual(client.ask("DESCRIBE"), 200)
            self.assertIn("m=video 0 RTP/AVP 33", client.body)
            self.assertEqual(
                client.ask("SETUP", URL + "?set_top=a", Transport="RTP/AVP;unicast;client_port=7000-7001"), 200
            )
            session = client.headers["Session"].split(";")[0]
            self.assertEqual(client.ask("PLAY", Session=session, Range="npt=99-"), 457)
            self.assertEqual(client.ask("PLAY", Session=session, Range="npt=19-"), 200)
            rtcp.settimeout(10)
            self.assertIn(203, rtcp.recv(2000)[1::4], "BYE")
            rtp.settimeout(0.1)
            datagrams = []
            with self.assertRaises(TimeoutError):
                while True:
                    datagrams.append(rtp.recv(2000))
            self.assertIn(f"seq={int.from_bytes(datagrams[0][2:4], 'big')}", client.headers["RTP-Info"])
            self.assertEqual(client.ask("TEARDOWN", Session=session), 200)
            self.assertEqual(client.ask("PLAY", Session=session), 454)
        self.assertEqual(self.received(self.write("own.ts", b"".join(each[12:] for each in datagrams))), MENU)

    def test_one_client_holds_few_sessions_and_only_while_it_plays_them(self):
        def set_up(port):
            with Client() as client:
                status = client.ask("SETUP", Transport=f"RTP/AVP;unicast;client_port={port}-{port + 1}")
                return client.headers["Session"].split(";")[0] if status == 200 else (status, client.body)

        with self.serving(), Client() as client:
            played, *others = [set_up(7000 + 2 * at) for at in range(8)]
            self.assertEqual(set_up(7100), (453, "127.0.0.1 has 8 sessions, which is sessions.max_per_client\r\n"))
            for method in ("PLAY", "PAUSE"):
                self.assertEqual(client.ask(method, Session=played), 200)
            self.eventually(lambda: client.ask("GET_PARAMETER", Session=others[-1]) == 454, seconds=10)
            self.assertEqual([each["id"] for each in self.call("GET", "sessions")["sessions"]], [played])
            self.assertIsInstance(set_up(7100), str)

    def test_refusals_say_why(self):
        with self.serving(), Client() as client, Client("127.0.0.2") as outsider:
            self.assertEqual(outsider.ask("DESCRIBE"), 403)
            self.assertEqual(client.ask("DESCRIBE", URL + "s"), 404)
            self.assertIn("films", client.body)
            self.assertEqual(
                client.ask("SETUP", Transport="RTP/AVP;unicast;destination=127.0.0.2;client_port=7000"), 461
            )
            self.assertEqual(client.ask("RECORD"), 501)

    def test_a_client_that_stops_reading_touches_no_other_and_ends_with_its_connection(self):
        with self.serving():
            other = self.start()
            with Client() as client:
                client.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
                client.ask("SETUP", Transport="RTP/AVP/TCP;interleaved=0-1")
                client.ask("PLAY", Session=client.headers["Session"])
                self.eventually(lambda: self.call("GET", f"sessions/{other['id']}")["position_s"] > 2)
            self.eventually(lambda: len(self.call("GET", "sessions")["sessions"]) == 1)
            self.assertEqual(self.call("GET", f"sessions/{other['id']}")["stalls"], 0)
            self.assertEqual(self.call("GET", "outputs/pool")["tr_101_290"]["indicators"]["Continuity_count_error"], 0)
