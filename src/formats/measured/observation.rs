//! What a reader finds, in the same terms for every tool.

use crate::{
    analysis::fit::{steps::Step, timeline::Timeline, times::Percentiles},
    formats::table::{Moment, Remark, Table},
    model::{
        Dimension,
        figures::{brief, grouped, precise},
    },
};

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
}

/// A tool's summary of some requests.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// `None` where requests were sent at a rate, or the tool does not say.
    pub users: Option<f64>,
    /// Whether the tool keeps a fixed number of requests in flight, and does not say how many.
    pub has_uncounted_users: bool,
    pub requests: f64,
    pub failed: f64,
    /// Of all requests, failed or not.
    pub rate: f64,
    pub response: f64,
    pub percentiles: Percentiles,
}

impl From<Observation> for Found {
    fn from(observation: Observation) -> Self {
        Self {
            observation,
            remarks: Vec::new(),
        }
    }
}

impl Found {
    pub fn with(mut self, remarks: impl IntoIterator<Item = Remark>) -> Self {
        self.remarks.extend(remarks);
        self
    }
}

impl Run {
    pub fn step(self) -> Step {
        let failed = (self.failed / self.requests.max(1.0)).min(1.0);
        Step {
            users: self.users,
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
        (self.has_uncounted_users && in_flight > 0.85 * users).then_some(users)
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
            users: None,
            has_uncounted_users: false,
            percentiles: only.map_or(Percentiles::UNKNOWN, |part| part.percentiles),
            requests: sum(|part| part.requests),
            failed: sum(|part| part.failed),
            rate: sum(|part| part.rate),
            response: sum(|part| part.requests * part.response) / sum(|part| part.requests),
        }
    }

    /// `10 users, 1,000 requests, 3 failed, 250.0/s, 40 ms on average`.
    pub fn facts(self) -> String {
        let parts = [
            self.users.map(|users| {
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
