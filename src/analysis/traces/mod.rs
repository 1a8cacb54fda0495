//! A model from distributed traces: a center for each service, an operation for each endpoint, and
//! a workload for each entry point.

mod building;
mod messaging;
mod patterns;
mod peers;
mod tree;
mod weights;

use std::sync::Arc;

use super::{Failure, Outcome};
use crate::{model::Model, solver::Control};

/// One timed piece of work, in the same terms for every tracer.
#[derive(Clone, Debug)]
pub struct Span {
    /// Hashes of the ids.
    pub trace: u64,
    pub id: u64,
    pub parent: Option<u64>,
    /// In nanoseconds.
    pub start: i64,
    pub length: i64,
    pub side: Side,
    pub service: Arc<str>,
    pub name: Arc<str>,
    pub peer: Option<Arc<Peer>>,
    /// The first span that it links to. Few have one, and a box keeps the rest small.
    pub link: Option<Box<Link>>,
    /// That with which it was sampled, if it says.
    pub probability: Option<f32>,
    pub has_failed: bool,
    /// Whether it fetches messages from a broker.
    pub receives: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub trace: u64,
    pub id: u64,
}

/// The other system that a client span names. A host has its port, unless that is the web's.
#[derive(Debug, PartialEq, Eq, Hash)]
pub enum Peer {
    Named(Arc<str>),
    Database {
        system: Arc<str>,
        host: Option<Arc<str>>,
    },
    Host(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Server,
    Client,
    /// It does not wait for another service under it.
    Producer,
    /// Its sender does not wait for it.
    Consumer,
    Internal,
}

/// What traces do not show.
#[derive(Clone, Debug, Default)]
pub struct Known {
    /// Requests per second at all entry points together.
    pub rate: Option<f64>,
    /// By the name of a service.
    pub servers: Vec<(String, u32)>,
    pub utilizations: Vec<Busy>,
}

/// A mean utilization, and the servers that it is the mean of, if its file says.
#[derive(Clone, Debug)]
pub struct Busy {
    pub name: String,
    pub share: f64,
    pub servers: Option<u32>,
}

pub struct Traced {
    pub model: Model,
    pub traces: usize,
    pub spans: usize,
    /// The mean length of a trace's root, and the model's response time at light load.
    pub mean: f64,
    pub light_load: f64,
    /// By service, the longest first: its spans' lengths less their children's, per trace.
    pub self_times: Vec<(Arc<str>, f64)>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Traced {
    pub fn of(spans: Vec<&Span>, known: &Known, control: &Control) -> Outcome<Self> {
        let count = spans.len();
        let mut forest = tree::Forest::of(spans, control)?;
        let mut notes = forest.repairs.notes();
        notes.extend(messaging::drop_polls(&mut forest));
        let weighed = weights::weigh(&mut forest);
        notes.extend(messaging::follow_links(&mut forest));
        notes.extend(peers::name(&mut forest));
        if forest.roots.is_empty() {
            return Err(Failure::because(
                if forest.nodes.iter().any(|node| node.span.receives) {
                    "the traces hold only polls for messages; export some with work in them"
                } else {
                    "there is no span with a start and an end; export finished traces"
                },
            ));
        }
        let sampled = weights::Sampled::of(&forest);
        let traces = forest.roots.len();
        let failures = weights::leave_out_failures(&mut forest);
        let patterns = patterns::Patterns::of(&forest, control)?;
        let built = building::build(&forest, &patterns, known, sampled, control)?;
        Ok(Self {
            model: built.model,
            traces,
            spans: count,
            mean: forest.mean_length(&forest.roots),
            light_load: built.light_load,
            self_times: forest.self_times(),
            notes: [
                notes,
                weighed.notes,
                failures.notes,
                patterns.notes,
                built.notes,
            ]
            .concat(),
            warnings: [weighed.warnings, failures.warnings, built.warnings].concat(),
        })
    }
}
