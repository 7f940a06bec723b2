"""The probability beyond a paraboloid, against quadrature."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from tsunami_fd.rare_events import DesignPoint
from tsunami_fd.rare_events.design_points.boundary import Boundary
from tsunami_fd.rare_events.design_points.paraboloid import Paraboloid


def design(index, curvatures=(), normal=None):
    axes = np.eye(len(curvatures) + 1 if normal is None else len(normal))
    normal = axes[0] if normal is None else np.array(normal)
    return DesignPoint(
        point=index * normal,
        gradient=2 * normal,
        reliability_index=index,
        curvatures=np.array(curvatures, dtype=float),
        directions=axes[:, 1 : len(curvatures) + 1],
    )


def by_quadrature(index, curvature, count):
    """The mean of Phi(-index - curvature r^2 / 2), with r^2 chi-squared."""
    radius = np.linspace(1e-9, 60, 300_001)
    logarithm = special.log_ndtr(-index - curvature * radius**2 / 2) + stats.chi.logpdf(radius, count)
    return integrate.simpson(np.exp(logarithm), x=radius)


@pytest.mark.parametrize("index", [-6, -1, 0, 0.3, 3, 12, 30])
@pytest.mark.parametrize(("curvature", "count"), [(0, 1), (0.4, 1), (-0.5, 1), (-0.03, 19), (0.2, 99), (50, 2)])
def test_exact_for_either_sign_and_far_into_the_tail(index, curvature, count):
    probability, _ = Paraboloid(design(index, [curvature] * count)).tail
    assert probability == pytest.approx(by_quadrature(index, curvature, count), rel=1e-6, abs=0)


def test_curvatures_of_both_signs():
    y, weights = special.roots_hermitenorm(150)
    tails = special.ndtr(-4 - 0.15 * y[:, None] ** 2 + 0.1 * y**2)
    assert Paraboloid(design(4, [0.3, -0.2])).tail[0] == pytest.approx(weights @ tails @ weights / (2 * np.pi))


@pytest.mark.parametrize("index", [-2, 3])
def test_log_slope_is_the_derivative(index):
    above, below = (np.log(Boundary([design(index + step, [0.2])]).probability) for step in (1e-4, -1e-4))
    assert Boundary([design(index, [0.2])]).log_slope == pytest.approx((above - below) / 2e-4 / 2, rel=1e-5)


@pytest.mark.parametrize("angle", [0, 0.2, 1, np.pi])
def test_overlapping_half_spaces_count_once(angle):
    cosine = np.cos(angle)
    boundary = Boundary([design(2.0, normal=[1, 0]), design(2.0, normal=[cosine, np.sin(angle)])])
    # Owen's formula for two half-spaces at the same distance.
    exact = special.ndtr(-2) + 2 * special.owens_t(2, np.tan(angle / 2))
    assert boundary.probability == pytest.approx(exact, rel=0.01)
