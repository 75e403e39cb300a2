"""What the outside tests share: the project's folders, commands, and an installed copy."""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ["ANE_BUILD_DIR"])
SHARED = BUILD / "pkgconfig" / "libane.so"
STATIC = BUILD / "pkgconfig" / "libane.a"
HOST = Path(__file__).with_name("host.c")
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]

# meson points this at the build, where it would hide a broken installation.
os.environ["LD_LIBRARY_PATH"] = os.pathsep.join(
    path for path in os.getenv("LD_LIBRARY_PATH", "").split(os.pathsep) if str(BUILD) not in path
)


def run(*command, cwd=None, env=None, stdin=None):
    """The standard output of a command that must succeed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=env, input=stdin, capture_output=True, text=True)
    if done.returncode != 0:
        raise AssertionError(
            f"{' '.join(words)} ended with {done.returncode}\n{done.stdout}{done.stderr}"
        )
    return done.stdout


def needs(*programs):
    missing = [program for program in programs if not shutil.which(program)]
    return unittest.skipIf(missing, f"needs {' '.join(missing)}")


def openblas(build):
    """The folder of one of Debian's builds of OpenBLAS. The test is skipped without it."""
    for library in Path("/usr/lib").glob(f"*/{build}/libopenblas*.so.0"):
        return library.parent
    raise unittest.SkipTest(f"needs {build}")


def code_blocks(page):
    """The (language, code, line number) of each fenced block of a Markdown file."""
    text = page.read_text()
    for match in re.finditer(r"^ *```(\S*)\n(.*?)^ *```$", text, re.MULTILINE | re.DOTALL):
        yield match[1], match[2], text.count("\n", 0, match.start()) + 1


def manual_sample(language):
    """The first block in this language of the page on embedding."""
    blocks = code_blocks(SOURCE / "docs" / "embedding.md")
    return next(code for tag, code, _ in blocks if tag == language)


class Scratch(unittest.TestCase):
    """Gives each test an empty folder."""

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
        return path


class Installed(Scratch):
    """Installs the library far from the prefix that it was built for, as if it had been moved."""

    @classmethod
    def setUpClass(cls):
        stage = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        run("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", stage)
        cls.libdir = next(stage.rglob("ane.pc")).parents[1]
        cls.prefix = next(stage.rglob("ane.h")).parents[2]
        cls.env = dict(os.environ, PKG_CONFIG_PATH=str(cls.libdir / "pkgconfig"))

    def pkg_config(self, *options):
        return run("pkg-config", *options, "ane", env=self.env).split()

    def build_and_run(self, compiler, source, *options):
        """Builds a program as the manual says, and returns what it prints."""
        flags = [*self.pkg_config("--cflags", "--libs"), f"-Wl,-rpath,{self.libdir}"]
        run(compiler, *options, source, "-o", "program", *flags, cwd=self.folder)
        return run("./program", cwd=self.folder)
