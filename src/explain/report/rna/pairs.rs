//! Which bases a grammar pairs, and which pairs it stacks, as heat maps.

use crate::error::{Error, Result};
use crate::generate::census::StructureDistribution;
use crate::grammar::{BASE_LETTERS, Grammar};
use crate::rna::census::Stacks;

/// The canonical pairs and GU, and then all others as one.
const PAIRS: [&str; 7] = ["AU", "UA", "CG", "GC", "GU", "UG", "other"];

pub(super) fn heat_maps(grammar: &Grammar, structures: &StructureDistribution) -> Result<String> {
    let letter = |terminal: usize| grammar.terminals.get(terminal).to_uppercase();
    let place = |names: &[&str], name: String| names.iter().position(|other| *other == name).unwrap_or(names.len() - 1);
    let (mut pairs, mut stacks) =
        (vec![vec![0.0; BASE_LETTERS.len()]; BASE_LETTERS.len()], vec![vec![0.0; PAIRS.len()]; PAIRS.len()]);
    for ((outer, inner), count) in structures.expected(&Stacks)?.counts {
        let [left, right] = outer.map(|terminal| place(&BASE_LETTERS, letter(terminal)));
        pairs[left][right] += count.approximate(0);
        if let Some(inner) = inner {
            let [outer, inner] = [outer, inner].map(|pair| place(&PAIRS, pair.map(letter).concat()));
            stacks[outer][inner] += count.approximate(0);
        }
    }
    let total: f64 = pairs.iter().flatten().sum();
    if !total.is_normal() {
        let amount = if total.is_infinite() { "infinitely many pairs on average" } else { "no pairs" };
        return Err(Error::NoAnswer(format!("the grammar makes {amount}")));
    }
    pairs.iter_mut().flatten().for_each(|count| *count /= total);
    for row in &mut stacks {
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|count| *count /= total);
    }
    Ok(format!(
        "<div class=\"maps\">{}{}</div>",
        heat_map(&BASE_LETTERS, &pairs, "Per cent of all pairs. The 5′ base is on the left, and the 3′ base above."),
        heat_map(
            &PAIRS,
            &stacks,
            "Per cent of the pairs stacked just inside the pair on the left. Without stacking, all rows are alike."
        ),
    ))
}

/// A share that is no number leaves its cell empty.
fn heat_map(names: &[&str], shares: &[Vec<f64>], caption: &str) -> String {
    let greatest = shares.iter().flatten().copied().fold(0.0, f64::max);
    let cell = |&share: &f64| match share.is_nan() {
        true => "<td></td>".into(),
        false => format!("<td style=\"--heat:{:.2}\">{:.1}</td>", share / greatest, 100.0 * share),
    };
    let row = |(name, shares): (&&str, &Vec<f64>)| {
        format!("\n<tr><th scope=\"row\">{name}</th>{}</tr>", shares.iter().map(cell).collect::<String>())
    };
    format!(
        "<figure><table><thead><tr><td></td>{}</tr></thead><tbody>{}</tbody></table><figcaption>{caption}</figcaption></figure>",
        names.iter().map(|name| format!("<th scope=\"col\">{name}</th>")).collect::<String>(),
        names.iter().zip(shares).map(row).collect::<String>(),
    )
}
