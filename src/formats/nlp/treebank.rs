//! Bracketed treebanks. Each node counts once for its rule.

use foldhash::HashMap;

use crate::error::{counted, shown};
use crate::formats::reading::{FormatReading, Outcome};
use crate::formats::source::Problem;
use crate::formats::trees::{
    EMPTY_ELEMENT, TreeEvent, TreeInText, TreeNotation, TreeStyle, Trees, category, require_trees,
};
use crate::formats::{Fit, Format};
use crate::grammar::{Builder, Item, Role};
use crate::memory;
use crate::number::{Rational, Scale};
use crate::remedy::Setting;

/// The size of the text does not tell how many different rules it has, so memory is checked while counting.
pub(in crate::formats) const FORMAT: Format =
    Format { memory: |_| 0, ..Format::new("treebank", &["mrg", "ptb", "trees"], |_| Fit::No, read) };

const TREES_BETWEEN_CHECKS: usize = 1 << 10;
const GROWTH: usize = 3;

/// How often each rule occurs, in the order of first occurrence.
#[derive(Default)]
struct RuleOccurrences {
    /// The left side as an item, then the right side. A root has no left side.
    indices: HashMap<Box<[Item]>, usize>,
    /// Each rule's count and first line.
    rules: Vec<(u64, u32)>,
}

impl RuleOccurrences {
    fn add(&mut self, rule: &[Item], count: u64, line: u32) {
        match self.indices.get(rule) {
            Some(&index) => self.rules[index].0 += count,
            None => {
                // Each growth hashes all rules again, which are scattered in memory.
                if self.indices.len() == self.indices.capacity() {
                    self.indices.reserve(GROWTH * self.indices.len());
                }
                self.indices.insert(rule.into(), self.rules.len());
                self.rules.push((count, line));
            }
        }
    }

    /// Each rule with its count and first line.
    fn in_order(self) -> Vec<(Box<[Item]>, u64, u32)> {
        let mut rules: Vec<_> = self.rules.into_iter().map(|(count, line)| (Box::default(), count, line)).collect();
        self.indices.into_iter().for_each(|(rule, index)| rules[index].0 = rule);
        rules
    }
}

fn read(reading: &mut FormatReading) {
    if reading.scale != Scale::Plain {
        return reading
            .refuse("a treebank has no weights that could be logarithms", format!("leave out {}", Setting::Weights));
    }
    let mut census = TreebankCensus::default();
    for source in reading.sources {
        let respelled = TreeNotation::of(&source.text).map(|notation| notation.respelled(source));
        let source = respelled.as_ref().unwrap_or(source);
        let style = TreeStyle::of(&source.text, &|_| false);
        reading.builder.about.notes.extend(style.note().map(String::from));
        let judged = if reading.is_detecting() { require_trees(&source.text, style, &|_| false) } else { Ok(()) };
        let trees = Trees::in_style(style, &source.text, reading.enter(source) + 1);
        if let Err(problem) =
            judged.and_then(|()| census.count_all(trees, reading.options.clean_trees, &mut reading.builder))
        {
            return reading.fail(source, problem);
        }
    }
    census.remark(&mut reading.builder);
    let (builder, mut counts, roots) = (&mut reading.builder, census.nodes, census.roots.in_order());
    let Some((first, _, first_line)) = roots.first() else { return };
    let start = if first.len() == 1 && roots.len() == 1 {
        first[0].index() as u32
    } else {
        let root = builder.fresh_name("ROOT");
        roots.iter().for_each(|(body, count, line)| {
            counts.add(&[&[Item::new(Role::Nonterminal, root as usize)], &body[..]].concat(), *count, *line)
        });
        builder.note(format!(
            "added the start symbol {} above the trees, whose roots differ",
            builder.interner.names.get(root as usize)
        ));
        root
    };
    builder.start = Some((builder.interner.names.get(start as usize).into(), *first_line));

    let mut rules = counts.in_order();
    rules.sort_by_cached_key(|(rule, ..)| usize::from(rule[0].index() != start as usize));
    let mut totals = vec![0; builder.interner.names.len()];
    rules.iter().for_each(|(rule, count, _)| totals[rule[0].index()] += count);
    for (rule, count, line) in rules {
        let total = if reading.options.as_written { 1 } else { totals[rule[0].index()] };
        builder.rule(
            rule[0].index() as u32,
            rule[1..].iter().copied(),
            Rational::ratio(count.into(), total.into()),
            line,
        );
    }
    if !reading.options.as_written {
        builder.note(format!(
            "the weights are relative frequencies in {}; {as_written} gives the counts",
            counted(roots.iter().map(|root| root.1 as usize).sum(), "tree"),
            as_written = Setting::AsWritten.on()
        ));
    }
}

#[derive(Default)]
struct TreebankCensus {
    nodes: RuleOccurrences,
    /// What the outermost bracket of each tree amounts to.
    roots: RuleOccurrences,
    /// The lines of the trees without a word.
    empty_trees: Vec<u32>,
}

impl TreebankCensus {
    fn count_all<'a>(&mut self, trees: Trees<'a>, cleans: bool, builder: &mut Builder) -> Outcome<'a> {
        for (index, tree) in trees.enumerate() {
            let mut tree = tree?;
            if index % TREES_BETWEEN_CHECKS == 0 {
                // Each of these doubles as it grows.
                let entries = self.nodes.rules.len() + self.roots.rules.len() + builder.interner.names.len();
                memory::require(160.0 * entries as f64, || "counting the trees up to here".into())
                    .map_err(|error| Problem::new(tree.bracket, error.to_string()))?;
            }
            if cleans {
                clean(&mut tree);
            }
            if tree.events.is_empty() { self.empty_trees.push(tree.line) } else { self.count(&tree, builder) }
        }
        Ok(())
    }

    fn count(&mut self, tree: &TreeInText, builder: &mut Builder) {
        // Each open node has its label on the stack, and then its children so far.
        let (mut open, mut stack) = (Vec::new(), Vec::with_capacity(tree.events.len()));
        for &event in &tree.events {
            match event {
                TreeEvent::Open { label, line } => {
                    open.push((stack.len(), line));
                    stack.push(builder.item(Role::Nonterminal, label));
                }
                TreeEvent::Leaf(word) => stack.push(builder.item(Role::Terminal, word)),
                TreeEvent::Close => {
                    let (first, line) = open.pop().expect("a tree's brackets are balanced");
                    self.nodes.add(&stack[first..], 1, line);
                    stack.truncate(first + 1);
                }
            }
        }
        self.roots.add(&stack, 1, tree.line);
    }

    fn remark(&self, builder: &mut Builder) {
        if let Some((file, line)) = self.empty_trees.first().and_then(|&line| builder.about.locate(line)) {
            let trees = counted(self.empty_trees.len(), "empty tree");
            builder.note(format!("skipped {trees}, from {file}:{line} on"));
        }
        let is_tagged: Vec<_> = builder.interner.names.iter().map(|name| category(name) != name).collect();
        let is_phrase = |rule: &[Item]| rule[1..].iter().any(|item| item.nonterminal().is_some());
        let rules = is_tagged.contains(&true).then(|| self.nodes.indices.keys()).into_iter().flatten();
        let tagged = rules.filter(|rule| is_tagged[rule[0].index()] && is_phrase(rule));
        let tagged = tagged.map(|rule| builder.spelling(rule[0].index())).min();
        let found = match (builder.interner.find(EMPTY_ELEMENT).is_some(), tagged.map(shown)) {
            (true, Some(label)) => format!("empty elements, and function tags or indices as in {label}"),
            (true, None) => "empty elements".into(),
            (false, Some(label)) => format!("function tags or indices, as in {label}"),
            (false, None) => return,
        };
        builder.note(format!("the trees have {found}; {} drops them", Setting::CleanTrees.on()));
    }
}

fn clean(tree: &mut TreeInText) {
    tree.drop_empty_elements();
    for event in &mut tree.events {
        if let TreeEvent::Open { label, .. } = event {
            *label = category(label);
        }
    }
}
