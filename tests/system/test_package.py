"""scripts/deb, on the build that is under test."""

import os
import tempfile

from installed import BUILD, InstalledCase, run
from support import ROOT


class Package(InstalledCase):
    @classmethod
    def setUpClass(cls):
        folder = cls.enterClassContext(tempfile.TemporaryDirectory())
        cls.package = run(ROOT / "scripts/deb", folder, env={**os.environ, "HEADROOM_BUILD": str(BUILD)}).strip()

    def setUp(self):
        super().setUp()
        self.root = self.folder / "root"
        self.prefix = self.root / "usr"
        for name in ("etc", "var/lib/dpkg"):
            (self.root / name).mkdir(parents=True)

    def dpkg(self, *arguments):
        """Works on a root that holds nothing else; the package's scripts find it in DPKG_ROOT."""
        options = [f"--root={self.root}", "--log=/dev/null", "--force-depends,script-chrootless"]
        run("fakeroot", "dpkg", *options, *arguments, env={**os.environ, "PATH": os.environ["PATH"] + ":/sbin"})

    def test_lintian_has_no_error_and_no_warning(self):
        run("lintian", "--no-override", "--fail-on", "error,warning", self.package)

    def test_its_program_does_the_main_job(self):
        self.dpkg("--install", self.package)
        self.assert_does_the_main_job()

    def test_an_install_makes_the_user_and_the_lineup_and_enables_the_unit(self):
        self.dpkg("--install", self.package)
        self.assertRegex((self.root / "etc/passwd").read_text(), "(?m)^headroom:.*nologin$")
        self.assertIn("The lineup is valid", self.program("check", self.root / "etc/headroom/lineup.yaml"))
        link = self.root / "etc/systemd/system/multi-user.target.wants/headroom.service"
        unit = self.root / link.readlink().relative_to("/")
        command = "/usr/bin/headroom run /etc/headroom/lineup.yaml --state-dir /var/lib/headroom/state"
        self.assertIn(f"ExecStart={command}\n", unit.read_text())
        self.assertIn("rmem_max = 8388608", (self.prefix / "lib/sysctl.d/30-headroom.conf").read_text())

    def test_an_install_makes_tokens_that_only_the_group_can_read_and_an_upgrade_keeps_them(self):
        self.dpkg("--install", self.package)
        files = [self.root / "etc/headroom" / name for name in ("token", "read-token")]
        tokens = [file.read_text() for file in files]
        for file, token in zip(files, tokens):
            self.assertRegex(token, "^[0-9a-f]{64}\n$")
            self.assertEqual(file.stat().st_mode & 0o777, 0o640)
            self.assertIn(f"token_file: /etc/headroom/{file.name}\n", (file.parent / "lineup.yaml").read_text())
        self.assertNotEqual(*tokens)
        self.dpkg("--install", self.package)
        self.assertEqual([file.read_text() for file in files], tokens)

    def test_only_a_purge_takes_the_lineup_and_the_state_and_nothing_takes_the_media(self):
        self.dpkg("--install", self.package)
        (self.root / "var/lib/headroom/state").mkdir()
        names = ["etc/headroom/lineup.yaml", "var/lib/headroom/state/store", "var/lib/headroom/media/slate.ts"]
        files = [self.root / name for name in names]
        for file in files:
            file.write_text("the operator's")
        files[0].chmod(0o600)
        for step in (["--install", self.package], ["--remove", "headroom"]):
            self.dpkg(*step)
            self.assertEqual([file.read_text() for file in files], ["the operator's"] * 3)
            self.assertEqual(files[0].stat().st_mode & 0o777, 0o600)
        self.dpkg("--purge", "headroom")
        self.assertEqual([file.exists() for file in files], [False, False, True])
