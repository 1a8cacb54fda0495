//! Corrects single figures, for a search in many dimensions, where no two verified solutions
//! enclose a quick one.

use crate::solver::{Basis, Estimate};

/// A verification moves the quick figures by no more than this factor.
const MAX_RATIO: f64 = 1e3;

/// For each figure: what the latest verification found, over the quick one.
#[derive(Clone, Debug)]
pub struct Ratios(Vec<f64>);

impl Ratios {
    pub fn new(figures: usize) -> Self {
        Self(vec![1.0; figures])
    }

    pub fn calibrate(&mut self, quick: &[Estimate], better: &[Estimate]) {
        for (kept, (quick, better)) in self.0.iter_mut().zip(quick.iter().zip(better)) {
            // A simulation that saw no failures says little about how rare they are.
            let ratio = better.value / quick.value;
            *kept = if ratio.is_normal() {
                ratio.clamp(MAX_RATIO.recip(), MAX_RATIO)
            } else {
                1.0
            };
        }
    }

    /// Exact and simulated figures need no correction.
    pub fn apply(&self, quick: &[Estimate]) -> Vec<f64> {
        let corrected = |(figure, ratio): (&Estimate, &f64)| match figure.accuracy.basis {
            Basis::Exact | Basis::Simulated => figure.value,
            _ => figure.value * ratio,
        };
        quick.iter().zip(&self.0).map(corrected).collect()
    }
}
