//! The families of an annotated or latent grammar: the nonterminals that differ only in a context or a substate.

use foldhash::HashMap;

use super::labels::Labels;
use crate::grammar::Grammar;

/// In a name, what follows one of these is context: `NP/S:DT`, `NP^<S>` and `NP|<DT>` are all about an NP.
const CONTEXT_MARKS: [char; 5] = ['^', '|', '/', ':', '<'];

/// Names only guide the pruning, so a wrong guess about one costs time or accuracy, and makes no weight too large.
pub(crate) struct Families {
    /// By family, its nonterminals. Those that are alike stand near each other.
    pub members: Vec<Vec<usize>>,
    /// By family, whether trees show its members.
    pub is_constituent: Vec<bool>,
    /// Whether the members are learnt substates, and not contexts such as parents.
    pub are_latent: bool,
}

impl Families {
    /// There are none unless they have two members on average. `labels` are the treebank's.
    pub fn new(grammar: &Grammar, labels: &Labels) -> Option<Families> {
        if !Labels::differ_from_names(grammar) || grammar.is_rna() {
            return None;
        }
        let mut families =
            Families { members: Vec::new(), is_constituent: Vec::new(), are_latent: has_substates(grammar) };
        let mut places = HashMap::default();
        for (nonterminal, name) in grammar.nonterminals().enumerate() {
            let label = labels.place(nonterminal);
            let place = *places.entry((label, stem(name, grammar.about.annotation.as_deref()))).or_insert_with(|| {
                families.members.push(Vec::new());
                families.is_constituent.push(label.is_some());
                families.members.len() - 1
            });
            families.members[place].push(nonterminal);
        }
        for members in &mut families.members {
            members.sort_by_cached_key(|&member| {
                let name = grammar.nonterminals.get(member);
                (numbered(name).map(|(_, number, _)| number), name)
            });
        }
        (2 * families.members.len() <= grammar.nonterminals.len()).then_some(families)
    }
}

/// Whether most nonterminals are substates, such as the Berkeley parser's `NP_3` or our `NP^010`.
fn has_substates(grammar: &Grammar) -> bool {
    let is_substate = |name: &&str| match grammar.about.annotation.as_deref() {
        Some(mark) => name.rsplit_once(mark).is_some_and(|(_, context)| {
            let sides = context.rsplit(':').next().unwrap_or(context);
            !sides.is_empty() && sides.chars().all(|side| matches!(side, '0' | '1'))
        }),
        None => numbered(name).is_some(),
    };
    2 * grammar.nonterminals().filter(is_substate).count() > grammar.nonterminals.len()
}

/// The parts of a name such as the Berkeley parser's `NP_3`, or our `NP_3.core` for its binary rules.
fn numbered(name: &str) -> Option<(&str, u32, &str)> {
    let (label, rest) = name.rsplit_once('_')?;
    let (number, role) = rest.split_once('.').unwrap_or((rest, ""));
    Some((label, number.parse().ok()?, role))
}

/// What the members of a family share in their names. `mark` is that of the grammar's annotations.
fn stem<'a>(name: &'a str, mark: Option<&str>) -> (&'a str, &'a str) {
    let (label, role) = match mark {
        Some(mark) => (name.split(mark).find(|part| !part.is_empty()).unwrap_or(name), ""),
        None => numbered(name).map_or((name, ""), |(label, _, role)| (label, role)),
    };
    (label.split(CONTEXT_MARKS).next().unwrap_or(label), role)
}
