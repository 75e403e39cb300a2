"""Reads what the writers write with other people's readers, and compares it with the network."""

import csv
import ctypes
import itertools
import math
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
library.ane_driver_error_estimate.restype = c_double

AWKWARD = "a<b> & \"c\" 'd' ]]> %s µ∇𝜎"
SVG = "{http://www.w3.org/2000/svg}"
LOWER, UPPER = np.array([-1.0, -2, 0]), np.array([2.0, 1, 1.5])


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


def evaluate(network, x):
    values = np.empty((len(x), library.ane_network_outputs(network)))
    call("ane_network_evaluate", network, len(x), np.ascontiguousarray(x), values)
    return values


def partition_of(network, lower=LOWER, upper=UPPER):
    box = create("ane_mesh_create_box", library.ane_network_dim(network), lower, upper, None)
    return create("ane_partition_create", network, box)


class Networks(Scratch):
    def test_the_format_is_as_the_manual_says(self):
        network = random_network([3, 4, 2, 2], 2)
        call("ane_network_save", network, self.folder / "saved")
        data = (self.folder / "saved").read_bytes()
        self.assertEqual(data[:8], b"\x89ANE\r\n\x1a\n")
        self.assertEqual(struct.unpack_from("<8I", data, 8), (1, len(data), 3, 2, 2, 2, 4, 2))
        self.assertEqual(data[-4:], struct.pack("<I", zlib.crc32(data[:-4])))
        centre, radius, scale, *rows = np.split(
            np.frombuffer(data[40:-4], "<f8"), [3, 6, 8, 24, 34]
        )
        x = np.array([0.3, -0.7, 1.1])
        a = (x - centre) / radius
        for table in rows:
            z = table.reshape(-1, len(a) + 1) @ np.append(a, 1)
            a = np.maximum(z, 0) ** 2
        np.testing.assert_allclose(scale * z, evaluate(network, x[None])[0], rtol=1e-13)

    def test_exported_c_gives_the_same_values(self):
        networks = {
            "scaled": create("ane_network_load", SOURCE / "tests/data/version1.ane"),
            "x": random_network([1, 1, 1], 1),
            "w0": random_network([2, 18, 5, 1], 1),
            "cubic": random_network([9, 6, 5, 4, 3], 3),
        }
        for name, network in networks.items():
            call("ane_network_export_c", network, name, self.folder / f"{name}.c")
        together = self.write("all.c", "".join(f'#include "{name}.c"\n' for name in networks))
        run("cc", "-std=c99", *STRICT, "-Wconversion", "-Wmissing-prototypes", "-nostdinc",
            "-nostdlib", "-Wl,-z,defs", "-fno-stack-protector", "-shared", "-fPIC", together,
            "-o", self.folder / "all.so")  # fmt: skip
        exported = ctypes.CDLL(str(self.folder / "all.so"))
        for name, network in networks.items():
            x = np.random.default_rng(1).normal(size=(200, library.ane_network_dim(network)))
            expected = evaluate(network, x)
            found = np.full_like(expected, np.nan)
            for point, values in zip(x, found, strict=True):
                exported[name](point.ctypes, values.ctypes)
            np.testing.assert_allclose(found, expected, atol=1e-13 * abs(expected).max(), rtol=0)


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
        rings = np.array([-2.0, -2, 2, -2, 2, 2, -2, 2, -1, -1, 1, -1, 0, 1])
        mesh = create("ane_mesh_create_polygon", 2, np.array([4, 3], np.uintp), rings)
        network = random_network([2, 6, 4, 2], 1)
        self.check_grid(network, create("ane_partition_create", network, mesh), 14)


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
