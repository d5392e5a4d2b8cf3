"""The daemon on files, FIFOs and standard streams, in real time."""

import os
import subprocess
import time

from support import Case, pictures


class Pipes(Case):
    def test_standard_input_is_paced_and_its_end_ends_the_run(self):
        data = self.channel("a.ts", 3).read_bytes()
        self.write("l.yaml", "inputs: {a: '-'}\noutputs: {o: {url: '-', latency: 1s, passthrough: a}}")
        done = self.headroom("run", "l.yaml", "--report", "report.json", input=data)
        self.assertTrue(done.stdout == data)
        self.assertGreater(self.report()["uptime_s"], 3)

    def test_a_fifo_is_opened_again_for_each_writer(self):
        source = self.channel("a.ts", 1)
        os.mkfifo(self.folder / "in")
        with self.daemon("inputs: {a: 'asi:in'}\noutputs: {o: {url: out.ts, latency: 1s, passthrough: a}}"):
            for _ in range(2):
                self.write("in", source.read_bytes())
                time.sleep(2.5)
        self.assertEqual(pictures(self.folder / "out.ts", 0x100), pictures(source, 0x100) * 2)

    def test_a_file_that_comes_late_is_picked_up_whole(self):
        source = self.channel("b.ts", 1)
        lineup = "inputs: {a: a.ts}\noutputs: {o: {url: out.ts, bitrate: 2M, services: [{input: a}]}}"
        with self.daemon(lineup) as process:
            self.read_log_until(process, "alarm input_lost: input a: cannot open")
            source = source.rename(self.folder / "a.ts")
            self.read_log_until(process, "cleared input_lost")
            time.sleep(2)
        self.assertEqual(pictures(self.folder / "out.ts", 0x100), pictures(source, 0x100))

    def test_an_output_that_blocks_or_fails_holds_up_neither_its_neighbour_nor_the_stop(self):
        data = self.channel("a.ts", 1, "4M").read_bytes()
        for name in ("stuck", "read"):
            os.mkfifo(self.folder / name)
        stuck = os.open(self.folder / "stuck", os.O_RDWR)
        self.addCleanup(os.close, stuck)
        with open(self.folder / "copy.ts", "wb") as copy, subprocess.Popen(["cat", self.folder / "read"], stdout=copy):
            lineup = "inputs: {a: a.ts}\n"
            with self.daemon(lineup + "outputs: {o: {url: ['asi:stuck', /dev/full, 'asi:read'], passthrough: a}}"):
                time.sleep(2.5)
        self.assertTrue(self.read("copy.ts") == data)
        self.assertIn("alarm output_failed: output o: cannot write /dev/full", self.log)
