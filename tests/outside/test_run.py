"""./run on a machine that lacks packages. Stand-ins take the place of every tool that it calls."""

import os
import shutil
import subprocess
import unittest

from project import SOURCE, Scratch

UNPRIVILEGED = 65534

TOOLS = {
    "dpkg-query": 'case $4 in meson | liblapacke-dev) exit 1 ;; esac; echo "install ok installed"',
    "sudo": '[ "$SUDO_WORKS" ] || exit 1; [ "$1" = -n ] || "$@"',
    "apt-get": 'echo "apt-get $*" >>calls',
    "meson": "echo meson >>calls; exit 1",
}


class MissingPackages(Scratch):
    def run_demo(self, **variables):
        for name, body in TOOLS.items():
            self.write(name, f"#!/bin/sh\n{body}\n").chmod(0o755)
        self.folder.chmod(0o755)
        self.calls = self.write("calls", "")
        self.calls.chmod(0o666)
        return subprocess.run(
            [shutil.copy(SOURCE / "run", self.folder), "demo"],
            cwd=self.folder,
            env={"PATH": f"{self.folder}:{os.defpath}", **variables},
            user=UNPRIVILEGED if os.geteuid() == 0 else None,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )

    def test_they_are_named_and_installed(self):
        said = self.run_demo(SUDO_WORKS="yes").stderr
        self.assertIn("Installing the missing packages: meson liblapacke-dev\n", said)
        self.assertRegex(self.calls.read_text(), "apt-get install .* meson liblapacke-dev\nmeson")

    def test_without_the_right_the_command_is_printed(self):
        done = self.run_demo()
        self.assertEqual(done.returncode, 1)
        self.assertIn("apt-get install --no-install-recommends meson liblapacke-dev\n", done.stderr)
        self.assertEqual(self.calls.read_text(), "")


if __name__ == "__main__":
    unittest.main()
