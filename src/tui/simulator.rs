//! The simulation that the user has asked for, and the thread that runs it.

use super::{document::OpenDocument, listing::Listing, worker::Worker};
use crate::{
    analysis::{
        curves::{Reading, Request},
        trial::{Event, Simulated, Trial},
    },
    report::{Tone, sentence},
};

pub struct Simulator {
    latest: Latest,
    pub worker: Worker<Update>,
}

/// What there is so far of the latest simulation.
#[derive(Default)]
struct Latest {
    /// Of the model that was simulated.
    revision: u64,
    is_running: bool,
    simulated: Option<Box<Simulated>>,
    listing: Option<Listing>,
    /// Points for the charts, and the chart that they are for.
    points: Vec<(f64, Reading)>,
    chart: Option<Request>,
}

/// From the simulating thread.
pub enum Update {
    Simulated(Box<Simulated>, Listing),
    Failed(Listing),
    Point(f64, Reading),
    Ended,
}

impl Simulator {
    pub fn new(worker: Worker<Update>) -> Self {
        Self {
            latest: Latest::default(),
            worker,
        }
    }

    pub fn clear(&mut self) {
        self.latest = Latest::default();
    }

    /// `trial` is of the document's model. The histogram shown is that of `workload`.
    pub fn start(&mut self, document: &OpenDocument, trial: Trial, workload: usize) {
        self.latest = Latest {
            revision: document.revision(),
            is_running: true,
            chart: trial.chart().cloned(),
            ..Latest::default()
        };
        self.worker.submit(move |context| {
            trial.run(&context.control, &|news| {
                context.deliver(in_words(news, workload))
            });
            context.deliver(Update::Ended);
        });
    }

    /// Returns whether one was running.
    pub fn stop(&mut self) -> bool {
        self.worker.cancel();
        std::mem::take(&mut self.latest.is_running)
    }

    pub fn apply(&mut self, update: Update) {
        let latest = &mut self.latest;
        match update {
            Update::Simulated(simulated, listing) => {
                latest.simulated = Some(simulated);
                latest.listing = Some(listing);
            }
            Update::Failed(listing) => latest.listing = Some(listing),
            Update::Point(x, reading) => {
                latest.points.retain(|(other, _)| *other != x);
                latest.points.push((x, reading));
            }
            Update::Ended => latest.is_running = false,
        }
    }

    pub fn is_running(&self) -> bool {
        self.latest.is_running
    }

    /// Whether the latest simulation is of the model as it is now.
    pub fn is_current(&self, document: &OpenDocument) -> bool {
        self.latest.revision == document.revision()
    }

    /// Its results in words, even if the model has changed since.
    pub fn listing(&self) -> Option<&Listing> {
        self.latest.listing.as_ref()
    }

    /// The simulation, if it is of the model as it is now.
    pub fn simulated(&self, document: &OpenDocument) -> Option<&Simulated> {
        if self.is_current(document) {
            self.latest.simulated.as_deref()
        } else {
            None
        }
    }

    /// The simulated points that belong on `chart`.
    pub fn points(&self, document: &OpenDocument, chart: &Request) -> &[(f64, Reading)] {
        let has_same_axes = self.latest.chart.as_ref().is_some_and(|own| {
            own.parameter == chart.parameter
                && own.subject == chart.subject
                && own.metric == chart.metric
        });
        if has_same_axes && self.is_current(document) {
            &self.latest.points
        } else {
            &[]
        }
    }
}

fn in_words(news: Event, workload: usize) -> Update {
    match news {
        Event::Failed(failure) => Update::Failed(Listing::of_note(
            Tone::Bad.note(sentence(&failure.to_string())),
        )),
        Event::Point(x, reading) => Update::Point(x, reading),
        Event::Simulated {
            simulated,
            is_final,
        } => {
            let mut blocks = Vec::new();
            if is_final {
                blocks.extend(
                    simulated
                        .simulation
                        .solution
                        .warnings
                        .iter()
                        .map(|warning| Tone::Warning.block(warning)),
                );
            } else {
                blocks.push(Tone::Warning.block(
                    "This is a first, rough look. A longer run follows unless you stop it.",
                ));
            }
            blocks.extend(simulated.details(workload));
            Update::Simulated(simulated, Listing::new(blocks))
        }
    }
}
