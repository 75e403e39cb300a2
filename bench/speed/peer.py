"""What the Python peers share: the problem that `measure write` saved, clocks and the race."""

import argparse
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

Array = Any


@dataclass
class Problem:
    """Coordinates are scaled to [-1, 1], and values by `scale`."""

    scale: float
    check_x: Array
    check_values: Array
    # x is [stencil][rows][2], coefficients [stencil][rows] and targets [rows].
    blocks: list[tuple[Array, Array, Array]]

    def error(self, values: Array) -> float:
        difference = np.asarray(values, dtype=np.float64).ravel() - self.check_values
        return float(np.linalg.norm(difference) / np.linalg.norm(self.check_values))


def read_problem(path: str) -> Problem:
    with open(path, "rb") as file:
        checks, block_count, scale = np.fromfile(file, count=3)
        check = np.fromfile(file, count=3 * int(checks)).reshape(-1, 3)
        blocks = []
        for _ in range(int(block_count)):
            rows, stencil = (int(size) for size in np.fromfile(file, count=2))
            x = np.fromfile(file, count=2 * rows * stencil).reshape(rows, stencil, 2)
            coefficients = np.fromfile(file, count=rows * stencil).reshape(rows, stencil)
            blocks.append((x.swapaxes(0, 1), coefficients.T, np.fromfile(file, count=rows)))
    return Problem(scale, check[:, :2], check[:, 2], blocks)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser()
    parser.add_argument("task", choices=["kernels", "race", "steps"])
    parser.add_argument("file")
    parser.add_argument("--problem")
    parser.add_argument("--dtype", default="float64")
    parser.add_argument("--widths", type=int, nargs="+", default=[18, 5])
    parser.add_argument("--rate", type=float, default=0.005)
    parser.add_argument("--batch", type=int, default=0, help="rows in a minibatch; 0 is all")
    parser.add_argument("--target", type=float)
    parser.add_argument("--limit", type=float, help="seconds of a race")
    parser.add_argument("--steps", type=int)
    return parser.parse_args()


def start_layers(widths: list[int]) -> list[tuple[Array, Array]]:
    """He's weights, but with every first-layer line through the domain."""
    random = np.random.default_rng(1)
    layers = [
        (random.normal(size=(n, inputs)) * math.sqrt(2 / inputs), np.zeros(n))
        for inputs, n in pairwise([2, *widths, 1])
    ]
    normals = layers[0][0] / np.linalg.norm(layers[0][0], axis=1, keepdims=True)
    layers[0] = (normals, random.uniform(-0.7, 0.7, widths[0]))
    return layers


def report(**figures: float) -> None:
    for name, value in figures.items():
        print(name, value)


def timed(call: Callable[[], object]) -> float:
    start = time.process_time()
    call()
    return time.process_time() - start


def best_seconds(call: Callable[[], object]) -> float:
    times: list[float] = []
    while len(times) < 5 or sum(times) < 0.5:
        times.append(timed(call))
    return min(times)


class Trainer(Protocol):
    """One way of laying out the work. `train` takes STEPS Adam steps; all calls wait for it."""

    def train(self) -> None: ...
    def evaluate(self) -> None: ...
    def check_values(self) -> Array: ...


STEPS = 20


def race(trainer: Trainer, problem: Problem, target: float, limit: float) -> None:
    """The clock stands while the true error is measured, each time it has grown by a tenth."""
    seconds, least = 0.0, math.inf
    while least > target and seconds < limit:
        next_check = min(limit, 1.1 * seconds + 0.02)
        while seconds < next_check:
            seconds += timed(trainer.train)
        least = min(least, problem.error(trainer.check_values()))
    report(seconds=seconds, error=least)


def run_task(arguments: argparse.Namespace, problem: Problem, trainers: list[Trainer]) -> None:
    """Does the task with the fastest of the trainers. Their trials are off the clock."""
    trials = []
    for trainer in trainers:
        first = timed(trainer.train)
        later = min(timed(trainer.train) for _ in range(2))
        trials.append((later, max(0.0, first - later), trainer))
    _, compile_seconds, best = min(trials, key=lambda trial: trial[0])
    report(compile=compile_seconds)
    if arguments.task == "kernels":
        report(step=best_seconds(best.train) / STEPS)
        for trainer in trainers:
            trainer.evaluate()
        report(batch=min(best_seconds(trainer.evaluate) for trainer in trainers))
    elif arguments.task == "steps":
        seconds = sum(timed(best.train) for _ in range(arguments.steps // STEPS))
        report(seconds=seconds, error=problem.error(best.check_values()))
    else:
        race(best, problem, arguments.target, arguments.limit)
