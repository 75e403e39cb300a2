"""The Fortran module is that of the headers, and programs work through it."""

import math
import re
import sys
import unittest
from pathlib import Path

from project import SHARED, SOURCE, STRICT, Installed, Scratch, needs, run

HERE = Path(__file__).parent
INCLUDE = SOURCE / "include"
MODULE = INCLUDE / "fortran" / "ane.f90"
GENERATE = [sys.executable, MODULE.with_name("generate.py")]
FORTRAN = ["-std=f2018", "-fcheck=all", *STRICT, "-Wno-unused-dummy-argument"]


class Generator(Scratch):
    def test_the_module_is_up_to_date(self):
        self.assertTrue(run(*GENERATE) == MODULE.read_text(), "./run fortran renews the module")

    def test_what_it_does_not_know_is_an_error(self):
        for code, words in {
            "ANE_API int ane_f(float x);": "no Fortran type for `float x`",
            "ANE_API long *ane_f(void);": "no Fortran type for `long \\*ane_f`",
            "ANE_API int ane_f(double x[3]);": "cannot read `double x\\[3\\]`",
            "ANE_API int ane_f(double *answer);": "add `answer` to",
            "typedef struct { int a, *b; } ane_s;": "each pointer by itself",
            "typedef union { int a; } ane_u;": "cannot read",
            "#define ANE_HALF (1.0 / 2)": "no Fortran constant",
        }.items():
            self.write("ane.h", code + "\n")
            with self.subTest(code), self.assertRaisesRegex(AssertionError, words):
                run(*GENERATE, self.folder)


@needs("gfortran", "c++")
class Agreement(Scratch):
    """The compilers' views of the module and of the headers, without the generator's."""

    def setUp(self):
        super().setUp()
        self.header = self.preprocess("-P")

    def preprocess(self, option):
        return run("cc", "-E", option, "-I", INCLUDE, INCLUDE / "ane" / "ane.h")

    def compile_cpp(self, *lines):
        text = "\n".join(["#include <ane/ane.h>", '#include "fortran_types.hpp"', *lines])
        run("c++", "-xc++", "-std=c++17", "-fsyntax-only", "-I", INCLUDE, "-I", HERE, "-",
            stdin=text)  # fmt: skip

    def prototypes(self, module):
        """gfortran cannot print type(*), and prints type(c_ptr) alike with and without `value`."""
        module = re.sub(r"^ *private .*?$|^contains$.*", "", module, flags=re.M | re.S)
        module = module.replace("type(*)", "integer(c_short)")
        module = module.replace("type(c_ptr), value", "real(c_float)")
        source = self.write("marked.f90", module + "end module\n")
        printed = run("gfortran", "-fc-prototypes", "-fsyntax-only", source, cwd=self.folder)
        return re.sub(r"^#ifdef __cplusplus$.*?^#endif$|^#[^\n]*", "", printed, flags=re.M | re.S)

    def compare_types(self, module):
        functions = re.findall(r" T (ane_\w+)", run("nm", "--dynamic", "--defined-only", SHARED))
        callbacks = re.findall(r"typedef [^;(]*\(\*(ane_\w+)\)", self.header)
        structs = re.findall(r"typedef struct \{([^}]*)\} (ane_\w+);", self.header)
        self.assertTrue(functions and callbacks and structs)
        claims = [f"same_function({name}, f::{name})" for name in functions]
        claims += [f"same_function({name}(), f::{name})" for name in callbacks]
        for members, struct in structs:
            claims.append(f"sizeof({struct}) == sizeof(f::{struct})")
            for name in re.findall(r"(\w+)[,;]", members):
                claims += [
                    f"offsetof({struct}, {name}) == offsetof(f::{struct}, {name})",
                    f"same_value<decltype({struct}::{name}), decltype(f::{struct}::{name})>()",
                ]
        self.compile_cpp(
            f"namespace f {{ {self.prototypes(module)} }}",
            *(f'static_assert({claim}, "{claim}");' for claim in claims),
        )

    def test_every_exported_function_callback_and_struct(self):
        self.compare_types(MODULE.read_text())

    def test_a_difference_is_noticed(self):
        for old, new, words in (
            ("ane_mesh_dim(", "ane_mesh_rank(", "ane_mesh_dim"),
            ("real(c_double), value :: weight", "real(c_double) :: weight", "set_term_weight"),
            ("integer(c_int64_t), value :: seed", "integer(c_int), value :: seed", "set_seed"),
            ("type(c_ptr), intent(out) :: out", "type(c_ptr), value :: out", "ane_network_copy"),
            (":: count, dim, outputs", ":: dim, count, outputs", "ane_batch"),
        ):
            with self.subTest(old), self.assertRaisesRegex(AssertionError, words):
                self.compare_types(MODULE.read_text().replace(old, new))

    def test_every_constant(self):
        macros = re.findall(r"^#define (ANE_\w+) -?\d", self.preprocess("-dM"), re.MULTILINE)
        names = sorted({*macros, *re.findall(r"\bANE_\w+", self.header)})
        self.assertLessEqual({"ANE_MAX_DIM", "ANE_ERR_IO"}, set(names))
        lines = ["use ane", *(f"print *, {name}" for name in names), "end"]
        program = self.write("constants.f90", "\n".join(lines))
        run("gfortran", "-fimplicit-none", MODULE, program, "-o", "constants", cwd=self.folder)
        values = zip(names, run(self.folder / "constants").split(), strict=True)
        self.compile_cpp(*(f'static_assert({name} == {n}, "{name}");' for name, n in values))


@needs("gfortran")
class Programs(Installed):
    def run_program(self, source):
        (includedir,) = self.pkg_config("--variable=includedir")
        return self.build_and_run("gfortran", source, *FORTRAN, f"{includedir}/ane/ane.f90")

    def test_each_kind_of_argument(self):
        self.run_program(HERE / "consumer.f90")

    def test_a_custom_loss(self):
        u, v = map(float, self.run_program(SOURCE / "docs/examples/oscillator.f90").split()[-2:])
        self.assertAlmostEqual(u, math.cos(2), delta=0.02)
        self.assertAlmostEqual(v, -2 * math.sin(2), delta=0.04)

    def test_a_callback_of_the_wrong_form_does_not_compile(self):
        text = (SOURCE / "docs/examples/fit.f90").read_text()
        source = self.write("wrong.f90", text.replace(", value :: count", " :: count"))
        with self.assertRaisesRegex(AssertionError, "Interface mismatch in dummy procedure"):
            self.run_program(source)


if __name__ == "__main__":
    unittest.main()
