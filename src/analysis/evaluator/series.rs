//! Many networks along one parameter. A few are verified, and correct the rest.

use rayon::prelude::*;

use super::{Budget, CalibrationPoints, Evaluator, Watch};
use crate::{
    model::{Metric, Network},
    simulation::Events,
    solver::{self, Control, Solution, SolveError},
};

#[derive(Clone, Copy)]
pub struct Series<'a> {
    /// The parameter's value in each network.
    pub xs: &'a [f64],
    pub networks: &'a [Network],
    /// Its value in the model.
    pub current: Option<f64>,
}

/// How the points that need a simulation get one.
#[derive(Clone, Copy)]
pub struct Checks<'a> {
    /// The most that are simulated. They correct the rest.
    pub most: usize,
    /// The model's own solution, which the points then agree with.
    pub present: Option<&'a Solution>,
    /// The percentiles and waits that will be read.
    pub tails: &'a [Metric],
}

impl<'a> Checks<'a> {
    /// For figures that are read one by one.
    pub fn thorough(tails: &'a [Metric]) -> Self {
        Self {
            most: 24,
            present: None,
            tails,
        }
    }
}

impl Evaluator {
    /// Keeps what `keep` makes of each solution.
    pub fn solve_series<T: Send>(
        &self,
        series: Series,
        checks: Checks,
        control: &Control,
        keep: impl Fn(&Network, Solution) -> T + Sync,
    ) -> Vec<Result<T, SolveError>> {
        let networks = series.networks;
        let Some(options) = self.options() else {
            let simulate = |(index, network)| {
                control.report(index as f64 / networks.len() as f64);
                Ok(keep(network, self.solve_network(network, &control.part())?))
            };
            return networks.iter().enumerate().map(simulate).collect();
        };
        let has_simulated = checks
            .present
            .is_some_and(|present| present.tails.simulated.is_some());
        let may_be_corrected = self.verifies()
            && (self.events() > 0 || has_simulated)
            && !(checks.tails.is_empty() && networks.iter().all(solver::has_product_form));
        if !may_be_corrected {
            return solver::solve_all(networks, &options, control, |at, solution| {
                keep(&networks[at], solution)
            });
        }
        let mut quick = solver::solve_all(
            networks,
            &options,
            &control.stage(0.0, 0.2),
            |_, solution| solution,
        );
        let corrections = self.calibrated(series, &mut quick, checks, &control.stage(0.2, 1.0));
        let corrected = |((outcome, network), &x): ((Result<Solution, SolveError>, _), _)| {
            Ok(keep(network, corrections.apply(x, network, outcome?)))
        };
        quick
            .into_par_iter()
            .zip(networks)
            .zip(series.xs)
            .map(corrected)
            .collect()
    }

    /// Verifies some of the `quick` solutions. Where either is an error, the verified one replaces it.
    fn calibrated(
        &self,
        Series {
            xs,
            networks,
            current,
        }: Series,
        quick: &mut [Result<Solution, SolveError>],
        checks: Checks,
        control: &Control,
    ) -> CalibrationPoints {
        let watch = Watch::results(checks.tails);
        let is_unverified = |&at: &usize| watch.would_gain(&networks[at], quick[at].as_ref());
        let unverified: Vec<_> = (0..quick.len()).filter(is_unverified).collect();
        let count = if self.events() > 0 {
            checks.most.min(unverified.len())
        } else {
            0
        };
        let mut surrogate = self.sharing(Budget::SERIES, count).surrogate(
            Budget::ANALYTIC,
            count as Events,
            CalibrationPoints::new(checks.tails),
        );
        let mut best = Vec::new();
        for nth in 0..count {
            // The middle of each of `count` equal stretches, which is every point if there are no more.
            let at = unverified[(2 * nth + 1) * unverified.len() / (2 * count)];
            let control = control.stage(nth as f64 / count as f64, (nth + 1) as f64 / count as f64);
            best.push((
                at,
                surrogate
                    .best()
                    .verify(&networks[at], quick[at].clone(), watch, &control),
            ));
        }
        let own = xs
            .iter()
            .position(|&x| Some(x) == current)
            .zip(checks.present);
        let own = own
            .filter(|(at, present)| unverified.contains(at) || present.tails.simulated.is_some());
        best.extend(own.map(|(at, present)| (at, Ok(present.clone()))));
        for (at, best) in best {
            match (&quick[at], best) {
                (Ok(quick), Ok(best)) => surrogate.corrections.add(xs[at], quick, best),
                (_, best) => quick[at] = best,
            }
        }
        surrogate.corrections
    }
}
