//! The binary form: every rule cut into pieces with at most two nonterminals.

use std::ops::Range;

use foldhash::{HashMap, HashSet};

use crate::error::Result;
use crate::grammar::{Builder, Grammar, Item, Role};
use crate::number::Rational;
use crate::system::{Decomposition, System};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Body {
    Empty,
    Word(Item),
    Unit(u32),
    Pair(u32, u32),
    /// A nonterminal with a base on one side or on both.
    Emission(Option<Item>, u32, Option<Item>),
}

impl Body {
    pub fn children(self) -> impl Iterator<Item = u32> + Clone {
        let children = match self {
            Body::Empty | Body::Word(_) => [None, None],
            Body::Unit(child) | Body::Emission(_, child, _) => [Some(child), None],
            Body::Pair(left, right) => [Some(left), Some(right)],
        };
        children.into_iter().flatten()
    }

    /// The same body around other nonterminals.
    pub fn with_children(self, replace: impl Fn(u32) -> u32) -> Body {
        match self {
            Body::Empty | Body::Word(_) => self,
            Body::Unit(child) => Body::Unit(replace(child)),
            Body::Pair(left, right) => Body::Pair(replace(left), replace(right)),
            Body::Emission(left, child, right) => Body::Emission(left, replace(child), right),
        }
    }

    pub fn without_terminals(self) -> Body {
        match self {
            Body::Word(_) => Body::Empty,
            Body::Emission(_, child, _) => Body::Unit(child),
            _ => self,
        }
    }

    /// The number of its own terminals.
    pub fn width(self) -> usize {
        match self {
            Body::Word(_) => 1,
            Body::Emission(left, _, right) => usize::from(left.is_some()) + usize::from(right.is_some()),
            _ => 0,
        }
    }

    pub fn items(self) -> impl DoubleEndedIterator<Item = Item> {
        let symbol = |index: u32| Some(Item::new(Role::Nonterminal, index as usize));
        let items = match self {
            Body::Empty => [None; 3],
            Body::Word(word) => [Some(word), None, None],
            Body::Unit(child) => [symbol(child), None, None],
            Body::Pair(left, right) => [symbol(left), symbol(right), None],
            Body::Emission(left, child, right) => [left, symbol(child), right],
        };
        items.into_iter().flatten()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Piece {
    pub body: Body,
    pub weight: Rational,
}

/// A grammar of [`Piece`]s. Its first nonterminals are those of the source, and the rest are auxiliary.
#[derive(Debug)]
pub(crate) struct Binarized {
    pub pieces: Vec<Piece>,
    starts: Vec<usize>,
    pub start: usize,
    /// Each rule of the source with each piece that carries its weight. Repeated rules share a piece, a useless one
    /// has none, and the grammar of prefixes has several for one. All other pieces have the weight 1.
    pub carriers: Vec<Carrier>,
}

/// A piece that stands for a rule: each use of the piece is a use of the rule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Carrier {
    pub rule: u32,
    pub piece: u32,
}

/// Makes one auxiliary nonterminal for each body, however many rules share it.
struct Auxiliaries {
    first: usize,
    bodies: Vec<Body>,
    numbers: HashMap<Body, u32>,
    /// Whether bases stay around their nonterminal, and get no symbols of their own.
    keeps_emissions: bool,
    /// The nonterminals that always yield one base, and the symbols for runs of them.
    runs: HashSet<u32>,
}

impl Auxiliaries {
    fn symbol(&mut self, body: Body) -> u32 {
        if let Body::Unit(child) = body {
            return child;
        }
        *self.numbers.entry(body).or_insert_with(|| {
            self.bodies.push(body);
            (self.first + self.bodies.len() - 1) as u32
        })
    }

    /// With `keeps_emissions`, each base pair becomes one piece around all that it encloses.
    fn body(&mut self, items: &[Item]) -> Body {
        let (mut parts, mut open) = (Vec::with_capacity(items.len()), Vec::new());
        for &item in items {
            if item.role() == Role::Closing
                && let Some((first, opening)) = open.pop()
            {
                let inner = self.sequence(&parts[first + 1..]);
                parts.truncate(first);
                parts.push(Body::Emission(Some(opening), self.symbol(inner), Some(item)));
            } else {
                open.extend((self.keeps_emissions && item.role() == Role::Opening).then_some((parts.len(), item)));
                parts.push(item.nonterminal().map_or(Body::Word(item), |child| Body::Unit(child as u32)));
            }
        }
        self.sequence(&parts)
    }

    fn is_run(&self, part: &Body) -> bool {
        matches!(part, Body::Unit(child) if self.runs.contains(child))
    }

    /// A run of unpaired bases gets one symbol. Loops with two such runs then need a symbol for each
    /// length of one run, and not for each two lengths.
    fn sequence(&mut self, parts: &[Body]) -> Body {
        if !parts.iter().any(|part| self.is_run(part)) {
            return self.nested(parts);
        }
        let chunks: Vec<_> = parts.chunk_by(|a, b| self.is_run(a) && self.is_run(b)).collect();
        let join = |chunk: &[Body]| match chunk {
            [part] => *part,
            run => {
                let body = self.nested(run);
                let symbol = self.symbol(body);
                self.runs.insert(symbol);
                Body::Unit(symbol)
            }
        };
        let parts: Vec<_> = chunks.into_iter().map(join).collect();
        self.nested(&parts)
    }

    /// Peels parts off the ends, and then builds from the inside out.
    fn nested(&mut self, mut parts: &[Body]) -> Body {
        let mut layers = Vec::new();
        while let [first, .., last] = *parts {
            let base = |part: Body| {
                if let (Body::Word(base), true) = (part, self.keeps_emissions) { Some(base) } else { None }
            };
            let (left, right) = (base(first), base(last));
            layers.push((first, left, right));
            parts = &parts[usize::from(left.is_some() || right.is_none())..parts.len() - usize::from(right.is_some())];
        }
        let innermost = parts.first().copied().unwrap_or(Body::Empty);
        layers.into_iter().rfold(innermost, |inner, (first, left, right)| match (left, right) {
            (None, None) => Body::Pair(self.symbol(first), self.symbol(inner)),
            _ => Body::Emission(left, self.symbol(inner), right),
        })
    }
}

impl Binarized {
    pub fn empty(start: usize) -> Binarized {
        Binarized { pieces: Vec::new(), starts: vec![0], start, carriers: Vec::new() }
    }

    /// Every word gets a nonterminal of its own, unless it stands alone. Repeated rules are merged.
    pub fn plain(grammar: &Grammar) -> Binarized {
        Binarized::new(grammar, false)
    }

    /// The useful part. In RNA, bases stay around their nonterminal, and a split is shared by all its users.
    pub fn for_charts(grammar: &Grammar) -> Binarized {
        Binarized::new(grammar, grammar.is_rna()).trimmed()
    }

    fn new(grammar: &Grammar, keeps_emissions: bool) -> Binarized {
        let first = grammar.nonterminals.len();
        let is_one_base = |&head: &usize| {
            keeps_emissions
                && grammar.rules_of(head).all(|rule| matches!(rule.items(), [item] if item.terminal().is_some()))
        };
        let runs = (0..first).filter(is_one_base).map(|head| head as u32).collect();
        let mut auxiliaries =
            Auxiliaries { first, bodies: Vec::new(), numbers: HashMap::default(), keeps_emissions, runs };
        let mut binarized = Binarized::empty(grammar.start);
        let mut places: HashMap<Body, usize> = HashMap::default();
        for head in 0..first {
            for rule in grammar.rules_of(head) {
                let body = match auxiliaries.body(rule.items()) {
                    // Beside a run there is only one split, and so no sum to share.
                    body @ Body::Pair(..)
                        if keeps_emissions
                            && grammar.rule_span(head).len() > 1
                            && !body.children().any(|child| auxiliaries.runs.contains(&child)) =>
                    {
                        Body::Unit(auxiliaries.symbol(body))
                    }
                    body => body,
                };
                let place = *places.entry(body).or_insert(binarized.pieces.len());
                binarized.carriers.push(Carrier { rule: rule.index as u32, piece: place as u32 });
                match place {
                    place if place == binarized.pieces.len() => binarized.push(body, rule.weight().clone()),
                    place => binarized.pieces[place].weight = binarized.pieces[place].weight.plus(rule.weight()),
                }
            }
            binarized.end_head();
            binarized.pieces_of(head).iter().for_each(|piece| _ = places.remove(&piece.body));
        }
        for body in auxiliaries.bodies {
            binarized.push(body, Rational::ONE);
            binarized.end_head();
        }
        binarized
    }

    pub fn push(&mut self, body: Body, weight: Rational) {
        self.pieces.push(Piece { body, weight });
    }

    pub fn end_head(&mut self) {
        self.starts.push(self.pieces.len());
    }

    /// The number of nonterminals.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn span(&self, head: usize) -> Range<usize> {
        self.starts[head]..self.starts[head + 1]
    }

    pub fn pieces_of(&self, head: usize) -> &[Piece] {
        &self.pieces[self.span(head)]
    }

    /// The weight of each piece if the source's rules have these.
    pub fn piece_weights<T: Clone>(&self, one: T, of_rule: impl Fn(usize) -> T, plus: impl Fn(T, T) -> T) -> Vec<T> {
        let mut weights = vec![None; self.pieces.len()];
        for &Carrier { rule, piece } in &self.carriers {
            let (sum, weight) = (&mut weights[piece as usize], of_rule(rule as usize));
            *sum = Some(if let Some(earlier) = sum.take() { plus(earlier, weight) } else { weight });
        }
        weights.into_iter().map(|weight| weight.unwrap_or_else(|| one.clone())).collect()
    }

    /// The system of the pieces that `keeps` accepts, with terminals taken as 1.
    pub fn system(&self, keeps: impl Fn(Body) -> bool) -> System {
        let mut system = System::default();
        for head in 0..self.len() {
            let kept = self.pieces_of(head).iter().filter(|piece| keeps(piece.body));
            kept.for_each(|piece| system.push_term(piece.weight.clone(), piece.body.children()));
            system.end_row();
        }
        system
    }

    /// Only the pieces that some finite derivation from the start uses. Numbers stay as they are.
    pub fn trimmed(self) -> Binarized {
        let decomposition = Decomposition::new(self.system(|_| true));
        let used = decomposition.used_by([decomposition.slot(self.start)]);
        let is_live = |piece: &Piece| {
            !piece.weight.is_zero() && piece.body.children().all(|child| decomposition.is_productive(child as usize))
        };
        let (mut trimmed, mut places) = (Binarized::empty(self.start), vec![None; self.pieces.len()]);
        for head in 0..self.len() {
            for piece in self.span(head).filter(|&piece| used[decomposition.slot(head)] && is_live(&self.pieces[piece]))
            {
                places[piece] = Some(trimmed.pieces.len() as u32);
                trimmed.pieces.push(self.pieces[piece].clone());
            }
            trimmed.end_head();
        }
        let moved = |carrier: &Carrier| Some(Carrier { piece: places[carrier.piece as usize]?, ..*carrier });
        trimmed.carriers = self.carriers.iter().filter_map(moved).collect();
        trimmed
    }

    /// The same rules under the names of `source`, with new names for the auxiliary symbols.
    pub fn into_grammar(self, source: &Grammar) -> Result<Grammar> {
        let mut builder = Builder::derived_from(source);
        let mut names: Vec<u32> = source.nonterminals().map(|name| builder.name(name)).collect();
        let words: Vec<u32> = source.terminals().map(|name| builder.name(name)).collect();
        names.extend((1..=self.len() - names.len()).map(|number| builder.auxiliary(&format!("X{number}"))));
        let mut loses_pairs = false;
        for head in [self.start].into_iter().chain((0..self.len()).filter(|&head| head != self.start)) {
            for Piece { body, weight } in self.pieces_of(head) {
                loses_pairs |= body.items().any(|item| item.role() == Role::Opening);
                let items = body.items().map(|item| match item.nonterminal() {
                    Some(child) => Item::new(Role::Nonterminal, names[child] as usize),
                    None => Item::new(Role::Terminal, words[item.index()] as usize),
                });
                builder.rule(names[head], items, weight.clone(), 0);
            }
        }
        builder.keep_words_of(source, names[self.start]);
        if loses_pairs {
            builder.note("a rule of two symbols cannot mark a base pair, so paired bases become plain terminals");
        }
        builder.finish()
    }
}

impl Grammar {
    /// The grammar with each right side cut to two nonterminals, or to one symbol or none.
    /// Every derivation keeps its weight, exactly.
    ///
    /// ```
    /// let grammar: scfgkit::Grammar = "S -> 'a' S S [0.25] | 'b' [0.75]".parse()?;
    /// assert!(grammar.binarize()?.rules().all(|rule| rule.rhs().len() <= 2));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn binarize(&self) -> Result<Grammar> {
        Binarized::plain(self).into_grammar(self)
    }
}
