//! The public way to build a grammar, rule by rule.

use std::fmt;

use super::{Builder, Grammar, Item, Role, Symbol};
use crate::error::{Diagnostic, Error, Result, counted, shown};
use crate::number::Rational;

const FILE: &str = "<rules>";
const MOST_FAULTS: usize = 20;

/// Collects rules, and checks them when the grammar is built. A rule's number counts as its line.
///
/// ```
/// use scfgkit::Symbol::{Nonterminal, Terminal};
/// use scfgkit::{GrammarBuilder, Rational};
///
/// let mut builder = GrammarBuilder::new();
/// builder.rule("S", [Terminal("a"), Nonterminal("S")], "1/4".parse::<Rational>()?);
/// builder.rule("S", [], None);
/// assert_eq!(builder.build()?.to_string(), "%start S\nS -> 'a' S [0.25]\nS -> [0.75]\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct GrammarBuilder {
    rules: Builder,
    start: Option<String>,
    faults: Vec<Diagnostic>,
}

impl fmt::Debug for GrammarBuilder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut summary = formatter.debug_struct("GrammarBuilder");
        summary.field("rules", &self.rules.len()).field("start", &self.start).finish_non_exhaustive()
    }
}

impl GrammarBuilder {
    /// A builder without rules, for a grammar of words.
    pub fn new() -> GrammarBuilder {
        GrammarBuilder::default()
    }

    /// Whether the terminals are RNA bases, which alone can form pairs.
    pub fn rna(&mut self, is_rna: bool) -> &mut GrammarBuilder {
        self.rules.about.is_rna = is_rna;
        self
    }

    /// Names the start symbol, which is otherwise the first left side.
    pub fn start(&mut self, name: &str) -> &mut GrammarBuilder {
        self.start = Some(name.into());
        self
    }

    /// Adds a rule. Those of one left side whose weight is `None` share what the others leave of 1.
    pub fn rule<'a>(
        &mut self,
        lhs: &str,
        rhs: impl IntoIterator<Item = Symbol<'a>>,
        weight: impl Into<Option<Rational>>,
    ) -> &mut GrammarBuilder {
        let head = self.rules.name(lhs);
        for symbol in rhs {
            let item = self.rules.symbol(symbol);
            self.rules.push(item);
        }
        self.rules.end_rule(head, weight.into(), self.rules.len() as u32 + 1);
        self
    }

    /// The grammar, or the faults of its rules.
    pub fn build(self) -> Result<Grammar> {
        let GrammarBuilder { mut rules, start, mut faults } = self;
        let has_rules = rules.left_sides();
        rules.about.notes.extend(note_on_loops(&rules));
        for item in rules.items_mut().iter_mut().filter(|item| item.role() == Role::Either) {
            *item = Item::new(if has_rules[item.index()] { Role::Nonterminal } else { Role::Terminal }, item.index());
        }
        let empty = rules.interner.find("").map(|name| name as usize);
        let faulty = rules.drafts().filter(|rule| {
            let has_empty = |name| rule.head == name || rule.items.contains(&Item::new(Role::Nonterminal, name));
            empty.is_some_and(has_empty) || !pairs_close(rule.items)
        });
        faults.extend(faulty.take(MOST_FAULTS).map(|rule| {
            Diagnostic::new(FILE, Some(rule.line as usize), "this rule has an empty name, or half of a base pair")
        }));
        faults.extend((rules.len() == 0).then(|| Diagnostic::new(FILE, None, "there are no rules")));
        if !faults.is_empty() {
            faults.sort_by_key(Diagnostic::line);
            return Err(Error::Input(faults));
        }
        (rules.about.files, rules.about.format) = (vec![(FILE.into(), 0)], "nltk");
        let mut grammar = rules.finish()?;
        grammar.start = start.map_or(Ok(0), |name| grammar.named_start(&name, (FILE, None)))?;
        Ok(grammar)
    }
}

/// For Python, whose names need not say what they are, and whose weights may be text.
#[cfg(feature = "python")]
impl GrammarBuilder {
    /// Adds a symbol to the next rule. `Role::Either` is a terminal unless it is some rule's left side.
    pub(crate) fn push(&mut self, role: Role, name: &str) {
        let item = self.rules.item(role, name);
        self.rules.push(item);
    }

    /// The weight that the text spells. Otherwise the next rule has a fault.
    pub(crate) fn weight(&mut self, text: &str) -> Rational {
        text.parse().unwrap_or_else(|error| {
            let message = format!("the weight `{}` {error}", shown(text));
            let fault = Diagnostic::new(FILE, Some(self.rules.len() + 1), message);
            self.faults.extend((self.faults.len() < MOST_FAULTS).then_some(fault));
            Rational::ZERO
        })
    }
}

/// A tag may be spelled like its word, as `.` is in treebanks. Only Python's names leave open which is meant.
fn note_on_loops(rules: &Builder) -> Option<String> {
    let loops = rules.drafts().filter(|rule| rule.items == [Item::new(Role::Either, rule.head)]);
    let names: Vec<_> = loops.map(|rule| rules.spelling(rule.head)).collect();
    let first = shown(names.first()?);
    let others =
        if names.len() > 1 { format!(", and likewise {}", counted(names.len() - 1, "more rule")) } else { "".into() };
    Some(format!(
        "`{first} -> {first}` was read as a nonterminal that becomes itself{others}; \
         if the right side is a word, write Terminal({first:?})"
    ))
}

fn pairs_close(items: &[Item]) -> bool {
    let open = items.iter().try_fold(0usize, |open, item| match item.role() {
        Role::Opening => Some(open + 1),
        Role::Closing => open.checked_sub(1),
        _ => Some(open),
    });
    open == Some(0)
}
