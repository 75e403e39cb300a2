"""The library through ctypes, and networks and meshes for the tests of its writers."""

import ctypes
import itertools
from ctypes import byref, c_double, c_size_t, c_void_p

from project import SHARED, SOURCE

try:
    import meshio as meshio
    import numpy as np
    from PIL import Image as Image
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
