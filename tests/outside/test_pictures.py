"""SVG pictures and the history's table, read by other people's readers."""

import base64
import csv
import io
import itertools
import re
import unittest
import zlib
from xml.etree import ElementTree

from handles import (
    AWKWARD,
    LOWER,
    RICH,
    SVG,
    UPPER,
    Image,
    box_of,
    call,
    create,
    evaluate,
    front,
    holed_square,
    library,
    load,
    network_of,
    np,
    partition_of,
    random_network,
)
from project import Scratch, needs, run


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
