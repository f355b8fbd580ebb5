//! The Jacobian of a grammar in dense blocks, and linear systems with it, in plain doubles. Nothing here is trusted.
//!
//! Vectors are by symbol, or by phrase where they say so. For factors the Jacobian is `head` times a matrix with a row
//! for each rank, so its systems are only as large as the rank.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, Zip, concatenate, s};

use super::radius::Estimate;
use crate::grammar::{BinaryBlock, Blocks, LowRank, flat};
use crate::linalg::DenseLu;

const MOST_POWER_STEPS: usize = 400;
/// A radius is estimated to this share of its distance from 1, and of itself.
const RADIUS_ACCURACY: f64 = 1e-4;
/// Adding this share of the radius to the diagonal makes the power iteration converge on a periodic matrix too.
const POWER_SHIFT: f64 = 0.25;

/// The equations x = f(x) of the phrases.
pub(crate) struct BlockEquations<'a> {
    blocks: &'a Blocks,
    /// For factors, `left` and `right` over the phrases, each times `head`.
    between_ranks: Vec<Array2<f64>>,
}

/// f and its Jacobian J at one point.
pub(crate) struct BlockJacobian<'a> {
    /// By phrase.
    pub value: Array1<f64>,
    /// J is `head` · `rows`, or else `rows` itself.
    head: Option<&'a Array2<f64>>,
    rows: Array2<f64>,
    /// A square matrix with the eigenvalues of J over the phrases, apart from 0.
    core: Array2<f64>,
}

/// Solves (I − J) x = b over the phrases.
pub(crate) struct BlockResolvent<'a> {
    jacobian: &'a BlockJacobian<'a>,
    factors: DenseLu,
}

impl<'a> BlockEquations<'a> {
    pub fn new(blocks: &'a Blocks) -> BlockEquations<'a> {
        let between_ranks = match blocks.binary() {
            BinaryBlock::Cube(_) => Vec::new(),
            BinaryBlock::Factored(LowRank { head, left, right }) => {
                [left, right].map(|side| side.slice(s![.., ..blocks.phrases()]).dot(head)).into()
            }
        };
        BlockEquations { blocks, between_ranks }
    }

    pub fn at(&self, point: &[f64]) -> BlockJacobian<'a> {
        match self.blocks.binary() {
            BinaryBlock::Cube(cube) => {
                let mut rows = Array2::zeros((self.blocks.phrases(), point.len()));
                let rules = flat(cube).chunks(point.len().pow(2));
                let value = rules.zip(rows.rows_mut()).map(|(rules, row)| {
                    differentiate(rules, point, row.into_slice().expect("the rows are contiguous"))
                });
                let value = value.collect();
                BlockJacobian { value, head: None, core: rows.slice(s![.., ..self.blocks.phrases()]).to_owned(), rows }
            }
            BinaryBlock::Factored(LowRank { head, left, right }) => {
                let [lefts, rights] = [left, right].map(|side| side.dot(&ArrayView1::from(point)));
                // Each child is differentiated while the other keeps its value.
                let by_the_product_rule = |left: &Array2<f64>, right: &Array2<f64>| {
                    let [lefts, rights] = [&lefts, &rights].map(|sums| sums.view().insert_axis(Axis(1)));
                    Zip::from(left)
                        .and(right)
                        .and_broadcast(lefts)
                        .and_broadcast(rights)
                        .map_collect(|left, right, lefts, rights| left * rights + lefts * right)
                };
                BlockJacobian {
                    value: head.dot(&(&lefts * &rights)),
                    head: Some(head),
                    rows: by_the_product_rule(left, right),
                    core: by_the_product_rule(&self.between_ranks[0], &self.between_ranks[1]),
                }
            }
        }
    }

    /// By nonterminal, the mean and the deviation of the length of a string. A deviation is NaN where it would lose digits.
    pub fn lengths(&self, z: &[f64]) -> Option<Vec<(f64, f64)>> {
        /// As a share of the squared mean, from which it is the difference.
        const LEAST_VARIANCE: f64 = 1e-3;
        let (jacobian, phrases, z) = (self.at(z), self.blocks.phrases(), ArrayView1::from(z));
        let resolvent = jacobian.resolvent();
        // If each word weighs t, these are the first two derivatives of Z in t, at 1.
        let mut first = z.to_owned();
        first.slice_mut(s![..phrases]).fill(0.0);
        let of_phrases = resolvent.solve(jacobian.times(first.view()))?;
        first.slice_mut(s![..phrases]).assign(&of_phrases);
        let second = resolvent.solve(2.0 * self.at(flat(&first)).value)?;
        let spread = |z: f64, first: f64, second: f64| {
            let mean = first / z;
            let variance = second / z + mean - mean * mean;
            (mean, if variance >= LEAST_VARIANCE * mean * mean { variance.sqrt() } else { f64::NAN })
        };
        let root = self.blocks.root();
        let of_root = spread(root.dot(&z.slice(s![..phrases])), root.dot(&of_phrases), root.dot(&second));
        let of_phrases = (0..phrases).map(|phrase| spread(z[phrase], first[phrase], second[phrase]));
        Some([of_root].into_iter().chain(of_phrases).chain((phrases..z.len()).map(|_| (1.0, 0.0))).collect())
    }

    /// By symbol, the derivative of ln Z of the root in the symbol's own Z, which is its outside weight over Z.
    pub fn outside(&self, z: &[f64]) -> Option<Array1<f64>> {
        let (BlockJacobian { head, rows, core, .. }, root) = (self.at(z), self.blocks.root());
        let root = root / root.dot(&ArrayView1::from(&z[..root.len()]));
        let of_rows = head.map_or_else(|| root.clone(), |head| root.dot(head));
        let of_rows = Array1::from(factorised(core.t()).solve(flat(&of_rows))?);
        Some(of_rows.dot(&rows) + concatenate![Axis(0), root, Array1::zeros(self.blocks.tags())])
    }
}

/// Adds the gradient of one phrase's polynomial to `row`, and returns its value.
#[multiversion::multiversion(targets("x86_64+avx2"))]
fn differentiate(rules: &[f64], point: &[f64], row: &mut [f64]) -> f64 {
    const LANES: usize = 8;
    let mut value = 0.0;
    for (left, rights) in rules.chunks_exact(point.len()).enumerate() {
        let ((weights, last_weights), (values, last_values)) =
            (rights.as_chunks::<LANES>(), point.as_chunks::<LANES>());
        let mut lanes = [0.0; LANES];
        for (weights, values) in weights.iter().zip(values) {
            lanes = std::array::from_fn(|lane| lanes[lane] + weights[lane] * values[lane]);
        }
        let rest: f64 = last_weights.iter().zip(last_values).map(|(weight, value)| weight * value).sum();
        let (of_rights, of_left) = (lanes.iter().sum::<f64>() + rest, point[left]);
        row.iter_mut().zip(rights).for_each(|(slope, weight)| *slope += of_left * weight);
        row[left] += of_rights;
        value += of_left * of_rights;
    }
    value
}

fn factorised(core: ArrayView2<f64>) -> DenseLu {
    DenseLu::built_in(Array2::eye(core.nrows()) - core)
}

impl BlockJacobian<'_> {
    /// J v by phrase. `v` is by symbol, or by phrase if it is 0 at the tags.
    fn times(&self, v: ArrayView1<f64>) -> Array1<f64> {
        let of_rows = self.rows.slice(s![.., ..v.len()]).dot(&v);
        self.head.map_or_else(|| of_rows.clone(), |head| head.dot(&of_rows))
    }

    pub fn resolvent(&self) -> BlockResolvent<'_> {
        BlockResolvent { jacobian: self, factors: factorised(self.core.view()) }
    }

    /// The spectral radius of J over the phrases, with each row divided by its divisor, and its vector.
    pub fn radius(&self, divisors: &Array1<f64>, mut vector: Array1<f64>) -> Estimate {
        let (mut least, mut most) = (0.0, f64::INFINITY);
        for _ in 0..MOST_POWER_STEPS {
            let image = self.times(vector.view()) / divisors;
            let ratios = &image / &vector;
            (least, most) =
                ratios.fold((f64::INFINITY, 0.0), |(least, most), ratio| (ratio.min(least), ratio.max(most)));
            if most - least <= RADIUS_ACCURACY * (most - 1.0).abs().min(most) {
                break;
            }
            vector = (image / most + POWER_SHIFT * vector) / (1.0 + POWER_SHIFT);
        }
        Estimate { least, most, vector: vector.to_vec() }
    }
}

impl BlockResolvent<'_> {
    pub fn solve(&self, b: Array1<f64>) -> Option<Array1<f64>> {
        let BlockJacobian { head, rows, .. } = self.jacobian;
        let Some(head) = head else { return self.factors.solve(flat(&b)).map(Array1::from) };
        // Woodbury's identity: (I − H M)⁻¹ = I + H (I − M H)⁻¹ M.
        let by_rank = self.factors.solve(flat(&rows.slice(s![.., ..b.len()]).dot(&b)))?;
        Some(head.dot(&Array1::from(by_rank)) + b)
    }
}
