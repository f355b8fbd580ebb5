use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use proptest::prelude::*;

use super::*;
use crate::testing::seeded;

fn rows() -> impl Strategy<Value = Vec<Vec<Vec<u32>>>> {
    (1..14u32).prop_flat_map(|count| {
        let term = prop::collection::vec(0..count, 0..4);
        prop::collection::vec(prop::collection::vec(term, 0..3), count as usize)
    })
}

fn system(rows: &[Vec<Vec<u32>>]) -> System {
    let mut system = System::default();
    for row in rows {
        row.iter().for_each(|term| system.push_term(Rational::ONE, term.iter().copied()));
        system.end_row();
    }
    system
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn components_agree_with_petgraph(rows in rows()) {
        let system = system(&rows);
        let (labels, count) = strong_components(system.len(), |row| system.factors_of(row));
        let nodes = 0..rows.len() as u32;
        let edges: Vec<_> = nodes.flat_map(|row| system.factors_of(row as usize).iter().chain([&row]).map(|&to| (row, to)).collect::<Vec<_>>()).collect();
        let expected = kosaraju_scc(&DiGraph::<(), ()>::from_edges(&edges));
        prop_assert_eq!(count, expected.len());
        for members in expected {
            prop_assert!(members.iter().all(|member| labels[member.index()] == labels[members[0].index()]));
        }
        prop_assert!(edges.iter().all(|&(from, to)| labels[from as usize] >= labels[to as usize]));
    }

    #[test]
    fn productive_variables_agree_with_plain_iteration(rows in rows()) {
        let mut productive = vec![false; rows.len()];
        for _ in 0..rows.len() {
            productive = rows.iter().map(|row| row.iter().any(|term| term.iter().all(|&factor| productive[factor as usize]))).collect();
        }
        let decomposition = Decomposition::new(system(&rows));
        for (variable, &expected) in productive.iter().enumerate() {
            prop_assert_eq!(decomposition.is_productive(variable), expected);
            prop_assert_eq!(decomposition.system.terms(decomposition.slot(variable)).len() > 0, expected);
        }
    }
}
