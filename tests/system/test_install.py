"""What `cmake --install` puts beside the program: the library, the unit, the man page and the completions."""

import os
import pty
import re
import select
import shlex
import subprocess
import tempfile
from pathlib import Path

from installed import BUILD, InstalledCase, run
from support import ROOT


def system_calls(name):
    """The calls in one of systemd's groups."""
    if not name.startswith("@"):
        return {name}
    members = re.findall(r"^ +([@\w-]+)$", run("systemd-analyze", "syscall-filter", name), re.MULTILINE)
    return set().union(*map(system_calls, members))


class Install(InstalledCase):
    @classmethod
    def setUpClass(cls):
        cls.prefix = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.unit = cls.prefix / "lib/systemd/system/headroom.service"
        run("cmake", "--install", BUILD, "--prefix", cls.prefix)

    def commands(self, *words):
        """Each command line that --help leads to, with its subcommands and its long options."""
        text = self.program(*words, "--help")
        listed = text.partition("\nSubcommands:\n")[2].partition("\n\n")[0]
        children = re.findall(r"^  ([a-z-]+)", listed, re.MULTILINE)
        yield ["headroom", *words], children, re.findall(r"^  (?:-\w,)?(--[a-z-]+)", text, re.MULTILINE)
        for child in children:
            yield from self.commands(*words, child)

    def test_the_example_in_the_manual_builds_against_the_library(self):
        manual = (ROOT / "docs/getting-started/install.md").read_text()
        blocks = dict(re.findall(r"```(cmake|cpp)\n(.*?)```", manual, re.DOTALL))
        self.write("CMakeLists.txt", blocks["cmake"])
        self.write("main.cpp", blocks["cpp"])
        run("cmake", "-G", "Ninja", "-B", "build", f"-DCMAKE_PREFIX_PATH={self.prefix}", cwd=self.folder)
        run("cmake", "--build", "build", cwd=self.folder)
        self.assertNotIn(str(ROOT), self.read("build/build.ninja").decode())
        stream = self.channel("in.ts", 1, "1M", "-mpegts_transport_stream_id", 23).read_bytes()
        self.assertEqual(run(self.folder / "build/tsid", input=stream), "23\n")

    def test_the_links_of_the_manual_lead_to_installed_files(self):
        pages = list((self.prefix / "share/doc/headroom").rglob("*.md"))
        links = [page.parent / link for page in pages for link in re.findall(r"]\(([\w./-]+)[#)]", page.read_text())]
        self.assertGreater(len(links), 5)
        self.assertEqual([link for link in links if not link.exists()], [])

    def test_the_default_lineup_names_the_installed_schema(self):
        schema = re.search(r"\$schema=(.*)", (self.prefix / "share/headroom/lineup.yaml").read_text())[1]
        self.assertEqual(Path(schema).read_text(), (ROOT / "config/lineup.schema.json").read_text())

    def test_systemd_is_content_with_the_unit_and_the_drop_in(self):
        environment = {**os.environ, "MANPATH": str(self.prefix / "share/man")}
        self.assertEqual(run("systemd-analyze", "verify", self.unit, env=environment), "")
        run("systemd-analyze", "security", "--offline=true", "--threshold=20", self.unit)
        drop_in = (self.prefix / "share/doc/headroom/examples/asi.conf").read_text()
        joined = self.write("headroom.service", self.unit.read_text() + drop_in)
        self.assertEqual(run("systemd-analyze", "verify", joined, env=environment), "")

    def test_the_daemon_stays_within_the_filters_of_the_unit(self):
        with self.service("strace", "--follow-forks", "--output=calls"):
            self.write("live.yaml", self.read("live.yaml").decode() + "alarms: {webhook: 'http://localhost:9/'}\n")
            self.write("conf.d/silent.yaml", "inputs: {silent: 'udp://239.1.1.1:5000?interface=v0'}")
            self.ctl("reload")
            self.program("analyze", "udp://239.10.0.1:5000?interface=lo", "--duration", "2s")
            self.ctl("rollback")
        trace, unit = self.read("calls").decode(), self.unit.read_text()
        allowed = set()
        for denied, names in re.findall(r"^SystemCallFilter=(~?)(.*)", unit, re.MULTILINE):
            named = set().union(*map(system_calls, names.split()))
            allowed = allowed - named if denied else allowed | named
        made = set(re.findall(r"^\d+ +(\w+)\(", trace, re.MULTILINE))
        self.assertLessEqual({"listen", "connect", "rename"}, made)
        self.assertEqual(made - allowed, set())
        families = re.search("RestrictAddressFamilies=(.*)", unit)[1].split()
        self.assertLessEqual(set(re.findall(r" socket\((\w+)", trace)), set(families))

    def test_the_man_page_has_every_command_and_option(self):
        command = ["man", "--warnings=w", "--local-file", self.prefix / "share/man/man1/headroom.1"]
        environment = {**os.environ, "MANWIDTH": "80", "LC_ALL": "C.UTF-8"}
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        self.assertEqual(done.stderr, "")
        opening, *parts = re.split(r"\n   (headroom[a-z -]*) \[OPTIONS]", done.stdout)
        sections = {"headroom": opening, **dict(zip(parts[::2], parts[1::2]))}
        self.assertIn("headroom ctl reload", sections)
        for words, _, options in self.commands():
            for option in set(options) - {"--help"}:
                self.assertRegex(sections[" ".join(words)], rf"\n {{7}}(-\w, )?{option}\b")

    def bash_offers(self, *words):
        script = f"""source {self.prefix}/share/bash-completion/completions/headroom
            COMP_WORDS=({shlex.join(words)}) COMP_CWORD={len(words) - 1}
            _headroom headroom {shlex.quote(words[-1])}; echo "${{COMPREPLY[@]}}" """
        return run("bash", "-c", script).split()

    def test_bash_completes_every_command_and_option(self):
        for words, children, options in self.commands():
            self.assertEqual(self.bash_offers(*words, ""), children)
            self.assertLessEqual(set(options), set(self.bash_offers(*words, "--")))
        self.assertEqual(self.bash_offers("headroom", "ctl", "status", "--j"), ["--json"])
        self.assertEqual(self.bash_offers("headroom", "--log-level", "w"), ["warning"])
        self.assertEqual(self.bash_offers("headroom", "--log-level", "error", "run", "--off"), ["--offline"])

    def zsh_shows(self, line):
        """What a terminal shows when zsh lists the completions of a line."""
        self.write(
            ".zshrc",
            f"""fpath=({self.prefix}/share/zsh/site-functions $fpath); autoload compinit; compinit -u
            list() {{ LBUFFER={shlex.quote(line)}; zle list-choices; zle -R; print FINISHED }}
            zle -N zle-line-init list""",
        )
        ours, theirs = pty.openpty()
        environment = {**os.environ, "ZDOTDIR": str(self.folder), "TERM": "vt100", "LINES": "99", "COLUMNS": "200"}
        shown = b""
        with subprocess.Popen(
            ["setsid", "--ctty", "zsh", "-d", "-i"], stdin=theirs, stdout=theirs, stderr=theirs, env=environment
        ) as shell:
            while b"FINISHED" not in shown and select.select([ours], [], [], 30)[0]:
                shown += os.read(ours, 65536)
            shell.kill()
        os.close(ours)
        os.close(theirs)
        return re.sub(r"\x1b\[[\d;?]*\w|\0", "", shown.decode())

    def test_zsh_completes_every_command_and_option(self):
        for words, children, options in self.commands():
            for start, expected in (("", children), ("--", options)):
                shown = self.zsh_shows(" ".join([*words, start])) if expected else ""
                for name in expected:
                    self.assertRegex(shown, rf"(?m)(^|\s){name}\s", words)
