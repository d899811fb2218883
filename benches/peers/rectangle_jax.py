"""A simulation's scheme in JAX: a member's whole run is one jitted scan."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from peer_jax import Carry, Fields, across_x, across_y
from problem import GRAVITY, Array
from rectangle import Rectangle

# How the edges wrap, and how many steps the scan's body takes. Three bring the tendencies back to their own buffers.
TUNINGS = {
    "padded": ("pad", 1),
    "padded, unrolled": ("pad", 3),
    "halo": ("halo", 1),
    "halo, unrolled": ("halo", 6),
    "rolled": ("roll", 1),
}


def with_halo_renewed(field: jax.Array) -> jax.Array:
    field = field.at[0].set(field[-2]).at[-1].set(field[1])
    return field.at[:, 0].set(field[:, -2]).at[:, -1].set(field[:, 1])


def rolled_x(term: jax.Array) -> jax.Array:
    return jnp.roll(term, -1, 1) - jnp.roll(term, 1, 1)


def rolled_y(term: jax.Array) -> jax.Array:
    return jnp.roll(term, -1, 0) - jnp.roll(term, 1, 0)


def prepare(problem: Rectangle, tuning: str, threads: int) -> Callable[[Array], Array]:
    """Return a function from a member's first state to its last. XLA uses every core that the process has."""
    wrapping, unroll = TUNINGS[tuning]
    per_x = problem.half_inverse_dx
    in_x, in_y = (rolled_x, rolled_y) if wrapping == "roll" else (across_x, across_y)
    inner = np.s_[:, :] if wrapping == "roll" else np.s_[1:-1, 1:-1]

    def rates(u: jax.Array, v: jax.Array, h: jax.Array) -> Fields:
        energy, depth = GRAVITY * h + 0.5 * (u * u + v * v), h + problem.depth
        eta = (in_x(v) - in_y(u)) * per_x + problem.coriolis
        return (
            eta * v[inner] - in_x(energy) * per_x,
            -eta * u[inner] - in_y(energy) * per_x,
            -(in_x(depth * u) + in_y(depth * v)) * per_x,
        )

    def wrapped(field: jax.Array) -> jax.Array:
        return field if wrapping == "roll" else jnp.pad(field, 1, mode="wrap")

    def step(carry: Carry, w: jax.Array) -> tuple[Carry, None]:
        state, previous, oldest = carry
        newest = rates(*state)
        changes = [w[0] * newest[k] + w[1] * previous[k] + w[2] * oldest[k] for k in range(3)]
        if wrapping == "halo":
            state = tuple(with_halo_renewed(field + jnp.pad(change, 1)) for field, change in zip(state, changes))
        else:
            state = tuple(wrapped(field[inner] + change) for field, change in zip(state, changes))
        return (state, newest, previous), None

    @jax.jit
    def run(initial: jax.Array) -> jax.Array:
        rest = tuple(jnp.zeros_like(field) for field in initial)
        carry = (tuple(wrapped(field) for field in initial), rest, rest)
        (state, _, _), _ = jax.lax.scan(step, carry, jnp.asarray(problem.weights), unroll=unroll)
        return jnp.stack([field[inner] for field in state])

    compiled = run.lower(problem.initial[0]).compile()
    return lambda initial: np.asarray(compiled(initial))
