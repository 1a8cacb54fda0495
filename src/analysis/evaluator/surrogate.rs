//! The surrogate: quick solutions, corrected by a few verified ones.
//!
//! A search decides where to probe, and which probes to have verified. All that is solved and
//! simulated for it goes through here, and is charged to one allowance.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use rayon::prelude::*;

use super::{Budget, CalibrationPoints, Evaluator, Watch};
use crate::{
    model::Network,
    simulation::Events,
    solver::{Basis, Control, Reason, Solution, SolveError},
};

/// What a search learns of one network.
#[derive(Clone, Debug)]
pub enum Probe {
    Solved(Arc<Solution>),
    /// It has no steady state, or falls out of it by chance.
    Overloaded,
    /// No method gave an answer within the budget, for this reason. It may be well, or not.
    Unknown(SolveError),
}

impl Probe {
    /// Only a cancellation is an error.
    pub fn of(outcome: Result<Solution, SolveError>) -> Result<Self, SolveError> {
        match outcome {
            Ok(solution) if solution.accuracy().basis == Basis::Unverified(Reason::Metastable) => {
                Ok(Self::Overloaded)
            }
            Ok(solution) => Ok(Self::Solved(solution.into())),
            Err(error) if error.is_unknown() => Ok(Self::Unknown(error)),
            Err(SolveError::Cancelled) => Err(SolveError::Cancelled),
            Err(_) => Ok(Self::Overloaded),
        }
    }

    pub fn solution(&self) -> Option<&Solution> {
        match self {
            Self::Solved(solution) => Some(solution),
            Self::Overloaded | Self::Unknown(_) => None,
        }
    }

    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_))
    }
}

/// `C` carries what the verified solutions show over to the quick ones.
#[derive(Clone)]
pub struct Surrogate<C> {
    quick: Evaluator,
    /// For the probes that no solver covers.
    fallback: Allowance,
    best: Allowance,
    pub corrections: C,
}

/// An evaluator that simulates no more once it has spent so many events.
#[derive(Clone)]
struct Allowance {
    evaluator: Evaluator,
    events: Events,
}

impl Allowance {
    fn new(evaluator: Evaluator, simulations: Events) -> Self {
        Self {
            events: evaluator.events() * simulations,
            evaluator: Evaluator {
                spent: Arc::default(),
                ..evaluator
            },
        }
    }

    fn share_spent(&self) -> f64 {
        self.evaluator.spent.load(Relaxed) as f64 / self.events.max(1) as f64
    }

    fn left(&self) -> Evaluator {
        if self.share_spent() < 1.0 {
            self.evaluator.clone()
        } else {
            self.evaluator.within(Budget::ANALYTIC)
        }
    }
}

impl Evaluator {
    /// It probes within `quick`, and verifies as this evaluator would: `verifications` times in
    /// full, or more often if they stop early.
    pub fn surrogate<C>(
        &self,
        quick: Budget,
        verifications: Events,
        corrections: C,
    ) -> Surrogate<C> {
        Surrogate {
            quick: self.within(quick).within(Budget::ANALYTIC),
            fallback: Allowance::new(
                self.within(Budget::SIMULATED_PROBE),
                Budget::SIMULATED_PROBES,
            ),
            best: Allowance::new(self.clone(), verifications),
            corrections,
        }
    }
}

impl<C: Sync> Surrogate<C> {
    pub fn quick(&self) -> &Evaluator {
        &self.quick
    }

    /// What verifies, which simulates no more once the allowance is spent. Take it before work is
    /// shared out among threads, so that their timing decides nothing.
    pub fn best(&self) -> Evaluator {
        self.best.left()
    }

    /// Sets the allowance to the events of this many full verifications.
    pub fn allow(&mut self, verifications: Events) {
        self.best.events = self.best.evaluator.events() * verifications;
    }

    /// Of the allowance for verifying.
    pub fn share_spent(&self) -> f64 {
        self.best.share_spent()
    }

    /// Uncorrected, and by a solver alone unless the user has asked for the simulator.
    pub fn solve_quickly(
        &self,
        network: &Network,
        control: &Control,
    ) -> Result<Solution, SolveError> {
        self.quick.solve_network(network, &control.part())
    }

    /// Likewise side by side, and then by a brief simulation for those that no solver covers.
    pub fn probe_all(
        &self,
        networks: &[&Network],
        watch: Watch,
        control: &Control,
    ) -> Result<Vec<Probe>, SolveError> {
        let solve = |network: &&Network| self.solve_quickly(network, control);
        let outcomes: Vec<_> = networks.par_iter().map(solve).collect();
        let probe = |(outcome, network): (Result<Solution, SolveError>, &&Network)| {
            Probe::of(outcome.or_else(|error| {
                let brief = self.fallback.left();
                brief.verify(network, Err(error), watch, &control.part())
            }))
        };
        outcomes.into_iter().zip(networks).map(probe).collect()
    }
}

impl Surrogate<CalibrationPoints> {
    /// Probes within `quick` from now on. The corrections go, since they were of the former solver.
    pub fn probe_within(&mut self, quick: Budget) {
        self.quick = self.best().within(quick).within(Budget::ANALYTIC);
        self.corrections.clear();
    }

    /// Takes in the `best` solution of `network`, where the parameter is `x`.
    pub fn calibrate(&mut self, x: f64, network: &Network, best: Solution, control: &Control) {
        let quick = self.solve_quickly(network, control);
        self.corrections
            .add(x, quick.as_ref().unwrap_or(&best), best.clone());
    }

    /// The corrected probes of these networks, each with the parameter's value in it.
    pub fn probe_along(
        &self,
        points: &[(f64, &Network)],
        watch: Watch,
        control: &Control,
    ) -> Result<Vec<Probe>, SolveError> {
        let verified = |x: f64| self.corrections.nearest(x).filter(|(at, _)| *at == x);
        let new = points.iter().filter(|(x, _)| verified(*x).is_none());
        let networks: Vec<_> = new.map(|(_, network)| *network).collect();
        let mut probes = self.probe_all(&networks, watch, control)?.into_iter();
        let corrected = |&(x, network): &(f64, &Network)| {
            Some(match verified(x) {
                Some((_, best)) => Probe::Solved(best.clone().into()),
                None => match probes.next()? {
                    Probe::Solved(quick) => {
                        let quick = Arc::unwrap_or_clone(quick);
                        Probe::Solved(self.corrections.apply(x, network, quick).into())
                    }
                    other => other,
                },
            })
        };
        Ok(points.iter().filter_map(corrected).collect())
    }
}
