//! What a reader finds, in the same terms for every tool.

use crate::{
    analysis::fit::{
        steps::Step,
        timeline::{Slice, Timeline},
        times::Percentiles,
    },
    formats::table::{Moment, Remark, Table},
    model::{
        Dimension,
        figures::{brief, grouped, precise},
    },
};

/// The rows of a report by label. Each takes memory.
pub const MAX_LABELS: usize = 500_000;

#[derive(Clone, Debug)]
pub enum Observation {
    /// Requests over time, with any moment on their clock. `None` if it starts with the test.
    Timeline(Timeline, Option<Moment>),
    /// One set of figures for each whole run.
    Runs(Vec<Run>),
    /// One run, by the kind of request.
    Labels(Vec<(String, Run)>),
    Traces(std::sync::Arc<Vec<crate::analysis::traces::Span>>),
    Table(Table),
    /// Tables with titles, of which the user must choose one.
    Tables(Vec<(String, Table)>),
}

#[derive(Clone, Debug)]
pub struct Found {
    pub observation: Observation,
    pub remarks: Vec<Remark>,
    /// Whether the tool lets a user have several requests in flight.
    pub has_parallel_users: bool,
}

/// What set the pace of a run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    Users(f64),
    /// The tool keeps a fixed number of requests in flight, and does not say how many.
    UncountedUsers,
    /// The requests a second that the tool aimed for.
    Offered(f64),
    /// Only the achieved rate is known.
    Rate,
}

/// A tool's summary of some requests.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub load: Load,
    pub requests: f64,
    pub failed: f64,
    /// Of all requests, failed or not.
    pub rate: f64,
    /// In seconds, if the tool says.
    pub length: Option<f64>,
    pub response: f64,
    pub percentiles: Percentiles,
    /// Whether those times may include the failed requests'.
    pub has_mixed_times: bool,
}

impl From<Observation> for Found {
    fn from(observation: Observation) -> Self {
        Self {
            observation,
            remarks: Vec::new(),
            has_parallel_users: false,
        }
    }
}

impl Found {
    /// None, unless it is a timeline.
    pub fn slices_mut(&mut self) -> &mut [Slice] {
        match &mut self.observation {
            Observation::Timeline(timeline, _) => &mut timeline.slices,
            _ => &mut [],
        }
    }

    pub fn with(mut self, remarks: impl IntoIterator<Item = Remark>) -> Self {
        self.remarks.extend(remarks);
        self
    }
}

impl Run {
    pub const UNKNOWN: Self = Self {
        load: Load::Rate,
        requests: 0.0,
        failed: 0.0,
        rate: 0.0,
        length: None,
        response: f64::NAN,
        percentiles: Percentiles::UNKNOWN,
        has_mixed_times: true,
    };

    pub fn users(self) -> Option<f64> {
        match self.load {
            Load::Users(users) => Some(users),
            Load::UncountedUsers | Load::Offered(_) | Load::Rate => None,
        }
    }

    pub fn step(self) -> Step {
        let failed = (self.failed / self.requests.max(1.0)).min(1.0);
        Step {
            users: self.users(),
            offered: match self.load {
                Load::Offered(rate) => Some(rate),
                Load::Users(_) | Load::UncountedUsers | Load::Rate => None,
            },
            throughput: self.rate * (1.0 - failed),
            response: self.response,
            percentiles: self.percentiles.among(self.requests),
            failed,
            span: None,
        }
    }

    /// By Little's law, unless that is too far below a whole number for users who never pause.
    pub fn implied_users(self) -> Option<f64> {
        let in_flight = self.rate * self.response;
        let users = (in_flight - 0.1).ceil().max(1.0);
        (self.load == Load::UncountedUsers && in_flight > 0.85 * users).then_some(users)
    }

    pub fn total(parts: impl Iterator<Item = Self> + Clone) -> Self {
        let sum = |figure: fn(Self) -> f64| {
            parts
                .clone()
                .map(figure)
                .filter(|value| value.is_finite())
                .sum::<f64>()
        };
        // Those of several parts do not add up.
        let mut sent = parts.clone().filter(|part| part.requests > 0.0);
        let only = sent.next().filter(|_| sent.next().is_none());
        Self {
            percentiles: only.map_or(Percentiles::UNKNOWN, |part| part.percentiles),
            requests: sum(|part| part.requests),
            failed: sum(|part| part.failed),
            rate: sum(|part| part.rate),
            response: sum(|part| part.requests * part.response) / sum(|part| part.requests),
            ..Self::UNKNOWN
        }
    }

    /// `10 users, 1,000 requests, 3 failed, 250.0/s, 40 ms on average`.
    pub fn facts(self) -> String {
        let parts = [
            self.users().map(|users| {
                format!(
                    "{} user{}",
                    grouped(users),
                    if users == 1.0 { "" } else { "s" }
                )
            }),
            Some(format!("{} requests", grouped(self.requests))),
            (self.failed > 0.0).then(|| format!("{} failed", grouped(self.failed))),
            Some(precise(self.rate, Dimension::Rate)),
            self.response
                .is_finite()
                .then(|| format!("{} on average", brief(self.response, Dimension::Time))),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

/// For a tool with one mean for all requests, of which the share `failed` did.
pub fn warning_of_mixed_times(failed: f64) -> Option<Remark> {
    (failed > 0.01).then(|| {
        Remark::warning("The tool's mean response time may include the failed requests. If those were quick, it is too low and the capacity too high.")
    })
}
