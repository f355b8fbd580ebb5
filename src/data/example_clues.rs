//! Examples with evidence beside their tokens: constraints, reactivities, an alignment and a maximum span.

use std::sync::Arc;

use super::example::Example;
use crate::error::{Diagnostic, Error, Result};
use crate::formats::strings::{Constraint, Demands, Phylogeny, Reactivities, Record};
use crate::formats::{Problem, Source};

fn fault(name: &str) -> impl Fn(Problem) -> Diagnostic {
    move |problem| Diagnostic::new(name, None, problem.message)
}

impl Example {
    /// An alignment of RNA, whose positions are its columns, and whose tokens are its consensus. Each row has a name.
    /// `newick` is the phylogeny over those names; without it, one is estimated.
    ///
    /// ```
    /// use scfgkit::{Example, Grammar, Options};
    ///
    /// let rows = [("a", "GGGCGC-AAAAGCGCCC"), ("b", "GAGUGCUGAAAGCACUC"), ("c", "CGGCAC-GAGAGUGCCG")];
    /// let alignment = Example::alignment(&rows, Some("((a:0.2,b:0.2):0.1,c:0.3);"))?;
    /// let fold = Grammar::builtin_rna().scorer(&Options::new())?.fold(&alignment, None)?;
    /// assert_eq!(fold.structure.as_deref(), Some("((((((.....))))))"));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn alignment(rows: &[(impl AsRef<str>, impl AsRef<str>)], newick: Option<&str>) -> Result<Example> {
        let rows: Vec<_> = rows.iter().map(|(name, letters)| (name.as_ref(), vec![letters.as_ref()])).collect();
        let (consensus, rows) = Record::of_rows(&rows).map_err(fault("<alignment>"))?;
        let mut example = Example::string(&consensus);
        example.clues.rows = Some(rows);
        if let Some(text) = newick {
            let source = Source::read("<tree>", text.as_bytes(), text.len() as u64, u64::MAX)?;
            example.clues.phylogeny = Some(Arc::new(Phylogeny::read(&source)?));
        }
        Ok(example)
    }

    /// The same sequence, with the derivations that obey these marks: `.` is free, `x` unpaired, `|` paired, `<` and `>`
    /// paired with a later or an earlier base, and `( )` paired with each other.
    pub fn with_constraint(self, marks: &str) -> Result<Example> {
        let demands = Demands::of_marks(&[marks], self.tokens().map(|_| false)).map_err(fault("<constraint>"))?;
        Ok(self.demanding(demands))
    }

    /// The same sentence, with the derivations in which no constituent crosses one of these ranges of its tokens.
    pub fn with_brackets(self, spans: &[std::ops::Range<usize>]) -> Result<Example> {
        if let Some(span) = spans.iter().find(|span| span.is_empty() || span.end > self.tokens.len()) {
            return Err(Error::Refused(format!("the span {span:?} is empty, or beyond the string")));
        }
        Ok(self.demanding(Demands::Brackets(spans.iter().map(|span| (span.start, span.end - 1)).collect())))
    }

    fn demanding(mut self, demands: Demands) -> Example {
        self.clues.constraint = Some(Arc::new(Constraint { demands, place: None }));
        self
    }

    /// The same sequence with a SHAPE reactivity for each base from the first. NaN and −999 are missing ones.
    pub fn with_reactivities(mut self, values: &[f64]) -> Example {
        self.clues.reactivities = Some(Arc::new(Reactivities::of_values(values)));
        self
    }

    /// The same sequence, with the derivations in which the two positions of no base pair differ by more.
    pub fn with_max_span(mut self, bases: usize) -> Example {
        self.clues.max_span = Some(bases);
        self
    }
}
