"""On-demand sessions by REST."""

import gzip
import os
import socket
import unittest
from pathlib import Path

from folders import archive, digests, fill, tscheck
from judges import stream_faults
from on_demand import MENU, OnDemandCase, lineup
from served import API, TOKENS, operations_in
from support import TSCHECK, needs_namespace


@needs_namespace
class Operations(OnDemandCase):
    def test_every_operation_answers_as_described(self):
        with self.serving():
            for step in (self.stock, self.map, self.admit, self.steer, self.interact):
                step()
        self.assertEqual(self.exercised - {"getOutput"}, operations_in("on demand"))

    def stock(self):
        self.assertEqual(self.call("GET", "assets/MENU")["files"], 2)
        self.write("round.ts", self.call("GET", "assets/menu/packets"))
        self.call("GET", "assets/menu/packets", status=304, headers={"If-None-Match": self.headers["ETag"]})
        self.assertEqual(self.received("round.ts"), MENU)
        self.assertEqual(self.call("PUT", "assets/extra", archive({"a": b"1"}))["source"], "upload")
        good = archive(MENU)
        tar = gzip.decompress(good)
        self.assertEqual(self.call("PUT", "assets/extra", tar)["files"], 2)
        damaged = [good[:-200], good[:-8] + bytes(4) + good[-4:], tar[:3584], tar[:3584] + bytes(99_999)]
        for wrong in (archive({"../a": b"1"}), *damaged, b"words", b""):
            self.call("PUT", "assets/extra", wrong, 422)
        self.assertEqual(self.call("GET", "assets/extra")["state"], "ready")
        self.call("DELETE", "assets/extra")
        self.call("GET", "assets/extra", status=404)
        self.call("DELETE", "assets/menu", status=409)

    def map(self):
        self.assertAlmostEqual(self.call("GET", "content")["content"][0]["index"]["duration_s"], 20, delta=0.5)
        session = self.start()
        self.call("PUT", "content/film", {"assets": [{"asset": "none"}]}, 422)
        self.call("PUT", "content/other", {"file": "/etc/passwd"}, 422)
        self.call("PUT", "content/film", {"assets": [{"asset": "advert", "air": "20k", "aic": 2}]})
        self.assertEqual(self.call("GET", "content/film")["set_by"], "api")
        self.eventually(lambda: self.assets_of(session) == {"advert": 2})
        self.call("DELETE", "content/film")
        self.eventually(lambda: list(self.assets_of(session)) == ["menu"])
        self.call("DELETE", f"sessions/{session['id']}")

    def assets_of(self, session):
        return {each["asset"]: each["rounds"] for each in self.call("GET", f"sessions/{session['id']}")["assets"]}

    def admit(self):
        plain, rich = self.start(set_top="a"), self.start(set_top="b", capabilities=["HD", "other"])
        self.assertEqual((plain["output"], plain["frequency"]), ("pool", 306_000_000))
        self.assertEqual([each["assets"][0]["asset"] for each in (plain, rich)], ["menu", "menu-hd"])
        self.assertEqual(len({pid["pid"] for each in (plain, rich) for pid in each["pids"]}), 6)
        self.assertRegex(self.start(409)["detail"], r"needs 1\.\d+ Mb/s.*pool: .* is free")
        self.start(403, destination="udp://127.0.0.2:7000")
        self.start(409, destination="udp://127.0.0.1:6000")
        self.start(422, destination="file:stolen.ts")
        self.start(422, position=21)
        self.start(404, content="none")
        self.assertEqual([each["set_top"] for each in self.call("GET", "sessions")["sessions"]], ["a", "b"])
        for session in (plain, rich):
            self.assertEqual(self.call("DELETE", f"sessions/{session['id']}")["state"], "ended")
        self.call("GET", f"sessions/{plain['id']}", status=404)

    def steer(self):
        session = self.start(position="5s", paused=True)
        path, next_event = f"sessions/{session['id']}", self.events_of(session)
        self.assertAlmostEqual(session["position_s"], 4.7, delta=0.4)
        self.call("POST", path + "/resume")
        self.eventually(lambda: self.call("POST", path + "/keepalive")["position_s"] > 5.2)
        self.assertEqual(self.call("POST", path + "/pause")["state"], "paused")
        self.assertAlmostEqual(self.call("POST", path + "/seek", {"position": 19.8})["position_s"], 19.5, delta=0.4)
        self.call("POST", path + "/resume")
        self.assertEqual(next_event("ended")["reason"], "the content has ended")

    def interact(self):
        with self.recording("own.ts", 7000):
            session = self.start(destination="udp://127.0.0.1:7000", assets=[])
            path, next_event = f"sessions/{session['id']}", self.events_of(session)
            self.call("POST", path + "/requests", {"asset": "none"}, 404)
            self.call("POST", path + "/requests", {"asset": "advert"})
            self.assertEqual(next_event("sent"), {"asset": "advert"})
            command = {"command": "show\nthis", "data": {"page": 1}}
            self.call("POST", path + "/commands", command)
            self.assertEqual(next_event("command"), command)
            self.call("PUT", path + "/assets", {"assets": [{"asset": "menu", "aic": 1}]})
            self.eventually(lambda: self.assets_of(session).get("menu"))
            position = self.call("GET", path)["position_s"]
            self.eventually(lambda: self.call("GET", path)["position_s"] > position + 0.2)
            self.call("DELETE", path)
        self.assertEqual(self.received("own.ts"), {**MENU, "advert.txt": b"Buy"})

    def test_a_sessions_token_steers_that_session_alone_until_it_times_out(self):
        with self.serving(lineup(TOKENS, "2s"), "full-secret"):
            own, other = (self.start(token="full-secret") for _ in range(2))
            next_event = self.events_of(own)
            self.call("POST", f"sessions/{own['id']}/pause", token=own["token"])
            for method, path in [("GET", f"sessions/{other['id']}"), ("GET", "sessions"), ("POST", "reload")]:
                self.call(method, path, status=401, token=own["token"])
            self.assertIn("nothing was heard", next_event("ended")["reason"])
            self.assertEqual(self.call("GET", f"sessions/{other['id']}", token="read-secret")["state"], "playing")
        self.assertNotIn(own["token"], self.log)


@needs_namespace
class Updates(OnDemandCase):
    def alarms(self):
        return {each["name"]: each["detail"] for each in self.call("GET", "alarms")["alarms"]}

    def test_an_asset_that_is_replaced_in_a_session_arrives_new_with_no_fault(self):
        new = {**MENU, "index.html": b"<h1>New</h1>", "more.txt": b"more"}
        with self.recording("pool.ts"), self.serving():
            session = self.start()
            self.await_rounds(session, 2)
            early = self.read("pool.ts")
            fill(self.folder / "menu", new)
            self.eventually(lambda: self.call("GET", "assets/menu")["files"] == 3)
            self.await_rounds(session, 3)
            (self.folder / "menu").rename(self.folder / "gone")
            self.assertIn("last good one stays", self.eventually(self.alarms)["asset_failed"])
            self.await_rounds(session, 2)
        (pid,) = session["assets"][0]["pids"]
        self.assertEqual(self.received(self.write("early.ts", early)), MENU)
        self.assertEqual(stream_faults(self.folder / "pool.ts", 2_500_000), {})
        if TSCHECK:
            self.assertEqual(tscheck("dsmcc", self.folder / "pool.ts", pid)["sha256"], digests(new))

    def test_a_starved_asset_and_a_change_that_may_shed_are_told_of(self):
        with self.serving():
            self.start(assets=[{"asset": "menu"}, {"asset": "advert"}])
            self.assertIn("asset advert", self.eventually(self.alarms)["data_starved"])
            self.write("lineup.yaml", lineup().replace("2500k", "1M"))
            self.assertIn("first to be shed", self.call("POST", "reload?dry_run")["warnings"][0])

    def test_a_session_with_no_route_to_its_destination_ends(self):
        with self.serving(lineup().replace("networks: 127.0.0.1", "networks: 198.51.100.0/24")):
            next_event = self.events_of(self.start(destination="udp://198.51.100.1:7000"))
            self.assertIn("unreachable", next_event("ended")["reason"])

    def test_reads_the_largest_lineup_and_the_largest_upload_and_no_byte_more(self):
        with self.serving():
            self.connect.keywords["timeout"] = 60  # For the sanitizers.
            text = lineup().ljust(4 << 20, "#")
            self.call("PUT", "lineup", text, headers={"If-Match": "*"})
            self.call("PUT", "lineup", text + "#", 413, headers={"If-Match": "*"})
            tar = gzip.decompress(archive({"a": bytes(79 << 20)})).ljust(80 << 20, b"\0")
            self.assertIn("over 64 MiB", self.call("PUT", "assets/extra", tar, 422)["detail"])
            head = f"PUT {API}assets/extra HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(tar) + 1}\r\n\r\n"
            self.assertEqual(self.raw(head.encode()), 413)

    @unittest.skipIf(os.cpu_count() < 2, "one core has one worker")
    def test_many_unicast_sessions_get_another_worker_and_end_together(self):
        def workers():
            return sum(name.read_text() == "worker\n" for name in Path(f"/proc/{daemon.pid}/task").glob("*/comm"))

        idle = "inputs:\n" + "".join(f"  i{at}: udp://127.0.0.1:{5000 + at}\n" for at in range(40))
        text = idle + lineup().replace("networks:", "unicast_bitrate: 100M, networks:")
        with self.serving(text) as daemon, socket.socket(type=socket.SOCK_DGRAM) as last:
            last.bind(("127.0.0.1", 7069))
            last.settimeout(10)
            self.assertEqual(workers(), 1)
            for at in range(70):
                self.start(destination=f"udp://127.0.0.1:{7000 + at}")
            self.assertEqual((workers(), last.recv(1)), (2, b"\x47"))
            self.write("lineup.yaml", text[: text.index("  pool:")])
            self.call("POST", "reload")
            self.assertEqual(self.call("GET", "sessions")["sessions"], [])

    def test_uploads_and_mappings_outlive_a_restart(self):
        with self.serving():
            tag = self.call("PUT", "assets/menu", archive({"a": b"1"}))["tag"]
            self.call("PUT", "content/film", {"assets": [{"asset": "advert"}]})
        with self.serving():
            self.assertEqual(self.call("GET", "assets/menu")["tag"], tag)
            self.assertEqual(self.start()["assets"][0]["asset"], "advert")

    def test_a_stale_index_is_rebuilt_and_missing_content_is_named(self):
        def duration():
            return (self.call("GET", "content/film")["index"] or {"duration_s": 0})["duration_s"]

        film = self.read("film.ts")
        self.write("film.ts", film[: len(film) // 376 * 188])
        with self.serving():
            self.assertAlmostEqual(self.eventually(duration), 10, delta=0.3)
            session = self.start(position=5)
            next_event = self.events_of(session)
            os.truncate(self.folder / "film.ts", 188_000)
            self.assertIn("film.ts", next_event("ended")["reason"])
            (self.folder / "film.ts").unlink()
            self.assertIn("film.ts", self.eventually(lambda: self.alarms().get("content_failed")))
            self.assertIn("film.ts", self.start(409)["detail"])
        self.assertIn("indexing", self.log)
