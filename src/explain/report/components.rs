//! The graph of strongly connected components, coloured by where mass is lost.

use std::cmp::Reverse;
use std::collections::HashSet;

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Bfs;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::charts::{Area, BAD, DOUBT, Drawn, FAINT, GOOD, WIDTH, svg};
use super::html;
use crate::error::{Result, counted, printable};
use crate::explain::{Check, Solution};
use crate::generate::Stats;
use crate::grammar::Grammar;
use crate::number::Round::Down;
use crate::number::{Decimal, Float, Wide};
use crate::proof::Verdict;

/// At most 64, since a set of them is one word.
const MOST_SHOWN: usize = 24;
const IN_A_ROW: usize = 5;
const BOX: (i32, i32) = (160, 46);
const ROW_HEIGHT: i32 = 84;
const LEGEND_HEIGHT: i32 = 34;
const LETTERS_IN_BOX: usize = 17;
/// What the states of a covariance model do, by the start of their names.
const STATE_ROLES: [(&str, &str); 9] = [
    ("S_", " start"),
    ("E_", " end"),
    ("B_", " branch"),
    ("D_", " delete"),
    ("MP_", " pair"),
    ("ML_", " left base"),
    ("MR_", " right base"),
    ("IL_", " insert"),
    ("IR_", " insert"),
];

struct ComponentBox {
    lines: [String; 2],
    colour: RGBColor,
    /// Sets of shown nodes: those it uses directly, and those it reaches through omitted ones.
    direct: u64,
    indirect: u64,
    centre: (i32, i32),
}

type Graph = DiGraph<Vec<u32>, ()>;

pub(super) fn figure(solution: &Solution, check: &Check, stats: Option<&Stats>) -> Result<String> {
    let (grammar, graph) = (solution.grammar, solution.grammar.system().component_graph());
    if graph.node_count() == 1 && check.causes().is_empty() {
        return Ok("<p>There is only one: a set of nonterminals that all use each other.</p>".into());
    }
    let blamed: HashSet<_> = check.causes().iter().flat_map(|cause| cause.nonterminals()).map(String::as_str).collect();
    let is_source =
        |node: NodeIndex| graph[node].iter().any(|&member| blamed.contains(grammar.nonterminals.get(member as usize)));
    let root = graph.node_indices().find(|&node| graph[node].contains(&(grammar.start as u32))).unwrap_or_default();
    let mut search = Bfs::new(&graph, root);
    let mut shown: Vec<_> = std::iter::from_fn(|| search.next(&graph)).collect();
    let reachable = shown.len();
    let uses = |member: u32| stats.and_then(|stats| stats.of(member as usize)).map_or(Wide::ZERO, |values| values[3]);
    let all_uses = |node: NodeIndex| graph[node].iter().fold(Wide::ZERO, |sum, &member| sum.add(uses(member), Down));
    let has_name = |node: NodeIndex| {
        graph[node].iter().any(|&member| is_plain(grammar, grammar.nonterminals.get(member as usize)))
    };
    shown[1..]
        .sort_by_cached_key(|&node| Reverse((is_source(node), has_name(node), all_uses(node), graph[node].len())));
    // With no cause to show, a few boxes give the shape as well as many.
    shown.truncate(if blamed.is_empty() && reachable > MOST_SHOWN { MOST_SHOWN / 2 } else { MOST_SHOWN });
    shown.sort_by_cached_key(|node| usize::MAX - node.index());

    let links = links(&graph, &shown);
    // Where nothing is lost, every Z is about 1.
    let shows_uses = check.verdict() == Verdict::Consistent && stats.is_some() && grammar.has_terminals();
    let node = |&node: &NodeIndex| {
        let members = &graph[node];
        let fame = |&&member: &&u32| {
            let name = grammar.nonterminals.get(member as usize);
            Reverse((member as usize == grammar.start, is_plain(grammar, name), uses(member)))
        };
        let entry = solution.entry(members.iter().min_by_key(fame).map_or(grammar.start, |&member| member as usize));
        let name = box_name(grammar, entry.nonterminal, members.len() - 1);
        let colour = if is_source(node) {
            BAD
        } else if entry.verdict == Verdict::Consistent {
            GOOD
        } else {
            DOUBT
        };
        let detail = match shows_uses {
            true => format!("{} in a string", Decimal::from_float(&all_uses(node), 3, None)),
            false => format!("Z = {}", entry.value.z().clone().rounded(7, None)),
        };
        let lines = [name, detail];
        ComponentBox { lines, colour, direct: links[node.index()].0, indirect: links[node.index()].1, centre: (0, 0) }
    };
    let mut nodes: Vec<_> = shown.iter().map(node).collect();
    drop_implied_lines(&mut nodes);
    let rows = lay_out(&mut nodes);
    let picture = svg((rows * ROW_HEIGHT + LEGEND_HEIGHT - 20) as u32, |area| draw(area, &nodes))?;
    let mut caption = format!(
        "Each box is a component: a set of nonterminals that use each other. It gives the name of one, the number of the others, and {}. Lines lead down to what it uses, unless other lines already do.",
        if shows_uses { "how often they occur on average" } else { "Z of the one named" }
    );
    if reachable > shown.len() {
        caption += &format!(
            " Left out: {} of the {reachable}, keeping {}the {}. A faint line passes through some of those.",
            reachable - shown.len(),
            if blamed.is_empty() { "" } else { "the causes and " },
            if stats.is_some() { "most used" } else { "largest" }
        );
    }
    if graph.node_count() > reachable {
        caption += &format!(
            " Not drawn: {} that the start does not reach.",
            counted(graph.node_count() - reachable, "component")
        );
    }
    Ok(html::figure(&picture, "Graph of components", &caption))
}

/// Whether a name stands for a symbol of the user's. Parsers' dumps mark the parts of a long rule with these signs.
fn is_plain(grammar: &Grammar, name: &str) -> bool {
    grammar.about.generated.get(name).map_or_else(|| !name.starts_with('@') && !name.contains('|'), Option::is_some)
}

/// The user's word for a nonterminal, cut to fit a box, and the number of the others in its component.
fn box_name(grammar: &Grammar, name: &str, others: usize) -> String {
    let label = grammar.about.generated.get(name).and_then(Option::as_deref).or(grammar.about.owner_of(name));
    let role = STATE_ROLES.iter().find(|pair| grammar.format() == "infernal" && name.starts_with(pair.0));
    let name = printable(label.unwrap_or(name)) + role.map_or("", |pair| pair.1);
    let others = if others > 0 { format!(" +{others}") } else { String::new() };
    let room = LETTERS_IN_BOX - others.len();
    match name.chars().nth(room) {
        None => name + &others,
        Some(_) => name.chars().take(room - 1).chain(['…']).chain(others.chars()).collect(),
    }
}

/// For each component, the shown ones that it uses directly and through omitted ones.
fn links(graph: &Graph, shown: &[NodeIndex]) -> Vec<(u64, u64)> {
    let mut bits = vec![0u64; graph.node_count()];
    shown.iter().enumerate().for_each(|(place, node)| bits[node.index()] = 1 << place);
    let mut links: Vec<(u64, u64)> = Vec::with_capacity(bits.len());
    for node in graph.node_indices() {
        let add = |(direct, indirect): (u64, u64), child: NodeIndex| match bits[child.index()] {
            0 => (direct, indirect | links[child.index()].0 | links[child.index()].1),
            bit => (direct | bit, indirect),
        };
        links.push(graph.neighbors(node).fold((0, 0), add));
    }
    links
}

/// Keeps only the lines that no path of other lines implies. Parents come first.
fn drop_implied_lines(nodes: &mut [ComponentBox]) {
    let mut below = vec![0; nodes.len()];
    for (place, node) in nodes.iter_mut().enumerate().rev() {
        let children = node.direct | node.indirect;
        let implied =
            (place..below.len()).filter(|child| children >> child & 1 == 1).fold(0, |set, child| set | below[child]);
        (node.direct, node.indirect, below[place]) =
            (node.direct & !implied, node.indirect & !implied, children | implied);
    }
}

/// Puts each node, parents first, in the first row below its parents that has room. Returns the rows.
fn lay_out(nodes: &mut [ComponentBox]) -> i32 {
    let (mut rows, mut row_of) = (Vec::<Vec<usize>>::new(), Vec::<usize>::new());
    for place in 0..nodes.len() {
        let parents = (0..place).filter(|&parent| (nodes[parent].direct | nodes[parent].indirect) >> place & 1 == 1);
        let highest = parents.map(|parent| row_of[parent] + 1).max().unwrap_or(0);
        let row = (highest..).find(|&row| rows.get(row).is_none_or(|row| row.len() < IN_A_ROW)).unwrap_or(highest);
        rows.resize(rows.len().max(row + 1), Vec::new());
        rows[row].push(place);
        row_of.push(row);
    }
    for (row, places) in (0..).zip(&mut rows) {
        // Each node goes below the middle of its parents, so that few lines cross.
        places.sort_by_key(|&place| {
            let parents: Vec<_> = nodes
                .iter()
                .filter(|parent| (parent.direct | parent.indirect) >> place & 1 == 1)
                .map(|parent| parent.centre.0)
                .collect();
            parents.iter().sum::<i32>() / parents.len().max(1) as i32
        });
        for (column, &place) in (0..).zip(&*places) {
            let offset = (2 * column + 1 - places.len() as i32) * WIDTH as i32 / (2 * IN_A_ROW as i32);
            nodes[place].centre = (WIDTH as i32 / 2 + offset, LEGEND_HEIGHT + 4 + BOX.1 / 2 + row * ROW_HEIGHT);
        }
    }
    rows.len() as i32
}

fn draw(area: &Area, nodes: &[ComponentBox]) -> Drawn {
    let text = |size: u32, horizontal| TextStyle::from(("sans-serif", size)).pos(Pos::new(horizontal, VPos::Center));
    let legend = [
        (BAD, "a cause: mass is lost or gained here"),
        (DOUBT, "not consistent, through what it uses"),
        (GOOD, "consistent"),
    ];
    let in_use = legend.into_iter().filter(|entry| nodes.iter().any(|node| node.colour == entry.0));
    for (x, (colour, meaning)) in [4, 300, 600].into_iter().zip(in_use) {
        area.draw(&Rectangle::new([(x, 6), (x + 14, 20)], colour.filled()))?;
        area.draw(&Text::new(meaning, (x + 20, 14), text(17, HPos::Left)))?;
    }
    for node in nodes {
        for (place, child) in
            nodes.iter().enumerate().filter(|(place, _)| (node.direct | node.indirect) >> place & 1 == 1)
        {
            let (from, to) = ((node.centre.0, node.centre.1 + BOX.1 / 2), (child.centre.0, child.centre.1 - BOX.1 / 2));
            // A line that skips rows bows out, or it would hide behind the boxes between.
            let bow = if to.1 - from.1 > ROW_HEIGHT && (to.0 - from.0).abs() < BOX.0 / 2 {
                4.0 * f64::from(BOX.0) * 0.6
            } else {
                0.0
            };
            let point = |t: f64| {
                (
                    from.0 + (t * f64::from(to.0 - from.0) + bow * t * (1.0 - t)) as i32,
                    from.1 + (t * f64::from(to.1 - from.1)) as i32,
                )
            };
            let samples = if bow > 0.0 { 24 } else { 1 };
            let path: Vec<_> = (0..=samples).map(|sample| point(f64::from(sample) / f64::from(samples))).collect();
            area.draw(&PathElement::new(path, FAINT.mix(if node.direct >> place & 1 == 1 { 0.8 } else { 0.25 })))?;
        }
    }
    for ComponentBox { lines, colour, centre: (x, y), .. } in nodes {
        let corners = [(x - BOX.0 / 2, y - BOX.1 / 2), (x + BOX.0 / 2, y + BOX.1 / 2)];
        let border = colour.stroke_width(if *colour == BAD { 3 } else { 1 });
        [WHITE.filled(), colour.mix(0.14).filled(), border]
            .into_iter()
            .try_for_each(|style| area.draw(&Rectangle::new(corners, style)))?;
        area.draw(&Text::new(lines[0].as_str(), (*x, y - 9), text(18, HPos::Center)))?;
        area.draw(&Text::new(lines[1].as_str(), (*x, y + 11), text(15, HPos::Center).color(&FAINT)))?;
    }
    Ok(())
}
