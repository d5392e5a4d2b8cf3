"""Inputs and outputs on several workers: moving them, and what many small ones cost."""

import contextlib
import json
import multiprocessing
import os
import random
import signal
import time
from pathlib import Path

import wire
from judges import carriage_faults, stream_faults
from running import CONTROL, DaemonCase, count, get, put, until
from support import needs_namespace
from television import NIT_PID, Multiplex
from test_changes import send_until

BITRATE = 1_000_000
BYSTANDERS = {"first": 6000, "second": 6001}


def lineup(others):
    """All outputs read one input. `others` gives the bitrates of those that come and go, by port."""

    def output(name, port, bitrate):
        keys = f"url: 'udp://127.0.0.1:{port}', bitrate: {bitrate}, transport_stream_id: {port}, latency: 600ms"
        return f"  {name}: {{{keys}, services: [{{input: a, program: 1, slate: slate.ts}}]}}\n"

    text = f"{CONTROL}inputs: {{a: 'udp://239.1.1.1:5000'}}\noutputs:\n"
    text += "".join(output(name, port, BITRATE) for name, port in BYSTANDERS.items())
    return text + "".join(output(f"other{port}", port, bitrate) for port, bitrate in others.items())


def workers():
    return {each["name"]: each["worker"] for each in get("outputs")["outputs"]}


@needs_namespace
class Moves(DaemonCase):
    def move_outputs(self, wanted):
        """Reloads until that many reloads have moved an output, and returns how often a bystander was among them."""
        dice, placed, reloads, moving, of_bystanders = random.Random(1), workers(), 0, 0, 0
        while moving < wanted:
            self.assertLess(reloads, 3 * wanted, f"only {moving} reloads moved an output")
            others = {port: dice.choice(["1M", "2M", "3M"]) for port in range(6010, 6014) if dice.random() < 0.5}
            self.assertEqual(put(lineup(others))[0], 200)
            before, placed = placed, workers()
            moved = {name for name in before.keys() & placed.keys() if before[name] != placed[name]}
            reloads, moving = reloads + 1, moving + bool(moved)
            of_bystanders += len(moved & BYSTANDERS.keys())
        print(f"\n{reloads} reloads, of which {moving} moved outputs; the bystanders moved {of_bystanders} times")
        return of_bystanders

    def test_a_thousand_reloads_that_move_outputs_cost_their_viewers_nothing(self):
        wanted = count("HEADROOM_CHANGES", 1000)
        data = self.channel("slate.ts", 4, "300k", "-b:v", "60k", "-maxrate", "60k", "-bufsize", "100k").read_bytes()
        source = wire.lengthened(data, 20 + wanted // 5)
        stop, sent = multiprocessing.Event(), multiprocessing.Array("q", 1)
        sender = multiprocessing.Process(target=send_until, args=(stop, [source], sent), daemon=True)
        self.addCleanup(stop.set)
        # The first and last lineup has no slate, which would be shown before and after the source.
        text = lineup({}).replace(", slate: slate.ts", "")
        self.write("lineup.yaml", text)

        with (
            wire.recording(wire.listener("127.0.0.1", BYSTANDERS["first"]), self.folder / "first.ts"),
            wire.recording(wire.listener("127.0.0.1", BYSTANDERS["second"]), self.folder / "second.ts"),
        ):
            daemon = self.start("--workers", "3")
            try:
                sender.start()
                until(lambda: get("outputs/first")["services"], "the service")
                self.assertGreater(self.move_outputs(wanted), wanted / 4)
                self.assertEqual(put(text)[0], 200)
                self.assertTrue(sender.is_alive(), "the source ended before the reloads did")
                stop.set()
                sender.join()
                time.sleep(1.5)
            finally:
                daemon.stop()

        for name in BYSTANDERS:
            path = self.folder / f"{name}.ts"
            # FFmpeg sends its audio 700 ms too early.
            lost = carriage_faults(source[: sent[0]], path, {0x100: 0x100, 0x101: 0x101}, 700)
            self.assertEqual((stream_faults(path, BITRATE), lost), ({}, {}), name)


@needs_namespace
class Growth(DaemonCase):
    def test_outputs_that_move_to_a_new_worker_keep_their_network_tables(self):
        def network(idle_inputs):
            inputs = {f"idle{at}": f"udp://127.0.0.1:{7000 + at}" for at in range(idle_inputs)}
            outputs = {
                f"o{at}": {"url": f"udp://127.0.0.1:{6000 + at}", "bitrate": "20M", "services": {"input": "a"}}
                for at in range(4)
            }
            shared = {"control": {}, "network": {"id": 0xFF05, "name": "Harbour"}}
            return json.dumps(shared | {"inputs": inputs | {"a": "file:a.ts?loop=true"}, "outputs": outputs})

        if os.cpu_count() < 2:
            self.skipTest("a second worker needs a second core")
        self.channel("a.ts")
        self.write("lineup.yaml", network(42))
        daemon = self.start()
        time.sleep(3.5)  # Until then, a NIT may wait for the other outputs.
        with contextlib.ExitStack() as stack:
            for at in range(4):
                stack.enter_context(wire.recording(wire.listener("127.0.0.1", 6000 + at), self.folder / f"o{at}.ts"))
            stack.callback(daemon.stop)
            self.assertEqual(put(network(43))[0], 200)
            self.assertIn(1, workers().values())
            time.sleep(4.5)  # The NIT comes every 4 s.
        nits = [Multiplex(self.folder / f"o{at}.ts").sections(NIT_PID) for at in range(4)]
        self.assertEqual([len({each.body for each in sections}) for sections in nits], [1] * 4)
        self.assertEqual({each.extension for sections in nits for each in sections}, {0xFF05})


@needs_namespace
class Loops(DaemonCase):
    def test_a_loop_keeps_its_clock_through_a_hold_up_that_outputs_make_up_for(self):
        self.channel("a.ts")
        output = "outputs: {o: {url: 'udp://127.0.0.1:6000', bitrate: 2M, services: {input: a}}}\n"
        self.write("lineup.yaml", f"{CONTROL}inputs: {{a: 'file:a.ts?loop=true'}}\n{output}")
        daemon = self.start()
        for step, seconds in [(signal.SIGCONT, 4), (signal.SIGSTOP, 0.6), (signal.SIGCONT, 0.5)]:
            daemon.popen.send_signal(step)
            time.sleep(seconds)
        self.assertEqual([each["name"] for each in get("alarms?history")["alarms"]], [])

    def test_looped_files_share_their_threads_and_one_that_blocks_holds_up_no_other(self):
        self.channel("a.ts", 1)
        self.channel("stuck.ts", 1)
        inputs = "".join(f"  in{at}: 'file:a.ts?loop=true'\n" for at in range(100))
        output = "outputs: {o: {url: 'udp://127.0.0.1:6000', passthrough: in99}}\n"
        self.write("lineup.yaml", f"{CONTROL}inputs:\n  stuck: 'file:stuck.ts?loop=true'\n{inputs}{output}")
        sock = self.listen(6000)
        daemon = self.start()
        # A FIFO that nobody writes to stands for a disk that hangs.
        os.mkfifo(self.folder / "fifo")
        (self.folder / "fifo").rename(self.folder / "stuck.ts")
        until(lambda: get("inputs/stuck")["state"] == "lost", "the stuck input's alarm")
        self.assert_flowing(sock)
        self.assertEqual({each["state"] for each in get("inputs")["inputs"][1:]}, {"running"})
        self.assertLess(len(list(Path(f"/proc/{daemon.pid}/task").iterdir())), 50)
        daemon.stop()
