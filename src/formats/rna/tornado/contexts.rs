//! Finds which bases around a nonterminal its weights depend on, and which of its own its neighbours' weights do.
//!
//! A context looks from a gap between two symbols to one side: 0 is the left, and 1 the right. If a nonterminal stands
//! there, it is *asked* for its nearest base. One that derives nothing answers with the base beyond it.

use super::layout::Context;
use super::production::{Nonterminal, Part, Production};

pub(super) struct ContextNeeds {
    /// By nonterminal, by side, and by whether it is asked from the other side: whether it needs the base beyond that side.
    beyond: Vec<[[bool; 2]; 2]>,
    /// Without any context, no nonterminal is ever asked.
    has_contexts: bool,
}

/// The gaps on both sides of a part, as one passes them when looking to `side`. Gap n is just before part n.
pub(super) fn near_and_far(place: usize, side: usize) -> (usize, usize) {
    (place + 1 - side, place + side)
}

impl ContextNeeds {
    pub fn of(nonterminals: &[Nonterminal]) -> ContextNeeds {
        let productions = nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
        let mut emissions = productions.flat_map(|production| &production.emissions);
        let has_contexts = emissions.any(|emission| !emission.context.is_empty());
        let mut needs = ContextNeeds { beyond: vec![Default::default(); nonterminals.len()], has_contexts };
        if !has_contexts {
            return needs;
        }
        let mut callers = vec![Vec::new(); nonterminals.len()];
        for (head, nonterminal) in nonterminals.iter().enumerate() {
            nonterminal.callees().for_each(|callee| callers[callee].push(head));
        }
        callers.iter_mut().for_each(Vec::dedup);
        let mut pending: Vec<_> = (0..nonterminals.len()).collect();
        let mut is_pending = vec![true; nonterminals.len()];
        while let Some(head) = pending.pop() {
            is_pending[head] = false;
            let need = |side: usize, is_asked: bool| {
                let last_gap = |production: &Production| side * production.parts.len();
                let mut productions = nonterminals[head].productions.iter();
                productions.any(|production| needs.looks(production, side, is_asked)[last_gap(production)])
            };
            let found = [0, 1].map(|side| [false, true].map(|is_asked| need(side, is_asked)));
            if std::mem::replace(&mut needs.beyond[head], found) != found {
                pending
                    .extend(callers[head].iter().filter(|&&caller| !std::mem::replace(&mut is_pending[caller], true)));
            }
        }
        needs
    }

    pub fn beyond(&self, nonterminal: usize, side: usize, is_asked: bool) -> bool {
        self.beyond[nonterminal][side][usize::from(is_asked)]
    }

    /// By gap of a production, whether something looks from there to `side`.
    pub fn looks(&self, production: &Production, side: usize, is_asked: bool) -> Vec<bool> {
        let count = production.parts.len();
        let has_context =
            |wanted: Context| production.emissions.iter().any(|emission| emission.context.contains(&wanted));
        let mut looks = vec![false; count + 1];
        looks[(1 - side) * count] = is_asked;
        for place in (0..count).map(|step| if side == 0 { count - 1 - step } else { step }) {
            let (near, far) = near_and_far(place, side);
            looks[far] = match production.parts[place] {
                Part::Base(base) => has_context(Context::Beside(base, side)),
                Part::Run { length, .. } => length == 0 && looks[near],
                Part::Nonterminal(callee) => self.beyond(callee, side, looks[near]),
            };
        }
        looks[side * count] |= has_context(Context::Outside(side));
        looks
    }

    /// The places of the nonterminals and runs that a production asks for a base, each with the side that is looked to.
    pub fn questions(&self, production: &Production, is_asked: [bool; 2]) -> Vec<(usize, usize)> {
        let mut questions = Vec::new();
        if !self.has_contexts {
            return questions;
        }
        for side in [0, 1] {
            let looks = self.looks(production, side, is_asked[side]);
            for (place, part) in production.parts.iter().enumerate() {
                let has_answer = matches!(part, Part::Nonterminal(_) | Part::Run { length: 1.., .. });
                questions.extend((has_answer && looks[near_and_far(place, side).0]).then_some((place, side)));
            }
        }
        questions
    }

    /// Whether some context may lie past an end of the sequence.
    pub fn pass_an_end(&self) -> bool {
        self.beyond(0, 0, false) || self.beyond(0, 1, false)
    }

    /// Whether each context is a base that its own rule or a calling rule emits.
    pub fn are_met_by_callers(&self, nonterminals: &[Nonterminal]) -> bool {
        let mut productions = nonterminals.iter().flat_map(|nonterminal| &nonterminal.productions);
        !self.pass_an_end() && productions.all(|production| self.questions(production, [false; 2]).is_empty())
    }
}
