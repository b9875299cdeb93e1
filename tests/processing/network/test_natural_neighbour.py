import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from gnss_processing.network.natural_neighbour import natural_neighbour


@given(st.integers(0, 10_000), st.integers(3, 60))
def test_a_plane_is_reproduced_and_no_value_leaves_the_range_of_the_data(seed, count):
    random = np.random.default_rng(seed)
    points = random.uniform(-900, 900, (count, 2))
    places = random.dirichlet(np.full(count, 0.3), 30) @ points
    found = natural_neighbour(points, points @ (0.02, -0.01) + 7, places)
    inside = np.isfinite(found)
    assert inside.sum() >= 20
    assert found[inside] == pytest.approx(places[inside] @ (0.02, -0.01) + 7, abs=1e-3)
    rough = natural_neighbour(points, random.random(count), places)[inside]
    assert ((rough > -1e-6) & (rough < 1 + 1e-6)).all()


def test_weights_are_the_areas_that_a_new_cell_takes_from_its_neighbours():
    """Sibson's definition, by counting pixels."""
    random = np.random.default_rng(1)
    points, values, place = random.uniform(-1, 1, (25, 2)), random.random(25), np.array([0.1, -0.05])
    pixels = np.mgrid[-0.7:0.7:500j, -0.7:0.7:500j].reshape(2, -1).T
    distance, owner = KDTree(points).query(pixels)
    taken = np.linalg.norm(pixels - place, axis=1) < distance
    assert natural_neighbour(points, values, place[None]) == pytest.approx(values[owner[taken]].mean(), abs=2e-3)


def test_data_points_and_edges_of_a_regular_grid_are_no_trouble():
    points = np.mgrid[0:4, 0:4].reshape(2, -1).T.astype(float)
    values = points[:, 0] * points[:, 1]
    assert natural_neighbour(points, values, np.array([[1, 2], [1.5, 1.5], [1.5, 1]])) == pytest.approx(
        [2, 2.25, 1.5], abs=1e-4
    )


def test_nothing_is_made_up_outside_the_hull_in_a_hole_or_from_a_line():
    square = np.array([[0, 0], [0, 10], [10, 0], [10, 10.0]])
    places = np.array([[11, 5], [5, 5], [1, 1.0]])
    assert np.isnan(natural_neighbour(square, np.ones(4), places, reach=3)).tolist() == [True, True, False]
    assert np.isnan(natural_neighbour(np.arange(8.0).reshape(4, 2), np.ones(4), places)).all()
