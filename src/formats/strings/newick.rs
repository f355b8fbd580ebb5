//! Phylogenies in the Newick format.

use foldhash::HashMap;

use crate::error::{Diagnostic, shown};
use crate::formats::reading::Outcome;
use crate::formats::source::{Problem, Source};

/// The substitutions per site on a branch whose length is not written.
const DEFAULT_LENGTH: f64 = 0.1;
const PUNCTUATION: [char; 7] = ['(', ')', ',', ':', ';', '[', ']'];

/// A node of a rooted tree. In a list of them children come before their parents, so the root is last.
#[derive(Clone, Debug)]
pub(crate) struct Taxon {
    /// The root has none.
    pub parent: Option<usize>,
    /// That of the branch above it, in substitutions per site.
    pub length: f64,
    /// For a leaf, its row of the alignment.
    pub row: Option<usize>,
}

/// A tree whose leaves have names, and no rows yet.
#[derive(Clone, Debug)]
pub(crate) struct Phylogeny {
    file: String,
    taxa: Vec<Taxon>,
    leaves: Vec<NamedLeaf>,
}

#[derive(Clone, Debug)]
struct NamedLeaf {
    name: String,
    taxon: usize,
    line: usize,
}

impl Phylogeny {
    pub fn read(source: &Source) -> Result<Phylogeny, Diagnostic> {
        let mut phylogeny = Phylogeny { file: source.name.clone(), taxa: Vec::new(), leaves: Vec::new() };
        let mut reader = NewickReader { rest: &source.text, line: 1 };
        phylogeny.add_taxa(&mut reader).map_err(|problem| source.diagnose(problem))?;
        Ok(phylogeny)
    }

    fn add_taxa<'a>(&mut self, reader: &mut NewickReader<'a>) -> Outcome<'a> {
        // For each open bracket, the children that it has so far.
        let mut open: Vec<Vec<usize>> = Vec::new();
        loop {
            while reader.take('(')? {
                open.push(Vec::new());
            }
            let (line, name) = (reader.line, reader.name()?);
            if name.is_empty() {
                return Err(reader.expected("the name of a leaf"));
            }
            self.leaves.push(NamedLeaf { name, taxon: self.taxa.len(), line });
            loop {
                self.taxa.push(Taxon { parent: None, length: reader.length()?, row: None });
                let Some(mut children) = open.pop() else { return reader.end() };
                children.push(self.taxa.len() - 1);
                if reader.take(',')? {
                    open.push(children);
                    break;
                } else if !reader.take(')')? {
                    return Err(reader.expected("`,` or `)`"));
                }
                let parent = Some(self.taxa.len());
                children.into_iter().for_each(|child| self.taxa[child].parent = parent);
                // The label of an inner node is a name or a support, and neither counts here.
                reader.name()?;
            }
        }
    }

    /// The tree over rows with these names, each of which must be one leaf. `_` and a blank are the same in Newick.
    pub fn over<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Result<Vec<Taxon>, Diagnostic> {
        let rows: HashMap<_, _> = names.clone().zip(0..).collect();
        let (mut taxa, mut has_leaf) = (self.taxa.clone(), vec![false; names.clone().count()]);
        for NamedLeaf { name, taxon, line } in &self.leaves {
            let fault = |cause| Diagnostic::new(&self.file, Some(*line), format!("the leaf {} {cause}", shown(name)));
            let row = rows.get(name.as_str()).or_else(|| rows.get(name.replace(' ', "_").as_str()));
            let &row = row.ok_or_else(|| fault("is no row of the alignment"))?;
            if std::mem::replace(&mut has_leaf[row], true) {
                return Err(fault("occurs twice"));
            }
            taxa[*taxon].row = Some(row);
        }
        match names.zip(has_leaf).find(|(_, has_leaf)| !has_leaf) {
            None => Ok(taxa),
            Some((name, _)) => {
                let message = format!("the tree has no leaf for the row {}", shown(name));
                Err(Diagnostic::new(&self.file, Some(self.leaves[0].line), message))
            }
        }
    }
}

struct NewickReader<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> NewickReader<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        (self.rest, self.line) = (rest, self.line + taken.matches('\n').count());
        taken
    }

    fn skip_blanks_and_comments(&mut self) -> Outcome<'a> {
        loop {
            // Blanks at the very end stay, so that a fault there is shown on the last line of the tree.
            if !self.is_at_end() {
                self.advance(self.rest.len() - self.rest.trim_start().len());
            }
            if !self.rest.starts_with('[') {
                return Ok(());
            }
            let end =
                self.rest.find(']').ok_or_else(|| Problem::new(&self.rest[..1], "this comment is never closed"))?;
            self.advance(end + 1);
        }
    }

    fn is_at_end(&self) -> bool {
        self.rest.trim_start().is_empty()
    }

    fn take(&mut self, mark: char) -> Outcome<'a, bool> {
        self.skip_blanks_and_comments()?;
        let is_there = self.rest.starts_with(mark);
        self.advance(usize::from(is_there));
        Ok(is_there)
    }

    fn word(&mut self) -> Outcome<'a, &'a str> {
        self.skip_blanks_and_comments()?;
        let end = self.rest.find(|letter: char| letter.is_whitespace() || PUNCTUATION.contains(&letter));
        Ok(self.advance(end.unwrap_or(self.rest.len())))
    }

    /// Within quotes, two quotes stand for one.
    fn name(&mut self) -> Outcome<'a, String> {
        let mut parts = Vec::new();
        while (parts.is_empty() || self.rest.starts_with('\'')) && self.take('\'')? {
            let end = self.rest.find('\'').ok_or_else(|| self.expected("a closing quote"))?;
            parts.push(&self.advance(end + 1)[..end]);
        }
        Ok(if parts.is_empty() { self.word()?.into() } else { parts.join("'") })
    }

    /// Neighbour joining can give negative lengths, which count as 0.
    fn length(&mut self) -> Outcome<'a, f64> {
        if !self.take(':')? {
            return Ok(DEFAULT_LENGTH);
        }
        let word = self.word()?;
        let length = word.parse::<f64>().ok().filter(|length| length.is_finite());
        length.map(|length| length.max(0.0)).ok_or_else(|| Problem::new(word, "expected the length of a branch"))
    }

    fn end(&mut self) -> Outcome<'a> {
        self.take(';')?;
        self.skip_blanks_and_comments()?;
        if self.is_at_end() { Ok(()) } else { Err(self.expected("the end of the file after one tree")) }
    }

    fn expected(&self, what: &str) -> Problem<'a> {
        Problem::new(&self.rest[..0], format!("expected {what}"))
            .with_hint("a tree is written as `((a:0.1,b:0.2):0.1,c:0.3);`")
    }
}
