"""What a start does with a wrong lineup, and with the files that earlier runs have written."""

import time

from running import CONTROL, DaemonCase, alarm, request, until
from support import needs_namespace

STREAMS = """inputs: {a: 'file:a.ts?loop=true'}
outputs: {o: {url: ['udp://127.0.0.1:6000', out.ts], bitrate: 2M, services: [{input: a}]}}
"""


@needs_namespace
class Starts(DaemonCase):
    def setUp(self):
        super().setUp()
        self.channel("a.ts", 1)
        self.write("lineup.yaml", CONTROL + STREAMS)

    def test_the_last_good_lineup_goes_on_air_after_a_clean_stop_whatever_became_of_the_file(self):
        output = self.listen(6000)
        for own in ("", "state_dir: moved\n"):
            good = self.write("lineup.yaml", CONTROL + own + STREAMS)
            self.start("--state-dir", "state").stop()
            edits = {"inputs: [": "not valid YAML", "": "is empty", "# Soon.\n": "is empty", None: "read"}
            for edit, cause in edits.items():
                with self.subTest(own=own, edit=edit):
                    good.unlink() if edit is None else good.write_text(edit)
                    daemon = self.start("--state-dir", "state")
                    self.assertIn(cause, alarm("lineup_rejected")["detail"])
                    self.assert_flowing(output)
                    self.assertEqual(request("POST", "rollback")[0], 200)
                    self.assertEqual(good.read_text(), CONTROL + own + STREAMS)
                    daemon.stop()

    def test_the_last_good_lineup_is_found_after_a_wrong_state_dir_and_replaces_a_file_that_is_cut_short(self):
        output = self.listen(6000)
        self.start("--state-dir", "state").stop()
        self.write("lineup.yaml", "state_dir: a.ts/cannot-be-made\n" + STREAMS)
        self.headroom("run", "lineup.yaml", "--state-dir", "state", "--duration", "100ms", status=(0, 1))
        for edit in ("control: {token_file: absent}\nstate_dir: other\n" + STREAMS, CONTROL):
            self.write("lineup.yaml", edit)
            daemon = self.start("--state-dir", "state")
            self.assertIsNotNone(alarm("lineup_rejected"))
            self.assert_flowing(output)
            daemon.stop()

    def test_a_lost_passphrase_file_closes_only_its_own_address(self):
        output = self.listen(6000)
        link = "outputs: {s: {url: 'srt://127.0.0.1:7000', passphrase_file: phrase, passthrough: a}, "
        phrase = self.write("phrase", "0123456789")
        self.write("lineup.yaml", CONTROL + STREAMS.replace("outputs: {", link))
        self.start("--state-dir", "state").stop()
        phrase.unlink()
        daemon = self.start("--state-dir", "state")
        self.assert_flowing(output)
        self.assertIn("passphrase_file", daemon.await_log("output_failed"))
        self.assertIn("output s", daemon.await_log("service_dark"))

    def test_an_empty_lineup_with_no_good_one_stored_is_refused(self):
        self.write("lineup.yaml", "\n")
        self.assertIn(b"it is empty", self.headroom("run", "lineup.yaml", "--duration", "1s", status=2).stderr)
        self.assertIn(b"it is empty", self.headroom("check", "lineup.yaml", status=2).stderr)

    def record(self, more_than):
        daemon = self.start()
        until(lambda: (self.folder / "out.ts").exists() and len(self.read("out.ts")) > more_than + 20_000, "packets")
        return daemon

    def test_a_recording_outlives_a_stop_and_a_crash(self):
        self.record(0).stop()
        first = self.read("out.ts")
        self.record(len(first)).end()
        second = self.write("out.ts", self.read("out.ts")[:-100]).read_bytes()
        self.record(len(second)).stop()
        third = self.read("out.ts")
        self.assertTrue(second.startswith(first) and third.startswith(second))
        self.assertEqual((set(third[::188]), len(third) % 188), ({0x47}, 0))

    def test_a_recording_outlives_a_rollback(self):
        daemon = self.record(0)
        self.write("lineup.yaml", CONTROL + STREAMS.replace(", out.ts", ""))
        daemon.hang_up()
        time.sleep(0.1)
        before = self.read("out.ts")
        self.assertEqual(request("POST", "rollback")[0], 200)
        until(lambda: len(self.read("out.ts")) > len(before), "more packets")
        self.assertTrue(self.read("out.ts").startswith(before))

    def test_no_other_run_writes_to_a_file_that_is_being_written(self):
        self.record(0)
        before = self.read("out.ts")
        self.write("other.yaml", STREAMS)
        offline = self.headroom("run", "other.yaml", "--offline", "--duration", "1s", status=1)
        self.assertIn(b"another run is writing out.ts", offline.stderr)
        self.assertIn("another run is writing", self.start(lineup="other.yaml").await_log("output_failed"))
        self.assertTrue(self.read("out.ts").startswith(before))
        self.assertEqual(self.analyze("out.ts")["continuity_errors"], 0)

    def test_a_file_of_another_kind_is_left_alone(self):
        self.write("out.ts", "notes")
        self.assertIn("nothing is added", self.start().await_log("output_failed"))
        self.assertEqual(self.read("out.ts"), b"notes")
