"""What the library exports and imports, and how its headers and sources include each other."""

import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from project import SHARED, SOURCE, STATIC, STRICT, needs, run

INCLUDE = SOURCE / "include"

# Whatever ends the process, prints unasked, or changes or relies on state that the host owns.
FORBIDDEN = re.compile(
    r"abort|_?_?exit|_Exit|quick_exit|atexit|__assert.*|raise|kill|fork|system"
    r"|s?rand(om)?|s?[dlm]?rand48|strtok|strerror|setlocale|uselocale|(set|put|unset)env"
    r"|(__sysv_)?signal|sigaction|sigprocmask|umask|chdir|fe(set|enable|disable|update|hold).*"
    r"|(__)?v?printf(_chk)?|puts|putchar|perror|stderr|openblas_set_.*"
)


def symbols(library, *options):
    """Each (kind, name) that nm lists."""
    lines = (line.split() for line in run("nm", *options, library).splitlines())
    return [(words[-2], words[-1]) for words in lines if len(words) >= 2]


def declared_functions():
    text = "".join(header.read_text() for header in INCLUDE.glob("ane/*.h"))
    return set(re.findall(r"^ANE_API [^(]*\b(ane_\w+)\(", text, re.MULTILINE))


class Symbols(unittest.TestCase):
    def test_exactly_the_declared_functions_are_exported(self):
        exported = symbols(SHARED, "--dynamic", "--defined-only")
        names = {name for kind, name in exported if kind != "A"}
        self.assertEqual({name.split("@")[0] for name in names}, declared_functions())
        self.assertEqual([name for name in names if not re.search(r"@@ANE_\d+\.\d+$", name)], [])

    def test_the_symbol_map_lists_them(self):
        listed = re.findall(r"^ +(ane_\w+);", (SOURCE / "pkgconfig/ane.map").read_text(), re.M)
        self.assertCountEqual(listed, declared_functions())

    def test_the_archive_keeps_to_its_prefix(self):
        names = [name for _, name in symbols(STATIC, "--extern-only", "--defined-only")]
        self.assertIn("ane_driver_run", names)
        self.assertEqual([name for name in names if not name.startswith("ane_")], [])

    def test_nothing_forbidden_is_imported(self):
        names = [name.split("@")[0] for _, name in symbols(SHARED, "--dynamic", "--undefined-only")]
        self.assertIn("calloc", names)
        self.assertEqual(list(filter(FORBIDDEN.fullmatch, names)), [])

    def test_little_is_mutable(self):
        files = set()
        for line in run("nm", "--print-file-name", "--format=sysv", STATIC).splitlines():
            if re.search(r"\|\.(t?bss|t?data)(?!\.rel\.ro)[^|]*$", line):
                files.add(line.split(":")[1])
        of_a_thread = {"support_error.c.o", "support_float_mode.c.o", "parallel_threads.c.o"}
        self.assertEqual(files, of_a_thread | {"kernels_dispatch.c.o", "kernels_guard.c.o"})

    def test_every_user_of_the_blas_guards_it(self):
        lines = run("nm", "--print-file-name", "--undefined-only", STATIC).splitlines()
        users = {line.split(":")[1] for line in lines if re.search(" (cblas|LAPACKE)_", line)}
        guarded = {line.split(":")[1] for line in lines if line.endswith(" ane_blas_enter")}
        self.assertTrue(users)
        self.assertEqual(users, guarded)

    def test_one_variable_of_the_environment_is_read(self):
        text = "".join(source.read_text() for source in SOURCE.glob("lib/**/*.[ch]"))
        self.assertEqual(re.findall(r"\bgetenv\((.*?)\)", text), ['"ANE_KERNEL"'])

    def test_the_cpp_layer_covers_the_c_api(self):
        text = "".join(header.read_text() for header in INCLUDE.rglob("*.hpp"))
        self.assertEqual(declared_functions() - set(re.findall(r"\bane_\w+", text)), set())


class Includes(unittest.TestCase):
    def compile_alone(self, compiler, *options, pattern):
        headers = sorted(INCLUDE.rglob(pattern))
        self.assertTrue(headers)
        for header in headers:
            line = f"#include <{header.relative_to(INCLUDE)}>\n"
            run(compiler, *options, *STRICT, "-fsyntax-only", "-I", INCLUDE, "-", stdin=2 * line)

    def test_each_header_compiles_alone_as_c99(self):
        self.compile_alone("cc", "-xc", "-std=c99", pattern="*.h")

    @needs("c++")
    def test_each_header_compiles_alone_as_cpp(self):
        self.compile_alone("c++", "-xc++", "-std=c++11", pattern="*.h")
        self.compile_alone("c++", "-xc++", "-std=c++17", pattern="*.hpp")
        self.compile_alone("c++", "-xc++", "-std=c++20", pattern="ane.hpp")

    @needs("c++")
    def test_an_older_cpp_gets_one_clear_message(self):
        with self.assertRaisesRegex(AssertionError, r"needs C\+\+17") as raised:
            self.compile_alone("c++", "-xc++", "-std=c++14", pattern="ane.hpp")
        self.assertEqual(str(raised.exception).count("error:"), 1)

    def test_the_check_of_the_layers_finds_each_fault(self):
        cases = {
            "higher layer": {"mesh/a.c": "loss/loss.h"},
            "each other": {"mesh/a.c": "network.h", "network.c": "mesh/mesh.h"},
            "no layer": {"extra/a.c": "support/error.h"},
        }
        for words, files in cases.items():
            with self.subTest(words), tempfile.TemporaryDirectory() as lib:
                for name, included in files.items():
                    path = Path(lib) / name
                    path.parent.mkdir(exist_ok=True)
                    path.write_text(f'#include "{included}"\n')
                script = [sys.executable, SOURCE / ".ci/layers.py", lib]
                result = subprocess.run(script, capture_output=True, text=True, check=False)
                self.assertEqual(result.returncode, 1)
                self.assertIn(words, result.stderr)


if __name__ == "__main__":
    unittest.main()
