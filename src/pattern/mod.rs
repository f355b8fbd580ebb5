//! Regular sets of strings: how they are written, and their automata.

mod alphabet;
mod dfa;
mod expression;
mod lexer;
mod minimize;
mod nfa;
mod openfst;
mod reduce;

use std::path::{Path, PathBuf};

use alphabet::Alphabet;
pub(crate) use dfa::Dfa;
use lexer::PatternSyntax;
use nfa::Nfa;

use crate::error::{Diagnostic, Error, Result};
use crate::formats::{ReadOptions, Source};
use crate::grammar::{Grammar, Model};
use crate::progress::Progress;

/// A regular set of strings, for [`Grammar::matching`] and [`Grammar::restrict`].
///
/// It comes from a regular expression through [`Grammar::pattern`], or from an acceptor in OpenFst's text format.
#[derive(Clone, Debug)]
pub struct Pattern {
    name: String,
    automaton: Nfa,
    is_complement: bool,
    /// The operators that stand between blanks, as tokens would.
    lone_operators: Vec<String>,
    /// The refusal for a grammar with the word `0`, if an acceptor's label 0 was read as no token.
    doubt_on_zero: Option<Diagnostic>,
}

impl Grammar {
    /// Reads a regular expression that a whole string must match.
    ///
    /// It has `.`, `|`, `( )`, `[ ]`, `[^ ]`, `*`, `+`, `?` and `{m,n}`. For an RNA grammar each IUPAC letter
    /// is a token. Otherwise tokens are split at blanks, and quoted where they hold an operator.
    ///
    /// ```
    /// use scfgkit::{Error, Grammar};
    ///
    /// let grammar: Grammar = "S -> S S [0.4] | 'a' [0.3] | 'b' [0.3]".parse()?;
    /// assert!(grammar.pattern(".* (a b)+ .*").is_ok());
    /// let Err(Error::Input(faults)) = grammar.pattern("a b) .*") else { panic!() };
    /// assert_eq!(faults[0].column(), Some(4));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn pattern(&self, expression: &str) -> Result<Pattern> {
        let source = Source { name: "<pattern>".into(), path: None, text: expression.into(), note: None };
        let spelling = if self.is_rna() { PatternSyntax::Bases } else { PatternSyntax::Words };
        let automaton = expression::read(&source.text, spelling).map_err(|problem| source.diagnose(problem))?;
        let lone_operators = lexer::lone_operators(&source.text, spelling);
        Ok(Pattern { name: source.text, automaton, is_complement: false, lone_operators, doubt_on_zero: None })
    }

    /// The patterns that a front end is given. All are read before any is used, so that a fault costs no time.
    pub(crate) fn patterns(&self, expressions: &[String], files: &[PathBuf], complement: bool) -> Result<Vec<Pattern>> {
        let patterns = expressions.iter().map(|text| self.pattern(text)).chain(files.iter().map(Pattern::load_openfst));
        patterns.map(|pattern| if complement { pattern.map(Pattern::complement) } else { pattern }).collect()
    }
}

impl Pattern {
    /// Reads an acceptor in OpenFst's text format, whose labels are the tokens themselves.
    ///
    /// It need not be deterministic. `<eps>` reads nothing, `<sigma>` any token, and `<rho>` any token for
    /// which the state has no other arc. A weight other than 0, which is OpenFst's neutral one, is refused.
    /// Where all labels are numbers, 0 reads nothing, and a grammar that has the word `0` refuses the pattern.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options, Pattern};
    ///
    /// let grammar: Grammar = "S -> 'a' S [0.5] | 'a' [0.5]".parse()?;
    /// let even = Pattern::from_openfst("0 1 a\n1 0 a\n0")?;
    /// assert_eq!(grammar.matching(&even, &Options::new())?.weight().exact().unwrap().to_string(), "1/3");
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn from_openfst(text: &str) -> Result<Pattern> {
        Pattern::of_acceptor(Source::read("<automaton>", text.as_bytes(), 0, u64::MAX)?)
    }

    /// Reads a file, plain or gzipped, that holds what [`Pattern::from_openfst`] takes.
    pub fn load_openfst(path: impl AsRef<Path>) -> Result<Pattern> {
        Pattern::of_acceptor(Source::open(path.as_ref(), ReadOptions::new().max_input)?)
    }

    fn of_acceptor(source: Source) -> Result<Pattern> {
        let (automaton, doubt) = openfst::read(&source.text).map_err(|problem| source.diagnose(problem))?;
        let doubt_on_zero = doubt.map(|problem| source.diagnose(problem));
        Ok(Pattern { name: source.name, automaton, is_complement: false, lone_operators: Vec::new(), doubt_on_zero })
    }

    /// The strings that do not match.
    pub fn complement(self) -> Pattern {
        Pattern { is_complement: !self.is_complement, ..self }
    }

    /// The expression as it was written, or the name of the acceptor's file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The least complete deterministic automaton over the grammar's terminals, and notes on doubtful tokens.
    pub(crate) fn compile(&self, grammar: &Grammar, progress: &Progress) -> Result<(Dfa, Vec<String>)> {
        if !matches!(grammar.about.model, Model::Grammar) {
            let format = grammar.format();
            return Err(Error::Refused(format!(
                "a pattern needs a grammar of strings, and the format {format} has none"
            )));
        }
        if let Some(doubt) = self.doubt_on_zero.as_ref().filter(|_| grammar.terminals.find(openfst::ZERO).is_some()) {
            return Err(doubt.clone().into());
        }
        let reduced = reduce::reduced(&self.automaton);
        let (alphabet, mut notes) = Alphabet::new(grammar, &reduced.sets);
        let doubtful = self.lone_operators.iter().filter(|operator| grammar.terminals.find(operator).is_some());
        notes.extend(
            doubtful
                .map(|operator| format!("`{operator}` was read as an operator; '{operator}' is the grammar's token")),
        );
        let mut automaton = minimize::minimized(Dfa::determinize(&reduced, alphabet, progress)?);
        automaton.accepts.iter_mut().for_each(|accepts| *accepts ^= self.is_complement);
        Ok((automaton, notes))
    }
}
