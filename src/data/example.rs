//! A string, perhaps with the structure or tree that its derivations must agree with.

use super::tree::{Subtree, Tree};
use crate::error::{Diagnostic, Error, Result};
use crate::formats::strings::{Annotation, Candidates, Clues, Record, Structure, Words};
use crate::formats::trees::{self, TreeEvent};

/// Sums of such weights stay finite.
const MOST_WEIGHT: f64 = 1e290;

/// A string, with what is known of its derivation. A [`Counter`](crate::Counter) weighs it, and a
/// [`Corpus`](crate::Corpus) holds many.
#[derive(Clone, Debug)]
pub struct Example {
    /// The name that its file gives it.
    id: Option<Box<str>>,
    pub(crate) tokens: Vec<Box<str>>,
    /// If the tokens are uncertain, what each may be.
    pub(crate) candidates: Option<Vec<Candidates>>,
    pub(crate) given: Given,
    pub(crate) clues: Clues,
}

#[derive(Clone, Debug)]
pub(crate) enum Given {
    Nothing,
    Pairs(Structure),
    /// `None` stands for brackets that are not one tree, which no derivation gives.
    Tree(Option<Tree>),
}

impl Example {
    /// A string, with all its derivations.
    pub fn string(tokens: &[impl AsRef<str>]) -> Example {
        let tokens = tokens.iter().map(|token| token.as_ref().into()).collect();
        Example { id: None, tokens, candidates: None, given: Given::Nothing, clues: Clues::default() }
    }

    /// A string whose tokens are uncertain, as a recogniser or a sequence profile gives it. Each position lists the
    /// tokens that it may be, with weights. A derivation's weight is multiplied by those of its tokens.
    ///
    /// ```
    /// use scfgkit::{Example, Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> 'owls' 'hoot' [0.9] | 'owls' 'hunt' [0.1]".parse()?;
    /// let heard = Example::uncertain(&[vec![("owls", 1.0)], vec![("hoot", 0.2), ("hunt", 0.8)]])?;
    /// let log_p = grammar.counter(&Options::new()).score(&heard)?;
    /// assert!((log_p.exp() - (0.9 * 0.2 + 0.1 * 0.8)).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn uncertain<T: AsRef<str>>(positions: &[impl AsRef<[(T, f64)]>]) -> Result<Example> {
        let owned = |(token, weight): &(T, f64)| (token.as_ref().into(), *weight);
        Example::of_candidates(positions.iter().map(|listed| listed.as_ref().iter().map(owned).collect()).collect())
    }

    fn of_candidates(positions: Vec<Candidates>) -> Result<Example> {
        let mut tokens = Vec::with_capacity(positions.len());
        for (position, candidates) in positions.iter().enumerate() {
            let refusal = |fault: &str| Error::Refused(format!("the position at index {position} {fault}"));
            if let Some((_, weight)) = candidates.iter().find(|(_, weight)| !(0.0..=MOST_WEIGHT).contains(weight)) {
                return Err(refusal(&format!("has the weight {weight}, which must be from 0 to {MOST_WEIGHT:e}")));
            }
            let heaviest = candidates.iter().reduce(|best, other| if other.1 > best.1 { other } else { best });
            tokens.push(heaviest.ok_or_else(|| refusal("lists no token"))?.0.clone());
        }
        Ok(Example { id: None, tokens, candidates: Some(positions), given: Given::Nothing, clues: Clues::default() })
    }

    /// A sequence, with the derivations that have just the base pairs of this dot-bracket or WUSS structure.
    pub fn structure(tokens: &[impl AsRef<str>], structure: &str) -> Result<Example> {
        let structure = Structure::read(&[structure], tokens.iter().map(|_| false))
            .map_err(|problem| Diagnostic::new("<structure>", Some(1), problem.message))?;
        Ok(Example { given: Given::Pairs(structure), ..Example::string(tokens) })
    }

    /// The leaves of a tree, with the derivations that print as this tree.
    pub fn tree(tree: Tree) -> Example {
        let leaves: Vec<_> = tree.root().descendants().filter(|node| node.is_leaf()).map(Subtree::label).collect();
        let string = Example::string(&leaves);
        Example { given: Given::Tree(Some(tree)), ..string }
    }

    /// The name that its file gives it, which for a plain line or a tree is its number.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// Its words or bases. Where they are uncertain, the heaviest of each position.
    pub fn tokens(&self) -> impl ExactSizeIterator<Item = &str> {
        self.tokens.iter().map(|token| &**token)
    }

    /// Its tree, if it has one.
    pub fn as_tree(&self) -> Option<&Tree> {
        if let Given::Tree(tree) = &self.given { tree.as_ref() } else { None }
    }

    /// The base pairs of its structure, if it has one, with positions counted from 0.
    pub fn pairs(&self) -> Option<impl ExactSizeIterator<Item = (usize, usize)>> {
        let Given::Pairs(structure) = &self.given else { return None };
        Some(structure.pairs.iter().map(|&(left, right)| (left as usize, right as usize)))
    }

    /// The example as a file would give it on this line.
    pub(crate) fn to_record<'a>(&'a self, line: usize, words: &Words<'a>) -> Record<'a> {
        let record =
            || Record { candidates: self.candidates.as_deref(), ..Record::numbered(line, self.tokens().collect()) };
        let record = match &self.given {
            Given::Nothing => record(),
            Given::Pairs(structure) => {
                Record { annotation: Some(Annotation::Structure(structure.clone())), ..record() }
            }
            Given::Tree(tree) => {
                let (mut events, number, line) = (Vec::new(), line, line as u32);
                for (node, closings) in tree.iter().flat_map(|tree| tree.root().with_closings()) {
                    let label = node.label();
                    events.push(if node.is_leaf() { TreeEvent::Leaf(label) } else { TreeEvent::Open { label, line } });
                    events.extend(std::iter::repeat_n(TreeEvent::Close, closings));
                }
                Record::of_leaves(number, trees::TreeInText { events, bracket: "", line }, words)
            }
        };
        Record { clues: self.clues.clone(), ..record }.with_clues(&words.clue_reading)
    }

    pub(crate) fn has_tree(&self) -> bool {
        matches!(self.given, Given::Tree(_))
    }

    /// The length of the string that a chart reads, which for a tree has its brackets.
    pub(crate) fn chart_length(&self) -> usize {
        let nodes = self.as_tree().map_or(0, |tree| tree.root().descendants().count() - self.tokens.len());
        self.tokens.len() + 2 * nodes
    }

    /// A record of a file, with its structure or tree if it has one.
    pub(crate) fn of_record(record: &Record) -> Example {
        let given = match &record.annotation {
            None => Given::Nothing,
            Some(Annotation::Structure(structure)) => Given::Pairs(structure.clone()),
            Some(Annotation::Tree(tree)) => Given::Tree(Tree::from_events(tree)),
        };
        let (id, candidates) = (Some(record.id.as_ref().into()), record.candidates.map(Vec::from));
        Example { id, candidates, given, clues: record.clues.clone(), ..Example::string(&record.tokens) }
    }
}
