//! The sections that only an RNA grammar has.

mod ambiguity;
mod elements;
mod pairs;

use super::html::{omitted, optional, section};
use crate::data::Description;
use crate::error::{Error, Result, printable};
use crate::generate::Stats;
use crate::generate::census::StructureDistribution;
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
    for (id, title, content) in [
        ("elements", "Helices and loops", elements::table(&structures, start.expected_length, data)),
        ("sizes", "Their sizes", elements::sizes(&structures, data)),
        ("pairs", "Pairs and stacks", pairs::heat_maps(grammar, &structures)),
    ] {
        let content = optional(content)?.unwrap_or_else(|reason| omitted(&Message::read(&reason).spelled(spelling)));
        sections += &section(id, title, &content);
    }
    Ok(sections)
}
