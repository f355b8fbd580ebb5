"""ln Z as a differentiable function in JAX, which keeps a small neural PCFG consistent while it trains.

A softmax makes every sum 1, yet the grammar can still lose probability to derivations that never end.
Here the loss is that of the sentences given that a derivation ends. It does not mind such a leak, so
a penalty on -ln Z closes it.

Usage: train_with_jax.py
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np

import scfgkit

Tensors: TypeAlias = tuple[jax.Array, jax.Array, jax.Array]
Parameters: TypeAlias = dict[str, jax.Array]

PHRASES, TAGS, WORDS, WIDTH = 3, 4, 6, 8
SENTENCES = [[0, 1, 2, 0, 3], [0, 3, 4, 0, 1], [5, 1, 2, 5, 1], [5, 3, 4, 0, 3]]
RATE = 0.1


def _value(*arrays: Any) -> Any:
    z = scfgkit.from_arrays(*arrays).check().z
    return np.asarray(math.log(z), arrays[0].dtype)


def _gradient(*arrays: Any) -> tuple[Any, ...]:
    flat = scfgkit.from_arrays(*arrays).log_z_gradient()
    parts = np.split(flat, np.cumsum([array.size for array in arrays[:-1]]))
    return tuple(part.reshape(array.shape).astype(array.dtype) for part, array in zip(parts, arrays, strict=True))


@jax.custom_jvp
def log_z(tensors: Tensors) -> jax.Array:
    """ln Z of the grammar with these root, binary and lexical weights. It works under `jit`, `grad` and `vmap`."""
    shape = jax.ShapeDtypeStruct((), tensors[0].dtype)
    return jnp.asarray(jax.pure_callback(_value, shape, *tensors, vmap_method="sequential"))


@log_z.defjvp
def _log_z_jvp(primals: tuple[Tensors], tangents: tuple[Tensors]) -> tuple[jax.Array, jax.Array]:
    (tensors,), (changes,) = primals, tangents
    shapes = tuple(jax.ShapeDtypeStruct(tensor.shape, tensor.dtype) for tensor in tensors)
    slopes = jax.pure_callback(_gradient, shapes, *tensors, vmap_method="sequential")
    return log_z(tensors), jnp.asarray(sum(map(jnp.vdot, slopes, changes)))


def initial(seed: int, bias: float) -> Parameters:
    """Embeddings, and a `bias` towards phrases that makes the grammar branch too fast from about 0.7 on."""
    symbols = PHRASES + TAGS
    rows = {"root": 1, "phrases": PHRASES, "tags": TAGS, "pairs": symbols**2, "words": WORDS}
    keys = jax.random.split(jax.random.key(seed), len(rows))
    embeddings = {name: 0.5 * jax.random.normal(key, (rows[name], WIDTH)) for name, key in zip(rows, keys, strict=True)}
    is_phrase = (jnp.arange(symbols) < PHRASES).astype(float)
    return {**embeddings, "bias": bias * (is_phrase[:, None] + is_phrase).ravel()}


def weights(parameters: Parameters) -> Tensors:
    phrases, tags = jnp.tanh(parameters["phrases"]), jnp.tanh(parameters["tags"])
    binary = jax.nn.softmax(phrases @ parameters["pairs"].T + parameters["bias"])
    return (
        jax.nn.softmax(phrases @ parameters["root"][0]),
        binary.reshape(PHRASES, PHRASES + TAGS, PHRASES + TAGS),
        jax.nn.softmax(tags @ parameters["words"].T),
    )


def log_weight(tensors: Tensors, sentence: jax.Array) -> jax.Array:
    """The inside algorithm, with one row of the chart for each length."""
    root, binary, lexical = tensors
    rows = {1: jnp.pad(lexical[:, sentence].T, ((0, 0), (PHRASES, 0)))}
    for length in range(2, len(sentence) + 1):
        starts = len(sentence) - length + 1
        splits = (rows[left][:starts, :, None] * rows[length - left][left:, None, :] for left in range(1, length))
        rows[length] = jnp.pad(jnp.einsum("abc,sbc->sa", binary, sum(splits)), ((0, 0), (0, TAGS)))
    return jnp.log(root @ rows[len(sentence)][0, :PHRASES])


def train(parameters: Parameters, sentences: Sequence[Sequence[int]], steps: int, penalty: float) -> Parameters:
    def loss(parameters: Parameters) -> jax.Array:
        tensors = weights(parameters)
        likelihood = jax.vmap(log_weight, (None, 0))(tensors, jnp.array(sentences)).mean()
        total = log_z(tensors)
        return -(likelihood - total) - penalty * total

    @jax.jit
    def step(parameters: Parameters) -> Any:
        return jax.tree.map(lambda value, slope: value - RATE * slope, parameters, jax.grad(loss)(parameters))

    for _ in range(steps):
        parameters = step(parameters)
    return parameters


if __name__ == "__main__":
    leaky = initial(seed=0, bias=1.5)
    print("at first:", scfgkit.from_arrays(*weights(leaky)).check())
    for penalty in (0.0, 2.0):
        trained = train(leaky, SENTENCES, steps=100, penalty=penalty)
        print(f"with a penalty of {penalty}:", scfgkit.from_arrays(*weights(trained)).check())
