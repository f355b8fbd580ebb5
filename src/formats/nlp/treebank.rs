//! Bracketed treebanks. Each node counts once for its rule.

use foldhash::HashMap;

use crate::error::counted;
use crate::formats::reading::{Outcome, Reading};
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, looks_numeric, split_last, trim};
use crate::formats::{Fit, Format, Sample};
use crate::grammar::{Builder, Item, Role};
use crate::{Rational, memory};

/// The size of the text does not tell how many different rules it has, so memory is checked while counting.
pub(in crate::formats) const FORMAT: Format =
    Format { memory: |_| 0, ..Format::new("treebank", &["mrg", "ptb", "trees"], fit, read) };

const TOKENS_BETWEEN_CHECKS: usize = 1 << 20;

/// Stands for the missing label of an outermost bracket.
const UNLABELLED: u32 = u32::MAX;

/// Some taggers leave a bracket unescaped, as its own tag. No well-formed tree holds these.
const RAW_BRACKETS: [(&str, &str); 2] = [("(( ()", "("), ("() ))", ")")];

fn is_comment(line: &str) -> bool {
    ["*x*", "#", ";;", "%"].iter().any(|mark| line.starts_with(mark))
}

fn fit(sample: &Sample) -> Fit {
    let first = sample.lines.iter().find(|line| !is_comment(line));
    Fit::signature_if(first.is_some_and(|line| {
        let is_weight = |(front, _): (&str, &str)| looks_numeric(trim(&front[1..]));
        line.starts_with('(')
            && !line.starts_with("(*")
            && !line.ends_with(']')
            && !looks_numeric(split_last(line).1)
            && !line.split_once(')').is_some_and(is_weight)
    }))
}

/// How often each rule occurs, in the order of first occurrence.
#[derive(Default)]
struct Counts {
    /// The left side as an item, then the right side. A root has no left side.
    indices: HashMap<Box<[Item]>, usize>,
    /// Each rule's count and first line.
    rules: Vec<(u64, u32)>,
}

impl Counts {
    fn add(&mut self, rule: &[Item], count: u64, line: u32) {
        match self.indices.get(rule) {
            Some(&index) => self.rules[index].0 += count,
            None => {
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

fn read(reading: &mut Reading) {
    if reading.scale != crate::Scale::Plain {
        return reading.refuse("a treebank has no weights that could be logarithms", "leave out --weights");
    }
    let (mut counts, mut roots) = (Counts::default(), Counts::default());
    for source in reading.sources {
        let before = reading.enter(source);
        if let Err(problem) = count_nodes(&source.text, before + 1, &mut reading.builder, &mut counts, &mut roots) {
            return reading.fail(source, problem);
        }
    }
    let (builder, roots) = (&mut reading.builder, roots.in_order());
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
    rules.sort_by_key(|(rule, ..)| rule[0].index() != start as usize);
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
            "the weights are relative frequencies in {}; --as-written gives the counts",
            counted(roots.iter().map(|root| root.1 as usize).sum(), "tree")
        ));
    }
}

struct OpenNode<'a> {
    bracket: &'a str,
    label: u32,
    /// Where its children start on the stack, after its own label.
    first: usize,
    line: u32,
}

/// `roots` counts what the outermost bracket of each tree amounts to.
fn count_nodes<'a>(
    text: &'a str,
    mut line: u32,
    builder: &mut Builder,
    counts: &mut Counts,
    roots: &mut Counts,
) -> Outcome<'a> {
    let (mut open, mut stack): (Vec<OpenNode>, Vec<Item>) = (Vec::new(), Vec::new());
    let (mut rest, mut wants_label, mut tokens) = (text, false, 0);
    while let Some(letter) = rest.chars().next() {
        tokens += 1;
        if tokens % TOKENS_BETWEEN_CHECKS == 0 {
            // Each of these doubles as it grows.
            let entries = counts.rules.len() + roots.rules.len() + builder.interner.names.len();
            let bytes = text.len() + 160 * entries + 4 * (size_of_val(&open[..]) + size_of_val(&stack[..]));
            memory::require(bytes as f64, || "counting the trees up to here".into())
                .map_err(|error| Problem::new(&rest[..0], error.to_string()))?;
        }
        let length = if is_blank(letter) || "()".contains(letter) {
            letter.len_utf8()
        } else {
            rest.find(|letter| is_blank(letter) || letter == '(' || letter == ')').unwrap_or(rest.len())
        };
        let (token, mut after) = rest.split_at(length);
        match (letter, open.last_mut()) {
            _ if is_blank(letter) => line += u32::from(letter == '\n'),
            ('(', Some(_)) if let Some((spelling, name)) = RAW_BRACKETS.iter().find(|raw| rest.starts_with(raw.0)) => {
                let (label, word) = (builder.item(Role::Nonterminal, name), builder.item(Role::Terminal, name));
                counts.add(&[label, word], 1, line);
                stack.push(label);
                (after, wants_label) = (&rest[spelling.len()..], false);
            }
            ('(', _) => {
                open.push(OpenNode { bracket: token, label: UNLABELLED, first: stack.len(), line });
                wants_label = true;
            }
            (')', _) => {
                let node = open.pop().ok_or_else(|| {
                    Problem::new(token, "this bracket closes nothing").with_hint("a bracket as a word is spelled -RRB-")
                })?;
                if node.label != UNLABELLED {
                    counts.add(&stack[node.first..], 1, node.line);
                    stack.truncate(node.first + 1);
                } else if !open.is_empty() {
                    return Err(Problem::new(node.bracket, "this bracket has no label, and is inside a tree")
                        .with_hint("is a bracket missing in the tree before it?"));
                }
                if open.is_empty() && !stack.is_empty() {
                    roots.add(&stack, 1, node.line);
                    stack.clear();
                }
                wants_label = false;
            }
            (_, None) if is_comment(token) => after = &rest[rest.find('\n').unwrap_or(rest.len())..],
            (_, None) => return Err(Problem::new(trim(token), "this word stands outside every tree")),
            (_, Some(node)) if wants_label => {
                (node.label, wants_label) = (builder.name(token), false);
                stack.push(Item::new(Role::Nonterminal, node.label as usize));
            }
            _ => stack.push(builder.item(Role::Terminal, token)),
        }
        rest = after;
    }
    open.first().map_or(Ok(()), |node| {
        Err(Problem::new(node.bracket, "this tree is never closed: the file is cut off, or a bracket is missing"))
    })
}
