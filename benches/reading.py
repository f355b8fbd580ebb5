"""Reading takes time and memory in proportion to the size, in every format."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from pathlib import Path

from measure import Bench

USUAL = 30_000
# Each format's header, its binary rule, its word rule, and whether words have a file of their own.
LINE_FORMATS = {
    "nltk": ("", "{a} -> {b} {c} [0.25]", "{a} -> '{w}' [0.75]", False),
    "nltk-printed": ("", "{a} -> {b} {c} [0.25]", "{a} -> '{w}' [0.75]", False),
    "berkeley": ("", "{a}_0 -> {b}_0 {c}_0 0.25", "{a} {w} [0.75]", True),
    "puck": ("", "{a}_0 {b}_0 {c}_0 0.25", "{a} {w} [0.75]", True),
    "bitpar": ("", "0.25 {a} {b} {c}", "{w}\t{a} 0.75", True),
    "discodop": ("", "{a}\t{b}\t{c}\t01\t1/4", "{w}\t{a} 3/4", True),
    "ruleslex": ("", "{a} -> {b} {c} 0.25", "{a} {w} 0.75", True),
    "johnson": ("", "0.25 {a} --> {b} {c}", "0.75 {a} --> {w}", False),
    "clark": ("", "0.25 {a} -> {b} {c}", "0.75 {a} -> {w}", False),
    "jhu": ("", "0.25\t{a}\t{b} {c}", "0.75\t{a}\t{w}", False),
    "columbia": ("N0 ; 1.0", "{a} -> {b} {c} ; 0.25", "{a} -> {w} ; 0.75", False),
    "hash": ("N0", "{a} -> {b} {c} # 0.25", "{a} -> {w} # 0.75", False),
    "earleyx": ("", "{a}->[{b} {c}] : 0.25", "{a}->[_{w}] : 0.75", False),
    "bubs": ("format=Berkeley start=N0", "{a} -> {b} {c} -1.3863", "{a} -> {w} -0.2877", False),
    "genlm": ("", "0.25: {a} -> {b} {c}", "0.75: {a} -> {w}", False),
    "rules": ("", "{a} => {b} {c} (0.25) | {w} (0.75)", "", False),
    "bnf": ("", '<{a}> ::= <{b}><{c}>? | "{w}"+', "", False),
    "abnf": ("", '{a} = {b} [{c}] / 1*"{w}"', "", False),
    "gbnf": ("", '{a} ::= {b} {c}? | "{w}" [01]+', "", False),
    "lark": ("", '?{a}: {b} [{c}] | "{w}"+ -> word', "", False),
    "w3c-ebnf": ("", "{a} ::= {b} {c}? | '{w}' [#x30-#x31]+", "", False),
    "iso-ebnf": ("", '{a} = {b}, [{c}] | 2 * "{w}";', "", False),
    "json": ("", '{{"lhs": "{a}", "rhs": ["{b}", "{c}"], "p": 0.25}}', '["{a}", "{w}", 0.75]', False),
    "jsgf": ("#JSGF V1.0;", "public <{a}> = /1/ <{b}> [<{c}>] | /3/ {w};", "", False),
    "csv": ("lhs,rhs,weight", "{a},{b} {c},0.25", "{a},{w},0.75", False),
    "treebank": ("", "({a} ({b} x) ({c} y))", "({a} {w})", False),
    "ppda": ("", "p {a} -> p {b} {c} [0.25]", "p {a} -> p [0.75]", False),
    "links": ("from,to,probability", "{a},{b},0.125", "{a},{c},0.125", False),
    "equations": ("", "{a} = 0.25 {b} {c} + 0.75", "", False),
}
# Files that grow along one line: what stands before, in, between and after the alternatives.
ONE_LINE = {
    "bare BNF": ("<s> ::= ", "{w} <s>", " | ", ""),
    "BNF with weights": ("<s> ::= ", '"{w}" <s>? [1e-6]', " | ", ""),
    "EBNF": ("s ::= ", '"{w}" s? [a-c]', " | ", ""),
    "ABNF": ("s = ", '"{w}" *s', " / ", ""),
    "JSGF": ("#JSGF V1.0;\npublic <s> = ", "/1/ {w} <s>", " | ", ";"),
    "JSON": ('{"S": [', '"{w} S"', ", ", "]}"),
    "Tracery": ('{"origin": [', '"{w} #origin#"', ", ", "]}"),
}
ALTERNATIVES = 10_000
# Files of data: a header, and one record.
DATA = {
    "CT": ("", "4 {w}\n1 G 0 2 4 1\n2 A 1 3 0 2\n3 A 2 4 0 3\n4 C 3 0 1 4"),
    "bpRNA": ("", "#Name: {w}\nGGAACC\n((..))\nSSHHSS"),
    "RNAsubopt": (">one\nGGAACC", "((..)) -1.0"),
    "a table": ("id,sentence", '{w},"{a} , {b}"'),
    "CorpusSearch": ("", "( (S (NP *pro*) (V {w})) (ID {a}))"),
}


def lines(template: str, size: int) -> Iterable[str]:
    return (template.format(a=f"N{i}", b=f"N{(i + 1) % size}", c=f"N{i * 7 % size}", w=f"w{i}") for i in range(size))


def line_files(name: str, size: int) -> list[list[str]]:
    header, rule, word, has_lexicon = LINE_FORMATS[name]
    rules = [header, *lines(rule, size), "===== LEXICON =====" * (name == "bubs")]
    return [rules, list(lines(word, size))] if has_lexicon else [[*rules, *lines(word, size)]]


def covariance_model(_: str, size: int) -> list[list[str]]:
    states = [f"ML {i} 0 0 {i + 1} 1 0 0 0 0 0.000 0.100 -0.100 0.200 -0.250" for i in range(size // 4)]
    return [
        [
            "INFERNAL1/a",
            "NAME long",
            f"STATES {len(states) + 1}",
            "NULL 0 0 0 0",
            "CM",
            *states,
            f"E {len(states)} 0 0 -1 0 0 0 0 0",
            "//",
        ]
    ]


def tornado(_: str, size: int) -> list[list[str]]:
    return [
        ["edist : 1 : 0 : 0 : e1", *(f"S{i} --> a:i S{(i + 1) % (size // 4)}(i+1,j) e1 | e" for i in range(size // 4))]
    ]


def _describe_both(bench: Bench, what: str, texts: Iterable[str]) -> None:
    costs = []
    for text in texts:
        (path := bench.work / "described").write_text(text)
        costs.append(bench.ours("describe", path))
    bench.target(f"{what}, time ({costs[1].seconds:.2f} s)", costs[1].seconds / costs[0].seconds, most=20)


def in_proportion(bench: Bench) -> None:
    makers: dict[str, Callable[[str, int], list[list[str]]]] = dict.fromkeys(LINE_FORMATS, line_files)
    for name, make in {**makers, "infernal": covariance_model, "tornado": tornado}.items():
        costs = []
        for size in [USUAL, 10 * USUAL]:
            arguments: list[str | Path] = []
            for index, text in enumerate(make(name, size)):
                (path := bench.work / f"read{index}").write_text("\n".join(text).strip() + "\n")
                arguments += ["--with", path] if index else [path]
            costs.append(bench.ours("convert", *arguments, "--from", name))
        bench.target(f"{name}, ten times the size, time", costs[1].seconds / costs[0].seconds, most=20)
        bench.target(f"{name}, ten times the size, memory", costs[1].megabytes / costs[0].megabytes, most=12)
    for name, (before, alternative, between, after) in ONE_LINE.items():
        texts = (before + between.join(lines(alternative, size)) + after for size in [ALTERNATIVES, 10 * ALTERNATIVES])
        _describe_both(bench, f"{name}, ten times the alternatives on one line", texts)
    for name, (header, record) in DATA.items():
        texts = ("\n".join([header, *lines(record, size)]).strip() for size in [USUAL, 10 * USUAL])
        _describe_both(bench, f"{name}, ten times the records", texts)
    (path := bench.work / "deep.mrg").write_text("(A " * 100_000 + "x" + ")" * 100_000)
    print(f"  a treebank nested 100,000 deep: {bench.ours('check', path).seconds:.3f} s")
