//! Writes the graph of strongly connected components for Graphviz.

use petgraph::dot::{Config, Dot};

use crate::error::{Result, printable};
use crate::formats::writing::FormatOutput;
use crate::grammar::Grammar;

const NAMES_SHOWN: usize = 8;

/// Graphviz reads backslash codes and HTML entities in a label.
fn escaped(name: &str) -> String {
    printable(name).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    let graph = grammar.system().component_graph();
    let attributes = |_, (_, members): (_, &Vec<u32>)| {
        let mut lines: Vec<_> = members
            .iter()
            .take(NAMES_SHOWN)
            .map(|&member| escaped(grammar.nonterminals.get(member as usize)))
            .collect();
        lines.extend(members.len().checked_sub(NAMES_SHOWN + 1).map(|more| format!("and {} more", more + 1)));
        let border = if members.contains(&(grammar.start as u32)) { " peripheries=2" } else { "" };
        format!("label=\"{}\" shape=box{border} ", lines.join("\\n"))
    };
    let dot =
        Dot::with_attr_getters(&graph, &[Config::EdgeNoLabel, Config::NodeNoLabel], &|_, _| String::new(), &attributes);
    output.text(&format!("{dot:?}"))
}
