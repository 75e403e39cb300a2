"""Closes a CI run: count.py BUILD_DIRECTORY [FAILED_STEP...].

Cases are counted in the release build alone, since the sanitized builds repeat them. Failures
are counted in every build, and a step that failed without a failing test counts as one.
"""

import json
import re
import sys
from pathlib import Path

# A case's line in the output of cmocka or of unittest.
PASSED = re.compile(r"^\[       OK \]|\.\.\. ok$", re.MULTILINE)
SKIPPED = re.compile(r"^\[  SKIPPED \] \d+ test|\.\.\. skipped", re.MULTILINE)


def main(build: Path, failed_steps: list[str]) -> int:
    passed = skipped = 0
    failures = []
    for log in sorted(build.glob("*/meson-logs/testlog.json")):
        configuration = log.parts[-3]
        for test in map(json.loads, log.read_text().splitlines()):
            output = test["stdout"] + "\n" + test.get("stderr", "")
            if test["result"] not in ("OK", "SKIP"):
                failures.append(f"{configuration}: {test['name']}")
            if configuration == "release":
                skips = len(SKIPPED.findall(output)) or int(test["result"] == "SKIP")
                skipped += skips
                passed += len(PASSED.findall(output)) or int(test["result"] == "OK" and not skips)
    for name in failures + [f"./run {step}" for step in failed_steps]:
        print(f"FAILED {name}")
    failed = max(len(failures), len(failed_steps))
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
