//! What the readers of logs with one line for each request share.

use rustc_hash::FxHashMap;

use crate::{
    analysis::fit::timeline::{Recorder, Request},
    formats::{
        ReadError,
        measured::{Found, Observation, text::Skipped},
        table::{Moment, Remark},
    },
    model::{figures::percent, list},
};

/// Further labels are only counted with the rest.
const MOST_LABELS: usize = 1_000;
/// In bytes.
const LONGEST_LABEL: usize = 1_000;

#[derive(Default)]
pub struct Log {
    pub recorder: Recorder,
    pub skipped: Skipped,
    /// Any time of the log, unless they all count from the test's start.
    pub clock: Option<Moment>,
    labels: FxHashMap<String, Tally>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    requests: f64,
    failed: f64,
}

impl Log {
    /// The seconds of `moment`, on a clock that does not start again at midnight.
    pub fn seconds(&mut self, moment: Moment) -> f64 {
        let moment = moment.after(self.clock.unwrap_or(moment));
        self.clock = Some(moment);
        moment.seconds
    }

    /// `request` is `None` if `line` could not be read. `label` may be empty.
    pub fn add(&mut self, line: usize, label: &str, request: Option<Request>) {
        let is_sound = |request: &Request| {
            request.end.abs() < 1e11 && (request.seconds.is_nan() || request.seconds < 1e7)
        };
        let Some(request) = self.skipped.count(line, request.filter(is_sound)) else {
            return;
        };
        self.recorder.add(request);
        let label = label.get(..LONGEST_LABEL).unwrap_or(label);
        if label.len() <= LONGEST_LABEL
            && !self.labels.contains_key(label)
            && self.labels.len() < MOST_LABELS
        {
            self.labels.insert(label.into(), Tally::default());
        }
        if let Some(tally) = self.labels.get_mut(label) {
            tally.requests += 1.0;
            tally.failed += f64::from(request.has_failed);
        }
    }

    /// `expected` is what each line should have.
    pub fn finish(self, expected: &str) -> Result<Found, ReadError> {
        let mut remarks: Vec<_> = self.skipped.remark(expected)?.into_iter().collect();
        let mut labels: Vec<_> = self.labels.into_iter().collect();
        labels.sort_by(|a, b| b.1.requests.total_cmp(&a.1.requests).then(a.0.cmp(&b.0)));
        let quoted = |label: &String| format!("`{}`", label.chars().take(40).collect::<String>());
        if labels.len() > 1 {
            let names = list(labels.iter().map(|(label, _)| quoted(label)));
            remarks.push(Remark::note(format!(
                "All labels are taken as one workload: {names}."
            )));
            labels.retain(|(_, tally)| tally.failed > 0.95 * tally.requests);
            let failing = labels.iter().map(|(label, tally)| {
                format!(
                    "{} ({})",
                    quoted(label),
                    percent(tally.failed / tally.requests)
                )
            });
            if !labels.is_empty() {
                remarks.push(Remark::warning(format!(
                    "These labels nearly always fail: {}.",
                    list(failing)
                )));
            }
        }
        Ok(Found::from(Observation::Timeline(self.recorder.finish(), self.clock)).with(remarks))
    }
}
