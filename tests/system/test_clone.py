"""The manual's commands for installing, on a clone of the last commit. With ccache, it compiles only what differs."""

import os
import shutil
import unittest

from installed import InstalledCase, run
from support import ROOT


@unittest.skipUnless((ROOT / ".git").exists(), "this is not a git checkout")
class Clone(InstalledCase):
    def test_builds_without_the_tests_and_works_once_the_source_is_gone(self):
        clone, self.prefix = self.folder / "clone", self.folder / "prefix"
        run("git", "clone", ROOT.as_uri(), clone)
        options = {"cwd": clone, "env": {**os.environ, "CCACHE_BASEDIR": str(clone), "CCACHE_NOHASHDIR": "1"}}
        run("cmake", "--preset", "release", "-DBUILD_TESTING=OFF", "-DCMAKE_DISABLE_FIND_PACKAGE_GTest=ON", **options)
        run("cmake", "--build", "--preset", "release", "--parallel", os.cpu_count(), **options)
        run("cmake", "--install", "build/release", "--prefix", self.prefix, **options)
        shutil.rmtree(clone)
        self.assert_does_the_main_job()
