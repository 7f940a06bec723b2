import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from tsunami_fd.waves import GRAVITY
from tsunami_fd.waves.section.mesh import Route, graded_nodes
from tsunami_fd.waves.section.projection import gauge_density, project, project_depth

DISTANCE, DEPTH = np.array([0, 40, 155, 200, 300, 400]) * 1e3, np.array([20.0, 20, 4000, 8000, 4000, 4000])


def route(distance=DISTANCE, depth=DEPTH, gauge=(34e3, 35e3), source=(120e3, 180e3)):
    return Route(distance, depth, gauge, np.linspace(*source, 11), np.full(11, 1e4))


def test_travel_time_is_the_integral_of_slowness():
    exact, _ = quad(lambda x: (GRAVITY * np.interp(x, DISTANCE, DEPTH)) ** -0.5, 34e3, 180e3, points=DISTANCE[1:3])
    assert route().travel_time_s[1] == pytest.approx(exact)
    x = np.linspace(0, 4e5, 57)
    np.testing.assert_allclose(route().distance_at(route().time_at(x)), x, atol=1e-6)


def test_more_rows_do_not_make_more_cells():
    counts = []
    for rows in (401, 4001, 40001):
        x = np.linspace(0, 4e5, rows)
        counts.append(len(graded_nodes(route(x, np.interp(x, DISTANCE, DEPTH)), 1800, 80, 1)))
    assert max(counts) - min(counts) <= 1


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(
    depths=st.lists(st.floats(2, 9000), min_size=2, max_size=30),
    gauge=st.floats(0, 3.8e5),
    width=st.floats(10, 2e4),
    source=st.floats(-5e4, 4.2e5),
)
def test_any_profile_gets_a_smoothly_graded_mesh(depths, gauge, width, source):
    distance, depths = np.linspace(0, 4e5, len(depths)), np.array(depths)
    path = route(distance, depths, (gauge, gauge + width), (source, source + 6e4))
    nodes = graded_nodes(path, path.first_crest_s, 80, 1)
    crossings = np.diff(path.time_at(nodes))
    assert (nodes[0], nodes[-1]) == (0, 4e5) and (crossings > 0).all()
    assert np.abs(np.diff(np.log(crossings))).max() < 0.25
    on_mesh = project_depth(distance, depths, nodes)
    assert depths.min() <= on_mesh.min() and on_mesh.max() <= depths.max()


def test_the_gauge_average_is_exact_between_nodes():
    nodes = np.array([0.0, 1, 3, 4, 8])
    values = np.array([[1.0, 2], [5, -1], [0, 3], [2, 2]])  # at each cell's two ends
    mass = np.array([[2, 1], [1, 2]]) / 6
    average = np.einsum("ci,ij,cj,c->", gauge_density(nodes, 0.5, 3.5), mass, values, np.diff(nodes))
    assert average == pytest.approx((0.5 * 1.75 + 2 * 2 + 0.5 * 0.75) / 3)


def test_projection_keeps_lines_and_the_volume_of_a_step():
    nodes = np.array([0.0, 1, 3, 4, 8])
    both = project(lambda x: np.column_stack([2 * x + 1, x > 2.2]), nodes, np.array([2.2]))
    np.testing.assert_allclose(both[:, 0], 2 * nodes + 1)
    assert np.trapezoid(both[:, 1], nodes) == pytest.approx(5.8)
