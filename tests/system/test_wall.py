"""The wall of thumbnails."""

import subprocess
from pathlib import Path

import running
from console import ConsoleCase
from running import until
from served import OPEN, operations_in
from support import ffmpeg, needs_namespace

# By name: a picture, a sound, their codecs, and the marks that they earn.
SOURCES = {
    "red": ("testsrc2,drawbox=h=60:c=red:t=fill", "sine", "mpeg2video", "mp2", []),
    "avc": ("testsrc2", "sine", "libx264", "aac", []),
    "hevc": ("testsrc2", "sine", "libx265", "ac3", []),
    "black": ("color=black", "sine", "mpeg2video", "mp2", ["black"]),
    "bars": ("smptebars", "anullsrc", "libx264", "aac", ["frozen", "silent"]),
    "mute": ("testsrc2", "sine", "mpeg2video", "mp2", ["silent"]),
}


@needs_namespace
class Wall(ConsoleCase):
    def decoders(self):
        command = ["pgrep", "--parent", str(self.daemon_process.popen.pid)]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.split()

    def test_each_service_has_its_picture_its_level_and_its_marks_while_somebody_looks(self):
        for name, (picture, sound, video, audio, _) in SOURCES.items():
            ffmpeg(
                *("-f", "lavfi", "-i", picture, "-f", "lavfi", "-i", sound, "-t", 7, "-g", 12, "-c:v", video),
                *("-preset", "ultrafast", "-x265-params", "log-level=none", "-c:a", audio, self.folder / f"{name}.ts"),
            )
        whole = self.read("mute.ts")
        packets = [whole[at : at + 188] for at in range(0, len(whole), 188)]
        self.write("mute.ts", b"".join(each for each in packets if (each[1] & 0x1F, each[2]) != (1, 1)))
        inputs = {name: f"file:{name}.ts?loop=true" for name in SOURCES}
        services = [{"input": name, "program": 1, "name": name} for name in SOURCES]
        services.append({"input": "red", "program": 1, "name": "pay", "scramble": "fixed"})
        self.write("key", "0123456789AB\n")
        self.open_console(
            f"control: {OPEN}\ninputs: {inputs}\nscrambling: {{fixed: {{mode: biss1, key_file: key}}}}\n"
            f"outputs: {{qam: {{url: 'udp://127.0.0.1:6000', services: {services}}}}}"
        )
        self.shows("mute")
        self.assertEqual(self.decoders(), [])

        self.go("wall")
        count = "[...document.querySelectorAll('.picture img')].filter((each) => each.naturalWidth).length"
        until(lambda: self.browser.value(count) == 7, "seven pictures")
        expected = {name: source[-1] for name, source in SOURCES.items()} | {"pay": ["scrambled"]}
        self.shows("frozen")
        until(lambda: self.browser.value("document.body.innerText").count("silent") == 2, "both silences")
        tiles = {each["name"]: each for each in self.call("GET", "wall")["tiles"]}
        self.assertEqual({name: tile["marks"] for name, tile in tiles.items()}, expected)
        for name in ("red", "avc", "hevc"):
            self.assertAlmostEqual(tiles[name]["level_db"], -21, delta=2)  # FFmpeg's sine is at an eighth.
        self.write("red.jpg", self.call("GET", "inputs/red/programs/1/thumbnail"))
        red, green, blue = ffmpeg(
            "-i",
            self.folder / "red.jpg",
            "-vf",
            "crop=iw:ih/8:0:0,scale=1:1",
            "-pix_fmt",
            "rgb24",
            "-f",
            "rawvideo",
            "-",
        )
        self.assertGreater(red - max(green, blue), 200)
        self.call("GET", "inputs/red/programs/2/thumbnail", status=404)
        self.assertEqual(self.exercised, operations_in("wall"))
        (decoder,) = self.decoders()
        self.assertGreater(int(Path(f"/proc/{decoder}/stat").read_text().split()[18]), 0, "its niceness")

        self.go("")
        until(lambda: not self.decoders(), "the decoder's end", 20)
        self.assertEqual(running.get("outputs/qam")["unsent_packets"], 0)
