"""Every code sample of the README and the manual builds against an installed copy.

A C or C++ sample with a main function is also run, and must end with status 0. Any other is
compiled as definitions, or else as statements that may use the handles named below.
"""

import re
import unittest

from project import SOURCE, Installed, code_blocks, manual_sample, needs, run

PAGES = sorted([*SOURCE.glob("README.md"), *SOURCE.glob("docs/*.md")])
WARNINGS = ["-Wall", "-Wextra", "-Werror", "-Wno-unused", "-Wno-unused-parameter"]
HEADERS = "#include <math.h>\n#include <stdio.h>\n#include <stdlib.h>\n"
LANGUAGES = {
    "c": (
        ["cc", "-xc", "-std=c99"],
        "#include <ane/ane.h>\n",
        "ane_mesh *mesh, ane_loss *loss, ane_driver *driver, ane_network *network,"
        " ane_partition *partition",
    ),
    "cpp": (
        ["c++", "-xc++", "-std=c++17"],
        "#include <ane/ane.hpp>\n",
        "ane::Mesh &mesh, ane::Loss &loss, ane::Driver &driver, ane::Network &network,"
        " ane::Partition &partition",
    ),
}


class Manual(Installed):
    def check_code(self, language, code):
        command, header, handles = LANGUAGES[language]
        if re.search(r"^int main\(", code, re.MULTILINE):
            source = self.write(f"sample.{language}", code)
            self.build_and_run(command[0], source, command[2], *WARNINGS)
            return
        command = [*command, *WARNINGS, "-fsyntax-only", *self.pkg_config("--cflags"), "-"]
        try:
            run(*command, stdin=header + HEADERS + code)
        except AssertionError:
            run(*command, stdin=f"{header}{HEADERS}void sample({handles}) {{{{\n{code}}}}}\n")

    def check_block(self, language, code):
        if language in LANGUAGES:
            self.check_code(language, code)
        elif language in ("sh", "bash"):
            run("bash", "-n", stdin=code)
        elif language in ("cmake", "meson", "ini"):
            self.assertEqual(code, manual_sample(language), "only that sample is built by a test")
        else:
            self.assertIn(language, ("", "text", "console", "math"), "no test builds this language")
            self.assertNotRegex(code, r"\bane_\w+\(.*\);", "code needs its language")

    @needs("c++")
    def test_samples(self):
        blocks = [(page, *block) for page in PAGES for block in code_blocks(page)]
        self.assertTrue(blocks)
        for page, language, code, line in blocks:
            with self.subTest(f"{page.name}:{line}"):
                self.check_block(language, code)

    def test_links_and_names_exist(self):
        headers = "".join(header.read_text() for header in SOURCE.glob("include/ane/*.h"))
        for page in PAGES:
            text = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
            for target in re.findall(r"\]\((?!\w+:)([^)#]+)[^)]*\)", text):
                with self.subTest(page.name):
                    self.assertTrue((page.parent / target).exists(), target)
            for name in re.findall(r"`(ane_[a-z_]+|ANE_[A-Z_]+)[`(]", text):
                with self.subTest(page.name):
                    self.assertTrue(name in headers, name)


if __name__ == "__main__":
    unittest.main()
