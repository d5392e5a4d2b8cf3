"""The commands as a user meets them: their help, their results, and their refusals."""

import os
import pty
import signal
import subprocess

from support import HEADROOM, ROOT, Case

ONE_SERVICE = "inputs: {a: a.ts}\noutputs: {o: {url: out.ts, bitrate: 2M, services: [{input: a}]}}\n"


class Usage(Case):
    def test_every_help_has_an_example(self):
        for command in ([], ["run"], ["check"], ["analyze"], ["init"]):
            self.assertRegex(self.headroom(*command, "--help").stdout.decode(), r"Examples?:\n  headroom ")

    def test_bad_usage_exits_with_2(self):
        self.write("l.yaml", ONE_SERVICE)
        for arguments, words in [
            ([], "Subcommands"),
            (["play"], "play"),
            (["run"], "LINEUP"),
            (["run", "absent.yaml"], "absent.yaml: cannot be read"),
            (["run", "l.yaml", "--duration", "10"], "--duration: '10' is not a duration"),
            (["run", "l.yaml", "--offline", "--start-time", "noon"], "--start-time"),
            (["run", "l.yaml", "--report", "a.ts"], "one of its inputs or outputs"),
            (["analyze", "udp://239.1.1.1"], "the port is missing"),
        ]:
            done = self.headroom(*arguments, status=2)
            self.assertIn(words, done.stderr.decode())
            self.assertEqual(done.stdout, b"")

    def test_a_wrong_lineup_is_refused_before_anything_starts(self):
        self.write("out.ts", "precious")
        self.write("l.yaml", ONE_SERVICE + "ouputs:\n")
        for command in ("run", "check"):
            done = self.headroom(command, "l.yaml", status=2)
            self.assertEqual(done.stderr, b"l.yaml:3: unknown key 'ouputs'; the nearest known key is 'outputs'\n")
        self.assertEqual(self.read("out.ts"), b"precious")

    def test_offline_refuses_what_would_never_end(self):
        for url, words in [("udp://239.1.1.1:5000", b"on the network"), ("file:a.ts?loop=true", b"needs --duration")]:
            self.write("l.yaml", f"inputs: {{a: '{url}'}}")
            self.assertIn(words, self.headroom("run", "l.yaml", "--offline", status=2).stderr)


class Check(Case):
    def test_the_example_lineups_are_valid(self):
        examples = sorted((ROOT / "config").glob("*.yaml"))
        self.assertTrue(examples)
        for example in examples:
            self.assertIn(b"The lineup is valid", self.headroom("check", example).stdout)

    def test_shows_services_pids_and_budget_and_writes_nothing(self):
        self.channel("a.ts")
        self.write("l.yaml", ONE_SERVICE.replace("{input: a}", "{input: a, pids: {0x100: 0x200}, max_bitrate: 3M}"))
        done = self.headroom("check", "l.yaml")
        self.assertIn(b"service 1 'Service01'", done.stdout)
        self.assertIn(b"0x0200 <- 0x0100  video", done.stdout)
        self.assertRegex(done.stdout, rb"services 3.000 Mb/s.*SHORT BY 1.0")
        self.assertIn(b"would be shed", done.stderr)
        self.assertFalse((self.folder / "out.ts").exists())


class Init(Case):
    def test_prints_a_lineup_that_works_whatever_the_names(self):
        first = self.channel("it's #1: {a}.ts", 1, "1M", "-metadata", "service_name=News\nurl: x")
        second = self.channel("1.ts", 1)
        report = self.offline(self.headroom("init", first.name, second.name).stdout.decode())
        self.assertEqual([service["number"] for service in report["outputs"][0]["services"]], [1, 2])
        self.headroom("analyze", "multiplex.ts")

    def test_fails_on_a_source_without_programmes(self):
        self.write("a.ts", (b"\x47\x1f\xff\x10" + bytes(184)) * 10)
        self.assertIn(b"no programme", self.headroom("init", "a.ts", status=1).stderr)
        self.assertIn(b"{input: b,", self.headroom("init", "a.ts", self.channel("b.ts"), status=1).stdout)


class Analyze(Case):
    def test_exits_with_1_on_a_priority_1_fault(self):
        data = self.channel("a.ts").read_bytes()
        self.assertIn(b"priority 1: no faults", self.headroom("analyze", "a.ts").stdout)
        self.write("b.ts", data[: 188 * 10] + data[188 * 11 :])
        self.assertRegex(self.headroom("analyze", "b.ts", status=1).stdout, rb"Continuity_count_error +1\n")

    def test_measures_the_rate_and_stops_at_its_duration(self):
        self.channel("a.ts", 3, "2M")
        survey = self.analyze("a.ts", "--duration", "1s")
        self.assertAlmostEqual(survey["bitrate"], 2e6, delta=2e3)
        self.assertAlmostEqual(survey["duration_s"], 1, delta=0.01)

    def test_says_what_it_cannot_read(self):
        self.write("empty.ts", "")
        self.write("text.ts", "not a stream\n" * 1000)
        for name, words in [("absent.ts", b"No such file"), (".", b"directory"), ("empty.ts", b"no transport stream")]:
            self.assertIn(words, self.headroom("analyze", name, status=1).stderr)
        self.assertIn(b"no transport stream", self.headroom("analyze", "text.ts", status=1).stderr)


class LongOfflineWork(Case):
    def test_shows_progress_on_a_terminal_and_stops_cleanly_at_sigterm(self):
        self.channel("a.ts")
        self.write("l.yaml", ONE_SERVICE.replace("a.ts", "'file:a.ts?loop=true'").replace("out.ts", "/dev/null"))
        ours, theirs = pty.openpty()
        command = [HEADROOM, "run", "l.yaml", "--offline", "--duration", "300d", "--report", "report.json"]
        with subprocess.Popen(command, cwd=self.folder, stderr=theirs) as process:
            os.close(theirs)
            shown = b""
            while b"s left" not in shown:
                shown += os.read(ours, 1000)
            process.send_signal(signal.SIGTERM)
        os.close(ours)
        self.assertEqual(process.returncode, 0)
        self.assertGreater(self.report()["outputs"][0]["packets"], 0)
