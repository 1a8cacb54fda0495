//! Rates are shown over the period that the user typed them for: per hour in, per hour out.

use super::{Dimension, Load, Metric, Model, Parameter};

impl Load {
    pub fn rate_unit(&self) -> Dimension {
        match self {
            Self::Open { rate } => Dimension::of_rate(rate.literal()).unwrap_or(Dimension::Rate),
            Self::Terminal { .. } | Self::Batch { .. } => Dimension::Rate,
        }
    }
}

impl Model {
    /// For the rates of one workload, or else of several together.
    pub fn rate_unit(&self, workload: Option<usize>) -> Dimension {
        match workload.and_then(|w| self.workloads.get(w)) {
            Some(workload) => workload.load.rate_unit(),
            None => Dimension::shared_by(self.workloads.iter().map(|each| each.load.rate_unit())),
        }
    }

    /// For the throughput of the workloads that grow with the traffic.
    pub fn traffic_unit(&self) -> Dimension {
        Dimension::shared_by(
            self.growing_workloads()
                .into_iter()
                .map(|w| self.rate_unit(Some(w))),
        )
    }
}

impl Metric {
    /// Its dimension, with the period that `rate_unit` gives for its workload if it is a rate.
    pub fn shown_by(self, rate_unit: impl FnOnce(Option<usize>) -> Dimension) -> Dimension {
        match (self.dimension(), self) {
            (Dimension::Rate, Self::Workload(workload, _) | Self::Pair { workload, .. }) => {
                rate_unit(Some(workload))
            }
            (Dimension::Rate, _) => rate_unit(None),
            (other, _) => other,
        }
    }

    pub fn shown_in(self, model: &Model) -> Dimension {
        match self {
            Self::Cost => model.money(),
            _ => self.shown_by(|workload| model.rate_unit(workload)),
        }
    }
}

impl Parameter {
    pub fn shown_in(self, model: &Model) -> Dimension {
        match (self.dimension(), self) {
            (Some(Dimension::Rate), Self::Workload(workload, _)) => model.rate_unit(Some(workload)),
            (dimension, _) => dimension.unwrap_or(Dimension::Ratio),
        }
    }
}
