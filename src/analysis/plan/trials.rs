//! What each configuration gives in every case: quickly, and for a few verified.

use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::space::{Levels, Space};
use crate::{
    analysis::{
        Outcome,
        evaluator::{Probe, Ratios, Surrogate, Watch},
        requirements::Case,
        uncertainty,
    },
    model::{Network, Parameter, Target},
    solver::{self, Accuracy, Basis, Control, Estimate, Failed, Method, Solution, SolveError},
};

/// For each case of a configuration that no solver covers, and that is simulated.
const SIMULATED_SECONDS: f64 = 0.08;
/// Seconds to work out one percentile, for each center.
const PER_TAIL: f64 = 3e-5;
/// Seconds to build a network and see that it is stable.
const PER_NETWORK: f64 = 5e-6;

#[derive(Clone, Debug)]
pub enum Reading {
    /// For each case, those of each target.
    Figures(Vec<Estimate>),
    /// With the load on the fullest center, as a share of its capacity.
    Overloaded(f64),
    Unknown(SolveError),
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
    pub surrogate: Surrogate<Ratios>,
    pub control: Control,
    pub known: FxHashMap<Levels, Arc<Trial>>,

    /// Overloads that only a check has seen. Nothing smaller is trusted either.
    pub flooded: Vec<Levels>,
    /// The least level that does not overload: by a knob that counts, and the level of its type if it
    /// has one.
    pub floors: FxHashMap<(usize, usize), usize>,
    /// Seconds, by estimate.
    pub spent: f64,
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
            Self::Overloaded(_) | Self::Unknown(_) => None,
        }
    }

    /// `probes` are by case.
    pub fn of(targets: &[Target], probes: &[Probe]) -> Self {
        if probes
            .iter()
            .any(|probe| matches!(probe, Probe::Overloaded))
        {
            return Self::Overloaded(1.0);
        }
        let estimate = |target: &Target, solution: &Solution| {
            let of_nobody = (solution.offered() == 0.0).then_some(Accuracy::EXACT.of(0.0));
            solution.estimate(target.metric).or(of_nobody)
        };
        let mut figures = Vec::new();
        for (probe, target) in probes
            .iter()
            .flat_map(|probe| targets.iter().map(move |target| (probe, target)))
        {
            match (
                probe,
                probe
                    .solution()
                    .and_then(|solution| estimate(target, solution)),
            ) {
                (Probe::Unknown(reason), _) => return Self::Unknown(reason.clone()),
                (_, None) => return Self::Unknown(Failed::NoResult(target.text.clone()).into()),
                (_, Some(figure)) => figures.push(figure),
            }
        }
        Self::Figures(figures)
    }
}

impl Trial {
    /// Whether a simulation has tried to verify its figures, and could not.
    pub fn is_unverifiable(&self) -> bool {
        let mut figures = self.checked.iter().filter_map(Reading::figures).flatten();
        figures.any(|figure| figure.accuracy.basis.is_unverifiable())
    }
    pub fn best(&self) -> &Reading {
        self.checked.as_ref().unwrap_or(&self.quick)
    }
}

impl<'a> Trials<'a> {
    pub fn new(
        space: &'a Space,
        cases: Vec<Case>,
        targets: &'a [Target],
        surrogate: Surrogate<Ratios>,
        control: Control,
    ) -> Self {
        Self {
            space,

            cases,
            targets,
            surrogate,
            control,
            known: FxHashMap::default(),
            flooded: Vec::new(),
            floors: FxHashMap::default(),
            spent: 0.0,
        }
    }

    /// With the same corrections, and only the first cases, each with its factor on the traffic.
    pub fn with_traffic(&self, factors: &[f64]) -> Outcome<Self> {
        let cases = (self.cases.iter().zip(factors))
            .map(|(case, &factor)| case.with_traffic(factor))
            .collect::<Outcome<_>>()?;
        Ok(Self::new(
            self.space,
            cases,
            self.targets,
            self.surrogate.clone(),
            self.control.clone(),
        ))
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

    /// A size at which requests failed in the test counts as overloaded, though the fitted model, which
    /// shows no failures, has a solution there.
    fn failing_by_the_test(&self, levels: &[usize]) -> Option<Reading> {
        (self.space.knobs.iter()).find(|knob| knob.parameter == Parameter::SIZE)?;
        let sized = |case: &Case| case.sized(self.space.sizes(levels)).ok()?;
        let models = self.cases.iter().filter_map(sized);
        let excesses = models.filter_map(|model| uncertainty::excess_of_users(&model));
        excesses.reduce(f64::max).map(Reading::Overloaded)
    }

    /// The network of each case, or else the load on the fullest center of one that is overloaded.
    fn stable_networks(&self, levels: &[usize]) -> Result<Vec<Network>, Reading> {
        let stable = |network: Outcome<Option<Network>>| match network {
            Ok(Some(network)) if solver::check_stable(&network).is_ok() => Ok(network),
            Ok(Some(network)) => Err(Reading::Overloaded(
                solver::stable_share(&network).map_or(1.0, |(_, share)| share),
            )),
            Ok(None) | Err(_) => Err(Reading::Overloaded(f64::MAX)),
        };
        match self.failing_by_the_test(levels) {
            Some(reading) => Err(reading),
            None => self.networks(levels).map(stable).collect(),
        }
    }

    /// What `probe` of `network` took, by estimate.
    fn seconds_for(&self, network: &Network, probe: &Probe) -> f64 {
        let tails = self.targets.iter().filter(|target| target.metric.is_tail());
        let is_simulated = probe
            .solution()
            .map_or(probe.is_unknown(), |each| each.method == Method::Simulation);
        let options = self.surrogate.quick().options();
        PER_TAIL * (tails.count() * network.stations.len()) as f64
            + options.map_or(0.0, |options| solver::expected_seconds(network, &options))
            + SIMULATED_SECONDS * f64::from(is_simulated)
    }

    /// Solves those that are new, side by side.
    pub fn learn(&mut self, all: &[Levels]) -> Outcome<()> {
        let mut new: Vec<_> = all
            .iter()
            .filter(|levels| !self.known.contains_key(*levels))
            .collect();
        new.sort();
        new.dedup();
        let sized: Vec<_> = new
            .par_iter()
            .map(|levels| self.stable_networks(levels))
            .collect();
        let networks: Vec<_> = sized.iter().flatten().flatten().collect();
        let probes =
            self.surrogate
                .probe_all(&networks, Watch::verdict(self.targets), &self.control)?;
        let seconds = networks
            .iter()
            .zip(&probes)
            .map(|(network, probe)| self.seconds_for(network, probe));
        self.spent += seconds.sum::<f64>() + PER_NETWORK * (new.len() * self.cases.len()) as f64;
        // Percentiles are worked out when they are read.
        let readings = probes
            .par_chunks(self.cases.len())
            .map(|probes| Reading::of(self.targets, probes));
        let mut readings = readings.collect::<Vec<_>>().into_iter();
        self.control.check()?;
        for (levels, networks) in new.into_iter().zip(sized) {
            let Some(quick) = networks.err().or_else(|| readings.next()) else {
                break;
            };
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
            Reading::Unknown(_) => false,
        })
    }

    /// Moves all the quick figures as `better` moves those of `levels`.
    pub fn correct_by(&mut self, levels: &Levels, better: &Reading) -> Outcome<()> {
        let trial = self.get(levels)?;
        // The quick figures themselves would only undo what is known from elsewhere.
        let differ = |(quick, better): &(&[Estimate], &[Estimate])| {
            quick.iter().zip(*better).any(|(quick, better)| {
                quick.value != better.value || better.accuracy.basis.is_checked()
            })
        };
        if let Some((quick, better)) = trial.quick.figures().zip(better.figures()).filter(differ) {
            self.surrogate.corrections.calibrate(quick, better);
        }
        Ok(())
    }

    /// Takes in what a verification says of `levels`.
    pub fn record(&mut self, levels: &Levels, checked: Reading) -> Outcome<()> {
        let checked = self.failing_by_the_test(levels).unwrap_or(checked);
        self.correct_by(levels, &checked)?;
        let quick = self.get(levels)?.quick.clone();
        if quick.figures().is_some() && matches!(checked, Reading::Overloaded(_)) {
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
        let figures = trial.best().figures()?;
        Some(match trial.checked {
            Some(_) => figures.iter().map(|figure| figure.value).collect(),
            None => self.surrogate.corrections.apply(figures),
        })
    }
}
