//! What a chart's vertical axis can show.

use crate::model::{Metric, Model, ModelError, choose};

/// What a chart's y axis shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plotted {
    Throughput,
    ResponseTime,
    /// One line for each center.
    Utilization,
    /// The response time, stacked by center.
    Breakdown,
    Metric(Metric),
}

impl Plotted {
    pub const STANDARD: [Self; 4] = [
        Self::Throughput,
        Self::ResponseTime,
        Self::Utilization,
        Self::Breakdown,
    ];
    pub const NAMES: [&str; 4] = ["throughput", "response_time", "utilization", "breakdown"];

    pub fn parse(model: &Model, text: &str) -> Result<Self, ModelError> {
        choose(text, &Self::NAMES)
            .map(|index| Self::STANDARD[index])
            .or_else(|_| Metric::resolve(model, text).map(Self::Metric))
    }

    pub fn metric(self) -> Option<Metric> {
        if let Self::Metric(metric) = self {
            Some(metric)
        } else {
            None
        }
    }
}
