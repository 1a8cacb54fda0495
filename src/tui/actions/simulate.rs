//! Simulating in the background: first the model as it is, then a few points along its curve.

use anyhow::ensure;

use super::views::Tab;
use crate::{
    analysis::{
        curves::{Reading, Request},
        trial::{News, Simulated, Trial},
    },
    model::Dimension,
    report::{Tone, sentence},
    tui::{
        app::{App, Done},
        listing::Listing,
        worker::Context,
    },
};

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
        let (request, workload) = (self.chart.request(&self.model), self.workload);
        let curve =
            self.results.drawn().filter(|_| !self.results.curves.is_stale()).and_then(|drawn| drawn.curves.first());
        let trial = Trial::new(&self.model, self.choice, precision, request.clone(), curve);
        self.simulation = SimulationView {
            revision: self.revision,
            running: true,
            request: request.clone(),
            ..SimulationView::default()
        };
        self.show_tab(Tab::Simulation);
        self.simulator.submit(move |context| {
            trial.run(&context.control, &|news| deliver(news, workload, context));
            context.deliver(|app| app.simulation.running = false);
        });
        Ok(())
    }
}

fn deliver(news: News, workload: usize, context: &Context) {
    match news {
        News::Failed(failure) => {
            let listing = Listing::of_note(Tone::Bad.note(sentence(&failure.to_string())));
            context.deliver(|app| app.simulation.listing = Some(listing));
        }
        News::Point(x, reading) => context.deliver(move |app| {
            app.simulation.points.retain(|(other, _)| *other != x);
            app.simulation.points.push((x, reading));
        }),
        News::Simulated { simulated, is_final } => {
            let warnings: Vec<_> = match is_final {
                true => {
                    simulated.simulation.solution.warnings.iter().map(|warning| Tone::Warning.block(warning)).collect()
                }
                false => {
                    vec![Tone::Warning.block("This is a first, rough look. A longer run follows unless you stop it.")]
                }
            };
            let listing = Listing::new(warnings.into_iter().chain(simulated.details(workload)));
            context
                .deliver(|app| (app.simulation.simulated, app.simulation.listing) = (Some(*simulated), Some(listing)));
        }
    }
}
