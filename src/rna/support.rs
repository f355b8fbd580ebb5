//! The support for pairing two columns of an alignment: a small neural network over their features.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::pair_features::{FEATURES, Features};

pub(super) const UNITS: usize = 16;
/// The first unit is linear, and all others are rectified.
pub(super) const FLOORS: [f32; UNITS] = {
    let mut floors = [0.0; UNITS];
    floors[0] = f32::NEG_INFINITY;
    floors
};

#[derive(Deserialize, Serialize)]
pub(super) struct Network {
    /// By feature, its weight in each unit.
    pub inputs: Vec<[f32; UNITS]>,
    pub outputs: [f32; UNITS],
}

/// `support_fitting.rs` writes this file.
pub(super) static NETWORK: LazyLock<Network> = LazyLock::new(|| {
    let network: Network =
        serde_json::from_str(include_str!("../../models/rna-support.json")).expect("the built-in network is valid");
    assert_eq!(network.inputs.len(), FEATURES, "the built-in network was fitted to other features");
    network
});

impl Network {
    pub fn units(&self, features: &Features) -> [f32; UNITS] {
        let mut sums = [0.0; UNITS];
        for (feature, weights) in features.iter().zip(&self.inputs) {
            (0..UNITS).for_each(|unit| sums[unit] += feature * weights[unit]);
        }
        std::array::from_fn(|unit| sums[unit].max(FLOORS[unit]))
    }

    pub fn log_support(&self, features: &Features) -> f64 {
        self.units(features).iter().zip(self.outputs).map(|(unit, weight)| unit * weight).sum::<f32>().into()
    }
}
