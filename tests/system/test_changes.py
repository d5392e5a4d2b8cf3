"""Reloads, replacements and rollbacks, and what they cost the services that they do not touch."""

import multiprocessing
import os
import random
import shutil
import signal
import time

import wire
from judges import carriage_faults, stream_faults
from running import CONTROL, PORT, DaemonCase, alarm, count, get, put, request, until
from support import needs_namespace

BITRATE = 2_000_000


def simple(name, more=""):
    service = f"{{input: a, program: 1, name: {name}}}"
    return (
        f"{CONTROL}{more}inputs: {{a: 'file:a.ts?loop=true'}}\n"
        f"outputs: {{o: {{url: 'udp://127.0.0.1:6000', bitrate: 2M, services: [{service}]}}}}\n"
    )


def names(output="o"):
    return [service["name"] for service in get(f"outputs/{output}")["services"]]


@needs_namespace
class Reloads(DaemonCase):
    def setUp(self):
        super().setUp()
        self.channel("a.ts", 1)
        self.write("lineup.yaml", simple("One"))

    def test_a_bad_edit_stays_off_air_until_it_is_rolled_back(self):
        output = self.listen(6000)
        daemon = self.start()
        self.write("lineup.yaml", simple("Two"))
        self.assertEqual(request("POST", "reload?dry_run=true")[1]["services"][0]["effect"], "updated")
        until(lambda: names() == ["One"], "the first name")
        self.assertIn("Two", daemon.hang_up())

        self.write("lineup.yaml", simple("Three", "inptus: {}\n"))
        self.assertEqual(request("POST", "reload?dry_run=true")[0], 422)
        self.assertEqual(put("inptus: {}")[0], 422)
        self.assertIsNone(alarm("lineup_rejected"))
        self.assertIn("refused: lineup.yaml:2:", daemon.hang_up())
        self.assertIn("lineup.yaml:2:", alarm("lineup_rejected")["detail"])
        self.assertIn("lineup_rejected", [entry["name"] for entry in get("status")["alarms"]])
        self.assert_flowing(output)

        for name in ("Two", "One"):
            self.assertEqual(request("POST", "rollback")[0], 200)
            self.assertEqual(self.read("lineup.yaml").decode(), simple(name))
            until(lambda: names() == [name], name)
        self.assertIsNone(alarm("lineup_rejected"))
        self.assertEqual(request("POST", "rollback")[0], 409)
        daemon.stop()
        self.assertEqual(daemon.log.count("audit:"), 6)

    def test_a_recording_goes_on_under_another_name_or_path(self):
        def recording(name, url):
            return f"{CONTROL}inputs: {{a: 'file:a.ts?loop=true'}}\noutputs: {{{name}: {{url: {url}, passthrough: a}}}}"

        def size():
            return (self.folder / "out.ts").stat().st_size

        self.write("out.ts", b"")
        (self.folder / "link.ts").symlink_to("out.ts")
        self.write("lineup.yaml", recording("one", "out.ts"))
        daemon = self.start()
        until(lambda: size() > 200_000, "a recording")
        for name, url in (("two", "out.ts"), ("two", "link.ts"), ("three", "link.ts")):
            before = self.read("out.ts")
            self.write("lineup.yaml", recording(name, url))
            self.assertEqual(request("POST", "reload")[1]["warnings"], [])
            until(lambda: size() > len(before) + 20_000, "more of it")
            self.assertTrue(self.read("out.ts").startswith(before))
        daemon.stop()
        self.assertEqual(set(self.read("out.ts")[::188]), {0x47})

    def test_audit_lines_ignore_the_log_level(self):
        output = self.listen(6000)
        daemon = self.launch("--log-level", "error")
        self.assert_flowing(output)
        self.assertIn("nothing on air changed", daemon.hang_up())
        self.assertNotIn("on air:", daemon.log)

    def test_a_short_token_is_warned_of_and_works(self):
        self.write("lineup.yaml", "control: {token_file: full, read_token_file: read}\n")
        self.write("full", "x" * 16)
        self.write("read", "y" * 15)
        daemon = self.start()
        self.assertEqual(request("GET", "status", headers={"Authorization": "Bearer " + "y" * 15})[0], 200)
        self.assertIn("warning: read: a token is shorter than 16", daemon.log)
        self.assertNotIn("warning: full", daemon.log)

    def test_sighup_during_the_start_is_a_reload(self):
        os.mkfifo(self.folder / "slow.yaml")
        daemon = self.launch(lineup="slow.yaml")
        with open(self.folder / "slow.yaml", "w") as lineup:
            daemon.popen.send_signal(signal.SIGHUP)
            lineup.write(simple("One"))
        self.assertIn("not a regular file", daemon.await_log("audit: SIGHUP"))
        until(lambda: names() == ["One"], "the service")
        daemon.stop()

    def test_a_start_that_fails_puts_nothing_on_air(self):
        outputs = "inputs: {a: a.ts}\noutputs: {o: {url: out.ts, passthrough: a}}\n"
        self.write("token.yaml", f"control: {{listen: '127.0.0.1:{PORT}', token_file: absent}}\n{outputs}")
        self.write("port.yaml", CONTROL + outputs)
        self.write("store.yaml", "state_dir: state\n" + outputs)
        self.assertIn(b"absent", self.headroom("run", "token.yaml", status=2).stderr)
        self.write("lineup.yaml", simple("One", "state_dir: state\n"))
        self.start()
        self.assertIn(str(PORT).encode(), self.headroom("run", "port.yaml", status=1).stderr)
        self.assertIn(b"in use by another", self.headroom("run", "store.yaml", status=1).stderr)
        self.assertFalse((self.folder / "out.ts").exists())

    def test_after_a_crash_the_last_good_lineup_stands_in_for_a_refused_edit(self):
        good = simple("One", "state_dir: state\ninclude: more.yaml\n")
        self.write("lineup.yaml", good)
        self.write("more.yaml", "inputs: {}\n")
        output = self.listen(6000)
        daemon = self.start()
        for file, edit, cause in (
            ("lineup.yaml", "inputs: [\n" + good, "not valid YAML"),
            ("lineup.yaml", good.replace(CONTROL, "control: {token_file: absent}\n"), "absent"),
            ("more.yaml", "inptus: {}\n", "more.yaml:1:"),
            ("more.yaml", "\n", "it is empty"),
        ):
            before = self.read(file)
            self.write(file, edit)
            self.assertIn("refused", daemon.hang_up())
            until(lambda: names() == ["One"], "the service")
            daemon.end()
            daemon = self.start()
            self.assertIn(cause, daemon.await_log("audit: start"))
            self.assertIn(cause, alarm("lineup_rejected")["detail"])
            self.assert_flowing(output)
            self.assertEqual(request("POST", "rollback")[0], 200)
            self.assertEqual(self.read(file), before)
            self.assertIsNone(alarm("lineup_rejected"))
        self.assertEqual(request("POST", "rollback")[0], 409, "no refused edit has entered the history")

    def test_without_a_good_one_of_its_own_a_wrong_lineup_fails_the_start_and_changes_nothing(self):
        def refused(file, text):
            self.write(file, text)
            before = {path: path.read_bytes() for path in self.folder.glob("state*/*")}
            self.headroom("run", file, "--duration", "1s", status=2)
            self.assertEqual({path: path.read_bytes() for path in self.folder.glob("state*/*")}, before)

        good = simple("One", "state_dir: state\n")
        refused("lineup.yaml", good + "[")
        self.assertFalse((self.folder / "state").exists())
        self.write("lineup.yaml", good)
        daemon = self.start()
        daemon.hang_up()
        daemon.popen.send_signal(signal.SIGSTOP)  # It holds the store, and writes nothing meanwhile.
        refused("lineup.yaml", good + "[")
        daemon.end()
        refused("other.yaml", good + "[")
        shutil.rmtree(self.folder / "state")
        self.write("lineup.yaml", good.replace(CONTROL, "control: {token_file: absent}\n"))
        for _ in range(2):  # A lineup that never went on air is no good one.
            self.headroom("run", "lineup.yaml", "--duration", "1s", status=2)

    def test_a_dry_run_knows_what_is_on_air(self):
        def text(backup="b.ts", bitrate="2M", alert="alert: {input: a}\n"):
            return (
                f"{CONTROL}{alert}inputs: {{a: 'file:a.ts?loop=true', b: 'file:{backup}?loop=true'}}\n"
                f"outputs: {{o: {{url: 'udp://127.0.0.1:6000', bitrate: {bitrate}, reserve: 100k,"
                " services: [{input: a, program: 1, backup: b}]}}\n"
            )

        def foreseen(**edit):
            reply = put(text(**edit), "?dry_run")[1]
            return [service["effect"] for service in reply["services"]], " ".join(reply["warnings"])

        self.write("b.ts", self.read("a.ts"))
        self.write("lineup.yaml", text())
        daemon = self.start()
        until(lambda: "shed" in foreseen(bitrate="200k")[1], "a measured rate")
        self.assertEqual(foreseen(alert=""), ([], ""))
        self.assertEqual(foreseen(backup="c.ts")[0], [])
        until(lambda: request("POST", "outputs/o/services/1/switch", {"to": "backup"})[0] == 200, "the switch")
        self.assertEqual(foreseen(backup="c.ts")[0], ["interrupted"])
        request("POST", "alert", {})
        until(lambda: get("outputs/o")["services"][0]["showing"] == "alert", "the alert")
        self.assertEqual(foreseen(alert=""), (["interrupted"], ""))
        self.assertIn("cannot read c.ts", put(text("c.ts"))[1]["warnings"][0])
        daemon.await_log("warning: input b: cannot read c.ts")

    def test_an_alert_ends_at_its_time_or_with_its_settings(self):
        self.write("lineup.yaml", simple("One", "alert: {input: a, outputs: [o]}\n"))
        daemon = self.start()
        self.assertEqual(request("POST", "alert", {"timeout": "200ms"})[0], 200)
        daemon.await_log("audit: time-out: end the alert")
        self.assertIsNone(alarm("alert_active"))
        self.assertTrue(request("POST", "alert", {})[1]["active"])
        self.assertTrue(alarm("alert_active"))
        self.assertEqual(put(simple("One"))[0], 200)
        self.assertFalse(get("alert")["active"])
        self.assertIsNone(alarm("alert_active"))
        self.assertEqual(request("POST", "alert", {})[0], 409)


class Churn:
    """A lineup in which service 1 of outputs `busy` and `calm` stays as it is, and all else comes and goes."""

    def __init__(self):
        self.dice = random.Random(1)
        self.inputs = {"a": "udp://239.1.1.1:5000", "b": "udp://239.1.1.2:5000", "c": "file:a.ts?loop=true"}
        self.guests = {}  # In `busy`, by number: input and name.
        self.outputs = {}  # By port: their inputs. One with `a` and `b` joins what two workers began apart.

    def change(self, step):
        kind, pick = self.dice.random(), self.dice.choice
        if kind < 0.25 and self.guests:
            number = pick(sorted(self.guests))
            self.guests[number] = (self.guests[number][0], f"Renamed {step}")
        elif kind < 0.65:
            if not self.guests.pop(number := pick([2, 3, 4]), None):
                self.guests[number] = (pick(sorted(self.inputs)), f"Added {step}")
        elif kind < 0.85:
            if not self.outputs.pop(port := pick([6010, 6011]), None):
                self.outputs[port] = self.dice.sample(sorted(self.inputs), 2)
        elif self.inputs.pop(name := pick("de"), None):
            self.guests = {number: guest for number, guest in self.guests.items() if guest[0] != name}
            self.outputs = {port: inputs for port, inputs in self.outputs.items() if name not in inputs}
        else:
            self.inputs[name] = f"file:{name}.ts?loop=true"

    def names(self):
        return sorted(["Steady", *(name for _, name in self.guests.values())])

    def text(self):
        def output(name, port, bitrate, services):
            listed = ", ".join(f"{{input: {i}, program: 1, number: {n}, name: {s}}}" for n, (i, s) in services.items())
            settings = f"url: 'udp://127.0.0.1:{port}', bitrate: {bitrate}, latency: 600ms"
            return f"  {name}: {{{settings}, services: [{listed}]}}\n"

        text = f"{CONTROL}state_dir: state\ninputs:\n"
        text += "".join(f"  {name}: '{url}'\n" for name, url in self.inputs.items()) + "outputs:\n"
        text += output("busy", 6000, BITRATE, {1: ("a", "Steady"), **self.guests})
        text += output("calm", 6001, BITRATE // 2, {1: ("b", "Steady")})
        text += output("load", 6002, "qam256-b", {1: ("c", "Load")})
        for port, inputs in self.outputs.items():
            text += output(f"extra{port}", port, "8M", {at + 1: (name, "Extra") for at, name in enumerate(inputs)})
        return text

    def broken(self):
        faults = [("bitrate:", "bitrat:"), ("input: a", "input: nowhere"), ("]}", "}"), ("600ms", "soon")]
        return self.text().replace(*self.dice.choice(faults), 1)


def send_until(stop, sources, sent):
    def flow(at):
        for departure in wire.departures(sources[at], (f"239.1.1.{at + 1}", 5000)):
            if stop.is_set():
                return
            sent[at] += len(departure[2])
            yield departure

    wire.send(*map(flow, range(len(sources))))


@needs_namespace
class UnderLoad(DaemonCase):
    def make_change(self, daemon, text, valid, way):
        if way == "put":
            status, body = put(text)
            return self.assertEqual(status, 200 if valid else 422, body)
        self.write("lineup.yaml", text)
        if way == "reload":
            status, body = request("POST", "reload")
            return self.assertEqual(status, 200 if valid else 422, body)
        line = daemon.hang_up()
        self.assertEqual("refused" not in line, valid, line)

    def churn(self, daemon, lineup, changes):
        invalid = 0
        for step in range(1, changes + 1):
            valid = lineup.dice.random() > 0.1
            invalid += not valid
            if valid:
                lineup.change(step)
            way = lineup.dice.choice(["put", "reload", "signal"])
            self.make_change(daemon, lineup.text() if valid else lineup.broken(), valid, way)
            if step % 50 == 0:
                until(lambda: sorted(names("busy")) == lineup.names(), f"the services of change {step}")
                self.assertEqual(len(get("outputs")["outputs"]), 3 + len(lineup.outputs))
        return invalid

    def judge(self, source, name, bitrate, steady_pids=None):
        faults = stream_faults(self.folder / name, bitrate)
        if steady_pids:
            # Those of a PID that comes and goes with its services are not in question.
            ours = tuple(f"{pid:#06x}" for pid in (0, 0x10, 0x11, *steady_pids))
            faults = {fault: n for fault, n in faults.items() if "0x" not in fault or fault.endswith(ours)}
        # FFmpeg sends its audio 700 ms too early.
        lost = carriage_faults(source, self.folder / name, {0x100: 0x100, 0x101: 0x101}, 700)
        self.assertEqual((faults, lost), ({}, {}))

    def test_a_thousand_changes_cost_the_untouched_services_nothing(self):
        changes = count("HEADROOM_CHANGES", 1000)
        seconds = 20 + changes // 4
        sources = []
        for name, rate in (("a.ts", "60k"), ("b.ts", "90k")):
            data = self.channel(name, 4, "300k", "-b:v", rate, "-maxrate", rate, "-bufsize", "100k").read_bytes()
            sources.append(wire.lengthened(data, seconds))
        for name in ("d.ts", "e.ts"):
            self.write(name, self.read("b.ts"))
        lineup = Churn()
        self.write("lineup.yaml", lineup.text())
        stop, sent = multiprocessing.Event(), multiprocessing.Array("q", 2)
        sender = multiprocessing.Process(target=send_until, args=(stop, sources, sent), daemon=True)
        self.addCleanup(stop.set)

        with (
            wire.recording(wire.listener("127.0.0.1", 6000), self.folder / "busy.ts"),
            wire.recording(wire.listener("127.0.0.1", 6001), self.folder / "calm.ts"),
        ):
            daemon = self.start("--workers", "2")
            try:
                sender.start()
                steady = until(lambda: get("outputs/busy")["services"], "the steady service")[0]
                began = time.monotonic()
                invalid = self.churn(daemon, lineup, changes)
                print(f"\n{changes} changes, {invalid} of them invalid, in {time.monotonic() - began:.1f} s")
                self.assertTrue(sender.is_alive(), "the sources ended before the changes did")
                stop.set()
                sender.join()
                time.sleep(1.5)
            finally:
                daemon.stop()

        self.assertEqual(daemon.log.count("audit:"), changes)
        pids = [steady["pmt_pid"], steady["pcr_pid"], *(entry["pid"] for entry in steady["pids"])]
        self.judge(sources[0][: sent[0]], "busy.ts", BITRATE, pids)
        self.judge(sources[1][: sent[1]], "calm.ts", BITRATE // 2)
