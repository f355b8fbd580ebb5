import jax
import numpy as np
from jax.test_util import check_grads
from train_with_jax import SENTENCES, initial, log_weight, log_z, train, weights

import scfgkit


def test_log_z_has_the_derivatives_of_finite_differences():
    # A callback may run on another thread, which the context `jax.enable_x64()` would not reach.
    jax.config.update("jax_enable_x64", True)
    try:
        check_grads(lambda parameters: log_z(weights(parameters)), (initial(1, bias=1.5),), order=1)
    finally:
        jax.config.update("jax_enable_x64", False)


def test_the_inside_algorithm_in_jax_agrees_with_score():
    tensors = weights(initial(2, bias=0.0))
    scores = scfgkit.from_arrays(*tensors).score([list(map(str, words)) for words in SENTENCES])["log_p"]
    np.testing.assert_allclose(scores, [log_weight(tensors, np.array(words)) for words in SENTENCES], rtol=1e-5)


def test_the_penalty_closes_the_leak():
    leaky = initial(0, bias=1.5)
    free, penalised = (train(leaky, SENTENCES, steps=100, penalty=penalty) for penalty in (0.0, 2.0))
    grammars = [scfgkit.from_arrays(*weights(parameters)) for parameters in (leaky, free, penalised)]
    assert [grammar.check().verdict for grammar in grammars] == ["inconsistent", "inconsistent", "consistent"]
    sentences = [list(map(str, words)) for words in SENTENCES]
    before, after = (sum(grammar.normalize().score(sentences)["log_p"]) for grammar in grammars[::2])
    assert after > before + len(sentences)
