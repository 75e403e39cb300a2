"""The source as others get it: a tarball, whose ABI is the recorded one, and a meson wrap.

Both are built without optimisation, which is quick and keeps all debug information.
"""

import re
import shutil
import struct
import unittest
from pathlib import Path

from project import SOURCE, Scratch, manual_sample, needs, run

BASELINE = SOURCE / "pkgconfig" / "ane.abi"
FOLDERS = ("bench", "docs", "include", "lib", "pkgconfig", "tests")
on_64_bits = unittest.skipUnless(struct.calcsize("P") == 8, "the baseline is for 64-bit machines")


@needs("abidiff")
@on_64_bits
class Baseline(Scratch):
    def compare(self, source):
        abi = self.write("now.abi", run(source / "pkgconfig" / "describe-abi"))
        run("abidiff", "--harmless", BASELINE, abi)

    def test_the_headers_have_the_recorded_abi(self):
        # After an addition that is meant, ./run abi records the new baseline.
        self.compare(SOURCE)

    def test_a_break_is_noticed(self):
        for header, old, new in (
            ("base.h", "ANE_ERR_IO = -5", "ANE_ERR_IO = -9"),
            ("custom.h", "count, dim, outputs", "dim, count, outputs"),
            ("options.h", "uint64_t seed", "uint32_t seed"),
        ):
            for name in ("include", "pkgconfig"):
                shutil.copytree(SOURCE / name, self.folder / name, dirs_exist_ok=True)
            path = self.folder / "include" / "ane" / header
            path.write_text(path.read_text().replace(old, new))
            with self.assertRaisesRegex(AssertionError, "sub-type change"):
                self.compare(self.folder)

    def test_it_holds_no_path(self):
        self.assertEqual(re.findall(r"'[^'<>]*/[^'<>]*'", BASELINE.read_text()), [])


@needs("git")
class Release(Scratch):
    def commit_sources(self):
        """A repository of the sources as they are now, committed or not."""
        repository = self.folder / "libane"
        for name in FOLDERS:
            shutil.copytree(SOURCE / name, repository / name)
        for path in filter(Path.is_file, SOURCE.glob("[!.]*")):
            shutil.copy(path, repository)
        git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        run(*git, "init", "--initial-branch=main")
        run(*git, "add", ".")
        run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Release")
        return repository

    def build(self, source, *options):
        run("meson", "setup", "--buildtype=debug", *options, source / "out", source)
        run("ninja", "-C", source / "out")
        return source / "out"

    @needs("abidiff", "xz")
    @on_64_bits
    def test_the_tarball_builds_and_has_the_recorded_abi(self):
        repository = self.commit_sources()
        run("meson", "setup", "-Dtests=disabled", "out", cwd=repository)
        run("meson", "dist", "-C", "out", "--no-tests", cwd=repository)
        (tarball,) = repository.glob("out/meson-dist/ane-*.tar.xz")
        run("tar", "-xf", tarball, "-C", self.folder)
        (source,) = self.folder.glob("ane-*")
        library = self.build(source, "-Dtests=disabled") / "pkgconfig" / "libane.so"
        run("abidiff", "--no-architecture", BASELINE, library)

    def test_a_subproject_from_a_wrap(self):
        url = f"url = {self.commit_sources().as_uri()}"
        self.write("host/subprojects/ane.wrap", re.sub("url = .*", url, manual_sample("ini")))
        self.write("host/meson.build", manual_sample("meson"))
        self.write("host/solver.c", Path(__file__).with_name("consumer.c").read_text())
        # This build also stands for those without OpenMP.
        out = self.build(self.folder / "host", "--force-fallback-for=ane", "-Dane:openmp=disabled")
        run(out / "solver")
        self.assertEqual(run("meson", "introspect", "--tests", out).strip(), "[]")


if __name__ == "__main__":
    unittest.main()
