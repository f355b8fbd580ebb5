//! Dense blocks written out rule by rule, with exact weights.

use ndarray::{ArrayView, Axis, Dimension};

use super::arrays::{Arrays, SameRules, require_room, symbol_names};
use super::blocks::{BinaryBlock, Blocks, LowRank, flat};
use super::{About, Grammar, Item, Names, Role};
use crate::error::Result;
use crate::number::{ExactSum, Rational, rescale};

/// The format of a factored grammar's rules, which have helpers.
pub(crate) const FACTORS: &str = "factors";

fn exact(weight: &f64) -> Rational {
    Rational::from_f64(*weight).expect("the blocks hold only weights")
}

fn exact_sum<D: Dimension>(weights: ArrayView<f64, D>) -> Rational {
    let mut sum = ExactSum::default();
    weights.iter().for_each(|weight| sum.add(&exact(weight)));
    sum.total()
}

impl LowRank {
    /// By rank, the weight of all its pairs of children.
    fn exact_rank_sums(&self) -> Vec<Rational> {
        let sides = self.left.outer_iter().zip(self.right.outer_iter());
        sides.map(|(left, right)| exact_sum(left).times(&exact_sum(right))).collect()
    }

    /// By rank, what it adds to the sum of a phrase.
    fn exact_shares(&self, phrase: usize, rank_sums: &[Rational]) -> Vec<Rational> {
        self.head.row(phrase).iter().zip(rank_sums).map(|(head, sum)| exact(head).times(sum)).collect()
    }
}

impl Blocks {
    /// Whether the weights of every nonterminal sum to exactly 1.
    pub fn is_proper(&self) -> bool {
        let are_phrases_proper = || match self.binary() {
            BinaryBlock::Cube(cube) => cube.outer_iter().all(|rules| exact_sum(rules).is_one()),
            BinaryBlock::Factored(factors) => {
                let rank_sums = factors.exact_rank_sums();
                (0..self.phrases())
                    .all(|phrase| ExactSum::of(&factors.exact_shares(phrase, &rank_sums)).cmp_one().is_eq())
            }
        };
        exact_sum(self.root().view()).is_one()
            && self.lexical().outer_iter().all(|words| exact_sum(words).is_one())
            && are_phrases_proper()
    }

    /// The number of rules in [`Blocks::expanded`].
    pub fn rule_count(&self) -> usize {
        let binary = match self.binary() {
            BinaryBlock::Cube(cube) => cube.len(),
            BinaryBlock::Factored(LowRank { head, left, right }) => head.len() + left.len() + right.len(),
        };
        self.phrases() + binary + self.lexical().len()
    }

    /// The format of [`Blocks::expanded`].
    fn format(&self) -> &'static str {
        match self.binary() {
            BinaryBlock::Cube(_) => "nltk",
            BinaryBlock::Factored(_) => FACTORS,
        }
    }

    /// The names and the notes, without any rule.
    pub fn outline(&self, words: Names) -> Grammar {
        let about = About { format: self.format(), notes: self.note().into_iter().collect(), ..About::default() };
        let without_rules = SameRules::unary(1 + self.symbols(), Role::Nonterminal, 0..0);
        Grammar::of_groups(symbol_names(self.phrases(), self.tags()), words, &[without_rules], Vec::new(), about)
    }

    /// A grammar in which each symbol has the same sum, the same Z and the same weight for each string.
    pub fn expanded(&self, words: &Names) -> Result<Grammar> {
        let mut grammar = match self.binary() {
            BinaryBlock::Cube(cube) => Grammar::from_arrays(
                &Arrays::new(flat(self.root()), flat(cube), flat(self.lexical())).words(words.iter()),
            )?,
            BinaryBlock::Factored(factors) => self.with_helpers(factors, words)?,
        };
        grammar.about.notes.extend(self.note());
        Ok(grammar)
    }

    /// A phrase chooses a rank, whose two helpers each choose a symbol. The weights of a helper sum to 1, or are all 0.
    fn with_helpers(&self, factors: &LowRank, words: &Names) -> Result<Grammar> {
        let (phrases, symbols, ranks) = (self.phrases(), self.symbols(), factors.head.len_of(Axis(1)));
        require_room(words.len(), self.rule_count(), factors.head.len())?;
        let mut about = About { format: self.format(), ..About::default() };
        let mut nonterminals = symbol_names(phrases, self.tags());
        let (mut helpers, mut of_helpers) = (Vec::new(), Vec::new());
        for rank in 0..ranks {
            for (side, factor) in [("left", &factors.left), ("right", &factors.right)] {
                let (name, first) = (format!("ROOT.{side}{rank}"), of_helpers.len());
                helpers.push(Item::new(Role::Nonterminal, nonterminals.push(&name) as usize));
                about.generated.insert(name, None);
                of_helpers.extend(factor.row(rank).iter().map(exact));
                rescale(&mut of_helpers[first..]);
            }
        }
        let (rank_sums, mut weights) = (factors.exact_rank_sums(), Vec::with_capacity(self.rule_count()));
        weights.extend(self.root().iter().map(exact));
        weights.extend((0..phrases).flat_map(|phrase| factors.exact_shares(phrase, &rank_sums)));
        weights.extend(self.lexical().iter().map(exact).chain(of_helpers));
        let groups = [
            SameRules::unary(1, Role::Nonterminal, 1..1 + phrases),
            SameRules { heads: phrases, bodies: helpers, body_length: 2 },
            SameRules::unary(self.tags(), Role::Terminal, 0..words.len()),
            SameRules::unary(2 * ranks, Role::Nonterminal, 1..1 + symbols),
        ];
        Ok(Grammar::of_groups(nonterminals, words.clone(), &groups, weights, about))
    }
}
