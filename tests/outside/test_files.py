"""Saved networks and exported code, read by other means and compared with the network."""

import ctypes
import io
import itertools
import struct
import unittest
import zlib
from ctypes import c_size_t

from handles import (
    CLAMP,
    DATA,
    RELU,
    RICH,
    RICH_FILES,
    SINE,
    TANH,
    activated,
    call,
    create,
    derivatives,
    evaluate,
    library,
    load,
    network_of,
    np,
    random_network,
    rich_points,
)
from project import STRICT, Scratch, needs, run


def read_network(data):
    """The function that a file describes, by the manual alone, and its last piece's constants."""
    assert data[:8] == b"\x89ANE\r\n\x1a\n"
    assert data[-4:] == struct.pack("<I", zlib.crc32(data[:-4]))
    stream = io.BytesIO(data[8:-4])

    def integers(count):
        return struct.unpack(f"<{count}I", stream.read(4 * count))

    def reals(count):
        return np.array(struct.unpack(f"<{count}d", stream.read(8 * count)))

    version, length, dim, outputs = integers(4)
    constants, count, axis, outside = integers(4) if version == 2 else (0, 1, 0, 0)
    logarithmic = np.array(integers(dim + outputs) if version == 2 else (dim + outputs) * [0], bool)
    lower, upper = (reals(dim), reals(dim)) if version == 2 else (-np.inf, np.inf)
    joints, pieces = reals(count - 1), []
    for _ in range(count):
        depth, power = integers(2)
        sizes = [dim, *integers(depth), outputs]
        kinds = integers(depth) if version == 2 else depth * [RELU]
        centre, radius, scale, units = reals(dim), reals(dim), reals(outputs), reals(constants)
        layers = [reals(n * (m + 1)).reshape(n, -1) for m, n in itertools.pairwise(sizes)]
        pieces.append((power, kinds, centre, radius, scale, layers))
        found = units * reals(constants)
    assert length == len(data) and not stream.read()

    def function(x):
        x = np.clip(x, lower, upper) if outside == CLAMP else x
        power, kinds, centre, radius, scale, layers = pieces[np.sum(joints <= x[axis])]
        activations = {RELU: lambda z: np.maximum(z, 0) ** power, TANH: np.tanh, SINE: np.sin}
        a = (np.log(x, where=logarithmic[:dim], out=x.copy()) - centre) / radius
        for kind, layer in zip(kinds, layers, strict=False):
            a = activations[kind](layer @ np.append(a, 1))
        y = scale * (layers[-1] @ np.append(a, 1))
        return np.exp(y, where=logarithmic[dim:], out=y)

    return function, found


class Networks(Scratch):
    def test_the_format_is_as_the_manual_says(self):
        call("ane_network_save", random_network([2, 4, 2, 2], 3), self.folder / "saved")
        self.assertEqual((self.folder / "saved").read_bytes()[8], 1)
        for path in [self.folder / "saved", *DATA.glob("*.ane")]:
            with self.subTest(path.name):
                network = create("ane_network_load", path)
                function, constants = read_network(path.read_bytes())
                x = rich_points(2 if library.ane_network_outside(network) == CLAMP else 0)
                expected = [function(point) for point in x]
                np.testing.assert_allclose(evaluate(network, x), expected, 1e-12, 1e-13)
                count = library.ane_network_constant_count(network)
                found = [library.ane_network_constant(network, c_size_t(i)) for i in range(count)]
                self.assertEqual(found, list(constants))


class Exports(Scratch):
    def build(self, writer, networks, *command):
        """All in one file, whose functions are then loaded."""
        for name, network in networks.items():
            call(writer, network, name, self.folder / f"{name}.c")
        together = self.write("all.c", "".join(f'#include "{name}.c"\n' for name in networks))
        shared = self.folder / f"{len(list(self.folder.glob('*.so')))}.so"
        run(command[0], *STRICT, "-Wconversion", "-Wshadow", "-Wmissing-declarations", "-shared",
            "-fPIC", "-Wl,-z,defs", *command[1:], together, "-o", shared,
            *([] if "-nostdlib" in command else ["-lm"]))  # fmt: skip
        return ctypes.CDLL(str(shared))

    def assert_close(self, found, expected):
        np.testing.assert_allclose(found, expected, atol=1e-13 * abs(expected).max(), rtol=0)

    def test_relu_and_tanh_need_no_header_or_library(self):
        networks = {
            "scaled": load("version1"),
            "x": random_network([1, 1, 1], 1),
            "x_gradient": random_network([2, 18, 5, 1], 1),
            "new": random_network([9, 6, 5, 4, 3], 3),
            "w1": activated(random_network([3, 17, 8, 2], 1), TANH),
        }
        exported = self.build("ane_network_export_c", networks, "cc", "-std=c99", "-nostdinc",
                              "-nostdlib", "-fno-stack-protector")  # fmt: skip
        for name, network in networks.items():
            x = np.random.default_rng(1).normal(size=(200, library.ane_network_dim(network)))
            expected = evaluate(network, x)
            found = np.full_like(expected, np.nan)
            for point, values in zip(x, found, strict=True):
                exported[name](point.ctypes, values.ctypes)
            self.assert_close(found, expected)

    def test_tanh_and_sine_are_right_to_rounding_at_any_size(self):
        kinds = {"front": (TANH, np.tanh), "wave": (SINE, np.sin)}
        neuron = 2 * [([[1]], [0])]
        networks = {name: activated(network_of(neuron), kind) for name, (kind, _) in kinds.items()}
        exported = self.build("ane_network_export_c", networks, "cc", "-O2")
        sizes = np.concatenate([np.linspace(0, 25, 2000), np.geomspace(1e-300, 1e300, 2000)])
        x = np.concatenate([sizes, -sizes])[:, None]
        for name, (_, function) in kinds.items():
            found = np.empty_like(x)
            for point, values in zip(x, found, strict=True):
                exported[name](point.ctypes, values.ctypes)
            self.assertLess((abs(found - function(x)) / np.clip(abs(x), 1e-300, 1)).max(), 1e-15)

    def check_derivatives(self, *command):
        networks = {name: load(f"version2_{name}") for name in RICH_FILES}
        networks["cubic"] = random_network([2, 9, 19, 1], 3)
        networks["linear"] = random_network([2, 4, 1], 1)
        exported = self.build("ane_network_export_c_derivatives", networks, *command)
        for name, network in networks.items():
            x = rich_points(2 if name == "logarithms" else 0)
            expected = derivatives(network, x)
            for wanted in ({0, 1, 2}, {0}, {1}, {2}):
                found = [np.full_like(array, np.nan) for array in expected]
                for i, point in enumerate(x):
                    arrays = [found[k][i].ctypes if k in wanted else None for k in range(3)]
                    self.assertEqual(exported[name](point.ctypes, *arrays), 0)
                for k in wanted:
                    self.assert_close(found[k], expected[k])

    def test_derivatives_in_c(self):
        self.check_derivatives("cc", "-std=c99", "-O2")

    @needs("c++")
    def test_derivatives_in_cpp_with_a_qualifier(self):
        self.check_derivatives("c++", "-xc++", "-std=c++98", '-DANE_QUALIFIER=extern "C"')

    def test_points_are_refused_as_by_the_library(self):
        networks = {name: load(f"version2_{name}") for name in RICH_FILES[1:]}
        call("ane_network_set_outside", networks["logarithms"], 0)
        plain = self.build("ane_network_export_c", networks, "cc", "-std=c99")
        full = self.build("ane_network_export_c_derivatives", networks, "cc", "-std=c99")
        for name, network in networks.items():
            for point in np.array([[0.0, 1], [-1, 1], [np.nan, 1]]):
                values = np.ones(2)
                self.assertEqual(full[name](point.ctypes, values.ctypes, None, None), 1)
                self.assertEqual(list(values), [1, 1])
                plain[name](point.ctypes, values.ctypes)
                self.assertTrue(np.isnan(values).all())
            plain[name](RICH[1].ctypes, values.ctypes)
            self.assert_close(values, evaluate(network, RICH[1:])[0])


if __name__ == "__main__":
    unittest.main()
