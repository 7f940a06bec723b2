"""Distributions of the inputs, each as a map x = T(u) from independent standard normals u."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .response import Response

_ROUND_OFF = 1e-9  # of a correlation matrix's entries


def _numbers(values: Any) -> Any:
    """Firedrake's and PETSc's objects as arrays, in the order of a Response's inputs. Anything else stays as it is."""
    if hasattr(values, "subfunctions"):
        from .functional import FieldControl

        return FieldControl(values).flatten(values)
    if isinstance(values, list | tuple) and any(hasattr(each, "subfunctions") for each in values):
        return np.concatenate([np.ravel(_numbers(each)) for each in values])
    if hasattr(matrix := getattr(values, "petscmat", values), "multTranspose"):
        return _from_petsc(matrix) @ np.eye(matrix.getSize()[1])
    return _whole(values) if hasattr(values, "getOwnershipRange") else values


def _whole(vector: Any) -> np.ndarray:
    """A PETSc vector's entries from all ranks."""
    return np.concatenate(vector.comm.tompi4py().allgather(vector.array_r))


def _from_petsc(matrix: Any) -> Any:
    """A PETSc matrix as a SciPy LinearOperator. It needs only its products, so it may be matrix-free."""
    from scipy.sparse.linalg import LinearOperator

    def product(multiply: Any, given: Any, result: Any, x: np.ndarray) -> np.ndarray:
        given.array_w[:] = x.ravel()[slice(*given.getOwnershipRange())]
        multiply(given, result)
        return _whole(result)

    right, left = matrix.createVecs()
    try:
        matrix.multTranspose(left, right)
    except RuntimeError:  # PETSc.Error
        raise InputError("The PETSc matrix has no transpose: assemble it, or give it a multTranspose.") from None
    forward, backward = partial(product, matrix.mult, right, left), partial(product, matrix.multTranspose, left, right)
    return LinearOperator(matrix.getSize(), forward, backward, dtype=float)


def _finite(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.array(_numbers(values), dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {values!r:.80}: give an array of numbers.") from None
    if not array.size or not np.isfinite(array).all():
        raise InputError(f"{name} is empty or has an entry that is not finite: give finite numbers.")
    return array


class Distribution(ABC):
    """A map T(u) = g(L u) from `normals` standard normals to `size` inputs, in which g acts on each entry by itself."""

    size: int
    normals: int
    _sqrt: Any  # L
    _transpose: Any

    @abstractmethod
    def transform(self, normals: np.ndarray) -> np.ndarray:
        """The inputs T(u).

        Args:
            normals: The standard normals u.
        """

    def _transform_rows(self, normals: np.ndarray) -> np.ndarray:
        return np.array([self.transform(row) for row in normals])

    @abstractmethod
    def _slope(self, u: np.ndarray) -> np.ndarray:
        """g'(L u)."""

    @abstractmethod
    def _bend(self, u: np.ndarray) -> np.ndarray:
        """g''(L u)."""


class Gaussian(Distribution):
    """x = mean + L u, where L L^T is the covariance.

    Args:
        mean: A vector, a Firedrake Function, or a list of Functions and numbers in the order of the controls.
        covariance: A matrix, which may be singular; or the variances of independent inputs, given as `mean` is or as
            one number.
        sqrt: L itself, in place of `covariance`, for a large field. It is a dense, sparse, PETSc or assembled
            Firedrake matrix, or a SciPy LinearOperator with matvec and rmatvec, and need not be square. A Function or
            a vector gives the standard deviations of independent inputs.
    """

    def __init__(self, mean: ArrayLike, covariance: ArrayLike | None = None, *, sqrt: Any = None) -> None:
        self.mean = np.atleast_1d(_finite("mean", mean))
        if self.mean.ndim != 1:
            raise InputError(f"mean has shape {self.mean.shape}: give a vector.")
        self.size = self.mean.size
        if (covariance is None) == (sqrt is None):
            raise InputError("Give either covariance or sqrt, its square root, and not both.")
        if covariance is not None:
            sqrt = _square_root(_finite("covariance", covariance), self.size)
        elif hasattr(sqrt := getattr(sqrt, "petscmat", sqrt), "multTranspose"):
            sqrt = _from_petsc(sqrt)
        elif isinstance(sqrt, np.ndarray) or not hasattr(sqrt, "shape"):
            sqrt = _finite("sqrt", sqrt)
            sqrt = _square_root(sqrt**2, self.size) if sqrt.shape == (self.size,) else sqrt
        if len(sqrt.shape) != 2 or sqrt.shape[0] != self.size:
            raise InputError(f"sqrt has shape {sqrt.shape}: it needs {self.size} rows, one for each entry of mean.")
        self._sqrt, self._transpose, self.normals = sqrt, sqrt.T, sqrt.shape[1]
        try:
            self._transpose @ self.mean
        except NotImplementedError:
            raise InputError("sqrt has no transpose: give the LinearOperator an rmatvec.") from None

    def transform(self, normals: np.ndarray) -> np.ndarray:
        return self.mean + self._sqrt @ normals

    def _slope(self, u: np.ndarray) -> np.ndarray:
        return np.ones(self.size)

    def _bend(self, u: np.ndarray) -> np.ndarray:
        return np.zeros(self.size)


def _square_root(covariance: np.ndarray, size: int) -> Any:
    if covariance.shape not in ((), (size,), (size, size)):
        raise InputError(f"covariance has shape {covariance.shape}: give a {size} by {size} matrix, to match mean.")
    variances = np.diag(covariance) if covariance.ndim == 2 else np.broadcast_to(covariance, size)
    if variances.min() < 0 or variances.max() == 0:
        raise InputError("covariance has a negative variance, or no positive one: check its diagonal.")
    if covariance.ndim < 2:
        from scipy.sparse import diags

        return diags(np.sqrt(variances), format="csr")
    # Judge the rank on the correlations, so that an input in small units is not taken for round-off.
    scale = np.sqrt(np.where(variances > 0, variances, 1))
    correlation = covariance / np.outer(scale, scale)
    if np.abs(correlation - correlation.T).max() > 100 * _ROUND_OFF:
        raise InputError("covariance is not symmetric. If it is a square root, pass it as sqrt=.")
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < -_ROUND_OFF * size:
        raise InputError("covariance has a negative eigenvalue: give a positive semi-definite matrix.")
    kept = eigenvalues > 10 * size * np.finfo(float).eps * eigenvalues[-1]
    root = vectors[:, kept] * np.sqrt(eigenvalues[kept])
    # The symmetric root keeps each normal tied to its own input.
    return scale[:, None] * (root @ vectors.T if kept.all() else root)


class LogNormal(Distribution):
    """x = exp(y), with y Gaussian.

    Args:
        log_mean, log_covariance, sqrt: The mean, covariance and square root of y, each as for Gaussian.
    """

    def __init__(self, log_mean: ArrayLike, log_covariance: ArrayLike | None = None, *, sqrt: Any = None) -> None:
        self._log = Gaussian(log_mean, log_covariance, sqrt=sqrt)
        self.size, self.normals = self._log.size, self._log.normals
        self._sqrt, self._transpose = self._log._sqrt, self._log._transpose

    def transform(self, normals: np.ndarray) -> np.ndarray:
        return np.exp(self._log.transform(normals))

    def _slope(self, u: np.ndarray) -> np.ndarray:
        return self.transform(u)

    _bend = _slope  # exp is its own derivative


class Independent(Distribution):
    """Independent inputs: x_i = F_i^-1(Phi(u_i)).

    Args:
        marginals: One frozen continuous scipy.stats distribution for each input.
    """

    def __init__(self, marginals: Sequence[Any]) -> None:
        if not isinstance(marginals, Sequence) or not marginals:
            raise InputError("marginals must be a list of distributions, such as [scipy.stats.norm(4, 1)].")
        self.size = self.normals = len(marginals)
        self._sqrt = self._transpose = _square_root(np.ones(self.size), self.size)
        self._groups: dict[int, tuple[Any, list[int]]] = {}  # one SciPy call serves all copies of a marginal
        for i, marginal in enumerate(marginals):
            try:
                usable = np.ndim(marginal.ppf(0.5)) == 0 and marginal.pdf(marginal.ppf(0.3)) > 0
            except (AttributeError, TypeError):
                usable = False
            if not usable:
                raise InputError(
                    f"marginals[{i}] is not one continuous distribution with valid parameters: "
                    "give a frozen one, such as scipy.stats.norm(4, 1)."
                )
            self._groups.setdefault(id(marginal), (marginal, []))[1].append(i)

    def transform(self, normals: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        normals = np.asarray(normals, dtype=float)
        tail, x = ndtr(-np.abs(normals)), np.empty(normals.shape)
        for marginal, columns in self._groups.values():
            # Each side works from its own tail, since 1 - tail rounds to 1 beyond eight standard deviations.
            upper, tails = normals[..., columns] > 0, tail[..., columns]
            block = np.empty(tails.shape)
            for side, quantile in ((upper, marginal.isf), (~upper, marginal.ppf)):
                if side.any():
                    block[side] = quantile(tails[side])
            x[..., columns] = block
        return x

    def _transform_rows(self, normals: np.ndarray) -> np.ndarray:
        return self.transform(normals)  # a SciPy call costs far more than the numbers in it

    def _slope(self, u: np.ndarray) -> np.ndarray:
        """dx/du = phi(u) / pdf(x)."""
        x, log_density = self.transform(u), np.empty(self.size)
        for marginal, columns in self._groups.values():
            log_density[columns] = marginal.logpdf(x[columns])
        return np.exp(-(u**2) / 2 - log_density) / np.sqrt(2 * np.pi)

    def _bend(self, u: np.ndarray) -> np.ndarray:
        step = 1e-4  # SciPy has no derivative of a density
        return (self._slope(u + step) - self._slope(u - step)) / (2 * step)


class Mixture:
    """Inputs drawn from components[k] with probability weights[k].

    Args:
        components: Gaussian, LogNormal or Independent distributions of the same inputs.
        weights: Their probabilities, which add up to 1.
    """

    def __init__(self, components: Sequence[Distribution], weights: ArrayLike) -> None:
        if not isinstance(components, Sequence) or not all(isinstance(part, Distribution) for part in components):
            raise InputError("components must be a list of Gaussian, LogNormal or Independent distributions.")
        self.components, self.weights = list(components), _finite("weights", weights)
        if self.weights.shape != (len(self.components),):
            raise InputError(f"weights has shape {self.weights.shape}: give one for each of the components.")
        if self.weights.min() <= 0 or abs(self.weights.sum() - 1) > 1e-6:
            raise InputError(f"weights must be positive and add up to 1; they add up to {self.weights.sum():.6g}.")
        self.weights /= self.weights.sum()


class _Standardized(Response):
    """u -> f(T(u)). Derivatives that f lacks are differenced in u, where every variable has the same scale."""

    def __init__(self, f: Response, distribution: Distribution) -> None:
        self._f, self._distribution = f, distribution
        super().__init__(
            lambda u: f.value(distribution.transform(u)),
            distribution.normals,
            gradient=self._chained_gradient if f._gradient else None,
            hessian_action=self._chained_hessian_action if f._gradient and f._hessian_action else None,
            step=f._step,
        )

    def _values(self, points: np.ndarray) -> np.ndarray:
        return self._f._values(self._distribution._transform_rows(points))

    def _chained_gradient(self, u: np.ndarray) -> np.ndarray:
        distribution = self._distribution
        return distribution._transpose @ (distribution._slope(u) * self._f.gradient(distribution.transform(u)))

    def _chained_hessian_action(self, u: np.ndarray, direction: np.ndarray) -> np.ndarray:
        f, distribution = self._f, self._distribution
        x, slope, step = distribution.transform(u), distribution._slope(u), distribution._sqrt @ direction
        bend = distribution._bend(u) * f.gradient(x) * step
        action = f.hessian_action(x, slope * step)
        if f._hessian_action is None:  # the model has only now turned out to have none
            raise NotImplementedError
        return distribution._transpose @ (bend + slope * action)


def standardized(f: Response, distribution: Distribution | None) -> Response:
    """f as a function of standard normals."""
    if distribution is None:
        return f
    if not isinstance(distribution, Distribution):
        raise InputError(
            f"distribution is a {type(distribution).__name__}: give a Gaussian, LogNormal, Independent or Mixture."
        )
    if distribution.size != f.size:
        raise InputError(f"distribution has {distribution.size} variables, but the response takes {f.size}.")
    return _Standardized(f, distribution)
