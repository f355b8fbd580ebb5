//! Mended weights that keep the shape of their arrays.

use ndarray::{Array1, Array2, ArrayView1, Axis, s};

use super::DenseGrammar;
use crate::error::{Error, Result};
use crate::grammar::{Arrays, BinaryBlock, FactorArrays, LowRank, flat};
use crate::normalize::Normalization;
use crate::options::Options;
use crate::proof::Verdict;
use crate::transform::{divergent, empty_language};

const WAY_OUT: &str = "the grammar of its rules can be normalised in fractions";

fn beyond_doubles() -> Error {
    Error::Refused(format!("a product of weights is beyond the range of doubles; {WAY_OUT}"))
}

/// Divides each row by its sum, unless that is 0.
fn rescaled(rows: Array2<f64>) -> Array2<f64> {
    let mut rows = rows.as_standard_layout().into_owned();
    for mut row in rows.outer_iter_mut() {
        let sum = row.sum();
        // A sum that overflows must not leave zeros, but a row that is refused as no numbers.
        row /= if sum.is_infinite() {
            f64::NAN
        } else if sum > 0.0 {
            sum
        } else {
            1.0
        };
    }
    rows
}

impl DenseGrammar {
    /// Arrays of the same shapes, whose sums are 1 up to rounding. They are proved consistent up to that, unless the
    /// normalisation is [`Normalization::Local`]. A mean length needs [`DenseGrammar::to_grammar`].
    pub fn normalize(&self, how: Normalization, options: &Options) -> Result<DenseGrammar> {
        let z = match how {
            Normalization::Local => return self.weighted_by(&Array1::ones(self.blocks.symbols())),
            Normalization::Global => self.values(options)?,
            Normalization::MeanLength(_) => {
                return Err(Error::Refused(format!("arrays take no mean length; {WAY_OUT}")));
            }
        };
        let mended = self.weighted_by(&z)?;
        // Only the verdict matters, and few digits keep a nearly critical grammar in doubles.
        match mended.check(&options.clone().digits(1))?.verdict() {
            Verdict::Consistent => Ok(mended),
            _ => Err(Error::Undecided(format!("rounded to doubles, the new weights are not consistent; {WAY_OUT}"))),
        }
    }

    /// Z by symbol, and 0 for what the root does not use.
    fn values(&self, options: &Options) -> Result<Array1<f64>> {
        if let Some(solved) = self.distribution(options)? {
            return Ok(solved.values().into());
        }
        let grammar = self.to_grammar()?;
        let solution = grammar.solve(options)?;
        let value = |nonterminal: usize| {
            let entry = solution.entry(nonterminal);
            let (z, is_zero) = (entry.value.z().to_f64(), entry.value.log_z() == f64::NEG_INFINITY);
            match entry.verdict {
                Verdict::Divergent if nonterminal == 0 => Err(divergent(&grammar)),
                _ if nonterminal == 0 && is_zero => Err(empty_language(&grammar)),
                // If the root used a divergent symbol in a finite derivation, it would diverge too.
                _ if !entry.reachable || is_zero || entry.verdict == Verdict::Divergent => Ok(0.0),
                _ if !entry.value.has_digits() => Err(Error::Undecided(format!("Z of {} is open", entry.nonterminal))),
                _ if !z.is_normal() => {
                    Err(Error::Refused(format!("Z of {} is no double; {WAY_OUT}", entry.nonterminal)))
                }
                _ => Ok(z),
            }
        };
        let values: Array1<f64> = (0..=self.blocks.symbols()).map(value).collect::<Result<_>>()?;
        Ok(values.slice_move(s![1..]))
    }

    /// Multiplies each rule by the values of its children, and then rescales every sum to 1.
    fn weighted_by(&self, z: &Array1<f64>) -> Result<DenseGrammar> {
        let (phrases, lexical) = (self.blocks.phrases(), rescaled(self.blocks.lexical().clone()));
        let root = rescaled((self.blocks.root() * &z.slice(s![..phrases])).insert_axis(Axis(0)));
        let mended = match self.blocks.binary() {
            BinaryBlock::Cube(cube) => {
                let weighted = cube * z * ArrayView1::from(z).insert_axis(Axis(1));
                let binary =
                    rescaled(weighted.to_shape((phrases, z.len().pow(2))).expect("the sizes agree").into_owned());
                DenseGrammar::from_arrays(
                    &Arrays::new(flat(&root), flat(&binary), flat(&lexical)).words(self.terminals()),
                )
            }
            BinaryBlock::Factored(LowRank { head, left, right }) => {
                let by_rank = left.dot(z) * right.dot(z);
                let has_weight =
                    |side: ArrayView1<f64>| side.iter().zip(z).any(|(&weight, &z)| weight > 0.0 && z > 0.0);
                let is_lost = |rank: usize| {
                    !by_rank[rank].is_normal() && has_weight(left.row(rank)) && has_weight(right.row(rank))
                };
                if (0..by_rank.len()).any(is_lost) {
                    return Err(beyond_doubles());
                }
                let head = rescaled(head * &by_rank);
                let [left, right] = [left, right].map(|side| rescaled(side * z).t().as_standard_layout().into_owned());
                let factors = FactorArrays::new(flat(&root), flat(&head), flat(&left), flat(&right), flat(&lexical));
                DenseGrammar::from_factors(&factors.words(self.terminals()))
            }
        };
        mended.map_err(|error| match error {
            Error::Input(_) => beyond_doubles(),
            other => other,
        })
    }
}
