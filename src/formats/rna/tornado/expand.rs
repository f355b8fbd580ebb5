//! Spells out productions as ordinary rules: one for each choice of bases, in each copy of their nonterminal.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::contexts::ContextNeeds;
use super::copies::{ContextCopy, NO_BASE, SpelledSymbol, Speller};
use super::declarations::{Declarations, DeclaredLengths};
use super::production::Nonterminal;
use super::productive;
use super::sharing::TableNumbers;
use super::tables::{TableEntry, Tables};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::grammar::{BASES, Builder, Item, Role, Sharing};
use crate::number::Rational;

const MOST_SYMBOLS: usize = 50_000_000;

struct Expansion<'a, 'b> {
    speller: Speller<'b, 'a>,
    length_tables: &'b [DeclaredLengths<'a>],
    builder: &'b mut Builder,
    sharing: Sharing,
    /// The copies that get rules whether or not a rule uses them.
    roots: HashSet<ContextCopy>,
    /// It is empty where callers emit all contexts.
    productive: HashSet<ContextCopy>,
    names: HashMap<ContextCopy, u32>,
    /// The copies that have no rules yet.
    pending: VecDeque<ContextCopy>,
    /// The nonterminal that draws one base of each length table, and the line that first needs it.
    run_bases: Vec<Option<(u32, u32)>>,
}

pub(super) fn rules<'a>(
    nonterminals: &[Nonterminal<'a>],
    declarations: &Declarations<'a>,
    tables: &Tables,
    builder: &mut Builder,
) -> Outcome<'a> {
    if nonterminals.is_empty() {
        // The builder says that there are no rules.
        return Ok(());
    }
    let (numbers, sharing) = TableNumbers::new(tables, declarations);
    let needs = ContextNeeds::of(nonterminals);
    let speller = Speller { nonterminals, needs: &needs, numbers: &numbers };
    let (roots, productive) = if needs.are_met_by_callers(nonterminals) {
        (copies_between_bases(speller, |_| true), HashSet::default())
    } else {
        builder.note("contexts reach into neighbouring symbols, so those have a copy for each base at their ends; the weights of such copies and their callers need not sum to 1, and rescaling them would change the model");
        let roots = start_and_unreached(speller);
        let productive = productive::copies(speller, &roots)?;
        (roots, productive)
    };
    if needs.pass_an_end() {
        builder.note("as in TORNADO, a context that lies before the sequence counts as all A, while one after it, or of a stem at either end, gives the weight 0");
    }
    let mut expansion = Expansion {
        speller,
        length_tables: &declarations.length_tables,
        builder,
        sharing,
        roots: roots.iter().copied().collect(),
        productive,
        names: HashMap::default(),
        pending: roots.into(),
        run_bases: vec![None; declarations.length_tables.len()],
    };
    while let Some(copy) = expansion.pending.pop_front() {
        expansion.add_copy(copy)?;
        if expansion.builder.len() == 0 {
            expansion.keep_start(copy);
        }
    }
    expansion.add_run_bases();
    expansion.builder.about.parameters = Some(numbers.parameters(expansion.sharing));
    Ok(())
}

/// For the user's nonterminals that are picked, a copy for each choice of the outside bases that they need.
fn copies_between_bases(speller: Speller, is_picked: impl Fn(usize) -> bool) -> Vec<ContextCopy> {
    let mut copies = Vec::new();
    for nonterminal in
        (0..speller.nonterminals.len()).filter(|&index| !speller.nonterminals[index].is_helper && is_picked(index))
    {
        let [left, right] = [0, 1].map(|side| match speller.needs.beyond(nonterminal, side, false) {
            true => &[Some(0), Some(1), Some(2), Some(3)][..],
            false => &[None],
        });
        let outsides = left.iter().flat_map(|&left| right.iter().map(move |&right| [left, right]));
        copies.extend(outsides.map(|outside| ContextCopy { nonterminal, outside, answers: [None; 2] }));
    }
    copies
}

/// Where nonterminals are asked for bases, most copies can never occur, so only these are taken for granted.
fn start_and_unreached(speller: Speller) -> Vec<ContextCopy> {
    let (mut is_reached, mut pending) = (vec![false; speller.nonterminals.len()], vec![0]);
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_reached[index], true) {
            pending.extend(speller.nonterminals[index].callees());
        }
    }
    let outside = [0, 1].map(|side| speller.needs.beyond(0, side, false).then_some(NO_BASE));
    let start = ContextCopy { nonterminal: 0, outside, answers: [None; 2] };
    [vec![start], copies_between_bases(speller, |index| !is_reached[index])].concat()
}

/// `F^gc` stands between G and C, and `F^gc_au` also begins with A and ends in U. An `n` does not matter, and an `x` is past
/// an end of the sequence. A copy that spans the whole sequence keeps the plain name.
fn suffix(ContextCopy { outside, answers: [last, first], .. }: ContextCopy) -> String {
    let letters =
        |bases: [Option<usize>; 2]| bases.map(|base| base.map_or("n", |base| BASES.get(base).unwrap_or(&"x"))).concat();
    match (first, last) {
        (None, None) if outside.iter().flatten().all(|&base| base == NO_BASE) => String::new(),
        (None, None) => format!("^{}", letters(outside)),
        _ => format!("^{}_{}", letters(outside), letters([first, last])),
    }
}

impl<'a> Expansion<'a, '_> {
    fn name(&mut self, copy: ContextCopy) -> u32 {
        if let Some(&known) = self.names.get(&copy) {
            return known;
        }
        let Nonterminal { name, is_helper, .. } = &self.speller.nonterminals[copy.nonterminal];
        let full_name = [name.as_ref(), &suffix(copy)].concat();
        let number = self.builder.name(&full_name);
        if *is_helper || full_name != *name {
            self.builder.about.generated.insert(full_name, (!is_helper).then(|| name.to_string()));
        }
        self.names.insert(copy, number);
        self.pending.extend((!self.roots.contains(&copy)).then_some(copy));
        number
    }

    fn add_copy(&mut self, copy: ContextCopy) -> Outcome<'a> {
        let (head, speller) = (self.name(copy), self.speller);
        speller.each_rule(copy, |rule| {
            let production = rule.production;
            if rule.symbols.iter().any(|symbol| self.is_impossible(symbol)) {
                return Ok(());
            }
            for &symbol in &rule.symbols {
                let item = self.item(symbol, production.line);
                self.builder.push(item);
            }
            let entries = production.entries.iter().chain(&rule.entries).copied();
            let weight = entries
                .clone()
                .fold(production.constant.clone(), |weight, entry| weight.times(speller.numbers.value(entry)));
            self.builder.end_rule(head, Some(weight), production.line);
            self.sharing.push_rule(entries.map(|entry| speller.numbers.of(entry)), &production.constant);
            if self.builder.item_count() > MOST_SYMBOLS {
                return Err(Problem::new(production.text, "this is past the limit of 50 million symbols in all"));
            }
            Ok(())
        })?;
        Ok(())
    }

    /// A start whose rules all weigh 0 gets one that says so. Else the next nonterminal would take its place.
    fn keep_start(&mut self, start: ContextCopy) {
        let line = self.speller.nonterminals[start.nonterminal].productions.first().map_or(0, |first| first.line);
        let head = self.name(start);
        self.builder.rule(head, [Item::new(Role::Nonterminal, head as usize)], Rational::ZERO, line);
        self.sharing.push_rule([], &Rational::ZERO);
    }

    /// Whether it is a copy that derives nothing for its answers, or for standing at an end of the sequence.
    fn is_impossible(&self, symbol: &SpelledSymbol) -> bool {
        let SpelledSymbol::Nonterminal(copy) = symbol else { return false };
        (copy.answers != [None; 2] || copy.outside.contains(&Some(NO_BASE))) && !self.productive.contains(copy)
    }

    fn item(&mut self, symbol: SpelledSymbol, line: u32) -> Item {
        let name = match symbol {
            SpelledSymbol::Base(role, base) => return self.builder.item(role, BASES[base]),
            SpelledSymbol::Nonterminal(copy) => self.name(copy),
            SpelledSymbol::RunBase(table) => {
                let new = || (self.builder.auxiliary(&format!("{}_base", self.length_tables[table].name)), line);
                self.run_bases[table].get_or_insert_with(new).0
            }
        };
        Item::new(Role::Nonterminal, name as usize)
    }

    fn add_run_bases(&mut self) {
        let numbers = self.speller.numbers;
        for (table, used) in self.run_bases.iter().enumerate() {
            let Some((head, line)) = *used else { continue };
            for (base, letter) in BASES.iter().enumerate() {
                let (item, entry) = (self.builder.item(Role::Terminal, letter), TableEntry::RunBase { table, base });
                self.builder.rule(head, [item], numbers.value(entry).clone(), line);
                self.sharing.push_rule([numbers.of(entry)], &Rational::ONE);
            }
        }
    }
}
