//! Each kernel against the plain iterator over a cell's edges.
//!
//! The reference below knows nothing of rows, tables, blocks or closures. It adds up `Compiled::edges` cell by
//! cell, and goes round unit cycles and empty strings by plain iteration.

use std::collections::HashMap;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::compile::compiled::Compiled;
use super::compile::edges::Node;
use super::compile::shape::Sides;
use super::engine::Engine;
use super::engines::{Engines, Purpose};
use super::logs::Mode;
use super::mask::{Bands, Keep, Mask};
use super::pass::inside::Chart;
use super::pass::outside::Outside;
use super::pass::sparse::SparseChart;
use super::pass::tally::Tally;
use super::semiring::{LogMaxima, LogSums, Scaled, ScaledSums, Semiring};
use crate::data::evidence::Evidence;
use crate::formats::strings::{AlignedRow, BaseConstraint};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::progress::Progress;
use crate::rna::columns;

type Random = Xoshiro256PlusPlus;

/// The grammars' cycles weigh less than 1/2, so this many rounds leave no error that counts.
const ROUNDS: usize = 45;

struct Reference<'a> {
    compiled: &'a Compiled,
    evidence: &'a Evidence,
    /// By length, the cells that the mask allows.
    cells: Vec<Vec<Node>>,
    inside: HashMap<Node, f64>,
}

impl<'a> Reference<'a> {
    fn new(compiled: &'a Compiled, evidence: &'a Evidence, mask: &Mask) -> Reference<'a> {
        let of_length = |length: usize| {
            let starts = 0..=evidence.len() - length;
            let all = starts.flat_map(|at| (0..compiled.shape.len()).map(move |head| Node { head, at, length }));
            all.filter(|node| length == 0 || mask.allows(node.head, node.at, node.at + length)).collect()
        };
        let cells: Vec<Vec<Node>> = (0..=evidence.len()).map(of_length).collect();
        let mut reference = Reference { compiled, evidence, cells: cells.clone(), inside: HashMap::new() };
        for cells in cells {
            for _ in 0..ROUNDS {
                let changes = cells.iter().filter(|&&node| {
                    let weights = reference.edges(node).into_iter().map(|(_, weight, _)| weight);
                    let value = weights.fold(0.0, if compiled.mode == Mode::Best { f64::max } else { |a, b| a + b });
                    reference.inside.insert(node, value) != Some(value)
                });
                if changes.count() == 0 {
                    break;
                }
            }
        }
        reference
    }

    fn inside(&self, node: Node) -> f64 {
        self.inside.get(&node).copied().unwrap_or(0.0)
    }

    fn root(&self) -> Node {
        Node { head: self.compiled.shape.binarized.start, at: 0, length: self.evidence.len() }
    }

    /// Each edge's piece, weight and children.
    fn edges(&self, node: Node) -> Vec<(usize, f64, Vec<Node>)> {
        let inside = |child: Node| self.inside(child).ln();
        let edges = self.compiled.edges(node, self.evidence, &inside).map(|(edge, weight)| {
            let children = self.compiled.parts(node, edge).filter(|(item, _)| item.terminal().is_none());
            (edge.piece, weight.exp(), children.map(|(_, child)| child).collect())
        });
        edges.collect()
    }

    /// The expected uses of each cell and of each piece: a cell hands its uses to its edges, by their weights.
    fn uses(&self) -> (HashMap<Node, f64>, Vec<f64>) {
        let mut arriving = HashMap::from([(self.root(), 1.0)]);
        let (mut by_cell, mut by_piece) = (HashMap::new(), vec![0.0; self.compiled.weights.len()]);
        for cells in self.cells.iter().rev() {
            for &node in (0..2 * ROUNDS).flat_map(|_| cells) {
                let Some(uses) = arriving.remove(&node) else { continue };
                *by_cell.entry(node).or_insert(0.0) += uses;
                for (piece, weight, children) in self.edges(node) {
                    let uses = uses * weight / self.inside(node);
                    by_piece[piece] += uses;
                    children.into_iter().for_each(|child| *arriving.entry(child).or_insert(0.0) += uses);
                }
            }
        }
        (by_cell, by_piece)
    }
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, what: impl std::fmt::Debug) {
    assert!((found - wanted).abs() <= 1e-9 * wanted.abs(), "{what:?}: found {found}, wanted {wanted}");
}

fn assert_counts(tally: Tally, reference: &Reference, own_symbols: usize) {
    let (found, wanted) =
        (tally.into_pieces(reference.compiled, Options::new().settings().unwrap()).unwrap(), reference.uses().1);
    for piece in (0..own_symbols).flat_map(|head| reference.compiled.shape.binarized.span(head)) {
        assert_near(found[piece], wanted[piece], ("piece", piece));
    }
}

/// Every inside weight, and for sums every outside weight and every count.
fn assert_rows_agree<S: Semiring>(reference: &Reference, bands: &Bands, own_symbols: usize) {
    let (Reference { compiled, evidence, .. }, progress) = (reference, Progress::new());
    let weights = (&*compiled.shape, compiled.weights_in::<S>().unwrap());
    let chart = Chart::<S>::fill(weights, evidence, bands, Keep::InsideAndOutside, &progress).ok().unwrap();
    for &node in reference.cells.iter().flatten() {
        assert_near(S::logarithm(chart.value(node.head, node.at, node.length)).exp(), reference.inside(node), node);
    }
    let total = reference.inside(reference.root());
    if compiled.mode == Mode::Best || total == 0.0 {
        return;
    }
    let by_cell = reference.uses().0;
    let compare = |outside: &Outside<S>| {
        for &node in &reference.cells[outside.length] {
            let entry = outside.row(node.head).and_then(|row| Some((*row.get(node.at)?, row.exponent)));
            let weight = entry.map_or(0.0, |(value, exponent)| S::logarithm(Scaled { value, exponent }).exp());
            assert_near(weight * reference.inside(node) / total, by_cell.get(&node).copied().unwrap_or(0.0), node);
        }
        Ok(())
    };
    assert!(Outside::run(&chart, 0, &progress, compare).is_ok());
    let mut tally = Tally::new(&compiled.shape, own_symbols);
    assert!(tally.add_chart(&chart, &progress).is_ok());
    assert_counts(tally, reference, own_symbols);
}

fn assert_sparse_agrees(reference: &Reference, mask: &Mask, own_symbols: usize) {
    let Reference { compiled, evidence, .. } = reference;
    let weights = compiled.weights_in::<ScaledSums>().unwrap();
    let chart = SparseChart::new(&compiled.shape, compiled.shape.by_child(), weights, evidence);
    let chart = chart.fill(mask, f64::INFINITY, &Progress::new()).unwrap().unwrap();
    for &node in reference.cells[1..].iter().flatten() {
        let place = chart.spans.get(node.at, node.at + node.length).and_then(|span| chart.spans.find(span, node.head));
        let found = place.map_or(0.0, |place| ScaledSums::logarithm(chart.spans.constituents[place].inside).exp());
        assert_near(found, reference.inside(node), node);
    }
    if !chart.total().is_zero() {
        let mut tally = Tally::new(&compiled.shape, own_symbols);
        chart.count(&mut tally, &Progress::new()).unwrap();
        assert_counts(tally, reference, own_symbols);
    }
}

/// Runs all passes, with and without a mask. Returns whether the evidence has a derivation.
fn assert_all_agree(grammar: &Grammar, evidence: &Evidence, random: &mut Random) -> bool {
    let [sums, best] = [Purpose::Sums, Purpose::Best].map(|purpose| engine(grammar, purpose).compiled);
    let (shape, own_symbols) = (&sums.shape, grammar.nonterminals.len());
    let mut narrowed = Bands::full(shape, evidence.len());
    for members in &shape.groups.members {
        let (longest, first_start) = (random.random_range(2..=3 * evidence.len() + 2), random.random_range(-9..=1i64));
        for &member in members {
            let band = &mut narrowed.by_symbol[member];
            (band.longest, band.starts.start) = (band.longest.min(longest), first_start.max(0) as isize);
        }
    }
    for bands in [Bands::full(shape, evidence.len()), narrowed] {
        let mask = Mask::from(bands.clone());
        let reference = Reference::new(&sums, evidence, &mask);
        assert_rows_agree::<ScaledSums>(&reference, &bands, own_symbols);
        assert_rows_agree::<LogSums>(&reference, &bands, own_symbols);
        assert_rows_agree::<LogMaxima>(&Reference::new(&best, evidence, &mask), &bands, own_symbols);
        assert_sparse_agrees(&reference, &mask, own_symbols);
    }
    let whole = Reference::new(&sums, evidence, &Mask::default());
    if let Some(partners) = evidence.partners() {
        let mask = Mask::default().nested(&shape.by_child().neighbours, partners);
        let nested = Reference::new(&sums, evidence, &mask);
        assert_near(nested.inside(nested.root()), whole.inside(whole.root()), "the nesting loses no derivation");
        assert_sparse_agrees(&nested, &mask, own_symbols);
    }
    whole.inside(whole.root()) > 0.0
}

fn engine(grammar: &Grammar, purpose: Purpose) -> Engine {
    grammar.engine(purpose, &Options::new()).unwrap()
}

/// Gives each rule, one a line, a random weight. Those of a nonterminal sum to less than 1/2.
fn weighted(header: &str, rules: &[String], random: &mut Random) -> Grammar {
    let line = |rule: &String| {
        let alternatives = rules.iter().filter(|other| other.split(' ').next() == rule.split(' ').next()).count();
        format!(
            "{rule} [{}/{}]
",
            random.random_range(1..50),
            100 * alternatives
        )
    };
    (header.to_owned() + &rules.iter().map(line).collect::<String>()).parse().unwrap()
}

/// Tokens that are certain, and then tokens with weights.
fn both_kinds_of_evidence(terminals: usize, are_bases: bool, length: usize, random: &mut Random) -> [Evidence; 2] {
    let code = |_| random.random_range(if are_bases { 1..16 } else { 0..terminals as u32 });
    let codes = (0..length).map(code).collect();
    let position = |_| (0..3).map(|_| (random.random_range(0..terminals), random.random_range(0.01..3.0))).collect();
    [Evidence::of_codes(codes, are_bases), Evidence::of_weights((0..length).map(position).collect(), are_bases)]
}

fn random_pairs(length: usize, random: &mut Random) -> Vec<(u32, u32)> {
    let (mut open, mut pairs) = (Vec::new(), Vec::new());
    for position in 0..length as u32 {
        match random.random_range(0..3) {
            0 => open.push(position),
            1 => pairs.extend(open.pop().map(|left| (left, position))),
            _ => {}
        }
    }
    pairs
}

fn with_random_clues(mut evidence: Evidence, random: &mut Random) -> Evidence {
    let constraints = [BaseConstraint::Unpaired, BaseConstraint::Free, BaseConstraint::Free];
    evidence.constraints = (0..evidence.len()).map(|_| constraints[random.random_range(0..3)]).collect();
    evidence.pairing_weights = (0..evidence.len()).map(|_| random.random_range(0.1..3.0)).collect();
    evidence.max_span = Some(random.random_range(2..6));
    evidence
}

fn random_columns(length: usize, random: &mut Random) -> Evidence {
    let mut letters = || (0..length).map(|_| ['A', 'C', 'G', 'U', '-'][random.random_range(0..5)]).collect();
    let rows = [(); 3].map(|()| AlignedRow { name: String::new(), letters: letters() });
    Evidence::of_columns(columns::weigh(&rows, &Vec::from_iter(0..length), None, length, &Progress::new()).unwrap())
}

#[test]
fn splits_unit_cycles_and_empty_rules() {
    let (mut derived, mut has_shared_sums, mut has_own_sums, mut has_cycles) = (0, false, false, false);
    for seed in 0..12 {
        let random = &mut Random::seed_from_u64(seed);
        let mut rules = Vec::from(["A -> 'x'", "B -> 'y'", "C -> 'x'", "A -> B C", "B -> B C"].map(String::from));
        for head in ["A", "B", "C"].repeat(3) {
            let symbol = |_| ["A", "B", "C", "'x'", "'y'"][random.random_range(0..5)];
            let body: Vec<_> = (0..3).map(symbol).collect();
            rules.push(format!("{head} -> {}", body[random.random_range(0..=3)..].join(" ")));
        }
        let grammar = weighted("", &rules, random);
        let shape = engine(&grammar, Purpose::Sums).compiled.shape.clone();
        has_shared_sums |= !shape.splits.shared.is_empty();
        has_own_sums |= shape.splits.own.iter().any(|own| !own.is_empty());
        has_cycles |= shape.groups.members.iter().any(|members| members.len() > 1);
        for evidence in both_kinds_of_evidence(2, false, seed as usize % 6, random) {
            derived += usize::from(assert_all_agree(&grammar, &evidence, random));
        }
    }
    assert!(derived >= 12 && has_shared_sums && has_own_sums && has_cycles, "{derived} were derived");
}

#[test]
fn dense_blocks() {
    let random = &mut Random::seed_from_u64(0);
    let mut rules: Vec<_> = (0..216).map(|all| format!("N{} -> N{} N{}", all / 36, all / 6 % 6, all % 6)).collect();
    rules.retain(|_| random.random_ratio(9, 10));
    rules.extend((0..12).map(|both| format!("N{} -> 'w{}'", both / 2, both % 2)));
    let grammar = weighted("", &rules, random);
    assert!(!engine(&grammar, Purpose::Sums).compiled.shape.splits.blocks.is_empty());
    for evidence in both_kinds_of_evidence(2, false, 5, random) {
        assert!(assert_all_agree(&grammar, &evidence, random));
    }
}

#[test]
fn emissions_on_all_sides_with_and_without_a_structure() {
    let mut derived = 0;
    for seed in 0..8 {
        let random = &mut Random::seed_from_u64(seed);
        let mut rules =
            Vec::from(["S -> L S", "S -> L", "S -> ", "F -> L S", "F -> S", "L -> 'u' L 'a'"].map(String::from));
        for base in ["a", "c", "g", "u"] {
            rules.extend([format!("L -> '{base}'"), format!("F -> '{base}' S"), format!("L -> F '{base}'")]);
            for partner in ["a", "c", "g", "u"].into_iter().filter(|_| random.random_ratio(2, 3)) {
                rules.extend(["L", "F"].map(|head| format!("{head} -> ('{base}' F '{partner}')")));
            }
        }
        let grammar = weighted(
            "%alphabet rna
",
            &rules,
            random,
        );
        let shape = engine(&grammar, Purpose::Sums).compiled.shape.clone();
        assert!(Sides::ALL.iter().all(|&sides| shape.by_child().has_emissions(sides)));
        let length = 2 + seed as usize % 5;
        for evidence in both_kinds_of_evidence(4, true, length, random) {
            let with_pairs = evidence.clone().with_pairs(&random_pairs(length, random));
            assert_all_agree(&grammar, &with_random_clues(evidence.clone(), random), random);
            derived += [evidence, with_pairs].iter().filter(|given| assert_all_agree(&grammar, given, random)).count();
        }
        assert!(assert_all_agree(&grammar, &with_random_clues(random_columns(length, random), random), random));
    }
    assert!(derived >= 24, "{derived} were derived");
}

#[test]
fn a_table_that_all_emissions_of_a_state_share() {
    let random = &mut Random::seed_from_u64(0);
    let mut text = String::from(
        "%alphabet rna
",
    );
    for (child, share) in [("P", 1), ("L", 2), ("E", 3)] {
        for (left, right, weight) in [("g", "c", 5), ("a", "u", 3), ("c", "c", 1)] {
            text += &format!(
                "P -> ('{left}' {child} '{right}') [{}/100]
",
                share * weight
            );
            text += &format!(
                "L -> '{left}' {child} [{}/200]
",
                share * weight
            );
        }
    }
    let grammar: Grammar = (text + "E -> [1]").parse().unwrap();
    let compiled = engine(&grammar, Purpose::Sums).compiled;
    assert_eq!(compiled.weights_in::<ScaledSums>().unwrap().shared_tables.iter().flatten().count(), 2);
    let derived = (0..8).flat_map(|round| {
        both_kinds_of_evidence(4, true, 3 + round % 4, random)
            .map(|evidence| assert_all_agree(&grammar, &evidence, random))
    });
    assert!(derived.filter(|&is_derived| is_derived).count() >= 6);
}

#[test]
fn new_weights_keep_every_shape_and_give_what_a_fresh_grammar_does() {
    let grammar: Grammar = "S -> S S [0.3] | A 'a' [0.2] | 'a' [0.4] | 'a' [0.1]
A -> S [0.5] | [0.5]"
        .parse()
        .unwrap();
    let other = grammar.with_weights(&[0.125, 0.25, 0.0625, 0.25, 0.75, 0.125]).unwrap();
    let (engines, options) = (Engines::default(), Options::new());
    let shared = engines.for_other_weights(&grammar, &other);
    for purpose in [Purpose::Sums, Purpose::Best, Purpose::Prefixes, Purpose::Trees, Purpose::NextToken] {
        let before = engines.get(&grammar, purpose, &options).unwrap().compiled;
        let after = shared.get(&other, purpose, &options).unwrap().compiled;
        assert!(std::ptr::eq(&*before.shape, &*after.shape));
        let fresh = engine(&other, purpose).compiled;
        let exact: Vec<_> = fresh.shape.binarized.pieces.iter().map(|piece| piece.weight.to_f64()).collect();
        assert_eq!(after.weights.iter().map(|weight| weight.approximate(0)).collect::<Vec<_>>(), exact);
        assert_eq!(after.closures.empty, fresh.closures.empty);
    }
}
