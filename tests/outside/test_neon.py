"""The NEON kernels, cross-compiled and emulated, against the CBLAS kernels of this machine."""

import json
import math
import os
import platform
import re
import shlex
import struct
import tempfile
import unittest
from pathlib import Path

from project import BUILD, SOURCE, STATIC, STRICT, Installed, needs, run

CROSS = "aarch64-linux-gnu-gcc"
PROGRAM = Path(__file__).with_name("kernel_results.c")
INCLUDES = ["-I", SOURCE / "include", "-I", SOURCE / "lib"]


def cross_compile(folder):
    """Builds the program from the sources of the AVX2 kernels, with the flags of an ARM build."""
    commands = json.loads((BUILD / "compile_commands.json").read_text())
    commands = [entry for entry in commands if "-DANE_KERNEL_SET=avx2" in entry["command"]]
    words = shlex.split(commands[0]["command"].replace("SET=avx2", "SET=neon"))
    flags = [word for word in words if word.startswith(("-D", "-f", "-O", "-std", "-W"))]
    flags += ["-fno-schedule-insns", "-Wno-frame-larger-than"]  # that limit is the library's
    sources = [BUILD / entry["file"] for entry in commands] + [SOURCE / "lib/kernels/dispatch.c"]
    # There is no BLAS for the other machine, and nothing reads these tables.
    tables = re.findall(r"(\w+)##set\b", (SOURCE / "lib/kernels/kernels.h").read_text())
    absent = [f"-Wl,--defsym={table}blas=0" for table in tables]
    run(CROSS, *flags, *INCLUDES, "-static", PROGRAM, *sources, *absent, "-lm", cwd=folder)
    return folder / "a.out"


def results(*command, kernel):
    """The name of the kernels that ran, and the (name, bytes) of each result."""
    chosen, *lines = run(*command, env=dict(os.environ, ANE_KERNEL=kernel)).splitlines()
    return chosen, [(name, bytes.fromhex(digits)) for name, digits in map(str.split, lines)]


def close(found, expected):
    both_nan = math.isnan(found) and math.isnan(expected)
    return both_nan or math.isclose(found, expected, rel_tol=1e-13, abs_tol=1e-13)


@needs(CROSS, "qemu-aarch64")
@unittest.skipUnless(platform.machine() == "x86_64", "ARM runs its kernels in the other tests")
class Neon(Installed):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        program = cross_compile(Path(cls.enterClassContext(tempfile.TemporaryDirectory())))
        # This CPU has nothing beyond ARMv8.0.
        cls.chosen, cls.found = results(
            "qemu-aarch64", "-cpu", "cortex-a53", program, kernel="avx2"
        )

    def test_they_are_chosen_even_when_others_are_asked_for(self):
        self.assertEqual(self.chosen, "neon")

    def test_they_match_the_reference(self):
        libraries = self.pkg_config("--static", "--libs")
        run("cc", "-std=c11", *STRICT, *INCLUDES, PROGRAM, STATIC, "-Wl,--as-needed", *libraries,
            "-o", self.folder / "native")  # fmt: skip
        chosen, expected = results(self.folder / "native", kernel="blas")
        self.assertEqual(chosen, "blas")
        for (name, found), (_, reference) in zip(self.found, expected, strict=True):
            if name.startswith("sets:"):
                self.assertEqual(found, reference, name)
                continue
            numbers = (struct.unpack(f">{len(data) // 8}d", data) for data in (found, reference))
            wrong = [pair for pair in zip(*numbers, strict=True) if not close(*pair)]
            self.assertEqual(wrong[:3], [], name)

    def test_one_point_has_the_bits_of_a_batch(self):
        for kernel in ("forward", "elementary"):
            batches = [data for name, data in self.found if name == kernel]
            points = [data for name, data in self.found if name == f"{kernel}_point"]
            self.assertTrue(batches)
            for batch, alone in zip(batches, points, strict=True):
                self.assertTrue(batch.startswith(alone), kernel)


if __name__ == "__main__":
    unittest.main()
