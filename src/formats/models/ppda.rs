//! Probabilistic pushdown automata: `p X -> q Y Z [0.5]`.

use std::collections::HashMap;

use crate::error::{Diagnostic, shown};
use crate::formats::reading::{FormatReading, Outcome, UsualStart, expected, read_weight};
use crate::formats::source::Problem;
use crate::formats::text::{fields, looks_numeric, split_at_arrow, trim};
use crate::formats::{FirstLines, Fit, Format, size};
use crate::grammar::{Automaton, Move};
use crate::memory;
use crate::number::{Rational, Scale};

/// A move is held as read, by its pair, and as a rule.
pub(in crate::formats) const FORMAT: Format =
    Format { memory: |text| 4 * size::of_rules(text), ..Format::new("ppda", &["ppda"], fit, read) };

const SHAPE: &str = "p X -> q Y Z [0.5]";

/// A `#` begins a comment at the start of a line or after a weight. Elsewhere it is a stack symbol.
fn without_comment(line: &str) -> &str {
    let line = trim(line);
    let after_weight = line.match_indices(']').find(|(at, _)| trim(&line[at + 1..]).starts_with('#'));
    if line.starts_with('#') { &line[..0] } else { after_weight.map_or(line, |(at, _)| &line[..=at]) }
}

fn split_pair(text: &str) -> Option<(&str, &str)> {
    let mut names = fields(text);
    names.next().zip(names.next()).filter(|_| names.next().is_none())
}

fn fit(sample: &FirstLines) -> Fit {
    let is_move = |line: &str| {
        let pair = split_at_arrow(line, |_| true).and_then(|(front, _)| split_pair(front));
        let is_weight =
            |first: &str| first.strip_suffix(':').map_or(looks_numeric(first) && line.contains("-->"), looks_numeric);
        pair.is_some_and(|(state, _)| !state.starts_with('`') && !is_weight(state)) && line.ends_with(']')
    };
    let has_moves = sample.lines.iter().any(|line| is_move(without_comment(line)));
    Fit::signature_if(
        has_moves && sample.has_shape(|line| line.starts_with("%start") || is_move(without_comment(line))),
    )
}

#[derive(Default)]
struct NumberedNames {
    names: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl NumberedNames {
    fn number(&mut self, name: &str) -> usize {
        *self.numbers.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

#[derive(Default)]
struct AutomatonParts {
    states: NumberedNames,
    symbols: NumberedNames,
    moves: Vec<((usize, usize), Move)>,
    /// Each generated symbol, with the two that it stands for and its line.
    bundles: Vec<(usize, [usize; 2], u32)>,
    start: Option<(String, u32)>,
}

impl AutomatonParts {
    fn state<'a>(&mut self, name: &'a str) -> Outcome<'a, usize> {
        if name.contains('.') {
            return Err(Problem::new(name, "a state's name cannot hold a `.`, which separates the parts of p.X.q"));
        }
        Ok(self.states.number(name))
    }

    fn symbol<'a>(&mut self, name: &'a str) -> Outcome<'a, usize> {
        if name.contains(['.', '[', ']']) {
            return Err(Problem::new(name, "a stack symbol cannot hold a `.` or a bracket"));
        }
        Ok(self.symbols.number(name))
    }

    fn read_line<'a>(&mut self, line: &'a str, number: u32, scale: Scale) -> Outcome<'a> {
        if let Some(rest) = line.strip_prefix("%start") {
            let rest =
                rest.split_once(" #").filter(|(front, _)| split_pair(front).is_some()).map_or(rest, |parts| parts.0);
            let (state, symbol) = split_pair(rest).ok_or_else(|| expected(line, "%start p X"))?;
            self.start = Some((format!("{state}.{symbol}"), number));
            return Ok(());
        }
        let (front, body) = split_at_arrow(line, |_| true).ok_or_else(|| expected(line, SHAPE))?;
        let (state, symbol) = split_pair(front).ok_or_else(|| expected(line, SHAPE))?;
        let from = (self.state(state)?, self.symbol(symbol)?);
        for alternative in body.split('|').map(trim) {
            let parts = alternative.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
            let (target, weight) = parts.ok_or_else(|| expected(alternative, SHAPE))?;
            let mut names = fields(target).filter(|name| !matches!(*name, "ε" | "ϵ"));
            let state =
                self.state(names.next().ok_or_else(|| Problem::new(alternative, "a move needs a state to go to"))?)?;
            let mut pushed = names.map(|name| self.symbol(name)).collect::<Outcome<Vec<_>>>()?;
            while let [_, .., second, last] = pushed[..] {
                let bundle = self.symbols.number(&format!("push {}", self.bundles.len() + 1));
                self.bundles.push((bundle, [second, last], number));
                pushed.splice(pushed.len() - 2.., [bundle]);
            }
            self.moves.push((from, Move { state, pushed, weight: read_weight(scale, trim(weight))?, line: number }));
        }
        Ok(())
    }

    fn automaton(self) -> Automaton {
        let (states, symbols) = (self.states.names, self.symbols.names);
        let mut automaton =
            Automaton { moves: vec![Vec::new(); states.len() * symbols.len()], states, symbols, start: 0 };
        let unbundling = self.bundles.iter().flat_map(|&(bundle, pushed, line)| {
            (0..automaton.states.len())
                .map(move |state| ((state, bundle), Move { state, pushed: pushed.into(), weight: Rational::ONE, line }))
        });
        for ((state, symbol), step) in self.moves.into_iter().chain(unbundling.collect::<Vec<_>>()) {
            let pair = automaton.pair(state, symbol);
            automaton.moves[pair].push(step);
        }
        automaton
    }
}

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::FirstLeftSide;
    let mut parts = AutomatonParts::default();
    for source in reading.sources {
        let lines = (reading.enter(source) + 1..).zip(source.text.lines().map(without_comment));
        for (number, line) in lines.filter(|(_, line)| !line.is_empty()) {
            if let Err(problem) = parts.read_line(line, number, reading.scale) {
                reading.fail(source, problem);
            }
        }
    }
    if !reading.faults.is_empty() || parts.moves.is_empty() {
        return;
    }
    let pairs = parts.states.names.len() as f64 * parts.symbols.names.len() as f64;
    if let Err(error) =
        memory::require(150.0 * pairs * parts.states.names.len() as f64, || "the automaton's system".into())
    {
        return reading.refuse(error.to_string(), "use fewer states");
    }
    let declared = parts.start.take();
    let mut automaton = parts.automaton();
    let find = |name: &str| {
        (0..automaton.moves.len()).find(|&pair| !automaton.moves[pair].is_empty() && automaton.pair_name(pair) == name)
    };
    // An option that names no pair may name a variable, which is looked up later.
    automaton.start = match (reading.options.start.as_deref().and_then(find), declared) {
        (Some(pair), _) => pair,
        (None, None) => 0,
        (None, Some((name, line))) => match find(&name) {
            Some(pair) => pair,
            None => {
                let (file, line) = reading.builder.about.locate(line).unwrap_or_default();
                return reading.faults.push(Diagnostic::new(
                    file,
                    Some(line),
                    format!("the start {} has no moves", shown(&name)),
                ));
            }
        },
    };
    if reading.options.normalize {
        automaton.rescale();
    }
    if let Err(error) = automaton.build(&mut reading.builder) {
        reading.refuse(error.to_string(), "use fewer states");
    }
}
