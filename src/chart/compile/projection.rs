//! The weights of an annotated or latent grammar at one level of detail, as a block for each rule of families.

use super::family_rules::{FamilyRule, FamilyRules};
use crate::chart::logs::{LOG_ZERO, Mode};
use crate::chart::semiring::{Semiring, power_of_two};

/// A kernel takes so many substates at once.
pub(crate) const LANES: usize = 8;
/// Sums leave out what weighs less than this, so that no product of four weights underflows.
pub(crate) const LEAST_WEIGHT: f64 = power_of_two(-250);

/// A *packet*: the weights of that many substates in a row.
pub(crate) type Lanes = [f64; LANES];

/// A block as a map from the weights of two of its three families to those of the third.
#[derive(Default)]
pub(crate) struct Contraction {
    /// Each packet of the third family that gets anything, with its number of terms.
    packets: Vec<(u32, u32)>,
    terms: Vec<ContractionTerm>,
}

struct ContractionTerm {
    /// A substate of each of the two families.
    factors: [u32; 2],
    weights: Lanes,
}

pub(crate) struct RuleBlock {
    /// From the left and the right child.
    pub to_head: Contraction,
    /// From the head and the other child.
    pub to_children: [Contraction; 2],
}

pub(crate) struct Projection {
    /// By symbol, the substate of its family that stands for it here.
    pub substates: Vec<u32>,
    /// By symbol, its share in the uses of that substate.
    pub shares: Vec<f64>,
    /// By family, the packets that its substates fill.
    pub widths: Vec<usize>,
    /// By rule of families.
    pub blocks: Vec<RuleBlock>,
}

/// The substates of a head and its children, with their weight. The right child of a unit edge is substate 0.
type BlockEntry = ([u32; 3], f64);

impl Projection {
    /// Each nonterminal is a substate of its own. For best derivations the weights are logarithms.
    pub fn finest(rules: &FamilyRules, mode: Mode) -> Projection {
        let mut substates = vec![0; rules.families.len()];
        for members in &rules.members {
            members.iter().zip(0..).for_each(|(&member, substate)| substates[member] = substate);
        }
        Projection::new(rules, substates, vec![1.0; rules.families.len()], mode)
    }

    /// Each family is cut into at most so many substates, which are about equally frequent. The rules of a substate are
    /// the mean of those of its members (Petrov and Klein, 2007). `frequencies` are by symbol, and positive.
    pub fn coarse(rules: &FamilyRules, frequencies: &[f64], most_substates: usize) -> Projection {
        let (mut substates, mut shares) = (vec![0; frequencies.len()], vec![1.0; frequencies.len()]);
        let total = |members: &[usize]| members.iter().map(|&member| frequencies[member]).sum::<f64>();
        for members in &rules.members {
            let (of_part, mut before) = (total(members) / most_substates as f64, 0.0);
            for (&member, place) in members.iter().zip(0..) {
                let part = ((before + frequencies[member] / 2.0) / of_part) as u32;
                substates[member] =
                    if members.len() <= most_substates { place } else { part.min(most_substates as u32 - 1) };
                before += frequencies[member];
            }
            for merged in members.chunk_by(|&a, &b| substates[a] == substates[b]) {
                let of_substate = total(merged);
                merged.iter().for_each(|&member| shares[member] = frequencies[member] / of_substate);
            }
        }
        Projection::new(rules, substates, shares, Mode::Total)
    }

    fn new(rules: &FamilyRules, substates: Vec<u32>, shares: Vec<f64>, mode: Mode) -> Projection {
        let width = |members: &Vec<usize>| members.last().map_or(0, |&last| substates[last] as usize / LANES + 1);
        let mut projection =
            Projection { widths: rules.members.iter().map(width).collect(), substates, shares, blocks: Vec::new() };
        projection.blocks = rules.rules.iter().map(|rule| projection.block(rule, mode)).collect();
        projection
    }

    fn block(&self, rule: &FamilyRule, mode: Mode) -> RuleBlock {
        let entries = rule.members.iter().map(|member| {
            let [head, left, right] = member.symbols.map(|symbol| self.substates[symbol as usize]);
            let weight = match mode {
                Mode::Total => self.shares[member.symbols[0] as usize] * member.weight.approximate(0),
                Mode::Best => member.weight.ln(),
            };
            ([head, left, rule.children.1.map_or(0, |_| right)], weight)
        });
        let mut entries: Vec<BlockEntry> = entries.collect();
        if mode == Mode::Best {
            // Maxima have no outside pass.
            return RuleBlock {
                to_head: Contraction::new(&entries, [0, 1, 2], LOG_ZERO),
                to_children: Default::default(),
            };
        }
        entries.sort_by_key(|entry| entry.0);
        entries.dedup_by(|next, kept| (next.0 == kept.0).then(|| kept.1 += next.1).is_some());
        entries.retain(|entry| entry.1 >= LEAST_WEIGHT);
        let to_right = rule.children.1.map(|_| Contraction::new(&entries, [2, 0, 1], 0.0)).unwrap_or_default();
        RuleBlock {
            to_head: Contraction::new(&entries, [0, 1, 2], 0.0),
            to_children: [Contraction::new(&entries, [1, 0, 2], 0.0), to_right],
        }
    }
}

impl Contraction {
    /// The three places say which substate of an entry is the result's, and which are those of the factors.
    fn new(entries: &[BlockEntry], [result, first, second]: [usize; 3], zero: f64) -> Contraction {
        let key =
            |(substates, _): &BlockEntry| (substates[result] / LANES as u32, [substates[first], substates[second]]);
        let (mut entries, mut contraction) = (entries.to_vec(), Contraction::default());
        entries.sort_unstable_by_key(key);
        for of_packet in entries.chunk_by(|a, b| key(a).0 == key(b).0) {
            let before = contraction.terms.len();
            for of_term in of_packet.chunk_by(|a, b| key(a) == key(b)) {
                let mut weights = [zero; LANES];
                of_term.iter().for_each(|(substates, weight)| weights[substates[result] as usize % LANES] = *weight);
                contraction.terms.push(ContractionTerm { factors: key(&of_term[0]).1, weights });
            }
            contraction.packets.push((key(&of_packet[0]).0, (contraction.terms.len() - before) as u32));
        }
        contraction.terms.shrink_to_fit();
        contraction
    }

    /// Adds the image of the two factors, times `scale`, to `sums`.
    #[inline(always)]
    pub fn apply<S: Semiring>(&self, scale: f64, [first, second]: [&[f64]; 2], sums: &mut [Lanes]) {
        let mut rest = &self.terms[..];
        for &(packet, count) in &self.packets {
            let (terms, mut sum) = (rest.split_off(..count as usize).unwrap_or_default(), [S::ZERO; LANES]);
            for ContractionTerm { factors, weights } in terms {
                let product = S::times(first[factors[0] as usize], second[factors[1] as usize]);
                sum = std::array::from_fn(|lane| S::plus(sum[lane], S::times(product, weights[lane])));
            }
            let sums = &mut sums[packet as usize];
            *sums = std::array::from_fn(|lane| S::plus(sums[lane], S::times(scale, sum[lane])));
        }
    }
}
