"""Reads what the writers write with other people's readers, and compares it with the network."""

import base64
import csv
import ctypes
import io
import itertools
import math
import re
import struct
import unittest
import zlib
from ctypes import byref, c_double, c_size_t, c_void_p
from xml.etree import ElementTree

from project import SHARED, SOURCE, STRICT, Scratch, needs, run

try:
    import meshio
    import numpy as np
    from PIL import Image
except ImportError as error:
    print(error)
    raise SystemExit(77) from error  # meson counts this as skipped

library = ctypes.CDLL(str(SHARED))
library.ane_last_error.restype = ctypes.c_char_p
library.ane_driver_round_count.restype = library.ane_partition_cell_count.restype = c_size_t
library.ane_driver_error_estimate.restype = library.ane_network_constant.restype = c_double

AWKWARD = "a<b> & \"c\" 'd' ]]> %s µ∇𝜎"
SVG = "{http://www.w3.org/2000/svg}"
LOWER, UPPER = np.array([-1.0, -2, 0]), np.array([2.0, 1, 1.5])
DATA = SOURCE / "tests/data"
RICH_FILES = ["activations", "logarithms", "pieces"]
RICH = np.array([[0.01, -1], [10, 2]])
RELU, TANH, SINE, CLAMP = 2, 3, 4, 1


def call(name, *arguments):
    def convert(value):
        if isinstance(value, np.ndarray):
            return value.ctypes
        if isinstance(value, int):
            return c_size_t(value)
        return str(value).encode() if isinstance(value, str | type(SOURCE)) else value

    status = getattr(library, name)(*map(convert, arguments))
    assert status == 0, library.ane_last_error()


def create(name, *arguments):
    handle = c_void_p()
    call(name, *arguments, byref(handle))
    return handle


def network_of(layers, power=1):
    """From the (weights, biases) of each layer."""
    layers = [(np.array(w, float), np.array(b, float)) for w, b in layers]
    widths = np.array([len(b) for _, b in layers[:-1]], np.uintp)
    dim, outputs = layers[0][0].shape[1], len(layers[-1][1])
    network = create("ane_network_create", dim, len(widths), widths, outputs, power)
    for index, layer in enumerate(layers):
        call("ane_network_set_layer", network, index, *layer)
    return network


def random_network(sizes, power):
    normal = np.random.default_rng(3).normal
    pairs = itertools.pairwise(sizes)
    return network_of([(normal(size=(n, m)), normal(size=n)) for m, n in pairs], power)


def activated(network, kind):
    for layer in range(library.ane_network_depth(network)):
        call("ane_network_set_activation", network, layer, kind)
    return network


def front(normal, offset, width):
    """tanh((normal . x - offset) / width)"""
    return activated(
        network_of([([np.divide(normal, width)], [-offset / width]), ([[1]], [0])]), TANH
    )


def load(name):
    return create("ane_network_load", DATA / f"{name}.ane")


def box_of(lower, upper):
    return create("ane_mesh_create_box", len(lower), lower, upper, None)


def holed_square():
    """Of area 14."""
    rings = np.array([-2.0, -2, 2, -2, 2, 2, -2, 2, -1, -1, 1, -1, 0, 1])
    return create("ane_mesh_create_polygon", 2, np.array([4, 3], np.uintp), rings)


def evaluate(network, x):
    values = np.empty((len(x), library.ane_network_outputs(network)))
    call("ane_network_evaluate", network, len(x), np.ascontiguousarray(x), values)
    return values


def partition_of(network, lower=LOWER, upper=UPPER):
    box = create("ane_mesh_create_box", library.ane_network_dim(network), lower, upper, None)
    return create("ane_partition_create", network, box)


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


def rich_points(margin=0):
    """In the range of the version 2 files, or up to a margin beyond it."""
    x = np.random.default_rng(1).uniform(RICH[0] - margin, RICH[1] + margin, (200, 2))
    x[:3, 1] = -0.25, 0.5, 1.75  # the joints
    return x


def derivatives(network, x):
    shape = len(x), library.ane_network_outputs(network)
    results = [np.empty(shape + order * x.shape[1:]) for order in range(3)]
    call("ane_network_evaluate_hessian", network, len(x), x, *results)
    return results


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


def measure(corners, dim):
    """Signed, of a simplex or a polygon."""
    edges = corners[1:, :dim] - corners[0, :dim]
    fan = (edges[i : i + dim] for i in range(len(edges) - dim + 1))
    return sum(np.linalg.det(simplex) for simplex in fan) / math.factorial(dim)


class Grids(Scratch):
    def check_grid(self, network, partition, volume, power=1):
        dim = library.ane_network_dim(network)
        call("ane_partition_write_vtk", partition, AWKWARD, self.folder / "grid.vtu")
        grid = meshio.read(self.folder / "grid.vtu")
        np.testing.assert_allclose(
            grid.point_data[AWKWARD], evaluate(network, grid.points[:, :dim]), atol=1e-11
        )
        self.assertGreater(np.ptp(grid.point_data[AWKWARD][:, 0]), 0.1)
        elements = [grid.points[nodes] for block in grid.cells for nodes in block.data]
        if power > 1:
            self.assertEqual({len(nodes) for nodes in elements}, {math.comb(dim + power, dim)})
            elements = [nodes[: dim + 1] for nodes in elements]
        measures = np.array([measure(corners, dim) for corners in elements])
        self.assertGreater(measures.min(), -1e-12)
        self.assertAlmostEqual(measures.sum(), volume, 9)

        centres = np.array([corners[:, :dim].mean(axis=0) for corners in elements])
        located = np.empty(len(centres), np.uintp)
        call("ane_partition_locate", partition, len(centres), centres, located)
        cells = np.concatenate(grid.cell_data["cell"])
        np.testing.assert_array_equal(cells[measures > 1e-9], located[measures > 1e-9])
        self.assertEqual(len(set(cells)), library.ane_partition_cell_count(partition))

    def test_boxes_in_each_dimension_and_power(self):
        for dim, power in itertools.product((1, 2, 3), repeat=2):
            with self.subTest(dim=dim, power=power):
                network = random_network([dim, 6, 4, 2] if power == 1 else [dim, 6, 2], power)
                volume = np.prod((UPPER - LOWER)[:dim])
                self.check_grid(network, partition_of(network), volume, power)

    def test_a_domain_with_a_hole(self):
        network = random_network([2, 6, 4, 2], 1)
        self.check_grid(network, create("ane_partition_create", network, holed_square()), 14)


class SampledGrids(Scratch):
    def check_grid(self, network, mesh, volume, surface):
        """Returns the corners of the simplices, and the values at them."""
        dim = library.ane_network_dim(network)
        call("ane_network_write_vtk", network, mesh, AWKWARD, self.folder / "grid.vtu")
        self.assertLess((self.folder / "grid.vtu").stat().st_size, 7e6)
        grid = meshio.read(self.folder / "grid.vtu")
        x, values, cells = grid.points[:, :dim], grid.point_data[AWKWARD], grid.cells[0].data
        np.testing.assert_allclose(values, evaluate(network, x), 1e-12, 1e-12)
        measures = np.linalg.det(x[cells[:, 1:]] - x[cells[:, :1]]) / math.factorial(dim)
        self.assertGreater(measures.min(), 0)
        self.assertAlmostEqual(measures.sum(), volume, 9)

        # The grid conforms if the faces with one neighbour make up the boundary and no more.
        faces = np.concatenate([np.delete(np.sort(cells), c, axis=1) for c in range(dim + 1)])
        _, first, counts = np.unique(
            faces @ len(x) ** np.arange(dim), return_index=True, return_counts=True
        )
        edges = np.diff(x[faces[first[counts == 1]]], axis=1)
        areas = np.sqrt(abs(np.linalg.det(edges @ edges.transpose(0, 2, 1))))
        self.assertAlmostEqual(areas.sum() / math.factorial(dim - 1), surface, 6)
        return x[cells], values[cells]

    def test_a_thin_front_in_each_dimension(self):
        cases = (1, 2, 1e-6, 0.003), (2, 4, 3e-3, 0.03), (3, 6, 0.05, 0.15)
        for dim, surface, width, error in cases:
            with self.subTest(dim=dim):
                network = front([1, -1, 0.3][:dim], 0.3 * (dim % 2), width)
                x, values = self.check_grid(
                    network, box_of(np.zeros(dim), np.ones(dim)), 1, surface
                )
                gaps = values.mean(axis=1) - evaluate(network, x.mean(axis=1))
                self.assertLess(abs(gaps).max(), error)

    def test_a_domain_with_a_hole(self):
        network = activated(random_network([2, 6, 4, 2], 1), SINE)
        self.check_grid(network, holed_square(), 14, 18 + 2 * math.sqrt(5))

    def test_pieces_and_logarithmic_scales(self):
        sides = RICH[1] - RICH[0]
        self.check_grid(load("version2_pieces"), box_of(*RICH), sides.prod(), 2 * sides.sum())
        network = load("version2_logarithms")
        x, values = self.check_grid(network, box_of(*RICH), sides.prod(), 2 * sides.sum())
        ratios = values.mean(axis=1)[:, 1] / evaluate(network, x.mean(axis=1))[:, 1]
        self.assertLess(abs(ratios - 1).max(), 0.02)
        self.assertGreater(np.mean(x[:, :, 0] < 0.1), 0.15)


class SampledPictures(Scratch):
    def draw(self, network, mesh, output=0):
        """Returns the element that shows the solution."""
        call("ane_network_write_svg", network, mesh, output, AWKWARD, self.folder / "picture.svg")
        text = (self.folder / "picture.svg").read_text()
        self.assertLess(len(text), 150_000)
        self.assertNotRegex(re.sub(r'base64,[^"]*', "", text), r"nan|inf")
        page = ElementTree.fromstring(text)
        self.assertEqual(page.find(SVG + "text").text, AWKWARD)
        return page.find("*[@id='solution']")

    def levels(self, *arguments):
        """From 0 to 1, in rows from the bottom."""
        link = self.draw(*arguments).get("{http://www.w3.org/1999/xlink}href")
        data = base64.b64decode(link.split(",")[1], validate=True)
        Image.open(io.BytesIO(data)).verify()
        zlib.decompress(data[data.index(b"IDAT") + 4 :])  # for its checksum
        return np.asarray(Image.open(io.BytesIO(data)))[::-1] / 255

    def test_a_graph_finds_a_thin_front(self):
        path = self.draw(front([1], 0.3, 1e-6), box_of(np.zeros(1), np.ones(1))).get("d")
        x, y = np.array([point.split(",") for point in path[1:].split()], float).T
        self.assertEqual([x[0], y[0], x[-1], y[-1]], [84, 413.93, 804, 62.07])
        np.testing.assert_allclose(x[1:-1], 84 + 0.3 * 720, atol=0.05)

    def test_the_levels_follow_the_networks_scales(self):
        middles = (np.arange(440) + 0.5) / 440
        x = np.stack(np.meshgrid(0.01 * 1000**middles, 3 * middles - 1), axis=2).reshape(-1, 2)
        network = load("version2_logarithms")
        for output, scale in enumerate((np.positive, np.log)):
            values = scale(evaluate(network, x)[:, output])
            levels = self.levels(network, box_of(*RICH), output).ravel()
            self.assertLess(abs(levels - (values - values.min()) / np.ptp(values)).max(), 0.02)

    def test_a_boundary_layer_shows_however_thin(self):
        levels = self.levels(front([1, 0], 0, 1e-9), box_of(np.zeros(2), np.ones(2)))
        self.assertLess(levels[1:-1, 0].max(), 0.75)
        self.assertEqual(levels[:, 1:].min(), 1)

    def test_extreme_units_and_constants_can_be_drawn(self):
        for dim, (size, value) in itertools.product((1, 2), ((1e-100, 0), (1e100, 1e150))):
            network = network_of([([dim * [1 / size]], [-1e15]), ([[value]], [value])])
            lower = np.array([1e15 * size, 0])[:dim]
            self.assertIsNotNone(self.draw(network, box_of(lower, lower + size)))

    @needs("rsvg-convert")
    def test_a_hole_is_blank_and_takes_no_colours(self):
        # A spike at the origin, in the hole, on a plane that rises with x.
        spike = [([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 0]], [0, 0, 0, 0, 2]),
                 ([[-1, -1, -1, -1, 0], [0, 0, 0, 0, 1]], [0.3, 0]), ([[1e6, 1]], [0])]  # fmt: skip
        self.draw(network_of(spike), holed_square())
        run("rsvg-convert", "picture.svg", "-o", "picture.png", cwd=self.folder)
        with Image.open(self.folder / "picture.png") as image:
            pixels = np.asarray(image.convert("RGB"), float)
        self.assertEqual(list(pixels[268, 404]), [255, 255, 255])
        columns = np.arange(2, 438)
        self.assertLess(abs(pixels[450, 184 + columns] - pixels[487 - columns, 92]).max(), 5)


class Pictures(Scratch):
    def draw(self, partition, marked=None):
        call("ane_partition_write_svg", partition, 0, marked, AWKWARD, self.folder / "picture.svg")
        self.assertNotRegex((self.folder / "picture.svg").read_text(), r"nan|inf")
        page = ElementTree.parse(self.folder / "picture.svg").getroot()
        self.assertEqual(page.find(SVG + "text").text, AWKWARD)
        return {path.get("id"): path.get("d") for path in page.iter(SVG + "path")}

    def test_breaking_lines_by_layer_and_marked_cells(self):
        # On the unit square, layer 0 breaks at x = 1/4, and layer 1 at x = 3/4.
        network = network_of([([[1, 0]], [-0.25]), ([[1]], [-0.5]), ([[1]], [0])])
        partition = partition_of(network, np.zeros(2), np.ones(2))
        last = np.empty(1, np.uintp)
        call("ane_partition_locate", partition, 1, np.array([0.9, 0.5]), last)
        paths = self.draw(partition, (np.arange(3) == last[0]).astype(np.uint8))
        self.assertEqual(paths["layer0"], "M294,48 294,488")
        self.assertEqual(paths["layer1"], "M514,48 514,488")
        self.assertCountEqual(
            paths["marked"].strip("MZ").split(), ["514,48", "514,488", "624,48", "624,488"]
        )

    def test_a_graph_runs_through_the_values(self):
        network = network_of([([[1], [1]], [1, -0.5]), ([[1, -2]], [0])])
        self.assertEqual(
            self.draw(partition_of(network))["solution"], "M84,413.93 444,62.07 804,413.93"
        )

    def test_extreme_units_and_constants_can_be_drawn(self):
        for dim, size, value in itertools.product((1, 2), (1e-100, 1e100), (0, 1e-200, 1e150)):
            with self.subTest(dim=dim, size=size, value=value):
                network = network_of([([dim * [1 / size]], [-1e6 - 0.5]), ([[value]], [value])])
                lower = np.array([1e6 * size, 0])
                self.assertTrue(self.draw(partition_of(network, lower, lower + size))["layer0"])

    @needs("rsvg-convert")
    def test_the_colours_are_those_of_the_scale(self):
        for sizes, power in (([2, 6, 4, 1], 1), ([2, 6, 1], 2)):
            network = random_network(sizes, power)
            self.draw(partition_of(network))
            run("rsvg-convert", "picture.svg", "-o", "picture.png", cwd=self.folder)
            with Image.open(self.folder / "picture.png") as image:
                pixels = np.asarray(image.convert("RGB"), float)
            # The scale and the square panel are 440 pixels high, and rise from row 488.
            rows, columns = np.mgrid[3:440:6, 3:440:6].reshape(2, -1)
            x = LOWER[:2] + (UPPER - LOWER)[:2] * (np.stack([columns, rows], axis=1) + 0.5) / 440
            differences = pixels[487 - rows, 184 + columns, None] - pixels[486:48:-1, 92]
            levels = abs(differences).sum(axis=2).argmin(axis=1) / 440
            line = np.polyfit(evaluate(network, x)[:, 0], levels, 1)
            self.assertLess(abs(np.polyval(line, evaluate(network, x)[:, 0]) - levels).max(), 0.02)
            self.assertGreater(line[0], 0)
            self.assertGreater(np.ptp(levels), 0.9)


class History(Scratch):
    def write_history(self, driver):
        call("ane_driver_write_csv", driver, self.folder / "history.csv")
        call("ane_driver_write_svg", driver, AWKWARD, self.folder / "history.svg")
        page = ElementTree.parse(self.folder / "history.svg").getroot()
        self.assertEqual(page.find(SVG + "text").text, AWKWARD)
        points = page.findall(SVG + "polyline")[1].get("points").split()
        with open(self.folder / "history.csv", newline="") as table:
            return list(csv.DictReader(table)), np.array([p.split(",") for p in points], float)

    def test_the_table_and_the_chart_hold_the_rounds(self):
        x = np.linspace(0, 1, 2000)
        loss = create("ane_loss_create_samples", 1, len(x), x, np.sin(20 * x), None)
        driver = create("ane_driver_create", loss)
        self.assertEqual([len(part) for part in self.write_history(driver)], [0, 0])

        call("ane_driver_run", driver)
        rows, points = self.write_history(driver)
        self.assertEqual(len(rows), library.ane_driver_round_count(driver))
        self.assertEqual(rows[0]["change"], "start")
        estimates = [float(row["error_estimate"]) for row in rows]
        self.assertIn(library.ane_driver_error_estimate(driver), estimates)
        for row in rows:
            sizes = [1, *map(int, row["widths"].split()), 1]
            dof = sum((m + 1) * n for m, n in itertools.pairwise(sizes)) - sizes[1]
            self.assertEqual(int(row["dof"]), dof)
        dofs = [int(row["dof"]) for row in rows]
        self.assertAlmostEqual(np.corrcoef(np.log(dofs), points[:, 0])[0, 1], 1, 6)
        self.assertAlmostEqual(np.corrcoef(np.log(estimates), points[:, 1])[0, 1], -1, 6)


if __name__ == "__main__":
    unittest.main()
