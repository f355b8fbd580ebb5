//! Weights as arrays of floats, in and out.

use std::fmt::Write;
use std::ops::Range;

use foldhash::HashMap;

use super::{About, Grammar, Item, Names, Parameters, Role};
use crate::error::{Diagnostic, Error, Result, counted, shown};
use crate::memory;
use crate::number::{Rational, Scale};

/// What a rule takes in a grammar, and in its system.
const RULE_BYTES: f64 = 100.0;

/// The three tensors of a neural PCFG with N phrases, T tags and V words, each flattened in row-major order.
///
/// | Tensor | Shape | Rule |
/// |---|---|---|
/// | `root` | (N) | `ROOT -> Ni` |
/// | `binary` | (N, N + T, N + T) | `Ni ->` two symbols, where phrases come before tags |
/// | `lexical` | (T, V) | `Ti ->` a word |
///
/// ```
/// use scfgkit::{Arrays, Grammar, Options};
///
/// let arrays = Arrays::new(&[1.0], &[0.25, 0.0, 0.0, 0.75], &[0.5, 0.5]).words(["yes", "no"]);
/// let grammar = Grammar::from_arrays(&arrays)?;
/// assert_eq!(grammar.rules().nth(4).unwrap().to_string(), "N0 -> T0 T0 [0.75]");
/// assert_eq!(grammar.check(&Options::new())?.value().exact().unwrap().to_string(), "1");
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Arrays<'a, F> {
    pub(super) root: &'a [F],
    pub(super) binary: &'a [F],
    pub(super) lexical: &'a [F],
    pub(super) is_log: bool,
    pub(crate) words: Option<Vec<String>>,
}

impl<'a, F: Copy + Into<f64>> Arrays<'a, F> {
    /// N, T and V follow from the lengths. Each float stands for its exact binary value.
    pub fn new(root: &'a [F], binary: &'a [F], lexical: &'a [F]) -> Arrays<'a, F> {
        Arrays { root, binary, lexical, is_log: false, words: None }
    }

    /// Whether the floats are natural logarithms. A weight is then their exponential, to a double's digits.
    pub fn log(self, is_log: bool) -> Arrays<'a, F> {
        Arrays { is_log, ..self }
    }

    /// Names the words, which are otherwise `0`, `1` and so on.
    pub fn words(self, words: impl IntoIterator<Item = impl Into<String>>) -> Arrays<'a, F> {
        Arrays { words: Some(words.into_iter().map(Into::into).collect()), ..self }
    }

    /// N, T and V.
    pub(crate) fn sizes(&self) -> Result<(usize, usize, usize)> {
        let (phrases, binary, lexical) = (self.root.len(), self.binary.len(), self.lexical.len());
        let symbols = binary.checked_div(phrases).ok_or_else(|| array_fault("root", "there is no phrase"))?.isqrt();
        if phrases * symbols * symbols != binary || symbols <= phrases {
            return Err(array_fault(
                "binary",
                format!("{binary} weights are not N · (N + T)² for N = {phrases} and a T from 1"),
            ));
        }
        let tags = symbols - phrases;
        if lexical == 0 || lexical % tags != 0 {
            return Err(array_fault(
                "lexical",
                format!("{lexical} weights are not T · V for T = {tags} and a V from 1"),
            ));
        }
        Ok((phrases, tags, lexical / tags))
    }
}

/// The names of `count` words, which are their numbers unless they are given.
pub(crate) fn word_names(words: Option<&[String]>, count: usize) -> Result<Names> {
    let mut names = Names::default();
    let Some(words) = words else {
        (0..count).for_each(|word| _ = names.push(itoa::Buffer::new().format(word)));
        return Ok(names);
    };
    if words.len() != count {
        return Err(array_fault("words", format!("there are {} for {count} columns of lexical", words.len())));
    }
    let mut places = HashMap::default();
    for word in words {
        let place = names.push(word);
        if let Some(first) = places.insert(word, place) {
            return Err(array_fault("words", format!("words[{first}] and words[{place}] are both `{}`", shown(word))));
        }
    }
    Ok(names)
}

/// `ROOT`, the phrases and the tags.
pub(crate) fn symbol_names(phrases: usize, tags: usize) -> Names {
    let mut names = Names::default();
    names.push("ROOT");
    (0..phrases).for_each(|phrase| _ = names.push(&format!("N{phrase}")));
    (0..tags).for_each(|tag| _ = names.push(&format!("T{tag}")));
    names
}

pub(crate) fn array_fault(array: &str, message: impl Into<String>) -> Error {
    Diagnostic::new(&format!("<{array}>"), None, message).into()
}

/// Says why the float at this place of a flattened array is no weight, or no logarithm of one.
#[cold]
pub(crate) fn entry_fault(array: &str, shape: &[usize], place: usize, float: f64, is_log: bool) -> Error {
    let mut entry = format!("{array}[");
    for axis in 0..shape.len() {
        let index = place / shape[axis + 1..].iter().product::<usize>() % shape[axis];
        _ = write!(entry, "{}{index}", if axis == 0 { "" } else { ", " });
    }
    let cause = match float {
        _ if is_log && float.is_finite() => "which is too large for the logarithm of a weight",
        ..0.0 => "and a weight cannot be negative; is it a logarithm?",
        _ => "and a weight must be a finite number",
    };
    array_fault(array, format!("{entry}] is {float:?}, {cause}"))
}

pub(super) fn note_on_vanished(count: usize) -> Option<String> {
    (count > 0).then(|| format!("{} below 1e-100000 became 0", counted(count, "weight")))
}

/// Nonterminals that all have the same right sides.
pub(super) struct SameRules {
    pub heads: usize,
    /// The right sides, back to back.
    pub bodies: Vec<Item>,
    pub body_length: u32,
}

impl SameRules {
    /// Each head has a rule for each of these symbols.
    pub fn unary(heads: usize, role: Role, symbols: Range<usize>) -> SameRules {
        SameRules { heads, bodies: symbols.map(|symbol| Item::new(role, symbol)).collect(), body_length: 1 }
    }
}

/// Fails unless a grammar can have so many words, rules, and rules with a second symbol.
pub(super) fn require_room(words: usize, rules: usize, binary_rules: usize) -> Result<()> {
    if words >= Item::LIMIT || rules + binary_rules >= u32::MAX as usize {
        return Err(Error::Refused("the arrays are past the limit of 2^29 words and 2^32 symbols in rules".into()));
    }
    memory::require(RULE_BYTES * rules as f64, || format!("a grammar of {rules} rules"))
}

/// Turns floats into weights.
struct ExactFloats {
    is_log: bool,
    values: Vec<Rational>,
    /// The logarithms so far below 0 that no weight holds them. Masks such as −1e9 are.
    vanished: usize,
}

impl ExactFloats {
    fn extend<F: Copy + Into<f64>>(&mut self, array: &str, shape: &[usize], floats: &[F]) -> Result<()> {
        for (place, &float) in floats.iter().enumerate() {
            let float = float.into();
            let weight = if self.is_log { self.exponential(float) } else { Rational::from_f64(float) };
            self.values.push(weight.ok_or_else(|| entry_fault(array, shape, place, float, self.is_log))?);
        }
        Ok(())
    }

    #[inline]
    fn exponential(&mut self, logarithm: f64) -> Option<Rational> {
        let weight = logarithm.exp();
        if weight.is_normal() || !logarithm.is_finite() {
            return Rational::from_f64(weight);
        }
        Scale::Ln.exponential(logarithm).or_else(|| {
            self.vanished += 1;
            (logarithm < 0.0).then_some(Rational::ZERO)
        })
    }
}

impl Grammar {
    /// A neural PCFG. Its rules are in the order of the entries of `root`, `binary` and `lexical`.
    pub fn from_arrays<F: Copy + Into<f64>>(arrays: &Arrays<F>) -> Result<Grammar> {
        let (phrases, tags, words) = arrays.sizes()?;
        let (symbols, Arrays { root, binary, lexical, is_log, .. }) = (phrases + tags, arrays);
        let rules = root.len() + binary.len() + lexical.len();
        require_room(words, rules, binary.len())?;
        let terminals = word_names(arrays.words.as_deref(), words)?;
        let mut weights = ExactFloats { is_log: *is_log, values: Vec::with_capacity(rules), vanished: 0 };
        weights.extend("root", &[phrases], root)?;
        weights.extend("binary", &[phrases, symbols, symbols], binary)?;
        weights.extend("lexical", &[tags, words], lexical)?;

        let symbol = |index: usize| Item::new(Role::Nonterminal, 1 + index);
        let pairs = (0..symbols * symbols).flat_map(|pair| [pair / symbols, pair % symbols].map(symbol)).collect();
        let groups = [
            SameRules::unary(1, Role::Nonterminal, 1..1 + phrases),
            SameRules { heads: phrases, bodies: pairs, body_length: 2 },
            SameRules::unary(tags, Role::Terminal, 0..words),
        ];
        let notes = note_on_vanished(weights.vanished).into_iter().collect();
        let about = About { format: "nltk", notes, ..About::default() };
        Ok(Grammar::of_groups(symbol_names(phrases, tags), terminals, &groups, weights.values, about))
    }

    /// The groups follow the order of the nonterminals, of which the first is the start.
    pub(super) fn of_groups(
        nonterminals: Names,
        terminals: Names,
        groups: &[SameRules],
        weights: Vec<Rational>,
        about: About,
    ) -> Grammar {
        let (mut rule_starts, mut item_starts) = (vec![0], Vec::with_capacity(weights.len() + 1));
        let mut items = Vec::with_capacity(groups.iter().map(|group| group.heads * group.bodies.len()).sum());
        for SameRules { heads, bodies, body_length } in groups {
            for _ in 0..*heads {
                let first = items.len() as u32;
                item_starts.extend((0..bodies.len() as u32 / body_length).map(|rule| first + rule * body_length));
                items.extend_from_slice(bodies);
                rule_starts.push(item_starts.len() as u32);
            }
        }
        item_starts.push(items.len() as u32);
        Grammar {
            nonterminals: nonterminals.into(),
            terminals: terminals.into(),
            rule_starts: rule_starts.into(),
            item_starts: item_starts.into(),
            items: items.into(),
            lines: vec![0; weights.len()].into(),
            weights,
            start: 0,
            about,
        }
    }

    /// The nearest double to each weight, in the order of [`Grammar::rules`].
    pub fn weights(&self) -> Vec<f64> {
        self.weights.iter().map(Rational::to_f64).collect()
    }

    /// The same rules with these weights, each the exact value of its float. A rule of weight 0 keeps its place.
    /// Rules that shared tables no longer do, and a note says so; [`Grammar::with_parameters`] keeps them.
    ///
    /// ```
    /// let grammar: scfgkit::Grammar = "S -> S S [0.6] | 'a' [0.4]".parse()?;
    /// assert_eq!(grammar.with_weights(&[0.0, 0.5])?.to_string(), "%start S\nS -> S S [0]\nS -> 'a' [0.5]\n");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn with_weights<F: Copy + Into<f64>>(&self, floats: &[F]) -> Result<Grammar> {
        let rules = self.rule_count();
        if floats.len() != rules {
            return Err(array_fault("weights", format!("there are {} for {}", floats.len(), counted(rules, "rule"))));
        }
        let mut weights = ExactFloats { is_log: false, values: Vec::with_capacity(rules), vanished: 0 };
        weights.extend("weights", &[rules], floats)?;
        let mut grammar = self.with_fractions(weights.values);
        // The rules that hold of an automaton alone would speak of its old weights.
        if !self.is_automaton() {
            grammar.about.model = self.about.model.clone();
        }
        Ok(grammar)
    }

    /// The nearest double to each parameter. For a TORNADO grammar those are the entries of its tables: the rules',
    /// the emissions', the lengths', and then the bases of each length table. Otherwise they are the weights.
    pub fn parameters(&self) -> Vec<f64> {
        let values = self.about.parameters.as_ref().map_or(&self.weights[..], |parameters| &parameters.values);
        values.iter().map(Rational::to_f64).collect()
    }

    /// The same model with these parameters, each the exact value of its float. Its rules still share their tables.
    ///
    /// ```
    /// use scfgkit::{Grammar, ReadOptions};
    ///
    /// let grammar = Grammar::load("grammars/g6.grm", &ReadOptions::new())?;
    /// let mut parameters = grammar.parameters();
    /// parameters[..2].copy_from_slice(&[0.75, 0.25]);
    /// assert_eq!(grammar.with_parameters(&parameters)?.weights()[..2], [0.75, 0.25]);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn with_parameters<F: Copy + Into<f64>>(&self, floats: &[F]) -> Result<Grammar> {
        let Some(Parameters { sharing, values: own }) = &self.about.parameters else {
            return self.with_weights(floats);
        };
        if floats.len() != own.len() {
            let wanted = counted(own.len(), "parameter");
            return Err(array_fault("parameters", format!("there are {} for {wanted}", floats.len())));
        }
        let mut read = ExactFloats { is_log: false, values: Vec::with_capacity(own.len()), vanished: 0 };
        read.extend("parameters", &[own.len()], floats)?;
        // The reader makes no rules of weight 0, so a new value could not bring them back.
        let is_used = sharing.used_by(|_| true);
        let is_revived = |&index: &usize| own[index].is_zero() && !is_used[index] && !read.values[index].is_zero();
        if let Some(index) = (0..own.len()).find(is_revived) {
            let message = format!("parameters[{index}] must stay 0: it was so in the file, and has no rules");
            return Err(array_fault("parameters", message));
        }
        let weights = sharing.exact_weights(&read.values);
        Ok(self.with_values(read.values, weights))
    }
}
