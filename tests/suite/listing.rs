//! Random grammars, and the derivations of a string listed one by one from the rules as they are written.

use std::collections::BTreeSet;
use std::ops::Range;

use rand::RngExt;
use scfgkit::Grammar;

use crate::support::{Random, grammar, random};

const MOST_NONTERMINALS: usize = 8;
const MOST_TOKENS: usize = 7;
const MOST_DERIVATIONS: usize = 3000;
/// Cycles make the list endless, so it stops at this share of the best derivation's weight.
const FAINTEST: f64 = 1e-11;
/// A list that lacks more of the string's weight is not used.
pub const MOST_MISSING: f64 = 1e-8;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Word(&'static str),
    Opening(&'static str),
    Closing(&'static str),
    Symbol(usize),
}

struct Rule {
    head: usize,
    body: Vec<Part>,
    weight: f64,
}

#[derive(Clone, Default)]
pub struct Derivation {
    pub weight: f64,
    pub rules: Vec<usize>,
    /// The first and last token of each node that has any, and its label.
    pub spans: Vec<(usize, usize, usize)>,
    pub tree: String,
    pub structure: String,
}

/// A string with its derivations, best first.
pub struct Case {
    pub seed: u64,
    pub grammar: Grammar,
    pub tokens: Vec<&'static str>,
    pub derivations: Vec<Derivation>,
    pub total: f64,
    /// Whether no derivation was left out.
    pub is_whole: bool,
}

fn random_rules(random: &mut Random, is_rna: bool) -> Vec<Rule> {
    let (count, mut rules) = (random.random_range(1..=MOST_NONTERMINALS), Vec::<Rule>::new());
    let word = |random: &mut Random| ["a", "c"][random.random_range(0..2)];
    for head in 0..count {
        for turn in 0..random.random_range(2..=4) {
            let part = |random: &mut Random| match turn == 0 || random.random_ratio(1, 3) {
                true => Part::Word(word(random)),
                false => Part::Symbol(random.random_range(0..count)),
            };
            let mut body: Vec<_> =
                (0..[0, 1, 1, 1, 2, 2, 3, 4][random.random_range(0..8)]).map(|_| part(random)).collect();
            while is_rna && turn > 0 && !body.is_empty() && body.len() < 5 && random.random_ratio(1, 3) {
                let (first, paired) = (random.random_range(0..body.len()), body.iter().any(Part::is_paired));
                let inner = if paired { 0..body.len() } else { first..random.random_range(first..body.len()) + 1 };
                body.insert(inner.end, Part::Closing(word(random)));
                body.insert(inner.start, Part::Opening(word(random)));
            }
            // The same bases without their pairs make the structure uncertain.
            let twin: Vec<_> = body.iter().map(Part::unpaired).collect();
            // Light cycles keep the lists short.
            let may_circle = body.iter().all(|part| matches!(part, Part::Symbol(_)));
            let weight = f64::from(random.random_range(20..200)) / if may_circle { 1e4 } else { 1e3 };
            for body in [body].into_iter().chain(random.random_ratio(1, 2).then_some(twin)) {
                if !rules.iter().any(|rule| rule.head == head && rule.body == body) {
                    rules.push(Rule { head, body, weight });
                }
            }
        }
    }
    rules
}

impl Part {
    fn is_paired(&self) -> bool {
        matches!(self, Part::Opening(_) | Part::Closing(_))
    }

    fn unpaired(&self) -> Part {
        if let Part::Opening(base) | Part::Closing(base) = self { Part::Word(base) } else { *self }
    }

    fn spelled(&self) -> String {
        match self {
            Part::Word(word) => format!("'{word}'"),
            Part::Opening(base) => format!("('{base}'"),
            Part::Closing(base) => format!("'{base}')"),
            Part::Symbol(symbol) => format!("N{symbol}"),
        }
    }
}

/// The yield of a derivation whose rules are equally likely, if it ends soon.
fn random_string(rules: &[Rule], random: &mut Random) -> Option<Vec<&'static str>> {
    let (mut pending, mut tokens) = (vec![Part::Symbol(0)], Vec::new());
    for _ in 0..8 * MOST_TOKENS {
        match pending.pop() {
            None => return Some(tokens).filter(|tokens| tokens.len() <= MOST_TOKENS),
            Some(Part::Word(word) | Part::Opening(word) | Part::Closing(word)) => tokens.push(word),
            Some(Part::Symbol(head)) => {
                let own: Vec<_> = rules.iter().filter(|rule| rule.head == head).collect();
                pending.extend(own[random.random_range(0..own.len())].body.iter().rev());
            }
        }
    }
    None
}

/// Each nonterminal's weight over each span, by plain iteration.
struct Table<'a> {
    tokens: &'a [&'static str],
    weights: [[[f64; MOST_NONTERMINALS]; MOST_TOKENS + 1]; MOST_TOKENS + 1],
}

type Placed = Vec<(Part, Range<usize>)>;

impl<'a> Table<'a> {
    fn new(rules: &[Rule], tokens: &'a [&'static str], plus: fn(f64, f64) -> f64) -> Table<'a> {
        let mut table = Table { tokens, weights: Default::default() };
        for span in (0..=tokens.len()).flat_map(|size| (0..=tokens.len() - size).map(move |at| at..at + size)) {
            loop {
                let mut next = [0.0; MOST_NONTERMINALS];
                for rule in rules {
                    let ways = table.placings(&rule.body, span.clone()).into_iter();
                    next[rule.head] = ways.map(|way| rule.weight * table.product(&way)).fold(next[rule.head], plus);
                }
                if next == std::mem::replace(&mut table.weights[span.start][span.end], next) {
                    break;
                }
            }
        }
        table
    }

    fn weight(&self, part: Part, span: &Range<usize>) -> f64 {
        match part {
            Part::Symbol(symbol) => self.weights[span.start][span.end][symbol],
            Part::Word(word) | Part::Opening(word) | Part::Closing(word) => {
                f64::from(self.tokens[span.clone()] == [word])
            }
        }
    }

    fn product(&self, placed: &Placed) -> f64 {
        placed.iter().map(|(part, span)| self.weight(*part, span)).product()
    }

    /// Every way to share a span among the parts, each with its last part first.
    fn placings(&self, body: &[Part], span: Range<usize>) -> Vec<Placed> {
        let Some((&first, rest)) = body.split_first() else { return vec![Vec::new(); usize::from(span.is_empty())] };
        let mut all = Vec::new();
        for end in (span.start..=span.end).filter(|&end| self.weight(first, &(span.start..end)) > 0.0) {
            for mut placed in self.placings(rest, end..span.end) {
                placed.push((first, span.start..end));
                all.push(placed);
            }
        }
        all
    }
}

/// The derivations that are not too faint and whether they are all, unless there are too many.
fn list(rules: &[Rule], best: &Table) -> Option<(Vec<Derivation>, bool)> {
    let root = (Part::Symbol(0), 0..best.tokens.len());
    let (floor, mut found, mut is_whole) = (FAINTEST * best.weight(root.0, &root.1), Vec::new(), true);
    // Among the pending parts, `None` closes a node.
    let mut partial = vec![(Derivation { weight: 1.0, ..Derivation::default() }, vec![Some(root)])];
    while let Some((mut derivation, mut pending)) = partial.pop() {
        match pending.pop() {
            None if found.len() == MOST_DERIVATIONS => return None,
            None => found.push(Derivation { tree: derivation.tree.trim().into(), ..derivation }),
            Some(Some((Part::Symbol(head), span))) => {
                derivation.tree += &format!(" (N{head}");
                derivation.spans.extend((!span.is_empty()).then(|| (span.start, span.end - 1, head)));
                let rest: f64 = pending.iter().flatten().map(|(part, span)| best.weight(*part, span)).product();
                for (index, rule) in rules.iter().enumerate().filter(|(_, rule)| rule.head == head) {
                    for placed in best.placings(&rule.body, span.clone()) {
                        if derivation.weight * rule.weight * best.product(&placed) * rest < floor {
                            is_whole = false;
                            continue;
                        }
                        let mut longer = derivation.clone();
                        longer.weight *= rule.weight;
                        longer.rules.push(index);
                        let parts = pending.iter().cloned().chain([None]).chain(placed.into_iter().map(Some));
                        partial.push((longer, parts.collect()));
                    }
                }
            }
            Some(leaf) => {
                match leaf {
                    None => derivation.tree.push(')'),
                    Some((part, span)) => {
                        derivation.tree += &format!(" {}", best.tokens[span.start]);
                        derivation.structure.push(match part {
                            Part::Opening(_) => '(',
                            Part::Closing(_) => ')',
                            _ => '.',
                        });
                    }
                }
                partial.push((derivation, pending));
            }
        }
    }
    found.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    Some((found, is_whole))
}

/// A few strings of one random grammar. Odd seeds give RNA.
pub fn cases(seed: u64) -> Vec<Case> {
    let (mut random, is_rna) = (random(seed), seed % 2 == 1);
    let rules = random_rules(&mut random, is_rna);
    let line = |rule: &Rule| {
        let body: Vec<_> = rule.body.iter().map(Part::spelled).collect();
        format!("N{} -> {} [{}]\n", rule.head, body.join(" "), rule.weight)
    };
    let text = String::from(if is_rna { "%alphabet rna\n" } else { "" }) + &rules.iter().map(line).collect::<String>();
    let mut strings: Vec<_> = (0..30).filter_map(|_| random_string(&rules, &mut random)).collect();
    strings.sort_by_key(Vec::len);
    let chosen: BTreeSet<_> =
        [0, 2, 3, 4].iter().filter_map(|quarter| strings.get(quarter * strings.len().saturating_sub(1) / 4)).collect();
    let case = |tokens: &Vec<&'static str>| {
        let (derivations, is_whole) = list(&rules, &Table::new(&rules, tokens, f64::max))?;
        let total = Table::new(&rules, tokens, |a, b| a + b).weights[0][tokens.len()][0];
        let listed: f64 = derivations.iter().map(|derivation| derivation.weight).sum();
        (listed > (1.0 - MOST_MISSING) * total).then(|| Case {
            seed,
            grammar: grammar(&text),
            tokens: tokens.clone(),
            derivations,
            total,
            is_whole,
        })
    };
    chosen.into_iter().filter_map(case).collect()
}

/// The base pairs of a dot-bracket structure.
pub fn pairs(structure: &str) -> Vec<(usize, usize)> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for (position, mark) in structure.chars().enumerate() {
        match mark {
            '(' => open.push(position),
            ')' => pairs.push((open.pop().unwrap(), position)),
            _ => {}
        }
    }
    pairs
}

impl std::fmt::Display for Case {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "seed {}, {:?}\n{}", self.seed, self.tokens, self.grammar)
    }
}
