//! A product as a grammar, whose names carry the user's own labels.

use foldhash::HashSet;

use super::{Product, ProductPurpose, Triple};
use crate::error::{Error, Result, shown};
use crate::grammar::{Builder, Grammar, Item, Role};
use crate::options::Options;
use crate::pattern::Pattern;
use crate::progress::Progress;

/// Stands between a label and the states, as in `NP@0-2`.
const ANNOTATION: &str = "@";

impl Grammar {
    /// The grammar of just the strings that match. Each derivation keeps its weight, its base pairs and,
    /// in trees, its labels. So Z of the result is the weight of [`Grammar::matching`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> 'a' S [0.5] | 'b' [0.5]".parse()?;
    /// let short = grammar.restrict(&grammar.pattern("a? b")?, &Options::new())?;
    /// assert_eq!(short.check(&Options::new())?.value().exact().unwrap().to_string(), "3/4");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn restrict(&self, pattern: &Pattern, options: &Options) -> Result<Grammar> {
        let settings = options.settings()?;
        let (automaton, notes) = pattern.compile(self, &settings.progress)?;
        let product = Product::new(self, &automaton, ProductPurpose::Grammar, &settings)?;
        if product.goals.is_empty() {
            let causes: String = notes.iter().map(|note| format!(": {note}")).collect();
            return Err(Error::NoAnswer(format!(
                "`{}` leaves no string of the grammar{causes}",
                shown(pattern.name())
            )));
        }
        let mut restricted = product.grammar(&settings.progress)?;
        restricted.about.notes.extend(notes);
        Ok(restricted)
    }
}

impl Product<'_> {
    fn grammar(&self, progress: &Progress) -> Result<Grammar> {
        let mut builder = Builder::derived_from(self.source);
        builder.about.generated.clear();
        (builder.about.format, builder.about.annotation) = ("nltk", Some(ANNOTATION.into()));
        builder.reserve(self.rule_count);
        let (start, stems) = (builder.name(&format!("{}{ANNOTATION}start", self.start_label())), self.stems());
        let name = |Triple { from, symbol, to }| builder.name(&format!("{}{from}-{to}", stems[symbol]));
        let names: Vec<u32> = self.useful.triples.iter().map(name).collect();
        let words: Vec<u32> = self.source.terminals().map(|word| builder.name(word)).collect();
        let word = |item: &Item| Item::new(item.role(), words[item.index()] as usize);
        let child = |&triple: &Triple| Item::new(Role::Nonterminal, names[self.useful.number(triple)] as usize);

        // The start has the rules of its goals, because a rule for each would add a node to every tree.
        let mut is_child = vec![false; names.len()];
        for triple in self.useful.triples.iter() {
            self.rules(triple, |_, children| {
                children.iter().for_each(|&child| is_child[self.useful.number(child)] = true)
            });
        }
        let others = self.useful.triples.iter().zip(names.iter().copied()).zip(is_child).filter(|pair| pair.1);
        for (triple, head) in self.goals.iter().map(|&goal| (goal, start)).chain(others.map(|pair| pair.0)) {
            progress.go_on()?;
            self.rules(triple, |piece, children| {
                for member in &piece.members {
                    let (before, after) = (member.before.iter().map(word), member.after.iter().map(word));
                    let items = before.chain(children.iter().map(child)).chain(after);
                    builder.rule(head, items, member.weight.clone(), member.line);
                }
            });
        }
        builder.keep_words_of(self.source, start);
        builder.finish()
    }

    /// What trees show for a nonterminal. They leave out helpers.
    fn label(&self, symbol: usize) -> Option<&str> {
        let name = (symbol < self.source.nonterminals.len()).then(|| self.source.nonterminals.get(symbol))?;
        self.source.about.generated.get(name).map_or(Some(name), Option::as_deref)
    }

    fn start_label(&self) -> &str {
        self.label(self.source.start).unwrap_or(self.source.start())
    }

    /// By nonterminal, its names up to the states. A number tells apart those with the same label, or none.
    fn stems(&self) -> Vec<String> {
        let mut taken = HashSet::default();
        let stem = |symbol| match self.label(symbol) {
            Some(label) if taken.insert(label) => format!("{label}{ANNOTATION}"),
            label => format!("{}{ANNOTATION}{symbol}.", label.unwrap_or_default()),
        };
        (0..self.outline.pieces.len()).map(stem).collect()
    }
}
