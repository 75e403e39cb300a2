"""VTK files, read by meshio and compared with the network."""

import itertools
import math
import unittest

from handles import (
    AWKWARD,
    LOWER,
    RICH,
    SINE,
    UPPER,
    activated,
    box_of,
    call,
    create,
    evaluate,
    front,
    holed_square,
    library,
    load,
    meshio,
    np,
    partition_of,
    random_network,
)
from project import Scratch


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


if __name__ == "__main__":
    unittest.main()
