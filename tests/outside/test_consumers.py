"""Programs outside the project build against an installed copy, and get right answers."""

import shutil
import unittest
from pathlib import Path

from project import SOURCE, STRICT, Installed, manual_sample, needs, run

CONSUMER = Path(__file__).with_name("consumer.c")


class Consumers(Installed):
    def needed(self, program):
        return run("readelf", "--dynamic", self.folder / program)

    def test_c_with_the_shared_library(self):
        versions = self.build_and_run("cc", CONSUMER, "-std=c99", *STRICT).split()
        self.assertEqual(versions, 2 * self.pkg_config("--modversion"))
        self.assertIn("[libane.so.1]", self.needed("program"))

    def test_private_dependencies_stay_private(self):
        libraries = [flag for flag in self.pkg_config("--libs") if not flag.startswith("-L")]
        self.assertEqual(libraries, ["-lane", "-lm"])
        (include,) = self.pkg_config("--cflags")
        self.assertEqual(Path(include.removeprefix("-I")).resolve(), self.prefix / "include")

    def test_no_other_package_is_needed(self):
        run("pkg-config", "--cflags", "--libs", "ane", env=dict(self.env, PKG_CONFIG_LIBDIR=""))

    @needs("gfortran")  # for the static runtime that LAPACK uses
    def test_c_linked_statically(self):
        flags = self.pkg_config("--static", "--cflags", "--libs")
        run("cc", "-static", CONSUMER, "-o", "program", *flags, cwd=self.folder)
        run(self.folder / "program")
        self.assertNotIn("NEEDED", self.needed("program"))

    def configure_cmake(self, *options):
        run("cmake", "-G", "Ninja", "-B", "out", f"-DCMAKE_PREFIX_PATH={self.prefix}", *options,
            cwd=self.folder)  # fmt: skip

    @needs("cmake", "c++")
    def test_cpp_through_cmake(self):
        self.write("CMakeLists.txt", manual_sample("cmake"))
        self.write("solver.cpp", manual_sample("cpp"))
        for static in (False, True):
            self.configure_cmake(f"-Dane_USE_STATIC_LIBS={static}")
            run("cmake", "--build", "out", cwd=self.folder)
            run("out/solver", cwd=self.folder)
            self.assertEqual("libane.so" in self.needed("out/solver"), not static)
            self.assertNotRegex((self.folder / "out/build.ninja").read_text(), "INCLUDES.*blas")

    @needs("cmake")
    def test_cmake_refuses_other_versions(self):
        for version in ("0.9", "1.999", "2"):
            self.write(
                "CMakeLists.txt",
                "cmake_minimum_required(VERSION 3.16)\nproject(p NONE)\n"
                f"find_package(ane {version} REQUIRED)\n",
            )
            shutil.rmtree(self.folder / "out", ignore_errors=True)
            with self.assertRaisesRegex(AssertionError, "considered but not accepted"):
                self.configure_cmake(f"-Dane_DIR={self.libdir}/cmake/ane")

    @needs("gfortran")
    def test_fortran(self):
        source = SOURCE / "docs" / "examples" / "fit.f90"
        module = self.prefix / "include" / "ane" / "ane.f90"
        printed = self.build_and_run("gfortran", source, "-std=f2018", *STRICT, module)
        value = float(printed.split("u(1) =")[1].split()[0])
        self.assertAlmostEqual(value, 2 * 0.841471, delta=0.1)


if __name__ == "__main__":
    unittest.main()
