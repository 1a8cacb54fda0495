//! The recursion for one class, with the queues side by side in vector registers.

use pulp::{Arch, Simd, WithSimd};

use super::recursion::Recursion;
use crate::solver::{Control, SolveError};

/// Updates between two looks at the cancel flag.
const BATCH_WORK: u64 = 1 << 21;

/// The mean queue at one copy of each station, at each of `points`.
pub(super) fn queues_at(
    problem: &Recursion,
    points: &[Vec<u64>],
    control: &Control,
) -> Result<Vec<Vec<f64>>, SolveError> {
    let count = problem.copies.len();
    let padded = |mut values: Vec<f64>| {
        values.resize(count.next_multiple_of(8), 0.0);
        values
    };
    let shares = padded(
        problem.demands[0]
            .iter()
            .zip(&problem.copies)
            .map(|(demand, copies)| demand / copies)
            .collect(),
    );
    let demands = padded(problem.demands[0].clone());
    let mut loads = padded(Vec::new());
    let mut order: Vec<_> = (0..points.len()).collect();
    order.sort_by_key(|&index| points[index][0]);
    let mut found = vec![Vec::new(); points.len()];
    let mut users = 0;
    let mut throughput = 0.0;
    for index in order {
        while users < points[index][0] {
            control.check()?;
            control.report(users as f64 / problem.users[0] as f64);
            let to = points[index][0].min(users + 1 + BATCH_WORK / (count as u64 + 32));
            let unloaded = problem.delays[0] + demands.iter().sum::<f64>();
            let steps = Steps {
                demands: &demands,
                shares: &shares,
                loads: &mut loads,
                unloaded,
                throughput,
                users: users + 1..=to,
            };
            throughput = Arch::new().dispatch(steps);
            users = to;
        }
        found[index] = loads[..count]
            .iter()
            .map(|load| throughput * load)
            .collect();
    }
    Ok(found)
}

/// Keeps each queue as throughput × load, so that the sum for the next division does not wait for
/// this one.
struct Steps<'a> {
    demands: &'a [f64],
    /// Demand per copy.
    shares: &'a [f64],
    /// Residence time per copy.
    loads: &'a mut [f64],
    /// The cycle time with nobody else present.
    unloaded: f64,
    throughput: f64,
    users: std::ops::RangeInclusive<u64>,
}

impl WithSimd for Steps<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let demands = S::as_simd_f64s(self.demands).0;
        let shares = S::as_simd_f64s(self.shares).0;
        let loads = S::as_mut_simd_f64s(self.loads).0;
        let mut throughput = self.throughput;
        for users in *self.users.start()..*self.users.end() + 1 {
            let previous = simd.splat_f64s(throughput);
            let mut weighted = simd.splat_f64s(0.0);
            for ((load, &demand), &share) in loads.iter_mut().zip(demands).zip(shares) {
                weighted = simd.mul_add_e_f64s(demand, *load, weighted);
                *load = simd.mul_add_e_f64s(simd.mul_f64s(share, *load), previous, share);
            }
            throughput =
                users as f64 / (self.unloaded + throughput * simd.reduce_sum_f64s(weighted));
        }
        throughput
    }
}
