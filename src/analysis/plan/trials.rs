//! What each configuration gives in every case: quickly, and for a few at the top of the ladder.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{
    request::Case,
    space::{Levels, Space},
};
use crate::{
    analysis::{Engine, Failure, Outcome, ladder},
    model::{Network, Target},
    simulation::Events,
    solver::{self, Accuracy, Basis, Control, Estimate, Solution, SolveError},
};

/// For each case of a configuration that no solver covers, and the seconds that it takes.
const STEERING_EVENTS: Events = 1_000_000;
const STEERING_SECONDS: f64 = 0.08;
/// Seconds to work out one percentile, for each center.
const PER_TAIL: f64 = 3e-5;
/// A check moves the quick figures by no more than this factor.
const MAX_CORRECTION: f64 = 1e3;

#[derive(Clone, Debug)]
pub enum Reading {
    /// For each case, those of each target.
    Figures(Vec<Estimate>),
    /// With the load on the fullest center, as a share of its capacity.
    Overloaded(f64),
    Unsolved,
}

#[derive(Clone, Debug)]
pub struct Trial {
    pub quick: Reading,
    pub checked: Option<Reading>,
}

pub struct Trials<'a> {
    pub space: &'a Space,
    pub cases: Vec<Case>,
    pub targets: &'a [Target],
    engine: Engine,
    pub control: Control,
    pub known: FxHashMap<Levels, Arc<Trial>>,
    /// For each figure: what the latest check found, over the quick one.
    pub corrections: Vec<f64>,
    /// Overloads that only a check has seen. Nothing smaller is trusted either.
    pub flooded: Vec<Levels>,
    /// Seconds, by estimate.
    pub spent: f64,
    /// Why the first configuration without a solution had none.
    pub failure: Option<Failure>,
}

fn estimate_of(target: &Target, solution: &Solution) -> Outcome<Estimate> {
    let of_nobody = (solution.offered() == 0.0).then_some(Accuracy::EXACT.of(0.0));
    let found = solution.estimate(target.metric).or(of_nobody);
    found.ok_or_else(|| {
        Failure::because(format!("the target {} has no result to judge", target.text))
    })
}

pub fn is_exact(figure: &Estimate) -> bool {
    figure.accuracy.basis == Basis::Exact
}

pub fn surely_misses(figure: Estimate, target: &Target) -> bool {
    figure.accuracy.bounds.is_some() && !figure.range().into_iter().any(|end| target.is_met_by(end))
}

impl Reading {
    pub fn figures(&self) -> Option<&[Estimate]> {
        match self {
            Self::Figures(figures) => Some(figures),
            Self::Overloaded(_) | Self::Unsolved => None,
        }
    }

    /// `solutions` are by case, and `None` in overload.
    pub fn of(targets: &[Target], solutions: &[Option<Solution>]) -> Outcome<Self> {
        let mut figures = Vec::new();
        for solution in solutions {
            let Some(solution) = solution else {
                return Ok(Self::Overloaded(1.0));
            };
            for target in targets {
                figures.push(estimate_of(target, solution)?);
            }
        }
        Ok(Self::Figures(figures))
    }
}

impl Trial {
    pub fn best(&self) -> &Reading {
        self.checked.as_ref().unwrap_or(&self.quick)
    }
}

impl<'a> Trials<'a> {
    pub fn new(
        space: &'a Space,
        cases: Vec<Case>,
        targets: &'a [Target],
        engine: Engine,
        control: Control,
    ) -> Self {
        Self {
            space,
            corrections: vec![1.0; cases.len() * targets.len()],
            cases,
            targets,
            engine,
            control,
            known: FxHashMap::default(),
            flooded: Vec::new(),
            spent: 0.0,
            failure: None,
        }
    }

    /// With the same corrections.
    pub fn with_traffic(&self, factor: f64) -> Outcome<Self> {
        let cases = self
            .cases
            .iter()
            .map(|case| case.with_traffic(factor))
            .collect::<Outcome<_>>()?;
        Ok(Self {
            corrections: self.corrections.clone(),
            ..Self::new(
                self.space,
                cases,
                self.targets,
                self.engine.clone(),
                self.control.clone(),
            )
        })
    }

    /// By case, and `None` where the last copy of a center is lost.
    pub fn networks(&self, levels: &[usize]) -> impl Iterator<Item = Outcome<Option<Network>>> {
        self.cases.iter().map(move |case| {
            let model = case.sized(self.space.sizes(levels))?;
            Ok(model.map(|model| model.compile()).transpose()?)
        })
    }

    /// Seconds for one more configuration, going by those so far.
    pub fn each(&self) -> f64 {
        self.spent / self.known.len().max(1) as f64
    }

    /// Also returns the seconds that it took, by estimate.
    fn read(&self, levels: &[usize]) -> (Outcome<Reading>, f64) {
        let mut seconds = 0.0;
        let mut read = || {
            let mut solutions = Vec::new();
            for network in self.networks(levels) {
                let Some(network) = network? else {
                    return Ok(Reading::Overloaded(f64::MAX));
                };
                match self.solve(&network, &mut seconds) {
                    Err(SolveError::Overloaded(_) | SolveError::Metastable(_)) => {
                        return Ok(Reading::Overloaded(
                            solver::stable_share(&network).map_or(1.0, |(_, share)| share),
                        ));
                    }
                    solved => solutions.push(Some(solved?)),
                }
            }
            Reading::of(self.targets, &solutions)
        };
        (read(), seconds)
    }

    fn solve(&self, network: &Network, seconds: &mut f64) -> Result<Solution, SolveError> {
        let control = self.control.part();
        control.check()?;
        let tails = self
            .targets
            .iter()
            .filter(|target| target.metric.is_tail())
            .count();
        *seconds += PER_TAIL * (tails * network.stations.len()) as f64;
        *seconds += self.engine.options().map_or(STEERING_SECONDS, |options| {
            solver::expected_seconds(network, options)
        });
        match self.engine.briefer(0).solve_network(network, &control) {
            Err(error) if ladder::needs_check(network, Err(&error)) && self.engine.events() > 0 => {
                *seconds += STEERING_SECONDS;
                ladder::check(
                    network,
                    Err(error),
                    self.engine.events().min(STEERING_EVENTS),
                    &control,
                )
            }
            solved => solved,
        }
    }

    /// Solves those that are new, side by side.
    pub fn learn(&mut self, all: &[Levels]) -> Outcome<()> {
        let mut new: Vec<_> = all
            .iter()
            .filter(|levels| !self.known.contains_key(*levels))
            .collect();
        new.sort();
        new.dedup();
        let readings: Vec<_> = new.par_iter().map(|levels| self.read(levels)).collect();
        self.control.check()?;
        for (levels, (reading, seconds)) in new.into_iter().zip(readings) {
            self.spent += seconds;
            let quick = reading.unwrap_or_else(|failure| {
                self.failure.get_or_insert(failure);
                Reading::Unsolved
            });
            self.known.insert(
                levels.clone(),
                Arc::new(Trial {
                    quick,
                    checked: None,
                }),
            );
        }
        Ok(())
    }

    pub fn get(&mut self, levels: &Levels) -> Outcome<Arc<Trial>> {
        self.learn(std::slice::from_ref(levels))?;
        Ok(self.known[levels].clone())
    }

    /// Whether every quick figure so far is exact.
    pub fn is_exact(&self) -> bool {
        self.known.values().all(|trial| match &trial.quick {
            Reading::Figures(figures) => figures.iter().all(is_exact),
            Reading::Overloaded(_) => true,
            Reading::Unsolved => false,
        })
    }

    /// Moves all the quick figures as `better` moves those of `levels`.
    pub fn correct_by(&mut self, levels: &Levels, better: &Reading) -> Outcome<()> {
        let trial = self.get(levels)?;
        let pairs = trial
            .quick
            .figures()
            .into_iter()
            .flatten()
            .zip(better.figures().into_iter().flatten());
        for (correction, (quick, better)) in self.corrections.iter_mut().zip(pairs) {
            // A simulation that saw no failures says little about how rare they are.
            let ratio = better.value / quick.value;
            *correction = if ratio.is_normal() {
                ratio.clamp(MAX_CORRECTION.recip(), MAX_CORRECTION)
            } else {
                1.0
            };
        }
        Ok(())
    }

    /// Takes in what the top of the ladder says of `levels`.
    pub fn record(&mut self, levels: &Levels, checked: Reading) -> Outcome<()> {
        self.correct_by(levels, &checked)?;
        let quick = self.get(levels)?.quick.clone();
        if quick.figures().is_some() && checked.figures().is_none() {
            self.flooded.push(levels.clone());
        }
        self.known.insert(
            levels.clone(),
            Arc::new(Trial {
                quick,
                checked: Some(checked),
            }),
        );
        Ok(())
    }

    /// The best estimate of each figure, and `None` without a solution.
    pub fn values(&self, trial: &Trial) -> Option<Vec<f64>> {
        let figures = trial.best().figures()?.iter().zip(&self.corrections);
        let value = |(figure, correction): (&Estimate, &f64)| {
            if trial.checked.is_some() || is_exact(figure) {
                figure.value
            } else {
                figure.value * correction
            }
        };
        Some(figures.map(value).collect())
    }
}
