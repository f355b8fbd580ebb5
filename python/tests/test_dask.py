import os
from pathlib import Path

import pytest
from check_checkpoints import check_checkpoints
from distributed import Client, LocalCluster
from score_corpus import score_corpus
from train_corpus import train_corpus

import scfgkit


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        assert len({os.getpid(), *client.run(os.getpid).values()}) == 3
        yield client


def test_a_cluster_scores_like_one_process(client):
    grammar = scfgkit.load("grammars/english.pcfg")
    sentences = grammar.sample(300, seed=2)
    assert score_corpus(client, grammar, sentences, part_size=40) == grammar.score(sentences)["log_p"]


def test_a_cluster_checks_like_one_process(client):
    paths = [str(path) for path in sorted(Path("grammars").rglob("*.p*"))]
    *checks, failure = check_checkpoints(client, [*paths, "missing.pcfg"])
    assert checks == [scfgkit.load(path).check() for path in paths]
    assert isinstance(failure, scfgkit.InputError) and failure.file == "missing.pcfg"


@pytest.mark.parametrize(("path", "pseudocount"), [("grammars/english.pcfg", 0), ("grammars/g6.grm", 0.5)])
@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_cluster_trains_like_one_process(client, path, pseudocount):
    grammar = scfgkit.load(path)
    sentences = grammar.sample(200, seed=3, max_length=30)
    alone = grammar.train(sentences, iterations=4, min_gain=0, noise=0, pseudocount=pseudocount)
    together = train_corpus(client, grammar, sentences, 4, pseudocount, part_size=30)
    before, wanted, found = ([float(rule.weight) for rule in each.rules] for each in (grammar, alone, together))
    assert found == pytest.approx(wanted, rel=1e-9) and found != pytest.approx(before, rel=1e-3)
    assert together.check().verdict == "consistent"
