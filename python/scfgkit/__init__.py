"""Proved consistency checks and partition functions for stochastic context-free grammars.

>>> import scfgkit
>>> grammar = scfgkit.loads("T -> T T [0.6] | 'leaf' [0.4]")
>>> grammar.check().verdict, grammar.check().exact
('inconsistent', Fraction(2, 3))
>>> grammar.normalize().check().verdict
'consistent'
"""

from . import batch
from ._dense import FactoredGrammar
from ._errors import CertificateError, Diagnostic, Error, InputError, NoAnswerError, Note, RefusedError, UndecidedError
from ._evaluation import evaluate
from ._folding import fold
from ._grammar import Grammar, Trained
from ._loading import describe, from_arrays, from_factors, from_nltk, from_rules, induce, load, load_all, loads
from ._native import VERSION
from ._parsing import Prefix, Tree
from ._results import Cause, Check, Solution, Table
from ._rules import Closing, Nonterminal, Opening, Rule, Terminal

__version__ = VERSION

__all__ = [
    "Cause",
    "CertificateError",
    "Check",
    "Closing",
    "Diagnostic",
    "Error",
    "FactoredGrammar",
    "Grammar",
    "InputError",
    "NoAnswerError",
    "Nonterminal",
    "Note",
    "Opening",
    "Prefix",
    "RefusedError",
    "Rule",
    "Solution",
    "Table",
    "Terminal",
    "Trained",
    "Tree",
    "UndecidedError",
    "batch",
    "describe",
    "evaluate",
    "fold",
    "from_arrays",
    "from_factors",
    "from_nltk",
    "from_rules",
    "induce",
    "load",
    "load_all",
    "loads",
]
