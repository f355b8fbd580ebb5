//! The start symbol of a file that names none: by its format's convention, or by a guess with a note.

use super::reading::UsualStart;
use crate::error::shown;
use crate::grammar::Grammar;
use crate::remedy::Setting;

/// In a larger grammar, a note is not worth a pass over the rules.
const MOST_RULES_SEARCHED: usize = 100_000;
const USUAL_NAMES: [&str; 3] = ["ROOT", "TOP", "S"];

pub(super) fn conventional_start(grammar: &Grammar, usual: &UsualStart) -> usize {
    let usual = match *usual {
        UsualStart::FirstLeftSide => return 0,
        UsualStart::FirstUnlessFarBelow => return far_above_first(grammar).unwrap_or(0),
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
            _ => sentence().or_else(|| far_above_first(grammar)).unwrap_or(0),
        }
    })
}

/// The symbol that leads to the first and to most others, if that is over twice as many as the first leads to.
fn far_above_first(grammar: &Grammar) -> Option<usize> {
    const MOST_STEPS: usize = 1 << 24;
    let count = |is_reached: &[bool]| is_reached.iter().filter(|&&is_reached| is_reached).count();
    let mut is_seen = grammar.reachable_from(0);
    let (mut widest, mut most, mut tries) = (None, 2 * count(&is_seen), MOST_STEPS / grammar.rule_count());
    for symbol in 0..is_seen.len() {
        if !is_seen[symbol] && most < is_seen.len() {
            tries = tries.checked_sub(1)?;
            let is_reached = grammar.reachable_from(symbol);
            if is_reached[0] && count(&is_reached) > most {
                (widest, most) = (Some(symbol), count(&is_reached));
            }
            is_seen.iter_mut().zip(is_reached).for_each(|(is_seen, is_reached)| *is_seen |= is_reached);
        }
    }
    widest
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
        UsualStart::FirstLeftSide | UsualStart::FirstUnlessFarBelow if grammar.start == 0 => {
            on_first_left_side(grammar)
        }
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
    let is_above = |&usual: &usize| grammar.reachable_from(usual)[0] && !grammar.reachable_from(0)[usual];
    let usual = USUAL_NAMES.iter().find_map(|name| grammar.nonterminals.find(name)).filter(|&usual| usual != 0);
    let is_used = || grammar.all_items().iter().any(|item| item.nonterminal() == Some(0));
    let whole = usual
        .filter(is_above)
        .or_else(|| (grammar.rule_count() <= MOST_RULES_SEARCHED && is_used()).then(|| far_above_first(grammar))?)?;
    let remedy = Setting::Start.text(grammar.nonterminals.get(whole));
    Some(format!("the start is the first left side, {}; {remedy} would be the whole grammar", shown(grammar.start())))
}
