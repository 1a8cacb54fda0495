//! The model at one value of the parameter, and how it stands to the targets.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use super::{Edge, Side};
use crate::{
    analysis::{
        Engine, Failure, Outcome,
        correction::{CalibrationPoints, NEAR},
        ladder,
        limits::End,
        uncertainty,
    },
    model::{Metric, Model, Network, Parameter, Target, WorkloadField, limits, rounded},
    simulation::Events,
    solver::{self, Control, Solution, SolveError},
};

/// Without a natural end, a parameter is searched this many times above and below its present
/// value.
const REACH: f64 = 1e9;
/// Likewise for a limit on waiting, whose queue takes long to follow when it is long.
const LIMIT_REACH: f64 = 1e3;
/// For each step, where no solver covers the model.
const STEERING_EVENTS: Events = 1_000_000;
/// A search by simulation is content with this relative width.
const SIMULATED_TOLERANCE: f64 = 0.01;

#[derive(Clone)]
pub struct Probe {
    pub value: f64,
    network: Arc<Network>,
    /// `None` when overloaded.
    pub solution: Option<Arc<Solution>>,
    pub met: bool,
    /// Of the target nearest to, or furthest past, its limit: from -1 to 1. In overload it is
    /// lower, the more so the worse that is.
    pub margin: f64,
    pub tightest: usize,
}

pub struct Prober<'a> {
    model: &'a Model,
    network: Network,
    pub parameter: Parameter,
    pub targets: &'a [Target],
    /// The percentiles and waits among them.
    pub tails: Vec<Metric>,
    engine: Engine,
    pub control: Control,
    pub whole: bool,
    pub ends: (f64, f64),
    /// The relative width at which the edge counts as found.
    pub tolerance: f64,
    pub calibration: CalibrationPoints,
    /// Values at which the best engine found an overload that this one does not see.
    overloads: Vec<f64>,
    /// The value above which requests may fail, by a fitted model's test.
    most_unfailed: Option<f64>,
    /// The value from which a simulation overloads, with its error.
    flooded: Option<(f64, f64)>,
    probes: AtomicU32,
}

impl<'a> Prober<'a> {
    pub fn new(
        model: &'a Model,
        parameter: Parameter,
        current: f64,
        targets: &'a [Target],
        engine: Engine,
        control: &Control,
    ) -> Outcome<Self> {
        let tails = ladder::tails_of(targets);
        Ok(Self {
            model,
            network: model.compile()?,
            parameter,
            targets,
            tolerance: if engine.options().is_some() {
                1e-9
            } else {
                SIMULATED_TOLERANCE
            },
            engine,
            control: control.clone(),
            whole: parameter.is_whole(),
            ends: ends(model, parameter, current),
            calibration: CalibrationPoints::new(&tails),
            tails,
            overloads: Vec::new(),
            most_unfailed: uncertainty::most_users_unfailed(model)
                .filter(|_| parameter == Parameter::intensity(model, 0)),
            flooded: None,
            probes: AtomicU32::new(0),
        })
    }

    /// Takes over an overload that only a simulation has seen, if the traffic is what is searched.
    pub fn respect(&mut self, end: End, current: f64) {
        if self.parameter == Parameter::Traffic || self.parameter == Parameter::growing(self.model)
        {
            self.flooded = end.error.map(|error| (end.factor * current, error));
        }
    }

    /// The anchors go, since they corrected the former engine.
    pub fn change_engine(&mut self, engine: Engine, control: Control) {
        self.engine = engine;
        self.control = control;
        self.calibration.clear();
        self.probes = AtomicU32::new(0);
    }

    /// Whether each solve keeps all the cores busy by itself.
    pub fn simulates(&self) -> bool {
        self.engine.options().is_none()
    }

    /// The share of its value within which an exact solution vouches for an edge.
    pub fn exact_reach(&self) -> f64 {
        if self.whole { 0.0 } else { 1e-3 }
    }

    /// Whether two values are within the share `reach` of each other, and so are the whole users that
    /// they come to.
    pub fn is_near(&self, value: f64, other: f64, reach: f64) -> bool {
        let is_near = |a: f64, b: f64| (a - b).abs() <= reach * a;
        let (Ok(here), Ok(there)) = (self.network_at(value), self.network_at(other)) else {
            return false;
        };
        let mut classes = here.classes.iter().zip(&there.classes);
        is_near(value, other) && classes.all(|(a, b)| is_near(a.users() as f64, b.users() as f64))
    }

    /// How narrowly an edge is worth finding, where `probe` is just inside it.
    pub fn tolerance_at(&self, probe: &Probe) -> f64 {
        let floor = match &probe.solution {
            Some(solution)
                if solution.method == solver::Method::Simulation
                    && self.calibration.nearest(0.0).is_none() =>
            {
                SIMULATED_TOLERANCE
            }
            Some(solution) if !solution.exact => 1e-5,
            // A factor on whole users moves in steps, which only trying can find.
            Some(_) if self.parameter.is_factor() && self.network.users() > 0 => 1e-5,
            Some(_) if !self.tails.is_empty() => 1e-6,
            Some(_) | None => 0.0,
        };
        self.tolerance.max(floor)
    }

    pub fn network_at(&self, value: f64) -> Outcome<Network> {
        Ok(self
            .model
            .compile_with(&self.network, self.parameter, value)?)
    }

    /// By the engine that steers, uncorrected. It simulates only if no solver has an answer.
    pub fn solve_roughly(&self, network: &Network) -> Result<Solution, SolveError> {
        let control = self.control.part();
        match self.engine.briefer(0).solve_network(network, &control) {
            Err(error) => ladder::check(
                network,
                Err(error),
                self.engine.events().min(STEERING_EVENTS),
                &control,
            ),
            solved => solved,
        }
    }

    /// Takes the `best` solution at `value` into account, which is `None` in overload.
    pub fn anchor(&mut self, value: f64, best: Option<Solution>) -> Outcome<()> {
        match best {
            None => self.overloads.push(value),
            Some(best) => {
                let rough = self
                    .solve_roughly(&self.network_at(value)?)
                    .unwrap_or_else(|_| best.clone());
                self.calibration.add(value, &rough, best);
            }
        }
        Ok(())
    }

    /// `known` may have the same network, as a factor on whole users often does.
    pub fn probe(&self, value: f64, known: &[&Probe]) -> Outcome<Probe> {
        let value = if self.whole {
            value.round()
        } else {
            rounded(value, 14)
        };
        let value = value.clamp(self.ends.0, self.ends.1);
        let network = self.network_at(value)?;
        if let Some(&same) = known.iter().find(|known| *known.network == network) {
            return Ok(Probe {
                value,
                ..same.clone()
            });
        }
        let count = self.probes.fetch_add(1, Relaxed) + 1;
        self.control.report(1.0 - 0.93f64.powi(count as i32));
        let solution = match self.solve_roughly(&network) {
            _ if self.is_known_overload(value) => None,
            Err(SolveError::Overloaded(_) | SolveError::Metastable(_)) => None,
            solved => Some(self.calibration.apply(value, &network, solved?)),
        };

        let mut probe = Probe {
            value,
            met: solution.is_some(),
            margin: f64::INFINITY,
            tightest: 0,
            solution: solution.map(Arc::new),
            network: Arc::new(network),
        };
        let Some(solution) = &probe.solution else {
            probe.margin =
                -2.0 - solver::stable_share(&probe.network).map_or(0.0, |(_, share)| share);
            return Ok(probe);
        };
        for (index, target) in self.targets.iter().enumerate() {
            let found = solution.value(target.metric).ok_or_else(|| {
                Failure::because(format!("the target {} has no result to judge", target.text))
            })?;
            probe.met &= target.is_met_by(found);
            if target.margin(found) < probe.margin {
                probe.margin = target.margin(found);
                probe.tightest = index;
            }
        }
        Ok(probe)
    }

    /// Two probes at once, on two cores.
    pub fn probe_both(&self, values: [f64; 2], known: &[&Probe]) -> Outcome<[Probe; 2]> {
        let (first, second) = rayon::join(
            || self.probe(values[0], known),
            || self.probe(values[1], known),
        );
        Ok([first?, second?])
    }

    fn is_known_overload(&self, value: f64) -> bool {
        let sign = Side::usual_for(self.parameter).sign();
        self.flooded.is_some_and(|(from, _)| value > from)
            || self.most_unfailed.is_some_and(|most| value > most)
            || self
                .overloads
                .iter()
                .any(|at| sign * (value - at) >= -2.0 * NEAR * at)
    }

    /// The share by which the edge would move if its limiting result were off by all its error.
    pub fn error_of(&self, edge: &Edge) -> Outcome<f64> {
        const STEP: f64 = 0.05;
        let Some(target) = &edge.limit else {
            return Ok(self.flooded.map_or(0.0, |(_, error)| error));
        };
        let error = edge.accuracy().range().size();
        if error == 0.0 || self.whole && edge.value * STEP < 1.0 {
            return Ok(0.0);
        }
        let inside = self.probe(edge.value * (1.0 - STEP * edge.side.sign()), &[])?;
        let there = inside
            .solution
            .and_then(|solution| solution.value(target.metric));
        let change = there
            .zip(edge.solution.value(target.metric))
            .map_or(1.0, |(there, here)| (there / here - 1.0).abs());
        Ok((STEP * error / change).min(1.0))
    }
}

/// The least and the most value that are worth trying.
fn ends(model: &Model, parameter: Parameter, current: f64) -> (f64, f64) {
    let scale = if current > 0.0 { current } else { 1.0 };
    let most = *parameter.range().end();
    let scaled = if parameter == Parameter::Traffic {
        model.growing_workloads()
    } else {
        (0..model.workloads.len()).collect()
    };
    let populations = scaled
        .into_iter()
        .filter_map(|w| model.workloads[w].load.population());
    let most_users = populations.map(|users| users.value()).fold(0.0, f64::max);
    if matches!(parameter, Parameter::Workload(_, WorkloadField::Priority)) {
        (0.0, 1e6)
    } else if parameter.field().is_rare && parameter.is_whole() {
        (0.0, most.min(LIMIT_REACH * scale))
    } else if parameter.field().is_rare {
        (scale / LIMIT_REACH, scale * LIMIT_REACH)
    } else if parameter.is_whole() {
        (1.0, most)
    } else if parameter.is_factor() && most_users > 0.0 {
        // Scaled to nobody, every target on a time would be met.
        (most_users.recip(), limits::USERS as f64 / most_users)
    } else {
        ((scale / REACH).max(1e-24), (scale * REACH).min(most))
    }
}
