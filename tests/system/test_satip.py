"""The SAT>IP client, against a mock server."""

import time

import running
from running import CONTROL, until
from satip_server import FREQUENCY, SatipServer
from sources import SourceCase, input_alarm, raised_alarms
from support import checksums, ffmpeg, needs_namespace

TUNING = f"?src=1&freq={FREQUENCY}&pol=h&msys=dvbs2&sr=22000"
ADDRESS = f"satip://localhost/{TUNING}"
TABLES = {0, 1, 16, 17, 18, 20}


def lineup(services):
    return (
        CONTROL
        + f"inputs: {{dish: '{ADDRESS}'}}\noutputs: {{qam: {{url: out.ts, bitrate: 4M, services: [{services}]}}}}"
    )


@needs_namespace
class Satip(SourceCase):
    def transponder(self, seconds, *options):
        """Two programmes, with their PMTs on 4096 and 4097, and their components on 256 to 259."""
        self.source = self.channel("a.ts", seconds)
        programmes = ["-program", "program_num=1:title=One:st=0:st=1", "-program", "program_num=2:title=Two:st=2:st=3"]
        return ffmpeg(
            "-i",
            self.source,
            "-map",
            0,
            "-map",
            0,
            "-c",
            "copy",
            *programmes,
            *options,
            "-muxrate",
            "3M",
            "-f",
            "mpegts",
            "-",
        )

    def await_pids(self, server, pids):
        until(
            lambda: [set(map(int, each.pids)) for each in server.sessions.values()] == [TABLES | pids],
            f"the PIDs {pids}",
        )

    def test_ffmpeg_and_analyze_both_play_from_the_mock(self):
        server = self.enterContext(SatipServer(self.transponder(12), 3_000_000))
        shown = checksums(
            "-analyzeduration",
            "1M",
            "-i",
            f"satip://127.0.0.1/{TUNING}&pids=0,4096,256",
            "-map",
            "0:v:0",
            "-frames:v",
            25,
        )
        self.assertIn(" ".join(shown[-10:]), " ".join(checksums("-i", self.source, "-an")))
        self.assertEqual(
            [each["name"] for each in self.analyze(ADDRESS, "--duration", "1s")["services"]], ["One", "Two"]
        )
        self.assertEqual(server.sessions, {})

    def test_it_takes_only_the_pids_in_use_and_keeps_its_session(self):
        server = self.enterContext(SatipServer(self.transponder(20), 3_000_000, timeout=2))
        self.write("lineup.yaml", lineup("{input: dish, program: Two}"))
        daemon = self.start()
        service = self.await_services(1)["dish"]
        self.await_pids(server, {4097, 258, 259})
        self.assertEqual(
            running.put(lineup("{input: dish, program: Two}, {input: dish, program: 1, drop: {type: audio}}"))[0], 200
        )
        self.await_pids(server, {4097, 258, 259, 4096, 256})
        time.sleep(6)  # Beyond the session's time-out, and the time after which a PID counts as missing.
        self.assertEqual(raised_alarms(), [])
        self.assertEqual([method for method, _ in server.requests].count("SETUP"), 1)
        tuner = running.get("inputs/dish")["tuners"][0]
        self.assertEqual((tuner["locked"], tuner["level"], tuner["quality"]), (True, 0.8, 0.8))
        self.assertRegex(running.get("/metrics"), r'headroom_input_tuner_level_ratio{.*input="dish".*} 0.8')
        daemon.stop()
        self.assertEqual(server.sessions, {})
        self.assert_shows(service, [self.source], 125)

    def test_it_follows_a_pmt_and_names_each_failure(self):
        data = self.transponder(3) + self.transponder(30, "-streamid", "0:300", "-tables_version", 1)
        server = self.enterContext(SatipServer(data, 3_000_000, timeout=3))
        self.write("lineup.yaml", lineup("{input: dish, program: 1}"))
        self.start()
        self.await_pids(server, {4096, 256, 257})
        self.await_pids(server, {4096, 300, 257})
        server.has_signal = False
        self.await_alarm("dish", "the tuner has no lock")
        self.assertFalse(running.get("inputs/dish")["tuners"][0]["locked"])
        server.has_signal, server.tuners, server.sessions = True, 0, {}
        self.await_alarm("dish", "no free tuner")
        server.tuners = 1
        until(lambda: not input_alarm("dish"), "the return")
        self.await_pids(server, {4096, 300, 257})
