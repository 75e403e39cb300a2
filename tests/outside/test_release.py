"""The source as others get it: a tarball with the recorded ABI, which CMake fetches, and a wrap.

Both are built without optimisation, which is quick and keeps all debug information.
"""

import json
import os
import re
import shutil
import struct
import unittest
from pathlib import Path
from xml.etree import ElementTree

from project import HOST, SOURCE, Scratch, manual_sample, needs, openblas, run

BASELINES = sorted(SOURCE.glob("pkgconfig/ane-*.abi"))
# The library makes these and passes them by address, so they may grow at the end.
GROWING = ("ane_batch", "ane_round")
FOLDERS = ("bench", "docs", "include", "lib", "pkgconfig", "tests")
on_64_bits = unittest.skipUnless(struct.calcsize("P") == 8, "the baseline is for 64-bit machines")


def compare_with_releases(description, folder):
    """Fails if the ABI differs from a release's by more than additions."""
    for baseline in BASELINES:
        old, new = ElementTree.parse(baseline), ElementTree.fromstring(description)
        for name in GROWING:
            path = f".//class-decl[@name='{name}'][@size-in-bits]"
            size = old.find(path).get("size-in-bits")
            for grown in new.iterfind(path):
                grown.set("size-in-bits", size)
                for member in grown.findall("data-member"):
                    if int(member.get("layout-offset-in-bits")) >= int(size):
                        grown.remove(member)
        ElementTree.ElementTree(new).write(folder / "now.abi")
        run("abidiff", "--no-architecture", "--no-added-syms", baseline, folder / "now.abi")


@needs("abidiff")
@on_64_bits
class Baseline(Scratch):
    def compare(self, source):
        compare_with_releases(run(source / "pkgconfig" / "describe-abi"), self.folder)

    def test_the_headers_keep_the_abi_of_every_release(self):
        self.compare(SOURCE)

    def test_a_break_is_noticed(self):
        for header, old, new in (
            ("base.h", "ANE_ERR_IO = -5", "ANE_ERR_IO = -9"),
            ("custom.h", "count, dim, outputs", "dim, count, outputs"),
            ("custom.h", "count, dim, outputs", "count, added, dim, outputs"),
            ("options.h", "uint64_t seed", "uint32_t seed"),
        ):
            for name in ("include", "pkgconfig"):
                shutil.copytree(SOURCE / name, self.folder / name, dirs_exist_ok=True)
            path = self.folder / "include" / "ane" / header
            path.write_text(path.read_text().replace(old, new))
            with self.assertRaisesRegex(AssertionError, "sub-type change"):
                self.compare(self.folder)

    def test_it_holds_no_path(self):
        for baseline in BASELINES:
            self.assertEqual(re.findall(r"'[^'<>]*/[^'<>]*'", baseline.read_text()), [])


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

    def make_tarball(self):
        repository = self.commit_sources()
        run("meson", "setup", "-Dtests=disabled", "out", cwd=repository)
        run("meson", "dist", "-C", "out", "--no-tests", cwd=repository)
        (tarball,) = repository.glob("out/meson-dist/ane-*.tar.xz")
        return tarball

    @needs("abidiff", "xz", "cmake", "c++")
    @on_64_bits
    def test_cmake_builds_the_tarball_which_has_the_recorded_abi(self):
        # A build is slow, so this one also stands for 64-bit integers and for careless CFLAGS.
        openblas("openblas64-pthread")
        env = dict(os.environ, CFLAGS="-ffast-math")
        url = f"URL {self.make_tarball()}"
        self.write("CMakeLists.txt", re.sub(r"URL [^)]+", url, manual_sample("cmake")))
        self.write("solver.cpp", manual_sample("cpp"))
        for static in (False, True):
            run("cmake", "-G", "Ninja", "-B", "out", "-DCMAKE_DISABLE_FIND_PACKAGE_ane=ON",
                "-Dane_MESON_OPTIONS=--buildtype=debug;-Dblas=openblas64;-Dwerror=true",
                f"-Dane_USE_STATIC_LIBS={static}", cwd=self.folder, env=env)  # fmt: skip
            run("cmake", "--build", "out", cwd=self.folder)
            run("out/solver", cwd=self.folder)
            loaded = run("ldd", self.folder / "out/solver")
            self.assertIn("libopenblas64", loaded)
            self.assertEqual("libane.so" in loaded, not static)
        (library,) = self.folder.glob("out/**/installed/lib/libane.so")
        self.assertNotIn("set_fast_math", run("nm", library))  # it would set its host's mode
        compare_with_releases(run("abidw", library), self.folder)

    def test_a_subproject_from_a_wrap(self):
        url = f"url = {self.commit_sources().as_uri()}"
        self.write("host/subprojects/ane.wrap", re.sub("url = .*", url, manual_sample("ini")))
        self.write("host/meson.build", manual_sample("meson"))
        self.write("host/solver.c", HOST.read_text())
        host = self.folder / "host"
        out = host / "out"
        options = ["--force-fallback-for=ane", "-Dane:openmp=disabled", "-Dunity=on"]
        options.append("-Dc_args=-ffast-math -D_GNU_SOURCE")

        run("meson", "setup", "--buildtype=debug", *options, out, host)
        commands = json.loads((out / "compile_commands.json").read_text())
        levels = {
            ("subprojects" in entry["output"], re.findall(r" -O\w", entry["command"])[-1])
            for entry in commands
        }
        self.assertEqual(levels, {(False, " -O0"), (True, " -O3")})

        run("meson", "configure", "-Dane:host_optimization=true", "-Dane:werror=true", out)
        run("ninja", "-C", out)
        run(out / "solver", "errors")
        self.assertEqual(run("meson", "introspect", "--tests", out).strip(), "[]")

    def test_integers_that_differ_are_refused(self):
        openblas("openblas64-pthread")
        with self.assertRaisesRegex(AssertionError, "do not agree on the width of an integer"):
            run("meson", "setup", "-Dlapacke=lapacke64", "-Dblas=blas64", self.folder, SOURCE)


if __name__ == "__main__":
    unittest.main()
