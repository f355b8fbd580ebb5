//! Makes whole words of Tracery's texts. A run such as `#bird.s#,` becomes a nonterminal of its own, whose
//! alternatives are those of `bird` with the rest of the run around them. No probability changes.

use foldhash::{HashMap, HashSet};

use super::text::{TextPart, TextRun, finished, push};
use crate::formats::text::fields;

/// Tags that touch each other multiply their alternatives, and one that touches itself never ends.
const MOST_ADDED_SYMBOLS: usize = 1 << 19;
const LONGEST_RUN: usize = 256;

pub(super) struct TraceryText<'a> {
    pub runs: Vec<TextRun<'a>>,
    pub line: u32,
}

/// Each symbol with its texts, in the file's order.
pub(super) type TraceryRules<'a> = Vec<(&'a str, Vec<TraceryText<'a>>)>;

pub(super) enum Expanded {
    Word(String),
    /// An index of [`RunExpansions`].
    Run(usize),
}

/// A run with a tag, and the uniform choice that it stands for.
pub(super) struct RunExpansion<'a> {
    /// The first tag, which the choice replaces.
    pub symbol: &'a str,
    pub tags: usize,
    pub is_bare: bool,
    /// Each right side with its line.
    pub sides: Vec<(Vec<Expanded>, u32)>,
}

pub(super) struct RunExpansions<'a, 'b> {
    texts: HashMap<&'a str, &'b [TraceryText<'a>]>,
    /// Otherwise a tag is cut from what it touches, and loses its modifiers.
    joins: bool,
    runs: Vec<TextRun<'a>>,
    numbers: HashMap<TextRun<'a>, usize>,
    done: Vec<RunExpansion<'a>>,
    added_symbols: usize,
}

fn tags<'a, 'b>(run: &'b [TextPart<'a>]) -> impl Iterator<Item = (usize, &'a str)> + use<'a, 'b> {
    run.iter()
        .enumerate()
        .filter_map(|(place, part)| if let TextPart::Tag(symbol) = part { Some((place, *symbol)) } else { None })
}

impl<'a, 'b> RunExpansions<'a, 'b> {
    /// All that the start needs, and then all symbols that it does not. There are none if joining makes too many.
    pub fn of(rules: &'b TraceryRules<'a>, start: &'a str, joins: bool) -> Option<Vec<RunExpansion<'a>>> {
        let texts: HashMap<_, _> = rules.iter().map(|(symbol, texts)| (*symbol, &texts[..])).collect();
        let start = texts.contains_key(start).then_some(start);
        let mut all = RunExpansions {
            texts,
            joins,
            runs: Vec::new(),
            numbers: HashMap::default(),
            done: Vec::new(),
            added_symbols: 0,
        };
        let mut seen = HashSet::default();
        for root in start.into_iter().chain(rules.iter().map(|rule| rule.0)) {
            if !seen.contains(root) {
                all.number(vec![TextPart::Tag(root)]);
            }
            while let Some(run) = all.runs.get(all.done.len()).cloned() {
                let expansion = all.expand(&run)?;
                seen.insert(expansion.symbol);
                all.done.push(expansion);
            }
        }
        Some(all.done)
    }

    fn number(&mut self, run: TextRun<'a>) -> usize {
        *self.numbers.entry(run).or_insert_with_key(|run| {
            self.runs.push(run.clone());
            self.runs.len() - 1
        })
    }

    fn expand(&mut self, run: &[TextPart<'a>]) -> Option<RunExpansion<'a>> {
        let ((place, symbol), is_bare) = (tags(run).next()?, run.len() == 1);
        let length: usize =
            run.iter().map(|part| if let TextPart::Letters(letters) = part { letters.len() } else { 1 }).sum();
        let mut sides = Vec::new();
        for TraceryText { runs, line } in self.texts.get(symbol).copied().unwrap_or_default() {
            let mut side = Vec::new();
            for (index, own) in runs.iter().enumerate() {
                let before = if index == 0 { &run[..place] } else { &[] };
                let after = if index + 1 == runs.len() { &run[place + 1..] } else { &[] };
                let mut joined = TextRun::new();
                before.iter().chain(own).chain(after).for_each(|part| push(&mut joined, part.clone()));
                self.add(&mut side, joined);
            }
            self.added_symbols += if is_bare { 0 } else { 1 + side.len() };
            sides.push((side, *line));
        }
        (self.added_symbols <= MOST_ADDED_SYMBOLS && length <= LONGEST_RUN).then(|| RunExpansion {
            symbol,
            tags: tags(run).count(),
            is_bare,
            sides,
        })
    }

    fn add(&mut self, side: &mut Vec<Expanded>, run: TextRun<'a>) {
        if tags(&run).next().is_none() {
            side.extend(fields(&finished(&run)).map(|word| Expanded::Word(word.into())));
        } else if self.joins || run.len() == 1 {
            side.push(Expanded::Run(self.number(run)));
        } else {
            run.into_iter()
                .filter(|part| !matches!(part, TextPart::Modifier(_)))
                .for_each(|part| self.add(side, vec![part]));
        }
    }
}
