#!/usr/bin/env python3
"""Measures libane and its peers in one run, and prints Markdown. docs/speed.md has the method."""

import argparse
import os
import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

sys.dont_write_bytecode = True

from programs import Figures, Programs  # noqa: E402

Row = tuple[str, ...]
Rows = Iterator[Row]

DTYPES = ("float64", "float32")
FRAMEWORKS = ("JAX", "PyTorch")

# The paper's error, final hidden layers and learning rate.
PAPER = {
    "ring": (0.0255, (18, 5), 0.005),
    "segments": (0.1058, (7, 4), 0.003),
    "diagonal": (0.00465, (13, 10), 0.003),
}
SOONER = 20
LONGEST_RACE = 300
HEADLINE_STEPS = 20_000

POINTS = 40_000
# Multiplications of 2-18-5-1 at a point: forward, and for the gradient back to the first layer.
FORWARD = 2 * 18 + 18 * 5 + 5
GRADIENT = 3 * FORWARD - 2 * 18


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= size:
            return f"{float(f'{seconds / size:.3g}'):g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


def compile_time(figures: Figures) -> str:
    seconds = figures.get("compile", 0)
    return f", {seconds:.1f} s to compile" if seconds >= 0.1 else ""


def at_least(what: str, ours: str, theirs: str, ratio: float, target: float | None) -> Row:
    verdict = "" if target is None else f"≥ {target}" + ("" if ratio >= target else ", **missed**")
    return what, ours, theirs, f"{ratio:.3g}", verdict


def at_most(what: str, ours: str, theirs: str, ratio: float, target: float) -> Row:
    return (
        what,
        ours,
        theirs,
        f"{ratio:.3g}",
        f"≤ {target}" + ("" if ratio <= target else ", **missed**"),
    )


def faster(what: str, ours: float, theirs: float, target: float | None, note: str = "") -> Row:
    return at_least(what, duration(ours), duration(theirs) + note, theirs / ours, target)


def median_solve(programs: Programs, problem: str) -> Figures:
    """The middle one of five seeds. A seed that misses the error counts as the slowest."""
    target = PAPER[problem][0]
    runs = [programs.ane("solve", problem, target, seed) for seed in range(1, 6)]
    return sorted(runs, key=lambda run: (run["error"] > target, run["seconds"]))[2]


def racers(programs: Programs, problem: str, limit: float) -> Iterator[tuple[str, Figures]]:
    target, widths, rate = PAPER[problem]
    rules = ("race", problem, "--target", target, "--limit", limit)
    for dtype in DTYPES:
        for name in FRAMEWORKS:
            settings = ("--dtype", dtype, "--rate", rate, "--widths", *widths)
            yield f"{name} {dtype}", programs.peer(name, *rules, *settings)
        if problem == "ring":
            yield f"FANN cascade {dtype}", programs.fann(dtype, "race", target, limit)
        else:
            yield f"DeepXDE {dtype}", programs.peer("DeepXDE", *rules, "--dtype", dtype)
    free = ("--dtype", "float32", "--rate", 0.01, "--batch", 256, "--widths", 32, 32)
    yield "JAX float32, 2-32-32-1 on minibatches", programs.peer("JAX", *rules, *free)


def race_rows(programs: Programs, options: argparse.Namespace, problem: str) -> Rows:
    target = PAPER[problem][0]
    ours = median_solve(programs, problem)
    if ours["error"] > target:
        yield f"`{problem}` to {target}", f"stops at {ours['error']:.3g}", "", "", "**missed**"
        return
    seconds = ours["seconds"]
    limit = options.peer_seconds or min(LONGEST_RACE, max(options.patience, SOONER * seconds))
    for name, theirs in racers(programs, problem, limit):
        what, text, peer, ratio, verdict = faster(
            f"`{problem}` to {target}: {name}", seconds, theirs["seconds"], SOONER
        )
        if theirs["error"] > target:
            peer, ratio = f"stopped after {peer} at {theirs['error']:.3g}", f"> {ratio}"
            decided = theirs["seconds"] >= min(LONGEST_RACE, SOONER * seconds)
            verdict = f"≥ {SOONER}" + ("" if decided else ", undecided")
        yield what, f"{text}, {ours['dof']:.0f} dof", peer + compile_time(theirs), ratio, verdict


def headline_rows(programs: Programs, options: argparse.Namespace) -> Rows:
    ours = median_solve(programs, "ring")
    theirs = programs.peer(
        "PyTorch", "steps", "ring", "--dtype", "float32", "--steps", options.steps
    )
    what = f"`ring` to {ours['error']:.3g}: {HEADLINE_STEPS:,} Adam steps of PyTorch float32"
    note = f", ending at {theirs['error']:.3g}"
    if options.steps != HEADLINE_STEPS:
        note = f", extrapolated from {options.steps:,} steps"
    seconds = theirs["seconds"] * HEADLINE_STEPS / options.steps
    yield faster(what, ours["seconds"], seconds, 50, note)


def step_rows(programs: Programs, _: argparse.Namespace) -> Rows:
    ours = programs.ane("kernels")
    peers = {
        (name, dtype): programs.peer(name, "kernels", "ring", "--dtype", dtype)
        for dtype in DTYPES
        for name in FRAMEWORKS
    }
    for key, what in (("step", "Adam step"), ("batch", "batched evaluation")):
        for (name, dtype), theirs in peers.items():
            target = 3 if dtype == "float64" else None
            note = compile_time(theirs) if key == "step" else ""
            yield faster(f"{what}: {name} {dtype}", ours[key], theirs[key], target, note)


def kernel_rows(programs: Programs, _: argparse.Namespace) -> Rows:
    ours = programs.ane("kernels")
    peak = ours["peak"] / 1e9
    for key, what, products, target in (
        ("step", "Adam step", GRADIENT, 0.35),
        ("batch", "batched evaluation", FORWARD, 0.5),
    ):
        rate = 2 * products * POINTS / ours[key] / 1e9
        yield at_least(
            f"{what}: dgemm", f"{rate:.1f} GFLOP/s", f"{peak:.1f} GFLOP/s", rate / peak, target
        )
    yield faster("assembly by cells: a dense one's dsyrk alone", ours["cells"], ours["dense"], 20)
    for dtype in DTYPES:
        yield faster(
            f"one point: fann_run {dtype}", ours["point"], programs.fann(dtype, "point")["point"], 1
        )


ITERATIONS = {"adam": "Adam step", "gauss_newton": "Gauss-Newton iteration"}


def best_in_turns(measure: Callable[[bool], Figures]) -> tuple[Figures, Figures]:
    """The least figures of two variants, which take turns so that a slow spell hits both."""
    turns = [(measure(False), measure(True)) for _ in range(5)]
    first, second = (
        {key: min(run[key] for run in runs) for key in runs[0]} for runs in zip(*turns, strict=True)
    )
    return first, second


def thread_rows(programs: Programs, _: argparse.Namespace) -> Rows:
    one, two = best_in_turns(
        lambda both: programs.ane("iterate", 632, 1 + both, 18, 5, pinned=False)
    )
    for key, what in ITERATIONS.items():
        yield faster(f"{what}, 400,000 points, two threads: one", two[key], one[key], 1.7)


def blas_row(programs: Programs, what: str, key: str, *arguments: object) -> Row:
    runs = best_in_turns(lambda free: programs.ane(*arguments, pinned=False, blas_threads=free))
    one, default = (figures[key] for figures in runs)
    what += ", default BLAS threads: one"
    return at_most(what, duration(default), duration(one), default / one, 1.2)


def blas_rows(programs: Programs, _: argparse.Namespace) -> Rows:
    for error in (0.0255, 0.004):
        yield blas_row(programs, f"`ring` to {error}", "wall", "solve", "ring", error, 1)
    what = "Gauss-Newton iteration of 2-40-20-1"
    yield blas_row(programs, what, "gauss_newton", "iterate", 100, 1, 40, 20)


def scaling_rows(programs: Programs, _: argparse.Namespace) -> Rows:
    small, large = (programs.ane("scale", cells) for cells in (632, 2000))
    for key, what in ITERATIONS.items():
        what += ", 4,000,000 points: 400,000"
        yield at_most(what, duration(large[key]), duration(small[key]), large[key] / small[key], 11)
    peak = programs.ane("memory", 2000)["bytes"]
    yield at_most("bytes a point, of 4,000,000", f"{peak / 1e6:.0f} MB", "", peak / 4e6, 200)
    peak = statistics.median(programs.ane("solve", "ring", 0.0255, s)["bytes"] for s in (1, 2, 3))
    yield at_most("MB for `ring`", f"{peak / 1e6:.0f} MB", "", peak / 1e6, 50)


GROUPS: dict[str, Callable[[Programs, argparse.Namespace], Rows]] = {
    "headline": headline_rows,
    "ring": lambda programs, options: race_rows(programs, options, "ring"),
    "segments": lambda programs, options: race_rows(programs, options, "segments"),
    "diagonal": lambda programs, options: race_rows(programs, options, "diagonal"),
    "step": step_rows,
    "kernels": kernel_rows,
    "threads": thread_rows,
    "blas": blas_rows,
    "scaling": scaling_rows,
}


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="a release build directory")
    parser.add_argument("--rows", nargs="+", choices=GROUPS, default=list(GROUPS))
    parser.add_argument(
        "--python",
        type=Path,
        default=os.environ.get("ANE_PEER_PYTHON"),
        help="an interpreter that has requirements.txt installed (default: $ANE_PEER_PYTHON, "
        "or else a virtual environment made in the build directory)",
    )
    parser.add_argument(
        "--patience",
        type=float,
        default=5,
        help=f"stop a peer after this many seconds, or {SOONER} times libane's time if that is "
        f"longer, but after {LONGEST_RACE} at most (default: 5)",
    )
    parser.add_argument("--peer-seconds", type=float, help="stop a peer after just this long")
    parser.add_argument(
        "--steps", type=int, default=HEADLINE_STEPS, help="of the headline's PyTorch run"
    )
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    programs = Programs(options.build.resolve() / "bench" / "speed", options.python)
    if not (programs.folder / "measure").exists():
        sys.exit(f"{programs.folder / 'measure'} is not built.")
    print("| libane: against | libane | the other | ratio | target |\n|---|---|---|---|---|")
    for group in options.rows:
        for row in GROUPS[group](programs, options):
            print("|", " | ".join(row), "|", flush=True)
    print(f"\n{programs.describe()}")


if __name__ == "__main__":
    main()
