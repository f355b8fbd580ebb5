//! The sections that only an RNA grammar has.

mod ambiguity;
mod elements;
mod pairs;

use super::html::{omitted, optional, section};
use crate::data::Description;
use crate::error::{Error, Result, printable};
use crate::generate::census::StructureDistribution;
use crate::generate::{ExpectedElements, Stats};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::remedy::{Message, RemedySpelling};

/// The share of the work budget that counting the elements may take.
const EFFORT: f64 = 0.2;

pub(super) fn require_comparable(grammar: &Grammar, data: &Description) -> Result<()> {
    let file = printable(&data.file);
    match (grammar.is_rna(), data.elements) {
        (false, _) => Err(Error::Refused(format!("only an RNA grammar can be shown beside data such as {file}"))),
        (true, None) => Err(Error::Refused(format!("{file} has no structures to show beside the grammar's"))),
        (true, Some(_)) => Ok(()),
    }
}

/// Without `stats` the structures have no distribution, and the section on lengths says why.
pub(super) fn sections(
    grammar: &Grammar,
    stats: Option<&Stats>,
    data: Option<&Description>,
    spelling: RemedySpelling,
    options: &Options,
) -> Result<String> {
    if !grammar.is_rna() {
        return Ok(String::new());
    }
    let mut sections = section("ambiguity", "Ambiguity", &ambiguity::finding(grammar, spelling, options)?);
    let Some(start) = stats.and_then(|stats| stats.nonterminal(grammar.start())) else { return Ok(sections) };
    let structures = StructureDistribution::new(grammar, None, options)?.with_share_of_effort(EFFORT);
    let (table, sizes) = match optional(ExpectedElements::of(&structures))? {
        Ok(totals) => (
            Ok(elements::table(&totals, start.expected_length, data)),
            optional(elements::sizes(&structures, &totals, data))?,
        ),
        Err(reason) => (Err(reason.clone()), Err(reason)),
    };
    for (id, title, content) in [
        ("elements", "Helices and loops", table),
        ("sizes", "Their sizes", sizes),
        ("pairs", "Pairs and stacks", optional(pairs::heat_maps(grammar, &structures))?),
    ] {
        let content = content.unwrap_or_else(|reason| omitted(&Message::read(&reason).spelled(spelling)));
        sections += &section(id, title, &content);
    }
    Ok(sections)
}
