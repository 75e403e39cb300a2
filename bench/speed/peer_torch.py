"""PyTorch, with its fused Adam: eager, and for single steps through torch.compile too."""

import argparse

import torch
from peer import STEPS, Array, Problem, parse_arguments, read_problem, run_task, start_layers


class TorchTrainer:
    """Narrow layers may run faster with the points along either axis."""

    def __init__(
        self, arguments: argparse.Namespace, problem: Problem, by_columns: bool, compiled: bool
    ) -> None:
        self.dtype = getattr(torch, arguments.dtype)
        self.by_columns = by_columns
        self.layers = [
            [self.tensor(a).requires_grad_() for a in layer]
            for layer in start_layers(arguments.widths)
        ]
        self.blocks = [
            (self.points(x), self.tensor(coefficients), self.tensor(targets))
            for x, coefficients, targets in problem.blocks
        ]
        self.check_x = self.points(problem.check_x)
        parameters = [a for layer in self.layers for a in layer]
        self.optimizer = torch.optim.Adam(parameters, lr=arguments.rate, fused=True)
        self.run_loss = torch.compile(self.loss) if compiled else self.loss
        self.run_network = torch.compile(self.network) if compiled else self.network

    def tensor(self, array: Array) -> Array:
        return torch.tensor(array, dtype=self.dtype).contiguous()

    def points(self, x: Array) -> Array:
        return self.tensor(x.reshape(-1, 2).T if self.by_columns else x.reshape(-1, 2))

    def network(self, a: Array) -> Array:
        for index, (weights, biases) in enumerate(self.layers):
            if self.by_columns:
                a = torch.addmm(biases[:, None], weights, a)
            else:
                a = torch.addmm(biases, a, weights.T)
            a = a.relu_() if index + 1 < len(self.layers) else a
        return a

    def loss(self) -> Array:
        return sum(
            ((c * self.network(x).view(c.shape)).sum(0) - targets).square().sum()
            for x, c, targets in self.blocks
        )

    def train(self) -> None:
        for _ in range(STEPS):
            self.optimizer.zero_grad()
            self.run_loss().backward()
            self.optimizer.step()

    def evaluate(self) -> None:
        with torch.no_grad():
            self.run_network(self.blocks[0][0])

    def check_values(self) -> Array:
        with torch.no_grad():
            return self.network(self.check_x).numpy()


def main() -> None:
    arguments = parse_arguments()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    problem = read_problem(arguments.file)
    layouts = [(False, False), (True, False)]
    if arguments.task == "kernels":
        layouts.append((True, True))
    run_task(arguments, problem, [TorchTrainer(arguments, problem, *layout) for layout in layouts])


if __name__ == "__main__":
    main()
