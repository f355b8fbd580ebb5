//! The features of two columns, from which their support is computed. Each stays between −1 and 2, however deep or
//! long the alignment is. After any change here, the network must be fitted again.

use super::column_pairs::{CANONICAL, ColumnPair};
use super::profile::{BASES, Profile, ProfileColumn};

pub(super) const FEATURES: usize = 71;
/// The first is always 1.
pub(super) type Features = [f32; FEATURES];

/// The features of a pair depend on at most so many pairs around it.
pub(super) const REACH: usize = 3;
/// Two columns are a candidate for a pair if they have at least this share of canonical pairs.
const LEAST_CANONICAL: f32 = 0.3;
/// No alignment of the training has more rows. A deeper one counts as if it were thinned to so many.
const MOST_ROWS: f32 = 100.0;
/// A column's surroundings are so many columns on each side.
const NEARBY: usize = 3;
/// A column with less entropy is conserved.
const LEAST_ENTROPY: f32 = 0.01;
const A: usize = 0;
const C: usize = 1;
const G: usize = 2;

// Unbounded numbers are squashed. These are the values at which each is half its limit, for one feature or several.
const HALF_ROWS: f32 = 8.0;
const HALF_SPANS: [f32; 2] = [8.0, 60.0];
const HALF_LOG_RATIOS: [f32; 3] = [1.5, 6.0, 25.0];
const HALF_MISFITS: f32 = 2.0;
const HALF_MISMATCHES: f32 = 1.0;
const HALF_FLANKS: f32 = 10.0;
const HALF_SHORTER_FLANK: f32 = 3.0;

/// What a pair shows to its neighbours.
type Summary = [f32; 5];

pub(super) struct Describer<'a> {
    columns: &'a [ProfileColumn],
    rows: u32,
    /// What one row counts for, which is 1 unless the alignment is very deep.
    thinning: f32,
    of_alignment: [f32; 4],
    of_columns: Vec<[f32; 7]>,
}

impl<'a> Describer<'a> {
    pub fn new(profile: &'a Profile) -> Describer<'a> {
        let (columns, rows) = (&profile.columns[..], profile.row_weights.len() as f32);
        let gaps = |column: &ProfileColumn| column.gaps;
        let adenine = |column: &ProfileColumn| column.shares[A] as f32;
        let of_column = |(place, own): (usize, &ProfileColumn)| {
            let nearby = &columns[place.saturating_sub(NEARBY)..columns.len().min(place + NEARBY + 1)];
            let around = [mean(nearby, entropy), mean(nearby, gaps), mean(nearby, adenine)];
            let is_conserved = entropy(own) < LEAST_ENTROPY;
            [entropy(own), gaps(own), adenine(own), around[0], around[1], around[2], is_conserved.into()]
        };
        let gc_content = mean(columns, |column| (column.shares[C] + column.shares[G]) as f32);
        Describer {
            columns,
            rows: rows as u32,
            thinning: (MOST_ROWS / rows).min(1.0),
            of_alignment: [1.0, squashed(rows.min(MOST_ROWS), HALF_ROWS), mean(columns, entropy), gc_content],
            of_columns: columns.iter().enumerate().map(of_column).collect(),
        }
    }

    /// The features of each candidate among these pairs, which could stack and come from the inside out.
    pub fn describe<'s>(&'s self, nested: &'s [ColumnPair]) -> impl Iterator<Item = Option<Features>> + 's {
        let summaries: Vec<_> = nested.iter().map(|pair| self.summary(pair)).collect();
        (0..nested.len())
            .map(move |place| is_candidate(&nested[place]).then(|| self.features(nested, &summaries, place)))
    }

    fn features(&self, nested: &[ColumnPair], summaries: &[Summary], place: usize) -> Features {
        let (mut features, mut filled) = ([0.0; FEATURES], 0);
        let mut add = |values: &[f32]| {
            features[filled..filled + values.len()].copy_from_slice(values);
            filled += values.len();
        };
        let pair @ &ColumnPair { left, right, .. } = &nested[place];
        add(&self.of_alignment);
        add(&self.details(pair));
        for (left, right) in self.of_columns[left].into_iter().zip(self.of_columns[right]) {
            add(&[left.min(right), left.max(right)]);
        }
        let neighbour = |steps: isize| place.wrapping_add_signed(steps);
        for steps in -2..=2 {
            add(summaries.get(neighbour(steps)).unwrap_or(&Summary::default()));
        }
        // A stack belongs to its outer pair, so these lie evenly around this one.
        let stack = |steps| nested.get(neighbour(steps)).map_or([0.0; 2], |pair| [pair.stacking, pair.stack_strength]);
        (-1..=2).for_each(|steps| add(&stack(steps)));
        add(&[stack(-2)[0], stack(REACH as isize)[0]]);
        let inserted = |place: usize| self.columns.get(place).map_or(0.0, |column| column.inserted_before.sqrt());
        add(&[inserted(left + 1) + inserted(right), inserted(left) + inserted(right + 1)]);
        add(&HALF_SPANS.map(|half| squashed((right - left) as f32, half)));
        let (before, after) = (left as f32, (self.columns.len() - 1 - right) as f32);
        add(&[squashed(before + after, HALF_FLANKS), squashed(before.min(after), HALF_SHORTER_FLANK)]);
        debug_assert_eq!(filled, FEATURES);
        features
    }

    fn summary(&self, pair: &ColumnPair) -> Summary {
        if !is_candidate(pair) {
            return [pair.canonical, 0.0, 0.0, 0.0, 0.0];
        }
        let ([_, cg, _], [_, both_differ]) = (kinds_of_pairs(pair), covariation(pair));
        let evolution = (1.0 + squashed(self.thinning * pair.log_ratio, HALF_LOG_RATIOS[1])) / 2.0;
        let misfits = self.thinning * (self.rows - pair.canonical_rows.iter().sum::<u32>()) as f32;
        [pair.canonical, evolution, both_differ.sqrt(), cg, 1.0 - squashed(misfits, HALF_MISFITS)]
    }

    fn details(&self, pair: &ColumnPair) -> [f32; 12] {
        let ([au, cg, gu], [one_differs, both_differ]) = (kinds_of_pairs(pair), covariation(pair));
        let seen: f32 = pair.canonical_rows.iter().map(|&rows| (self.thinning * rows as f32).min(1.0)).sum();
        let (first, second) = (&self.columns[pair.left].shares, &self.columns[pair.right].shares);
        let by_chance: f64 = CANONICAL.iter().map(|&(left, right)| first[left] * second[right]).sum();
        [
            squashed(self.thinning * pair.log_ratio, HALF_LOG_RATIOS[0]),
            squashed(self.thinning * pair.log_ratio, HALF_LOG_RATIOS[2]),
            gu,
            (au * cg).sqrt(),
            one_differs,
            both_differ,
            seen / CANONICAL.len() as f32,
            pair.canonical - by_chance as f32,
            squashed(self.thinning * pair.mismatched_rows as f32, HALF_MISMATCHES),
            (1.0 - pair.canonical).max(0.0).sqrt(),
            pair.one_gap.sqrt(),
            pair.two_gaps,
        ]
    }
}

fn is_candidate(pair: &ColumnPair) -> bool {
    pair.canonical >= LEAST_CANONICAL
}

fn canonical_shares(pair: &ColumnPair) -> [f32; CANONICAL.len()] {
    CANONICAL.map(|(left, right)| pair.shares[left * BASES + right] as f32)
}

/// The shares of AU, CG and GU, each in both directions.
fn kinds_of_pairs(pair: &ColumnPair) -> [f32; 3] {
    let [au, ua, cg, gc, gu, ug] = canonical_shares(pair);
    [au + ua, cg + gc, gu + ug]
}

/// The probabilities that two rows have canonical pairs which differ in one base, and in both.
fn covariation(pair: &ColumnPair) -> [f32; 2] {
    let shares @ [au, ua, cg, gc, gu, ug] = canonical_shares(pair);
    let differ = pair.canonical.powi(2) - shares.iter().map(|share| share * share).sum::<f32>();
    let in_one = 2.0 * (gu * (au + gc) + ug * (ua + cg));
    [in_one, (differ - in_one).max(0.0)]
}

/// As a share of the greatest.
fn entropy(column: &ProfileColumn) -> f32 {
    -column.shares.iter().map(|share| share * share.log(BASES as f64)).sum::<f64>() as f32
}

fn mean(columns: &[ProfileColumn], of: impl Fn(&ProfileColumn) -> f32) -> f32 {
    columns.iter().map(of).sum::<f32>() / columns.len().max(1) as f32
}

/// Rises from −1 to 1.
fn squashed(value: f32, half: f32) -> f32 {
    value / (value.abs() + half)
}
