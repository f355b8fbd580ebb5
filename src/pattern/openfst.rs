//! Reads an acceptor in OpenFst's text format: `from to label [weight]` for an arc, `state [weight]` to accept.

use foldhash::HashMap;

use super::nfa::{Arc, Nfa, TokenSet};
use crate::error::shown;
use crate::formats::Problem;
use crate::formats::text::fields;

const EPSILONS: [&str; 2] = ["<eps>", "<epsilon>"];
/// OpenFst's number for ε, which it prints where it has no table of symbols.
pub(super) const ZERO: &str = "0";
const ANY: &str = "<sigma>";
const OTHERS: &str = "<rho>";

#[derive(Default)]
struct FstReader<'a> {
    nfa: Nfa,
    states: HashMap<u64, usize>,
    sets: HashMap<&'a str, usize>,
    /// By state, the tokens that its arcs name.
    named: HashMap<usize, Vec<&'a str>>,
    /// The ends of the arcs for all other tokens.
    others: Vec<(usize, usize)>,
}

/// Also returns what to tell a grammar with the word `0`, if that label was read as ε.
pub(super) fn read(text: &str) -> Result<(Nfa, Option<Problem<'_>>), Problem<'_>> {
    let lines = || text.lines().map(|line| (line, fields(line).collect::<Vec<_>>())).filter(|line| !line.1.is_empty());
    // Unless told otherwise, `fstprint` gives every label twice, as in a transducer.
    let is_added_by_hand = |fields: &[&str]| matches!(fields, [_, _, label] if EPSILONS.contains(label));
    let has_outputs =
        lines().all(|(_, fields)| fields.len() < 3 || fields.get(3) == Some(&fields[2]) || is_added_by_hand(&fields));
    let labels = || lines().filter_map(|(_, fields)| fields.get(2).copied());
    let is_number = |label: &str| label.bytes().all(|byte| byte.is_ascii_digit());
    let are_numbers = labels().all(|label| is_number(label) || [ANY, OTHERS].contains(&label));
    let silent_zero = labels().find(|&label| label == ZERO).filter(|_| are_numbers);
    let mut reader = FstReader::default();
    for (line, mut fields) in lines() {
        if has_outputs && fields.len() > 3 {
            fields.remove(3);
        }
        match fields[..] {
            [state] | [state, _] => {
                let state = reader.state(state)?;
                reader.nfa.accepting.extend(is_present(fields.get(1))?.then_some(state));
            }
            [from, to, label] | [from, to, label, _] => {
                let (from, to) = (reader.state(from)?, reader.state(to)?);
                if is_present(fields.get(3))? {
                    reader.arc(from, to, if silent_zero == Some(label) { EPSILONS[0] } else { label });
                }
            }
            _ => return Err(Problem::new(line, "expected `from to label`, or a state that accepts")),
        }
    }
    if reader.nfa.accepting.is_empty() {
        let hint = "a line with only the number of a state makes it accept";
        return Err(Problem::new(&text[..0], "the automaton accepts in no state").with_hint(hint));
    }
    let doubt = |zero| {
        Problem::new(zero, "the label 0 reads nothing in OpenFst, but it is also a word of the grammar").with_hint(
            "write `<eps>` for an arc that reads nothing; if there is none, the last line `0 0 <eps>` makes 0 the word",
        )
    };
    Ok((reader.finish(), silent_zero.map(doubt)))
}

/// OpenFst's weights are costs: 0 changes nothing, and infinity stands for absence.
fn is_present<'a>(weight: Option<&&'a str>) -> Result<bool, Problem<'a>> {
    let Some(&weight) = weight else { return Ok(true) };
    match weight.parse::<f64>() {
        Ok(cost) if cost == 0.0 || cost == f64::INFINITY => Ok(cost == 0.0),
        Ok(_) => Err(Problem::new(weight, "an automaton for a pattern has no weights").with_hint(
            "`fstmap --map_type=rmweight` removes them; if this is a label, print with `fstprint --acceptor`",
        )),
        Err(_) => Err(Problem::new(weight, format!("`{}` is no weight, and an acceptor has one label", shown(weight)))
            .with_hint("`fstproject` makes an acceptor of a transducer")),
    }
}

impl<'a> FstReader<'a> {
    /// States are numbered as they appear, so the first line's is the start.
    fn state(&mut self, field: &'a str) -> Result<usize, Problem<'a>> {
        let fault = |_| Problem::new(field, format!("expected the number of a state, and found `{}`", shown(field)));
        let next = self.states.len();
        Ok(*self.states.entry(field.parse().map_err(fault)?).or_insert(next))
    }

    fn arc(&mut self, from: usize, to: usize, label: &'a str) {
        if label == OTHERS {
            return self.others.push((from, to));
        }
        let set = (!EPSILONS.contains(&label)).then(|| {
            self.named.entry(from).or_default().extend((label != ANY).then_some(label));
            *self.sets.entry(label).or_insert_with(|| {
                self.nfa.sets.push(if label == ANY { TokenSet::ANY } else { TokenSet::of(label) });
                self.nfa.sets.len() - 1
            })
        });
        self.nfa.arcs.push(Arc { from, to, set });
    }

    fn finish(self) -> Nfa {
        let FstReader { mut nfa, states, named, others, .. } = self;
        let mut sets = HashMap::default();
        for (from, to) in others {
            let set = *sets.entry(from).or_insert_with(|| {
                let names = named.get(&from).into_iter().flatten().map(|&name| name.into()).collect();
                nfa.sets.push(TokenSet { names, is_negated: true });
                nfa.sets.len() - 1
            });
            nfa.arcs.push(Arc { from, to, set: Some(set) });
        }
        Nfa { states: states.len(), ..nfa }
    }
}
