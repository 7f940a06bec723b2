"""From the seafloor's motion to the sea surface's, along a section or on a map.

A sloping seabed that moves sideways lifts the water as if it rose by u . grad H, for the depth H (Tanioka and Satake
1996). The water above then smooths that rise: a wavenumber k reaches the surface times 1 / cosh(k H) (Kajiura 1963).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev
from scipy import sparse

from ..triangles import row_matrix

# The Chebyshev series of 1 / cosh(z) up to z = Z converges like exp(-pi n / Z), so this many terms for each unit of Z
# leave an error of about 1e-4.
_TERMS_PER_KH = 2.5


@dataclass(frozen=True, eq=False)
class WaterColumn:
    """The sea at scattered points in one or two dimensions, as finite volumes.

    Attributes:
        depth_m: At each point; zero on land.
        volumes: The length or area that belongs to each point, in metres or square metres.
        links: [link, 2]: pairs of neighbouring points.
        offsets_m: [link, dimension]: from the first point of a link to the second.
        faces: The size of the face between the two volumes, over the length of the link.
    """

    depth_m: np.ndarray
    volumes: np.ndarray
    links: np.ndarray
    offsets_m: np.ndarray
    faces: np.ndarray

    @classmethod
    def along(cls, x_m: np.ndarray, depth_m: np.ndarray) -> "WaterColumn":
        """The sea along a section.

        Args:
            x_m: Rising distances. The filter's cost grows with the largest ratio of depth to spacing.
            depth_m: At each distance; negative on land.
        """
        steps, first = np.diff(x_m), np.arange(len(x_m) - 1)
        volumes = (np.append(steps, 0) + np.append(0, steps)) / 2
        return cls(np.maximum(depth_m, 0), volumes, np.column_stack([first, first + 1]), steps[:, None], 1 / steps)

    @cached_property
    def _difference(self) -> sparse.csr_array:
        return row_matrix(np.tile([-1.0, 1.0], (len(self.links), 1)), self.links, len(self.depth_m))

    @cached_property
    def slope(self) -> np.ndarray:
        """grad H as [dimension, point], by least squares over each point's links."""
        around, weighted = abs(self._difference).T, self.faces[:, None] * self.offsets_m
        dimensions = weighted.shape[1]
        moments = around @ (weighted[:, :, None] * self.offsets_m[:, None]).reshape(len(weighted), -1)
        changes = around @ (weighted * (self._difference @ self.depth_m)[:, None])
        return (np.linalg.pinv(moments.reshape(-1, dimensions, dimensions)) @ changes[..., None])[..., 0].T

    def lift_m(self, *sideways_m: np.ndarray) -> np.ndarray:
        """u . grad H, the rise that the seabed's sideways motion adds.

        Args:
            sideways_m: One array for each dimension, as [point] or [point, patch].
        """
        return np.asarray(sum(motion.T * slope for motion, slope in zip(sideways_m, self.slope, strict=True))).T

    def filtered(self, rise_m: np.ndarray) -> np.ndarray:
        """The sea surface over a seabed that has risen: 1 / cosh(k H), where (k H)^2 is the operator -div(H^2 grad).

        That is Kajiura's filter where the depth is even. Where it is not, it still keeps the volume of water.

        Args:
            rise_m: As [point] or [point, patch].
        """
        conductance = sparse.diags_array(self.faces * self.depth_m[self.links].prod(axis=1))
        squared = sparse.diags_array(1 / self.volumes) @ self._difference.T @ conductance @ self._difference
        bound = max(2 * squared.diagonal().max(), 1.0)  # Gershgorin's, on the eigenvalues
        terms = chebyshev.chebinterpolate(
            lambda t: 1 / np.cosh(np.sqrt(bound * (t + 1) / 2).clip(max=100)), int(_TERMS_PER_KH * bound**0.5) + 2
        )
        terms /= chebyshev.chebval(-1, terms)  # so that a level surface passes exactly
        twice = sparse.csr_array(4 / bound * squared - 2 * sparse.eye_array(len(self.volumes)))
        before, now = rise_m, twice @ rise_m / 2
        surface = terms[0] * before + terms[1] * now
        for term in terms[2:]:
            before, now = now, twice @ now - before
            surface += term * now
        return surface
