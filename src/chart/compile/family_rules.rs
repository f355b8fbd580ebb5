//! The edges of an annotated or latent grammar, grouped by the families of their nonterminals.

use foldhash::HashMap;

use super::compiled::Compiled;
use super::weights::unit_edge_weight;
use crate::data::families::Families;
use crate::number::Wide;
use crate::transform::{Binarized, Body};

/// A split or a unit edge of the grammar itself.
pub(crate) struct MemberRule {
    /// The head and the children. A unit edge has its child twice.
    pub symbols: [u32; 3],
    /// Its place among the pieces, or among the unit edges.
    pub place: u32,
    pub weight: Wide,
}

/// All the edges from one family to one or two others, such as those of `NP → DT NN`.
pub(crate) struct FamilyRule {
    pub head: usize,
    pub children: ChildFamilies,
    pub members: Vec<MemberRule>,
}

/// The left family, and the right one unless the rule is a unit edge.
pub(crate) type ChildFamilies = (usize, Option<usize>);

pub(crate) struct FamilyRules {
    /// By family. The auxiliary symbols of long rules have families too.
    pub members: Vec<Vec<usize>>,
    pub is_constituent: Vec<bool>,
    /// By symbol.
    pub families: Vec<usize>,
    pub rules: Vec<FamilyRule>,
    by_children: HashMap<ChildFamilies, Vec<usize>>,
}

impl FamilyRules {
    /// The grammar must have no emissions.
    pub fn new(compiled: &Compiled, families: &Families) -> FamilyRules {
        let shape = &compiled.shape;
        let mut all = FamilyRules::without_rules(&shape.binarized, families);
        let mut places = HashMap::default();
        let mut add = |member: MemberRule, is_split: bool| {
            let [head, left, right] = member.symbols.map(|symbol| all.families[symbol as usize]);
            let children = (left, is_split.then_some(right));
            let place = *places.entry((head, children)).or_insert_with(|| {
                all.by_children.entry(children).or_default().push(all.rules.len());
                all.rules.push(FamilyRule { head, children, members: Vec::new() });
                all.rules.len() - 1
            });
            all.rules[place].members.push(member);
        };
        for (edges, head) in shape.edges.iter().zip(0..) {
            for &place in &edges.phrases {
                if let Body::Pair(left, right) = shape.binarized.pieces[place as usize].body {
                    let weight = compiled.weights[place as usize];
                    add(MemberRule { symbols: [head, left, right], place, weight }, true);
                }
            }
            for place in edges.unit_edges.clone() {
                let (edge, empty) = (&shape.unit_edges[place], &compiled.closures.empty);
                let weight = unit_edge_weight(shape, edge, &compiled.weights, empty, compiled.mode);
                let child = edge.child as u32;
                add(MemberRule { symbols: [head, child, child], place: place as u32, weight }, false);
            }
        }
        all
    }

    /// Auxiliary symbols are of one family if their children are.
    fn without_rules(binarized: &Binarized, own: &Families) -> FamilyRules {
        let (mut members, mut families) = (own.members.clone(), vec![0; binarized.len()]);
        for (family, members) in members.iter().enumerate() {
            members.iter().for_each(|&member| families[member] = family);
        }
        let mut by_body = HashMap::default();
        for auxiliary in members.iter().map(Vec::len).sum()..binarized.len() {
            let body = binarized.pieces_of(auxiliary).first().map(|piece| piece.body);
            let body = body.map(|body| body.with_children(|child| families[child as usize] as u32));
            families[auxiliary] = *by_body.entry(body).or_insert_with(|| {
                members.push(Vec::new());
                members.len() - 1
            });
            members[families[auxiliary]].push(auxiliary);
        }
        let mut is_constituent = own.is_constituent.clone();
        is_constituent.resize(members.len(), false);
        FamilyRules { members, is_constituent, families, rules: Vec::new(), by_children: HashMap::default() }
    }

    /// The places of the rules that have these children.
    pub fn with_children(&self, children: ChildFamilies) -> &[usize] {
        self.by_children.get(&children).map_or(&[], Vec::as_slice)
    }
}
