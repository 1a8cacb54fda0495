//! Checking an analytic answer by simulation: the model as it is, and a few points along its curve.

use std::time::Duration;

use super::{
    Evaluator, Failure, Outcome, TargetStatus,
    curves::{Curve, Reading, Request},
    defaults::Otherwise,
};
use crate::{
    model::Model,
    simulation::{Settings, Simulation, StoppedBy, simulate},
    solver::{Choice, Control, SolveError},
};

const EXTRA_POINTS: usize = 6;
/// Near saturation a precise answer takes half a minute, so a rough one is shown after this long.
const FIRST_LOOK: Duration = Duration::from_millis(1_500);
/// A dot on a chart needs less precision than a figure in a table.
const POINT_PRECISION: f64 = 0.03;
/// A dot that is vaguer than this is left out.
const WORST_POINT_PRECISION: f64 = 0.1;

/// A simulation beside the analytic answer.
#[derive(Clone, Debug)]
pub struct Simulated {
    pub model: Model,
    pub simulation: Simulation,
    pub analytic: Outcome,
    /// What both rest on alike.
    pub otherwise: Option<Otherwise>,
}

impl Simulated {
    pub fn of(
        model: &Model,
        choice: Choice,
        settings: &Settings,
        control: &Control,
    ) -> Outcome<Self> {
        // This simulation is the check.
        let evaluator = Evaluator::analytic(choice);
        let analytic = evaluator.solve(model, &control.part());
        let simulation = simulate(&model.compile()?, settings, control);
        // A solver's word on an overload stands unless the run has settled, and it knows the limit.
        let is_stable = simulation
            .as_ref()
            .is_ok_and(|run| run.warmed_up && run.stop == StoppedBy::Precision);
        if let Err(failure) = &analytic
            && failure.is_overload()
            && !is_stable
        {
            control.check()?;
            return Err(failure.clone());
        }
        let mut simulation = simulation?;
        simulation.solution.list_waits();
        Ok(Self {
            otherwise: Otherwise::of_result(model, &simulation.solution, control),
            model: model.clone(),
            simulation,
            analytic,
        })
    }

    pub fn targets(&self) -> Vec<TargetStatus> {
        TargetStatus::all(
            &self.model.parsed_targets().unwrap_or_default(),
            &self.simulation.solution,
        )
    }
}

/// What a trial has to tell as it goes.
pub enum Event {
    /// The model as it is. Unless it is final, a longer run follows.
    Simulated {
        simulated: Box<Simulated>,
        is_final: bool,
    },
    Failed(Failure),
    /// The results at this value of the chart's parameter, in place of any earlier ones there.
    Point(f64, Reading),
}

/// A simulation of the model, and then of other points on its chart.
pub struct Trial {
    model: Model,
    choice: Choice,
    precision: f64,
    chart: Option<Request>,
    /// Further values of the chart's parameter.
    elsewhere: Vec<f64>,
}

impl Trial {
    /// `curve` is what `chart` shows of the model, if that is known.
    pub fn new(
        model: &Model,
        choice: Choice,
        precision: f64,
        chart: Option<Request>,
        curve: Option<&Curve>,
    ) -> Self {
        let readings = curve.into_iter().flat_map(Curve::readings);
        let solved: Vec<_> = readings
            .filter(|(_, reading)| reading.throughput > 0.0)
            .map(|(x, _)| x)
            .collect();
        let spread = |point: usize| {
            solved
                .get(point * solved.len() / (EXTRA_POINTS + 1))
                .copied()
        };
        let mut elsewhere: Vec<_> = (1..=EXTRA_POINTS).filter_map(spread).collect();
        elsewhere.retain(|&x| {
            chart
                .as_ref()
                .and_then(|chart| chart.parameter.number(model))
                != Some(x)
        });
        elsewhere.dedup();
        Self {
            model: model.clone(),
            choice,
            precision,
            chart,
            elsewhere,
        }
    }

    pub fn chart(&self) -> Option<&Request> {
        self.chart.as_ref()
    }

    pub fn run(&self, control: &Control, tell: &dyn Fn(Event)) {
        let is_done = self.look_briefly(control, tell);
        self.add_points(control, tell);
        if !is_done {
            control.report(0.0);
            self.tell_of(
                self.simulate(Settings::default().time_limit, control),
                true,
                tell,
            );
        }
    }

    fn simulate(&self, time_limit: Duration, control: &Control) -> Outcome<Simulated> {
        let settings = Settings {
            precision: self.precision,
            time_limit,
            ..Settings::default()
        };
        Simulated::of(&self.model, self.choice, &settings, control)
    }

    /// Returns whether a longer run would add nothing.
    fn look_briefly(&self, control: &Control, tell: &dyn Fn(Event)) -> bool {
        let outcome = self.simulate(FIRST_LOOK, &control.part());
        let is_done = match &outcome {
            Ok(simulated) => simulated.simulation.stop != StoppedBy::TimeLimit,
            Err(Failure::Solve(SolveError::Failed(_))) => return false,
            Err(_) => true,
        };
        self.tell_of(outcome, is_done, tell);
        is_done
    }

    fn tell_of(&self, outcome: Outcome<Simulated>, is_final: bool, tell: &dyn Fn(Event)) {
        let simulated = match outcome {
            Ok(simulated) => Box::new(simulated),
            Err(failure) => return tell(Event::Failed(failure)),
        };
        if let Some(chart) = &self.chart
            && let Some(x) = chart.parameter.number(&self.model)
        {
            tell(Event::Point(
                x,
                Reading::of(&simulated.simulation.solution, chart),
            ));
        }
        tell(Event::Simulated {
            simulated,
            is_final,
        });
    }

    fn add_points(&self, control: &Control, tell: &dyn Fn(Event)) {
        let Some(chart) = &self.chart else { return };
        let rough = Settings {
            precision: self.precision.max(POINT_PRECISION),
            time_limit: FIRST_LOOK,
            ..Settings::default()
        };
        for (done, &x) in self.elsewhere.iter().enumerate() {
            control.report(done as f64 / self.elsewhere.len() as f64);
            if let Ok(network) = self
                .model
                .with(chart.parameter, x)
                .and_then(|there| there.compile())
                && let Ok(run) = simulate(&network, &rough, &control.part())
                && run.precision < WORST_POINT_PRECISION
            {
                tell(Event::Point(x, Reading::of(&run.solution, chart)));
            }
        }
    }
}
