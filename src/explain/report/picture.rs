//! The paper's picture of a system of two variables: its curves, the region R and the iterates.

use plotters::prelude::*;

use super::charts::{self, BAD, FAINT, axes, draw_legend, draw_method, svg};
use super::html;
use crate::error::{Result, shown};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Decimal, Wide, Word};
use crate::paper::Polynomials;

/// The axes run this far, in multiples of the solution.
const REACH: f64 = 1.3;
const SAMPLES: usize = 65;

/// One equation in units of the solution: terms with the powers of its own and of the other variable.
struct Equation(Vec<(f64, i32, i32)>);

impl Equation {
    fn new(polynomials: &Polynomials, own: usize) -> Equation {
        let value = |slot: usize| polynomials.fixed.wide(slot, Down);
        let terms = polynomials.system().terms(own).map(|term| {
            let share = term
                .factors
                .iter()
                .fold(Word.round(term.weight, Down), |product, &factor| product.mul(value(factor as usize), Down));
            let power = term.factors.iter().filter(|&&factor| factor as usize == own).count() as i32;
            (share.ratio(value(own), 0), power, term.factors.len() as i32 - power)
        });
        Equation(terms.collect())
    }

    /// The root that Newton's method reaches from `own`. The equation is convex in it.
    fn root(&self, mut own: f64, other: f64) -> Option<f64> {
        let at = |own: f64| {
            let terms = self.0.iter().map(|&(weight, power, other_power)| (weight * other.powi(other_power), power));
            terms.fold((-own, -1.0), |(value, slope), (weight, power)| {
                (value + weight * own.powi(power), slope + weight * f64::from(power) * own.powi((power - 1).max(0)))
            })
        };
        for _ in 0..80 {
            let (value, slope) = at(own);
            if value.abs() < 1e-9 {
                return (own >= 0.0).then_some(own);
            }
            own -= value / slope;
        }
        None
    }

    /// Points (own, other) along the branch nearer to the axis, and back along the farther one.
    fn branches(&self) -> [Vec<(f64, f64)>; 2] {
        let others = || (0..=SAMPLES).map(|sample| sample as f64 * REACH / SAMPLES as f64);
        let near: Vec<_> =
            others().map_while(|other| Some((self.root(0.0, other).filter(|&own| own <= REACH)?, other))).collect();
        let far = near
            .iter()
            .rev()
            .map_while(|&(least, other)| {
                Some((self.root(REACH, other).filter(|&own| own > least + 1e-4 && own <= REACH)?, other))
            })
            .collect();
        [near, far]
    }
}

pub(super) fn figure(polynomials: &Polynomials, slots: [usize; 2], paths: &[(&str, Vec<[f64; 2]>)]) -> Result<String> {
    let name = |slot: usize| {
        polynomials
            .variables
            .iter()
            .find(|variable| variable.1 == slot)
            .map_or(String::new(), |variable| shown(&variable.0))
    };
    let (names, solution) = (slots.map(name), slots.map(|slot| polynomials.fixed.wide(slot, Down)));
    // The axes count in a power of ten, so that their marks are round at any magnitude.
    let tens = solution.map(|value| (value.ln() / std::f64::consts::LN_10).floor() as i64);
    let units = [0, 1].map(|axis| solution[axis].ratio(Wide::power_of_ten(tens[axis], Down), 0));
    let label = |axis: usize, value: f64| Decimal::from_word((value * 1e3).round() as u64, tens[axis] - 3).to_string();
    let place = |x: f64, y: f64| (x * units[0], y * units[1]);
    let [first, second] = slots.map(|slot| Equation::new(polynomials, slot).branches());
    let curves = [
        first.map(|branch| branch.into_iter().map(|(x, y)| place(x, y)).collect::<Vec<_>>()),
        second.map(|branch| branch.into_iter().map(|(y, x)| place(x, y)).collect()),
    ];
    let is_below = |point: &&(f64, f64)| point.0 <= units[0] * 1.000_001 && point.1 <= units[1] * 1.000_001;
    let mut region = vec![(0.0, 0.0)];
    region.extend(
        curves[0][0]
            .iter()
            .filter(is_below)
            .chain([&place(1.0, 1.0)])
            .chain(curves[1][0].iter().rev().filter(is_below)),
    );
    let picture = svg(620, |area| {
        let mut chart = axes(area, units.map(|unit| 0.0..unit * REACH), [&names[0], &names[1]], &label)?;
        let shade = charts::ACCENT.mix(0.14).filled();
        chart
            .draw_series([Polygon::new(region, shade)])?
            .label("region R")
            .legend(move |(x, y)| Rectangle::new([(x, y - 6), (x + 20, y + 6)], shade));
        for ((curve, name), colour) in curves.iter().zip(&names).zip([BAD, FAINT]) {
            let style = colour.stroke_width(2);
            let line = chart.draw_series(LineSeries::new(curve.concat(), style))?;
            line.label(format!("equation of {}", name.chars().take(20).collect::<String>()))
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        for (name, path) in paths {
            draw_method(&mut chart, name, &path.iter().take(12).map(|&[x, y]| place(x, y)).collect::<Vec<_>>())?;
        }
        draw_legend(&mut chart, SeriesLabelPosition::LowerRight)
    })?;
    let caption = "Each curve is where one equation holds, and they first meet at the least solution. The iterates climb to it from 0 without leaving the region R.";
    Ok(html::figure(&picture, "The two curves, the region between them and the iterates", caption))
}
