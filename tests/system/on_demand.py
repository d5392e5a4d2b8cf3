"""A daemon with content, assets and a pool of one output."""

import contextlib
import json
import shutil

import wire
from folders import files_of, fill
from served import API, OPEN, ServedCase
from support import ffmpeg

POOL_PORT, RTSP_PORT = 6000, 8554
MENU = {"index.html": b"<h1>Menu</h1>" * 200, "pictures/logo.png": bytes(range(256)) * 9}


def lineup(control=OPEN, timeout="1m"):
    return f"""
control: {control}
state_dir: state
assets: {{menu: menu, menu-hd: menu-hd, advert: advert}}
content:
  film: {{file: film.ts, assets: [{{asset: menu, air: 50%, variants: [{{asset: menu-hd, needs: hd}}]}}]}}
outputs:
  pool: {{url: "udp://127.0.0.1:{POOL_PORT}", bitrate: 2500k,
         delivery: {{frequency: 306MHz, modulation: qam256, symbol_rate: 6M}}}}
sessions: {{outputs: [pool], rtsp: "127.0.0.1:{RTSP_PORT}", networks: 127.0.0.1, timeout: {timeout}}}
"""


class OnDemandCase(ServedCase):
    """The film lasts 20 s at 1 Mb/s, and each of its pictures is different."""

    film = {}

    def setUp(self):
        super().setUp()
        if not self.film:
            ffmpeg(
                *("-f", "lavfi", "-i", "testsrc2=size=176x144:rate=25", "-f", "lavfi", "-i", "sine", "-t", 20),
                *("-c:v", "mpeg2video", "-b:v", "300k", "-c:a", "mp2", "-b:a", "64k"),
                *("-output_ts_offset", 5000, self.folder / "source.ts"),
            )
            self.headroom("prepare", "source.ts", "film.ts", "--reserve", "300k", "--bitrate", "1M")
            self.film.update({name: self.read(name) for name in ("film.ts", "film.ts.idx")})
        fill(self.folder, self.film)
        fill(self.folder / "menu", MENU)
        fill(self.folder / "menu-hd", {"index.html": b"HD"})
        fill(self.folder / "advert", {"advert.txt": b"Buy"})

    @contextlib.contextmanager
    def serving(self, text=None, token=None):
        with self.daemon(text or lineup()) as process:
            self.eventually(lambda: self.call("GET", "outputs/pool", token=token)["packets"])
            self.eventually(
                lambda: {each["state"] for each in self.call("GET", "assets", token=token)["assets"]} == {"ready"}
            )
            yield process

    def start(self, status=201, token=None, **fields):
        return self.call("POST", "sessions", {"content": "film", **fields}, status, token)

    def recording(self, name, port=POOL_PORT):
        return wire.recording(wire.listener("127.0.0.1", port), self.folder / name)

    def received(self, source, pid=None):
        shutil.rmtree(self.folder / "got", ignore_errors=True)
        self.headroom("receive", "assets", source, "--out", "got", *(["--pid", pid] if pid else []))
        return files_of(self.folder / "got")

    def await_rounds(self, session, more):
        def rounds():
            return self.call("GET", f"sessions/{session['id']}")["assets"][0]["rounds"]

        enough = rounds() + more
        self.eventually(lambda: rounds() >= enough)

    def events_of(self, session):
        """Gives a function that waits for the next event of a kind."""
        connection = self.enterContext(contextlib.closing(self.connect()))
        connection.request(
            "GET", f"{API}sessions/{session['id']}/stream", headers={"Authorization": f"Bearer {session['token']}"}
        )
        stream = connection.getresponse()
        self.assertEqual(stream.status, 200)
        self.exercised.add("streamSessionEvents")

        def next_event(kind):
            while (line := stream.readline()) != f"event: {kind}\n".encode():
                self.assertTrue(line, f"the stream ended before {kind}")
            return json.loads(stream.readline().removeprefix(b"data: "))

        return next_event
