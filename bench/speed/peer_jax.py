"""JAX, with the training loop compiled."""

import argparse
from functools import partial

import jax
import jax.numpy as jnp
import optax
from peer import STEPS, Array, Problem, parse_arguments, read_problem, run_task, start_layers


def network(layers: Array, x: Array, by_columns: bool) -> Array:
    """x is [2][points]. Narrow layers may run faster with the points along either axis."""
    a = x if by_columns else x.T
    for index, (weights, biases) in enumerate(layers):
        a = weights @ a + biases[:, None] if by_columns else a @ weights.T + biases
        a = jax.nn.relu(a) if index + 1 < len(layers) else a
    return a.ravel()


class JaxTrainer:
    """Blocks are cut into chunks of rows, which may keep the work in cache."""

    def __init__(
        self, arguments: argparse.Namespace, problem: Problem, by_columns: bool, chunk: int
    ) -> None:
        self.network = partial(network, by_columns=by_columns)
        self.optimizer = optax.adam(arguments.rate)
        self.batch = arguments.batch
        self.check_x = jnp.asarray(problem.check_x.T)
        self.blocks = [self.chunked(*block, chunk) for block in problem.blocks]
        layers = jax.tree.map(jnp.asarray, start_layers(arguments.widths))
        self.state = (layers, self.optimizer.init(layers), jax.random.key(1))
        self.compiled_steps = jax.jit(self.steps)
        self.compiled_values = jax.jit(self.values)

    @staticmethod
    def chunked(x: Array, coefficients: Array, targets: Array, chunk: int) -> Array:
        """Arrays of [chunks][..][rows of a chunk]."""
        chunks = len(targets) // chunk if chunk and len(targets) % chunk == 0 else 1
        arrays = (x.swapaxes(1, 2), coefficients, targets)
        return tuple(jnp.stack(jnp.split(jnp.asarray(a), chunks, axis=-1)) for a in arrays)

    def values(self, layers: Array, x: Array) -> Array:
        """x is [chunks][stencil][2][rows]."""
        return jax.lax.map(lambda part: self.network(layers, part[0]), x)

    def loss(self, layers: Array, rows: Array) -> Array:
        x, coefficients, targets = rows
        terms = (c * self.network(layers, at) for at, c in zip(x, coefficients, strict=True))
        return jnp.sum((sum(terms) - targets) ** 2)

    def add_gradient(self, layers: Array, total: Array, rows: Array) -> Array:
        return jax.tree.map(jnp.add, total, jax.grad(self.loss)(layers, rows)), None

    def minibatch(self, block: Array, key: Array) -> Array:
        rows = block[2].shape[-1]
        chosen = jax.random.randint(key, (self.batch,), 0, rows)
        x, coefficients, targets = (a[..., chosen] for a in block)
        root = (rows / self.batch) ** 0.5
        return x, root * coefficients, root * targets

    def steps(self, state: Array, blocks: Array) -> Array:
        def step(_: int, state: Array) -> Array:
            layers, moments, key = state
            gradient = jax.tree.map(jnp.zeros_like, layers)
            for block in blocks:
                if 0 < self.batch < block[2].shape[-1]:
                    key, draw = jax.random.split(key)
                    block = self.minibatch(block, draw)
                gradient, _ = jax.lax.scan(partial(self.add_gradient, layers), gradient, block)
            updates, moments = self.optimizer.update(gradient, moments)
            return optax.apply_updates(layers, updates), moments, key

        return jax.lax.fori_loop(0, STEPS, step, state)

    def train(self) -> None:
        self.state = jax.block_until_ready(self.compiled_steps(self.state, self.blocks))

    def evaluate(self) -> None:
        self.compiled_values(self.state[0], self.blocks[0][0]).block_until_ready()

    def check_values(self) -> Array:
        return self.compiled_values(self.state[0], self.check_x[None, None])


def main() -> None:
    arguments = parse_arguments()
    jax.config.update("jax_enable_x64", arguments.dtype == "float64")
    problem = read_problem(arguments.file)
    chunks = [0] if arguments.batch else [0, 1000]
    layouts = [(by_columns, chunk) for by_columns in (False, True) for chunk in chunks]
    run_task(arguments, problem, [JaxTrainer(arguments, problem, *layout) for layout in layouts])


if __name__ == "__main__":
    main()
