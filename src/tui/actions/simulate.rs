//! Simulating in the background: first the model as it is, then a few points along its curve.

use std::time::Duration;

use anyhow::ensure;

use super::views::Tab;
use crate::{
    analysis::{
        Engine,
        curves::{Reading, Request},
    },
    model::Dimension,
    report::{Tone, topics::simulation::Simulated},
    simulation::{Settings, simulate},
    solver::Options,
    tui::{
        app::{App, Done},
        jobs::sentence,
        listing::Listing,
    },
};

const EXTRA_POINTS: usize = 6;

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
        self.simulator.submit(move |context| {
            let simulated = match Simulated::of(
                &model,
                &engine,
                &Settings { precision, ..Settings::default() },
                &context.control,
            ) {
                Ok(simulated) => simulated,
                Err(error) => {
                    let listing = Listing::of_note(Tone::Bad.note(sentence(&error.to_string())));
                    return context
                        .deliver(|app| (app.simulation.listing, app.simulation.running) = (Some(listing), false));
                }
            };
            let solution = &simulated.simulation.solution;
            let here = request
                .as_ref()
                .and_then(|request| Some((request.parameter.number(&model)?, Reading::of(solution, request))));
            let listing = Listing::new(
                solution.warnings.iter().map(|warning| Tone::Warning.block(warning)).chain(simulated.details(workload)),
            );
            context.deliver(|app| {
                (app.simulation.simulated, app.simulation.listing) = (Some(simulated), Some(listing));
                app.simulation.points.extend(here);
            });
            // A dot on a chart needs less precision than a figure in a table.
            let rough =
                Settings { precision: precision.max(0.03), time_limit: Duration::from_secs(3), ..Settings::default() };
            for (done, (x, request)) in
                elsewhere.iter().copied().filter_map(|x| Some((x, request.as_ref()?))).enumerate()
            {
                context.control.report(done as f64 / elsewhere.len() as f64);
                let there = model.with(request.parameter, x).and_then(|there| there.compile()).ok();
                let run = there.and_then(|there| simulate(&there, &rough, &context.control.part()).ok());
                let point = run.filter(|run| run.precision < 0.1).map(|run| (x, Reading::of(&run.solution, request)));
                context.deliver(|app| app.simulation.points.extend(point));
            }
            context.deliver(|app| app.simulation.running = false);
        });
        Ok(())
    }
}
