//! The start symbol of a file that names none: by its format's convention, or by a guess with a note.

use super::reading::UsualStart;
use crate::error::shown;
use crate::grammar::Grammar;
use crate::remedy::Setting;

const USUAL_NAMES: [&str; 3] = ["ROOT", "TOP", "S"];

pub(super) fn conventional_start(grammar: &Grammar, usual: &UsualStart) -> usize {
    let usual = match *usual {
        UsualStart::FirstLeftSide => return 0,
        UsualStart::FirstIfWhole if is_whole_grammar(grammar, 0) => return 0,
        UsualStart::FirstIfWhole => return likeliest_start(grammar, None),
        UsualStart::Likeliest(usual) => return likeliest_start(grammar, usual),
        UsualStart::Named(name) => Some(name),
        UsualStart::None => None,
    };
    let named = usual.into_iter().chain(USUAL_NAMES).find_map(|name| grammar.defined(name));
    named.unwrap_or_else(|| if let [only] = unused(grammar)[..] { only } else { 0 })
}

fn likeliest_start(grammar: &Grammar, usual: Option<&str>) -> usize {
    const ROOTS: [&str; 3] = ["ROOT", "TOP", "START"];
    let first_is_root = Some(grammar.nonterminals.get(0)).filter(|first| ROOTS.contains(first) && usual == Some("S"));
    first_is_root.into_iter().chain(usual).chain(ROOTS).find_map(|name| grammar.defined(name)).unwrap_or_else(|| {
        let unused = unused(grammar);
        // XML's grammar has `S` for white space, below its first symbol.
        let is_below_first = |name: usize| unused.contains(&0) && grammar.reachable_from(0)[name];
        let sentence = || grammar.defined("S").filter(|&name| !is_below_first(name));
        match unused[..] {
            [0] => 0,
            [only] if sentence().is_none() && grammar.reachable_from(only)[0] => only,
            _ => sentence().or_else(|| far_above_first(grammar, &unused)).unwrap_or(0),
        }
    })
}

/// The unused symbol that leads to the first and to most others, if that is over twice as many as the first leads to.
fn far_above_first(grammar: &Grammar, unused: &[usize]) -> Option<usize> {
    const MOST_TRIED: usize = 32;
    let count =
        |is_reached: Vec<bool>| is_reached[0].then(|| is_reached.iter().filter(|&&is_reached| is_reached).count());
    let candidates = unused.iter().take(MOST_TRIED).filter(|_| !unused.contains(&0));
    let (most, widest) =
        candidates.filter_map(|&symbol| Some((count(grammar.reachable_from(symbol))?, symbol))).max()?;
    (most > 2 * count(grammar.reachable_from(0))?).then_some(widest)
}

/// The nonterminals on no right side.
fn unused(grammar: &Grammar) -> Vec<usize> {
    let mut is_used = vec![false; grammar.nonterminals.len()];
    grammar.rules().flat_map(|rule| rule.children()).for_each(|child| is_used[child] = true);
    (0..is_used.len()).filter(|&index| !is_used[index]).collect()
}

/// Whether the symbol leads to all others, and is none that binarising a treebank makes.
fn is_whole_grammar(grammar: &Grammar, symbol: usize) -> bool {
    let name = grammar.nonterminals.get(symbol);
    let is_helper = name.starts_with('@') || name.contains("|<") || name.contains("^<");
    USUAL_NAMES.contains(&name) || (!is_helper && !grammar.reachable_from(symbol).contains(&false))
}

/// The note on a start that [`conventional_start`] chose.
pub(super) fn note(grammar: &Grammar, usual: &UsualStart) -> Option<String> {
    let name = grammar.start();
    let is_named_so =
        USUAL_NAMES.iter().chain(&["START"]).any(|usual| name.trim_matches(['<', '>']).eq_ignore_ascii_case(usual));
    let is_on_top = || grammar.rules().all(|rule| rule.head == 0 || rule.children().all(|child| child != 0));
    match *usual {
        UsualStart::FirstLeftSide => on_first_left_side(grammar),
        UsualStart::Named(usual) | UsualStart::Likeliest(Some(usual)) if usual == name => None,
        _ if grammar.start == 0 && (is_named_so || is_on_top()) => None,
        _ => Some(format!(
            "the file names no start symbol, so {} was taken; {} names another",
            shown(name),
            Setting::Start
        )),
    }
}

/// Rules that a program printed in no order begin with any left side.
fn on_first_left_side(grammar: &Grammar) -> Option<String> {
    let usual = USUAL_NAMES.iter().find_map(|name| grammar.nonterminals.find(name))?;
    let is_above = usual != grammar.start
        && grammar.reachable_from(usual)[grammar.start]
        && !grammar.reachable_from(grammar.start)[usual];
    let (start, usual) = (shown(grammar.start()), grammar.nonterminals.get(usual));
    is_above.then(|| {
        format!(
            "the start is the first left side, {start}; {} would be the whole grammar",
            Setting::Start.text(usual.to_string())
        )
    })
}
