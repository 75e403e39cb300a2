"""DeepXDE on segments and diagonal, with the settings of its example for a steep front (Burgers):
three tanh layers of 20, 2540 inner points, 15,000 Adam steps at 0.001, and then L-BFGS."""

import argparse
import math
import time

import deepxde as dde
import numpy as np
import torch
from peer import Array, Problem, parse_arguments, read_problem, report

ROOT2 = math.sqrt(2)


def slopes(x: Array, u: Array) -> tuple[Array, Array]:
    return dde.grad.jacobian(u, x, j=0), dde.grad.jacobian(u, x, j=1)


def segments_residual(x: Array, u: Array) -> Array:
    u_x, u_y = slopes(x, u)
    return torch.where(x[:, 1:] < x[:, :1], (1 - ROOT2) * u_x + u_y, (ROOT2 - 1) * u_y - u_x)


def segments_data(x: Array) -> Array:
    return np.where(x.max(axis=1) + (ROOT2 - 1) * x.min(axis=1) < 43 / 64, -1.0, 1.0)[:, None]


def diagonal_residual(x: Array, u: Array) -> Array:
    u_x, u_y = slopes(x, u)
    sine, cosine = torch.sin(x[:, :1] + x[:, 1:]), torch.cos(x[:, :1] + x[:, 1:])
    f = torch.where(x[:, 1:] > x[:, :1], ROOT2 * cosine + sine, cosine - ROOT2 * sine)
    return (u_x + u_y) / ROOT2 + u - f


def diagonal_data(x: Array) -> Array:
    return np.where(x[:, 1] > x[:, 0], np.sin(x.sum(axis=1)), np.cos(x.sum(axis=1)))[:, None]


# The flow enters through y = 0, and through the side at this x.
EQUATIONS = {
    "segments": (segments_residual, segments_data, 1),
    "diagonal": (diagonal_residual, diagonal_data, 0),
}


class Referee(dde.callbacks.Callback):
    """Stops the training as peer.race does."""

    def __init__(self, arguments: argparse.Namespace, problem: Problem) -> None:
        super().__init__()
        self.arguments = arguments
        self.problem = problem
        self.seconds, self.next_check, self.least = 0.0, 0.0, math.inf
        self.began = 0.0

    def finished(self) -> bool:
        return bool(self.least <= self.arguments.target or self.seconds >= self.arguments.limit)

    def on_epoch_begin(self) -> None:
        self.began = time.process_time()

    def on_epoch_end(self) -> None:
        self.seconds += time.process_time() - self.began
        if self.seconds >= self.next_check:
            self.next_check = min(self.arguments.limit, 1.2 * self.seconds + 0.3)
            values = self.model.predict((self.problem.check_x + 1) / 2) / self.problem.scale
            self.least = min(self.least, self.problem.error(values))
            self.model.stop_training = self.finished()


def main() -> None:
    arguments = parse_arguments()
    torch.set_num_threads(1)
    dde.config.set_random_seed(1)
    dde.config.set_default_float(arguments.dtype)
    residual, data, side = EQUATIONS[arguments.problem]
    square = dde.geometry.Rectangle([0, 0], [1, 1])
    inflow = dde.icbc.DirichletBC(
        square, data, lambda x, on: on and (np.isclose(x[1], 0) or np.isclose(x[0], side))
    )
    points = dde.data.PDE(square, residual, inflow, num_domain=2540, num_boundary=480)
    model = dde.Model(points, dde.nn.FNN([2, 20, 20, 20, 1], "tanh", "Glorot normal"))
    referee = Referee(arguments, read_problem(arguments.file))
    model.compile("adam", lr=1e-3, verbose=0)
    model.train(iterations=15000, callbacks=[referee], verbose=0)
    if not referee.finished():
        model.compile("L-BFGS", verbose=0)
        model.train(callbacks=[referee], verbose=0)
    report(seconds=referee.seconds, error=referee.least)


if __name__ == "__main__":
    main()
