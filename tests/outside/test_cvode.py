"""A real host: CVODE gets the same trajectory from a surrogate as from the true function."""

import re
import unittest
from pathlib import Path

from project import SOURCE, STRICT, Installed


@unittest.skipUnless(Path("/usr/include/cvode/cvode.h").exists(), "needs SUNDIALS")
class Cvode(Installed):
    def pkg_config(self, *options):
        return [*super().pkg_config(*options), "-lsundials_cvode"]

    def test_the_surrogate_stands_in_for_the_rate(self):
        source = SOURCE / "docs" / "examples" / "hosts" / "cvode.c"
        printed = self.build_and_run("cc", source, "-std=c99", "-O2", *STRICT)
        runs = re.findall(r"(\d+) steps, (\d+) Jacobians, (\d+) differences", printed)
        (true_steps, _, _), (steps, jacobians, differences) = (map(int, run) for run in runs)
        deviation = float(printed.split()[-1])
        self.assertTrue(0 < deviation < 5e-3, printed)
        self.assertTrue(jacobians > 0 and differences == 0, printed)
        # A wrong Jacobian leaves the trajectory as it is, and shows in the number of steps.
        self.assertLess(steps, 1.35 * true_steps)


if __name__ == "__main__":
    unittest.main()
