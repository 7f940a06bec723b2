"""The package's scheme, written again by hand for JAX: the same mesh, steps and terms, in double precision."""

import jax
import jax.numpy as jnp
import numpy as np

from tsunami_fd.waves import GRAVITY
from tsunami_fd.waves.section import shallow_water
from tsunami_fd.waves.section.projection import gauge_density, project

jax.config.update("jax_enable_x64", True)


def _rate(state, uplift, depth, speed, sizes):
    """d state / dt. The state is (eta, q) at the left ends of the cells, then at the right ends."""
    el, ql, er, qr = state

    def thickness(surface, nodes):
        h, dry = depth[nodes] - uplift[nodes] + surface, shallow_water.DRY_FRACTION
        return (h + jnp.sqrt(h**2 + (dry * depth[nodes]) ** 2)) / (1 + np.hypot(1, dry))

    hl, hr = thickness(el, np.s_[:-1]), thickness(er, np.s_[1:])
    ul, ur = ql / hl, qr / hr
    squared, strength = (ur - ul) ** 2, shallow_water.SHOCK_VISCOSITY
    onset = shallow_water.SHOCK_ONSET**2 * GRAVITY * (depth[:-1] + depth[1:]) / 2
    cap = shallow_water.VISCOSITY_CAP * (speed[:-1] + speed[1:]) / 2
    viscosity = strength * squared / jnp.sqrt(onset + squared * (1 + squared * (strength / cap) ** 2))

    def across(inner, first, last):
        return jnp.concatenate([first[None], inner, last[None]])

    def transport(left, right, flux_left, flux_right, outside):
        viscous = viscosity * (right - left)
        fluxes = across(
            (flux_right[:-1] + flux_left[1:] - viscous[:-1] - viscous[1:] + speed[1:-1] * (right[:-1] - left[1:])) / 2,
            (flux_left[0] + speed[0] * (outside[0] - left[0])) / 2,
            (flux_right[-1] + speed[-1] * (right[-1] - outside[-1])) / 2,
        )
        mean = (flux_left + flux_right) / 2 - viscous
        return fluxes[:-1] - mean, mean - fluxes[1:]

    def solve_mass(left, right):
        return (4 * left - 2 * right) / sizes, (4 * right - 2 * left) / sizes

    push = across(
        (hr[:-1] + hl[1:]) * (er[:-1] - el[1:]),
        (hl[0] + depth[0]) * (uplift[0] - el[0]),
        (hr[-1] + depth[-1]) * (er[-1] - uplift[-1]),
    )
    left, right = transport(ql, qr, ql * ul, qr * ur, np.zeros(2))
    dql, dqr = solve_mass(
        left + GRAVITY * (push[:-1] / 4 - (er - el) * (2 * hl + hr) / 6),
        right + GRAVITY * (push[1:] / 4 - (er - el) * (hl + 2 * hr) / 6),
    )
    del_, der = solve_mass(*transport(el, er, ql, qr, uplift))
    return del_, dql, der, dqr


def height_function(scenario, numerics, magnitude, *, recompute):
    """Standard normals -> height. With `recompute`, the reverse pass recomputes each step's intermediate values."""
    nodes, step_s, sizes = numerics.nodes_m, numerics.time_step_s, np.diff(numerics.nodes_m)
    slips, fault, (gauge,) = scenario.slip_model(magnitude), scenario.fault_model, scenario.gauges
    matrix = project(fault.uplift_matrix, nodes, fault.distance_m[[0, -1]])
    weights = gauge_density(nodes, gauge.start_m, gauge.end_m) @ np.array([[2, 1], [1, 2]]) * sizes[:, None] / 6
    cells = np.flatnonzero(weights.any(axis=1))
    span, smoothing = slice(cells[0], cells[-1] + 1), scenario.waves.smoothing_m
    trapezoid = np.r_[0.5, np.ones(numerics.steps - 1), 0.5] / numerics.steps

    def measured(state):
        return weights[span, 0] @ state[0][span] + weights[span, 1] @ state[2][span]

    def height(normals):
        uplift = matrix @ (slips.slip_m(np.zeros(slips.size)) * jnp.exp(slips.scatter.root @ normals))

        def euler(state):
            rates = _rate(state, uplift, numerics.depth_m, numerics.speed_m_s, sizes)
            return tuple(value + step_s * rate for value, rate in zip(state, rates, strict=True))

        def step(state, _):
            state = tuple((old + new) / 2 for old, new in zip(state, euler(euler(state)), strict=True))
            return state, measured(state)

        start = (uplift[:-1], jnp.zeros(len(sizes)), uplift[1:], jnp.zeros(len(sizes)))
        _, record = jax.lax.scan(jax.checkpoint(step) if recompute else step, start, length=numerics.steps)
        return smoothing * jax.nn.logsumexp(jnp.append(0, record - measured(start)) / smoothing, b=trapezoid)

    return height


def compiled(scenario, numerics, magnitude, *, recompute):
    """The height, the gradient and the Hessian action under jit, returning NumPy arrays."""
    height = height_function(scenario, numerics, magnitude, recompute=recompute)
    functions = (height, jax.grad(height), lambda x, v: jax.jvp(jax.grad(height), (x,), (v,))[1])
    return [lambda *arguments, f=f: np.asarray(f(*arguments)) for f in map(jax.jit, functions)]
