//! Simulating in the background: first the model as it is, then a few points along its curve.

use std::time::Duration;

use anyhow::ensure;

use super::views::Tab;
use crate::{
    analysis::{
        Engine, Failure,
        curves::{Reading, Request},
    },
    model::{Dimension, Model},
    report::{Tone, topics::simulation::Simulated},
    simulation::{Settings, Stop, simulate},
    solver::{Options, SolveError},
    tui::{
        app::{App, Done},
        jobs::sentence,
        listing::Listing,
        worker::Context,
    },
};

const EXTRA_POINTS: usize = 6;
/// Near saturation a precise answer takes half a minute, so a rough one is shown after this long.
const FIRST_LOOK: Duration = Duration::from_millis(1_500);

#[derive(Debug, Default)]
pub struct SimulationView {
    pub simulated: Option<Simulated>,
    pub listing: Option<Listing>,
    /// Of the model that was simulated.
    pub revision: u64,
    pub running: bool,
    /// Points for the charts, and the chart that they are for.
    pub points: Vec<(f64, Reading)>,
    pub request: Option<Request>,
}

impl App {
    /// The simulation, if it is of the model as it is now.
    pub fn simulated(&self) -> Option<&Simulated> {
        self.simulation.simulated.as_ref().filter(|_| self.simulation.revision == self.revision)
    }

    /// Returns whether one was running.
    pub fn stop_simulation(&mut self) -> bool {
        self.simulator.cancel();
        std::mem::take(&mut self.simulation.running)
    }

    /// Starts a simulation, to the precision given or 1%, or stops the one that is running.
    pub fn toggle_simulation(&mut self, precision: &str) -> Done {
        if self.stop_simulation() {
            self.say(Tone::Plain, "Stopped the simulation.");
            return Ok(());
        }
        let precision = if precision.is_empty() { 0.01 } else { Dimension::Share.parse(precision)? };
        ensure!(precision > 0.0 && precision < 1.0, "expected a precision such as 2%");
        let (model, workload) = (self.model.clone(), self.workload);
        let (request, engine) =
            (self.chart.request(&model), Engine::Analytic(Options::new(self.choice, Options::PATIENT)));
        let curve =
            self.results.drawn().filter(|_| !self.results.curves.is_stale()).and_then(|drawn| drawn.curves.first());
        let solved: Vec<_> = curve
            .into_iter()
            .flat_map(|curve| curve.readings())
            .filter(|(_, reading)| reading.throughput > 0.0)
            .map(|(x, _)| x)
            .collect();
        let mut elsewhere: Vec<_> =
            (1..=EXTRA_POINTS).filter_map(|i| solved.get(i * solved.len() / (EXTRA_POINTS + 1)).copied()).collect();
        elsewhere.dedup();
        self.simulation = SimulationView {
            revision: self.revision,
            running: true,
            request: request.clone(),
            ..SimulationView::default()
        };
        self.show_tab(Tab::Simulation);
        let run = Run { model, engine, request, workload, precision };
        self.simulator.submit(move |context| {
            let is_done = run.check(Some(FIRST_LOOK), context);
            run.add_points(&elsewhere, context);
            if !is_done {
                run.check(None, context);
            }
            context.deliver(|app| app.simulation.running = false);
        });
        Ok(())
    }
}

/// What the simulating thread works on.
struct Run {
    model: Model,
    engine: Engine,
    request: Option<Request>,
    workload: usize,
    precision: f64,
}

impl Run {
    /// Simulates the model as it is, briefly or in full. Returns whether a longer run would add nothing.
    fn check(&self, brief: Option<Duration>, context: &Context) -> bool {
        let usual = Settings { precision: self.precision, ..Settings::default() };
        let settings = Settings { time_limit: brief.unwrap_or(usual.time_limit), ..usual };
        let control = if brief.is_some() { context.control.part() } else { context.control.clone() };
        control.report(0.0);
        let simulated = match Simulated::of(&self.model, &self.engine, &settings, &control) {
            Ok(simulated) => simulated,
            Err(Failure::Solve(SolveError::Failed(_))) if brief.is_some() => return false,
            Err(error) => {
                let listing = Listing::of_note(Tone::Bad.note(sentence(&error.to_string())));
                context.deliver(|app| app.simulation.listing = Some(listing));
                return true;
            }
        };
        let (solution, is_done) =
            (&simulated.simulation.solution, brief.is_none() || simulated.simulation.stop != Stop::TimeLimit);
        let here = self
            .request
            .as_ref()
            .and_then(|request| Some((request.parameter.number(&self.model)?, Reading::of(solution, request))));
        let warnings: Vec<_> = match is_done {
            true => solution.warnings.iter().map(|warning| Tone::Warning.block(warning)).collect(),
            false => vec![Tone::Warning.block("This is a first, rough look. A longer run follows unless you stop it.")],
        };
        let listing = Listing::new(warnings.into_iter().chain(simulated.details(self.workload)));
        context.deliver(|app| {
            (app.simulation.simulated, app.simulation.listing) = (Some(simulated), Some(listing));
            app.simulation.points.retain(|(x, _)| here.as_ref().is_none_or(|(now, _)| x != now));
            app.simulation.points.extend(here);
        });
        is_done
    }

    /// A dot on a chart needs less precision than a figure in a table.
    fn add_points(&self, values: &[f64], context: &Context) {
        let Some(request) = &self.request else { return };
        let rough = Settings { precision: self.precision.max(0.03), time_limit: FIRST_LOOK, ..Settings::default() };
        for (done, &x) in values.iter().enumerate() {
            context.control.report(done as f64 / values.len() as f64);
            let there = self.model.with(request.parameter, x).and_then(|there| there.compile()).ok();
            let run = there.and_then(|there| simulate(&there, &rough, &context.control.part()).ok());
            let point = run.filter(|run| run.precision < 0.1).map(|run| (x, Reading::of(&run.solution, request)));
            context.deliver(|app| app.simulation.points.extend(point));
        }
    }
}
