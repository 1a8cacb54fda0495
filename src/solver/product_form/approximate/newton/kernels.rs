//! The two vectorized loops of Newton's method: the residuals, and the step.

use super::{Estimate, Newton, Terms};
use nalgebra::{DMatrix, DVector};
use pulp::{Simd, WithSimd};

pub(super) struct Evaluate<'a> {
    pub terms: &'a mut Terms,
    pub demands: &'a [f64],
    pub corrections: &'a [f64],
    pub estimate: &'a Estimate,
}

impl WithSimd for Evaluate<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self {
            terms, estimate, ..
        } = self;
        terms.totals.fill(0.0);
        terms.feedback.fill(0.0);
        let [parts, by_queue, by_throughput, totals, feedback] = [
            &mut terms.parts,
            &mut terms.by_queue,
            &mut terms.by_throughput,
            &mut terms.totals,
            &mut terms.feedback,
        ]
        .map(|values| S::as_mut_simd_f64s(values).0);
        let [demands, corrections, queues, intercepts, slopes] = [
            self.demands,
            self.corrections,
            &estimate.queues,
            &estimate.intercepts,
            &estimate.slopes,
        ]
        .map(|v| S::as_simd_f64s(v).0);
        let one = simd.splat_f64s(1.0);
        let width = totals.len();
        for (c, (&throughput, &users)) in
            estimate.throughputs.iter().zip(&estimate.users).enumerate()
        {
            let per_user = simd.splat_f64s(if users > 0.0 { throughput / users } else { 0.0 });
            for (k, at) in (c * width..(c + 1) * width).enumerate() {
                let shrink = simd.div_f64s(
                    one,
                    simd.mul_add_e_f64s(simd.mul_f64s(demands[at], slopes[k]), per_user, one),
                );
                let seen = simd.max_f64s(
                    simd.add_f64s(queues[k], corrections[at]),
                    simd.splat_f64s(0.0),
                );
                let stretch = simd.max_f64s(
                    simd.mul_add_e_f64s(slopes[k], seen, intercepts[k]),
                    simd.splat_f64s(1e-9),
                );
                let demand = simd.mul_f64s(demands[at], shrink);
                let load = simd.mul_f64s(demand, simd.splat_f64s(throughput));
                let residence = simd.mul_f64s(demand, stretch);
                parts[at] = simd.mul_f64s(load, stretch);
                by_queue[at] = simd.mul_f64s(load, slopes[k]);
                by_throughput[at] = simd.mul_f64s(residence, shrink);
                totals[k] = simd.add_f64s(totals[k], parts[at]);
                feedback[k] = simd.add_f64s(feedback[k], by_queue[at]);
            }
        }
    }
}

#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, left: &[f64], right: &[f64]) -> f64 {
    let mut sum = simd.splat_f64s(0.0);
    for (&left, &right) in S::as_simd_f64s(left).0.iter().zip(S::as_simd_f64s(right).0) {
        sum = simd.mul_add_e_f64s(left, right, sum);
    }
    simd.reduce_sum_f64s(sum)
}

/// One Newton step. Returns its relative size.
pub(super) struct NewtonStep<'a, 'b> {
    pub newton: &'a mut Newton<'b>,
    pub corrections: &'a [f64],
    pub estimate: &'a mut Estimate,
    pub damping: f64,
}

impl WithSimd for NewtonStep<'_, '_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self {
            newton,
            corrections,
            estimate,
            damping,
        } = self;
        Evaluate {
            terms: &mut newton.terms,
            demands: &newton.demands,
            corrections,
            estimate,
        }
        .with_simd(simd);
        let terms = &mut newton.terms;
        let width = newton.width;
        let classes = estimate.users.len();
        // Q is eliminated by dQ = (Σq - Q + Σ ∂q/∂X·dX) / slack. Far from the solution the slack
        // can be negative, and the value that it will have there stands in.
        let gain = |k: usize| {
            let settled = estimate.intercepts[k]
                / (estimate.intercepts[k] + estimate.slopes[k] * estimate.queues[k]);
            let floor = if settled > 0.0 {
                0.1 * settled
            } else {
                0.1 / (1.0 + estimate.queues[k])
            };
            (1.0 - terms.feedback[k]).max(floor).recip()
        };
        let gains: Vec<_> = (0..width).map(gain).collect();
        let mut queue_steps: Vec<_> = terms
            .totals
            .iter()
            .zip(&estimate.queues)
            .map(|(total, queue)| total - queue)
            .collect();
        let mut matrix = DMatrix::zeros(classes, classes);
        let mut steps = DVector::zeros(classes);
        let ones = vec![1.0; width];
        for (c, coupling) in terms.by_queue.chunks_exact_mut(width).enumerate() {
            for (value, gain) in coupling.iter_mut().zip(&gains) {
                *value *= gain;
            }
            for (j, derivatives) in terms.by_throughput.chunks_exact(width).enumerate() {
                matrix[(c, j)] = dot(simd, coupling, derivatives);
            }
            let delay = newton.closed.delays[c];
            matrix[(c, c)] += delay + dot(simd, &terms.by_throughput[c * width..], &ones);
            let present =
                estimate.throughputs[c] * delay + dot(simd, &terms.parts[c * width..], &ones);
            steps[c] = estimate.users[c] - present - dot(simd, coupling, &queue_steps);
        }
        if !matrix.lu().solve_mut(&mut steps) || steps.iter().any(|step| !step.is_finite()) {
            newton.iterate(estimate);
            return f64::INFINITY;
        }
        for (derivatives, step) in terms.by_throughput.chunks_exact(width).zip(steps.iter()) {
            for (sum, derivative) in queue_steps.iter_mut().zip(derivatives) {
                *sum += derivative * step;
            }
        }
        let mut size = 0.0f64;
        let everyone = estimate.users.iter().sum::<f64>();
        for ((queue, step), gain) in estimate.queues.iter_mut().zip(queue_steps).zip(gains) {
            size = size.max((step * gain).abs() / (*queue + 1e-3));
            *queue = (*queue + damping * step * gain)
                .max(0.1 * *queue)
                .min(2.0 * everyone);
        }
        for (throughput, step) in estimate
            .throughputs
            .iter_mut()
            .zip(steps.iter())
            .filter(|(x, _)| **x > 0.0)
        {
            size = size.max(step.abs() / *throughput);
            *throughput =
                (*throughput + damping * step).clamp(0.1 * *throughput, 10.0 * *throughput);
        }
        size
    }
}
