"""The installed library in the processes of hosts, and on each of Debian's builds of OpenBLAS."""

import os
import sys
import unittest

from project import HOST, SHARED, Installed, openblas, run

PLUG_IN_HOST = """
import _ctypes, ctypes, pathlib
for _ in range(3):
    plug_in = ctypes.CDLL("./plug-in.so")
    assert plug_in.play(b"plain") == 0
    _ctypes.dlclose(plug_in._handle)
    assert "libane" not in pathlib.Path("/proc/self/maps").read_text()
"""


class Hosts(Installed):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.flags = run("pkg-config", "--cflags", "--libs", "ane", env=cls.env).split()
        cls.flags += ["-pthread", "-ldl", f"-Wl,-rpath,{cls.libdir}"]
        cls.host = cls.prefix / "host"
        run("cc", HOST, "-o", cls.host, *cls.flags)

    def play(self, scene, **variables):
        run(self.host, scene, cwd=self.folder, env=dict(os.environ, **variables))

    def test_traps(self):
        self.play("traps", OPENBLAS_NUM_THREADS="2")

    def test_a_small_stack(self):
        self.play("stack")

    def test_a_blas_that_is_not_thread_safe(self):
        serial = str(openblas("openblas-serial"))
        for kernel in ("", "blas"):
            for scene in ("evaluate", "train"):
                with self.subTest(kernel=kernel, scene=scene):
                    self.play(scene, LD_LIBRARY_PATH=serial, ANE_KERNEL=kernel)

    def test_a_blas_on_openmp_after_a_fork(self):
        self.play("fork", LD_LIBRARY_PATH=str(openblas("openblas-openmp")), OMP_NUM_THREADS="2")

    def test_a_blas_with_other_integers(self):
        library = openblas("openblas64-pthread") / "libopenblas64.so.0"
        with self.assertRaisesRegex(AssertionError, "has 64-bit integers, but libane was built"):
            self.play("plain", LD_PRELOAD=str(library))

    def test_it_can_be_unloaded(self):
        run("cc", "-shared", "-fPIC", HOST, "-o", "plug-in.so", *self.flags, cwd=self.folder)
        run(sys.executable, "-c", PLUG_IN_HOST, cwd=self.folder)

    def test_it_brings_no_openmp_runtime(self):
        self.assertNotRegex(run("readelf", "--dynamic", SHARED), r"\[lib[gi]?omp")


if __name__ == "__main__":
    unittest.main()
