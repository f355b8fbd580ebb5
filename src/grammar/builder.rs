//! Collects rules by name, and freezes them into a [`Grammar`].

use super::names::{Interner, Key, Names};
use super::{About, BASES, Grammar, Item, Role, Symbol};
use crate::error::{Diagnostic, Error, Result, counted, shown};
use crate::number::{ExactSum, Rational};
use crate::parallel;

const NONE: u32 = u32::MAX;
const ITEMS_IN_BLOCK: usize = 1 << u16::BITS;

/// A grammar under construction. Its items index one table of names.
pub(crate) struct Builder {
    pub interner: Interner,
    heads: Vec<u32>,
    item_starts: Vec<u32>,
    items: Vec<Item>,
    weights: Vec<Rational>,
    lines: Vec<u32>,
    /// The rules that share what is left of 1.
    unweighted: Vec<u32>,
    /// Whether they get the weight 0 where nothing is left, as in NLTK. Otherwise that is a fault.
    pub may_leave_nothing: bool,
    /// The start symbol that the file names, with its line.
    pub start: Option<(String, u32)>,
    pub about: About,
}

/// A rule that a builder holds, in terms of its table of names.
#[derive(Clone, Copy)]
pub(crate) struct Draft<'a> {
    pub head: usize,
    pub items: &'a [Item],
    pub weight: Option<&'a Rational>,
    pub line: u32,
}

impl Default for Builder {
    fn default() -> Builder {
        Builder {
            interner: Interner::default(),
            heads: Vec::new(),
            item_starts: vec![0],
            items: Vec::new(),
            weights: Vec::new(),
            lines: Vec::new(),
            unweighted: Vec::new(),
            may_leave_nothing: false,
            start: None,
            about: About::default(),
        }
    }
}

impl Builder {
    /// A builder for a grammar made from `source`, whose rules may point to the same files.
    pub fn derived_from(source: &Grammar) -> Builder {
        let mut about = About { notes: Vec::new(), model: super::Model::Grammar, ..source.about.clone() };
        about.lose_sharing();
        Builder { about, ..Builder::default() }
    }

    /// Where unknown words are read by their classes, a word of `source` that has lost its rules would count as
    /// unknown, and get weight. So each becomes a rule of weight 0 for `start`.
    pub fn keep_words_of(&mut self, source: &Grammar, start: u32) {
        if source.about.word_classes.is_none() {
            return;
        }
        let words: Vec<u32> = source.terminals().map(|word| self.name(word)).collect();
        let (mut is_used, before) = (vec![false; self.interner.names.len()], self.len());
        self.items.iter().filter_map(|item| item.terminal()).for_each(|word| is_used[word] = true);
        for word in words.into_iter().map(|word| word as usize).filter(|&word| !is_used[word]) {
            self.rule(start, [Item::new(Role::Terminal, word)], Rational::ZERO, 0);
        }
        if self.len() > before {
            let words = counted(self.len() - before, "word");
            self.note(format!("rules of weight 0 hold {words} that would otherwise be read as unknown"));
        }
    }

    /// The number of rules.
    pub fn len(&self) -> usize {
        self.heads.len()
    }

    pub fn reserve(&mut self, rules: usize) {
        self.heads.reserve(rules);
        self.item_starts.reserve(rules);
        self.items.reserve(2 * rules);
        self.weights.reserve(rules);
        self.lines.reserve(rules);
    }

    #[inline]
    pub fn name(&mut self, name: &str) -> u32 {
        self.interner.intern(name, Key::of(name))
    }

    #[inline]
    pub fn item(&mut self, role: Role, name: &str) -> Item {
        Item::new(role, self.name(name) as usize)
    }

    pub fn symbol(&mut self, symbol: Symbol) -> Item {
        match symbol {
            Symbol::Nonterminal(name) => self.item(Role::Nonterminal, name),
            Symbol::Terminal(name) => self.item(Role::Terminal, name),
            Symbol::Opening(name) => self.item(Role::Opening, name),
            Symbol::Closing(name) => self.item(Role::Closing, name),
        }
    }

    /// A name that is new here, made from `stem`.
    pub fn fresh_name(&mut self, stem: &str) -> u32 {
        let mut name = stem.to_owned();
        while self.interner.find(&name).is_some() {
            name.push('_');
        }
        self.name(&name)
    }

    /// A new nonterminal that trees leave out.
    pub fn auxiliary(&mut self, stem: &str) -> u32 {
        let name = self.fresh_name(stem);
        self.about.generated.insert(self.interner.names.get(name as usize).to_owned(), None);
        name
    }

    /// Adds a symbol to the rule being built.
    #[inline]
    pub fn push(&mut self, item: Item) {
        self.items.push(item);
    }

    /// Ends the rule being built. Without a weight it gets a share of what is left of 1.
    #[inline(always)]
    pub fn end_rule(&mut self, head: u32, weight: Option<Rational>, line: u32) {
        if weight.is_none() {
            self.unweighted.push(self.len() as u32);
        }
        self.heads.push(head);
        self.item_starts.push(self.items.len() as u32);
        self.weights.push(weight.unwrap_or(Rational::ZERO));
        self.lines.push(line);
    }

    pub fn rule(&mut self, head: u32, items: impl IntoIterator<Item = Item>, weight: Rational, line: u32) {
        self.items.extend(items);
        self.end_rule(head, Some(weight), line);
    }

    /// The name with this index.
    pub fn spelling(&self, name: usize) -> &str {
        self.interner.names.get(name)
    }

    /// The rules so far, in the order in which they were added.
    pub fn drafts(&self) -> impl Iterator<Item = Draft<'_>> + Clone {
        let mut unweighted = self.unweighted.iter().peekable();
        (0..self.len()).map(move |rule| Draft {
            head: self.heads[rule] as usize,
            items: &self.items[self.item_starts[rule] as usize..self.item_starts[rule + 1] as usize],
            weight: unweighted.next_if_eq(&&(rule as u32)).is_none().then(|| &self.weights[rule]),
            line: self.lines[rule],
        })
    }

    /// The symbols of all right sides.
    pub fn items(&self) -> &[Item] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [Item] {
        &mut self.items
    }

    pub fn has_unweighted(&self) -> bool {
        !self.unweighted.is_empty()
    }

    /// Gives this weight to the rules that have none, and returns their number.
    pub fn weigh_the_rest(&mut self, weight: &Rational) -> usize {
        self.unweighted.drain(..).map(|rule| self.weights[rule as usize] = weight.clone()).count()
    }

    /// For each name, whether it is some rule's left side.
    pub fn left_sides(&self) -> Vec<bool> {
        let mut is_left_side = vec![false; self.interner.names.len()];
        self.heads.iter().for_each(|&head| is_left_side[head as usize] = true);
        is_left_side
    }

    /// The names whose flags are set. The flags are by name, as those of [`Builder::left_sides`] are.
    pub fn names_in<'a>(&'a self, flags: &'a [bool]) -> impl Iterator<Item = &'a str> + Clone {
        self.interner.names.iter().zip(flags).filter(|pair| *pair.1).map(|pair| pair.0)
    }

    /// Whether the name is among [`Builder::names_in`]. One that is newer than the flags is not.
    pub fn is_name_in(&self, flags: &[bool], name: &str) -> bool {
        self.interner.find(name).is_some_and(|name| flags.get(name as usize) == Some(&true))
    }

    /// Lets `revise` change each rule's left side, symbols and weight, and keeps those that it returns true for.
    pub fn revise(&mut self, mut revise: impl FnMut(&mut u32, &mut [Item], &mut Rational) -> bool) {
        let mut unweighted = std::mem::take(&mut self.unweighted).into_iter().peekable();
        let (mut kept, mut first) = (0, 0);
        for rule in 0..self.len() {
            let span = first..self.item_starts[rule + 1] as usize;
            first = span.end;
            let is_unweighted = unweighted.next_if_eq(&(rule as u32)).is_some();
            if !revise(&mut self.heads[rule], &mut self.items[span.clone()], &mut self.weights[rule]) {
                continue;
            }
            self.unweighted.extend(is_unweighted.then_some(kept as u32));
            if kept < rule {
                self.items.copy_within(span.clone(), self.item_starts[kept] as usize);
                self.item_starts[kept + 1] = self.item_starts[kept] + span.len() as u32;
                (self.heads[kept], self.lines[kept]) = (self.heads[rule], self.lines[rule]);
                self.weights.swap(kept, rule);
            }
            kept += 1;
        }
        self.items.truncate(self.item_starts[kept] as usize);
        self.item_starts.truncate(kept + 1);
        self.heads.truncate(kept);
        self.weights.truncate(kept);
        self.lines.truncate(kept);
    }

    pub fn last_head(&self) -> Option<u32> {
        self.heads.last().copied()
    }

    pub fn note(&mut self, note: impl Into<String>) {
        self.about.notes.push(note.into());
    }

    /// Adds the rules of `part`, whose lines are counted from `lines_before`.
    pub fn append(&mut self, mut part: Builder, lines_before: u32) {
        let (rules_before, items_before) = (self.len() as u32, self.items.len() as u32);
        let (work, mut names) = (part.len(), Vec::new());
        parallel::both(work, &mut || names = self.interner.absorb(&part.interner.names), &mut || {
            self.unweighted.extend(part.unweighted.iter().map(|rule| rule + rules_before));
            self.item_starts.extend(part.item_starts[1..].iter().map(|start| start + items_before));
            self.weights.append(&mut part.weights);
            self.lines.extend(part.lines.iter().map(|line| line + lines_before));
        });
        let renumbered = |item: &Item| Item::new(item.role(), names[item.index()] as usize);
        parallel::both(
            work,
            &mut || self.heads.extend(part.heads.iter().map(|&head| names[head as usize])),
            &mut || self.items.extend(part.items.iter().map(renumbered)),
        );
        self.start = part.start.map(|(name, line)| (name, line + lines_before)).or(self.start.take());
        self.about.is_rna |= part.about.is_rna;
        self.about.annotation = part.about.annotation.or(self.about.annotation.take());
        self.about.word_classes = part.about.word_classes.or(self.about.word_classes);
        self.about.notes.append(&mut part.about.notes);
    }

    /// The number of symbols on all right sides.
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// Freezes the grammar, with its first left side as the start. There must be a rule.
    pub fn finish(mut self) -> Result<Grammar> {
        let names = std::mem::take(&mut self.interner).names;
        if names.len() >= Item::LIMIT || self.len().max(self.items.len()) >= NONE as usize {
            return Err(Error::Refused("the grammar is past the limit of 2^29 names and 2^32 rules or symbols".into()));
        }
        let (mut nonterminals, mut terminals) = (Numbering::new(&names), Numbering::new(&names));
        self.heads.iter_mut().for_each(|head| *head = nonterminals.number(*head as usize) as u32);
        if self.about.is_rna {
            self.number_bases(&names, &mut terminals)?;
        }
        // Threads take the nonterminals with rules. The others get their numbers in the order of their uses.
        let blocks = self.items.chunks_mut(ITEMS_IN_BLOCK).collect();
        let open = parallel::each(blocks, self.heads.len(), |items: &mut [Item]| {
            let mut open = Vec::new();
            for (place, item) in (0..=u16::MAX).zip(items.iter_mut()) {
                let number = nonterminals.numbers[item.index()];
                if matches!(item.role(), Role::Nonterminal | Role::Either) && number != NONE {
                    *item = Item::new(Role::Nonterminal, number as usize);
                } else {
                    open.push(place);
                }
            }
            open
        });
        for (items, open) in self.items.chunks_mut(ITEMS_IN_BLOCK).zip(open) {
            for place in open.into_iter().map(usize::from) {
                let name = items[place].index();
                items[place] = match items[place].role() {
                    Role::Nonterminal => Item::new(Role::Nonterminal, nonterminals.number(name)),
                    Role::Either => Item::new(Role::Terminal, terminals.number(name)),
                    role => Item::new(role, terminals.number(name)),
                };
            }
        }
        if !self.about.is_rna
            && let Some(place) = self.items.iter().position(|item| item.role() == Role::Opening)
        {
            return Err(self
                .fault_at_item(place, "brackets mark a base pair, which needs an RNA grammar: the line `%alphabet rna`, or rna=True in Python".into())
                .into());
        }
        let (nonterminals, mut terminals) = (names.select(&nonterminals.names), names.select(&terminals.names));
        BASES.iter().filter(|_| self.about.is_rna).for_each(|base| _ = terminals.push(base));
        self.about.label_annotated(&nonterminals);
        self.share_remainders(&nonterminals)?;
        let rule_starts = self.group_by_head(nonterminals.len());
        let Builder { item_starts, items, weights, lines, about, .. } = self;
        Ok(Grammar {
            nonterminals: nonterminals.into(),
            terminals: terminals.into(),
            rule_starts: rule_starts.into(),
            item_starts: item_starts.into(),
            items: items.into(),
            weights,
            lines: lines.into(),
            start: 0,
            about,
        })
    }

    /// Either case stands for a base, and T for U.
    fn number_bases(&self, names: &Names, terminals: &mut Numbering) -> Result<(), Diagnostic> {
        for (place, item) in self.items.iter().enumerate().filter(|(_, item)| item.role() != Role::Nonterminal) {
            let name = names.get(item.index());
            terminals.numbers[item.index()] = match name {
                "a" | "A" => 0,
                "c" | "C" => 1,
                "g" | "G" => 2,
                "u" | "U" | "t" | "T" => 3,
                _ => {
                    return Err(self.fault_at_item(
                        place,
                        format!("'{}' is no base: an RNA terminal is one of a, c, g and u", shown(name)),
                    ));
                }
            };
        }
        Ok(())
    }

    fn fault_at_item(&self, place: usize, message: String) -> Diagnostic {
        self.fault(self.item_starts.partition_point(|&start| start as usize <= place) - 1, message)
    }

    fn fault(&self, rule: usize, message: String) -> Diagnostic {
        let place = self.about.locate(self.lines[rule]);
        Diagnostic::new(place.map_or("<rules>", |place| place.0), place.map(|place| place.1), message)
    }

    fn share_remainders(&mut self, nonterminals: &Names) -> Result<()> {
        if self.unweighted.is_empty() {
            return Ok(());
        }
        let mut sums: Vec<ExactSum> = nonterminals.iter().map(|_| ExactSum::default()).collect();
        self.heads.iter().zip(&self.weights).for_each(|(&head, weight)| sums[head as usize].add(weight));
        let mut counts = vec![0; nonterminals.len()];
        self.unweighted.iter().for_each(|&rule| counts[self.heads[rule as usize] as usize] += 1);
        let share = |(sum, &count): (ExactSum, &u64)| {
            Rational::ONE
                .minus(&sum.total())
                .filter(|rest| !rest.is_zero() && count > 0)
                .map(|rest| rest.over(&count.into()))
        };
        let shares: Vec<_> = sums.into_iter().zip(&counts).map(share).collect();
        let mut faults = Vec::new();
        for &rule in &self.unweighted {
            let head = self.heads[rule as usize] as usize;
            match &shares[head] {
                Some(share) => self.weights[rule as usize] = share.clone(),
                None if self.may_leave_nothing => {}
                None if faults.len() < 20 => {
                    let message = format!(
                        "nothing is left of 1 for this alternative of {}, which has no weight",
                        shown(nonterminals.get(head))
                    );
                    faults.push(self.fault(rule as usize, message).with_hint("give it one, as in [0.1]"));
                }
                None => {}
            }
        }
        self.note(match self.unweighted.len() {
            count if count == self.len() => {
                "no rule has a weight, so each nonterminal's alternatives share 1 uniformly".into()
            }
            1 => "1 alternative has no weight, and takes what is left of 1".into(),
            count => format!("{count} alternatives have no weight, and share what is left of 1"),
        });
        if faults.is_empty() { Ok(()) } else { Err(Error::Input(faults)) }
    }

    /// Sorts the rules by left side, stably, and returns where each one's rules start.
    fn group_by_head(&mut self, nonterminals: usize) -> Vec<u32> {
        let mut starts = vec![0; nonterminals + 1];
        self.heads.iter().for_each(|&head| starts[head as usize + 1] += 1);
        (0..nonterminals).for_each(|head| starts[head + 1] += starts[head]);
        if self.heads.is_sorted() {
            return starts;
        }
        let (mut order, mut free) = (vec![0; self.len()], starts.clone());
        for (rule, &head) in self.heads.iter().enumerate() {
            order[free[head as usize] as usize] = rule as u32;
            free[head as usize] += 1;
        }
        let order = order.iter().map(|&rule| rule as usize);
        let (mut items, mut item_starts) = (Vec::with_capacity(self.items.len()), Vec::with_capacity(self.len() + 1));
        item_starts.push(0);
        let spans: Vec<_> = order.clone().map(|rule| (self.item_starts[rule], self.item_starts[rule + 1])).collect();
        for (first, end) in spans {
            items.extend(self.items[first as usize..end as usize].iter().copied());
            item_starts.push(items.len() as u32);
        }
        (self.items, self.item_starts) = (items, item_starts);
        self.weights = order.clone().map(|rule| self.weights[rule].clone()).collect();
        self.lines = order.map(|rule| self.lines[rule]).collect();
        starts
    }
}

/// Gives some of the names consecutive numbers of their own.
struct Numbering {
    numbers: Vec<u32>,
    names: Vec<u32>,
}

impl Numbering {
    fn new(all: &Names) -> Numbering {
        Numbering { numbers: vec![NONE; all.len()], names: Vec::new() }
    }

    #[inline]
    fn number(&mut self, name: usize) -> usize {
        if self.numbers[name] == NONE {
            self.numbers[name] = self.names.len() as u32;
            self.names.push(name as u32);
        }
        self.numbers[name] as usize
    }
}
