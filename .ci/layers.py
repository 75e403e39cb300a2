"""Fails if an include in lib/ points up the layers, or closes a cycle: layers.py [DIRECTORY]."""

import graphlib
import re
import sys
from pathlib import Path

# A module includes those of earlier layers, and those of its own as long as no cycle arises.
LAYERS = (
    {"support"},
    {"parallel"},
    {"kernels", "geometry"},
    {"network", "mesh"},
    {"objective", "sampling"},
    {"partition", "loss"},
    {"optimizer", "adam", "gauss_newton", "geodesic", "marking", "init"},
    {"strategy"},
    {"driver"},
    {"io"},
)
RANK = {module: index for index, layer in enumerate(LAYERS) for module in layer}


def module_of(path: str) -> str:
    """Both network.c and network/edit.c are of "network"."""
    return re.split(r"[./]", path)[0]


def faults(lib: Path) -> list[str]:
    found = []
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for path in sorted(lib.rglob("*.[ch]")):
        name = path.relative_to(lib).as_posix()
        own = module_of(name)
        for included in re.findall(r'^#include "(.*)"', path.read_text(), re.MULTILINE):
            other = module_of(included)
            if own not in RANK or other not in RANK:
                found.append(f"{name} includes {included}, and one of them is in no layer")
            elif RANK[other] > RANK[own]:
                found.append(f"{name} includes {included}, which is in a higher layer")
            elif other != own:
                order.add(own, other)
    try:
        order.prepare()
    except graphlib.CycleError as error:
        found.append("these modules include each other: " + ", ".join(error.args[1][1:]))
    return found


if __name__ == "__main__":
    problems = faults(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "lib")
    for problem in problems:
        print(problem, file=sys.stderr)
    sys.exit(bool(problems))
