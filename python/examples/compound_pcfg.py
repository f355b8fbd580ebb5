"""Trains a small compound PCFG in PyTorch, and proves of every batch how much probability its grammars lose.

An encoder gives each sentence a latent vector, from which a network makes that sentence's own grammar.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import torch
from torch import Tensor, nn

import scfgkit
import scfgkit.torch

PHRASES, TAGS, LATENT, HIDDEN = 4, 8, 2, 32
BATCH, STEPS, STEPS_IN_A_REPORT = 16, 200, 40
PADDING = -1

LANGUAGE = scfgkit.loads("""
    S -> NP VP [1]
    NP -> D N [0.8] | NP PP [0.2]
    VP -> V NP [0.6] | 'sleeps' [0.2] | 'sings' [0.2]
    PP -> P NP [1]
    D -> 'the' [0.7] | 'a' [0.3]
    N -> 'owl' [0.4] | 'wren' [0.3] | 'heron' [0.2] | 'reed' [0.1]
    V -> 'sees' [0.6] | 'follows' [0.4]
    P -> 'near' [0.5] | 'behind' [0.5]
""")
NUMBERS = {word: number for number, word in enumerate(LANGUAGE.terminals)}


class CompoundPcfg(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.shapes = [(PHRASES,), (PHRASES, (PHRASES + TAGS) ** 2), (TAGS, len(NUMBERS))]
        self.embedding = nn.Embedding(len(NUMBERS), HIDDEN)
        self.encoder = nn.Linear(HIDDEN, 2 * LATENT)
        self.decoders = nn.ModuleList(nn.Linear(LATENT, torch.Size(shape).numel()) for shape in self.shapes)

    def forward(self, words: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The logarithms of each sentence's root, binary and lexical rules, and its latent vector's divergence."""
        is_word = (words != PADDING).unsqueeze(-1)
        pooled = (self.embedding(words.clamp(min=0)) * is_word).sum(1) / is_word.sum(1)
        mean, log_variance = self.encoder(pooled).chunk(2, dim=-1)
        latent = mean + torch.randn_like(mean) * (log_variance / 2).exp()
        divergence = (mean**2 + log_variance.exp() - log_variance - 1).sum(-1) / 2
        root, binary, lexical = (
            decoder(latent).unflatten(-1, shape).log_softmax(-1)
            for decoder, shape in zip(self.decoders, self.shapes, strict=True)
        )
        return root, binary.unflatten(-1, (PHRASES + TAGS, PHRASES + TAGS)), lexical, divergence


class Report(NamedTuple):
    step: int
    # In nats for each word.
    loss: float
    # Of the grammars since the last report: how many were not proved consistent, and the least proved bound on Z.
    leaking: int
    least_z: float


def sentences(seed: int) -> Tensor:
    rows = [torch.tensor([NUMBERS[word] for word in line.split()]) for line in LANGUAGE.sample(BATCH, seed=seed)]
    return nn.utils.rnn.pad_sequence(rows, batch_first=True, padding_value=PADDING)


def train() -> Iterator[Report]:
    torch.manual_seed(0)
    model = CompoundPcfg()
    optimiser = torch.optim.Adam(model.parameters(), lr=0.1)
    leaking, least_z = 0, 1.0
    for step in range(STEPS + 1):
        words = sentences(seed=step)
        lengths = (words != PADDING).sum(1)
        root, binary, lexical, divergence = model(words)
        tags = lexical.mT[torch.arange(BATCH).unsqueeze(1), words]
        log_p = scfgkit.torch.log_likelihood(root, binary, tags, lengths=lengths)
        loss = (divergence - log_p).sum() / lengths.sum()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()

        # A softmax makes every sum 1, and yet a grammar whose phrases multiply too fast has Z < 1.
        checks = scfgkit.batch.check(root.detach(), binary.detach(), lexical.detach(), log=True)
        leaking, least_z = leaking + int((checks.verdict != "consistent").sum()), min(least_z, checks.lower.min())
        if step % STEPS_IN_A_REPORT == 0:
            yield Report(step, loss.item(), leaking, least_z)
            leaking, least_z = 0, 1.0


if __name__ == "__main__":
    for step, loss, leaking, least_z in train():
        print(f"step {step:3}: {loss:.2f} nats a word; leaking grammars: {leaking}; every Z is at least {least_z}")
