//! The time that a request spends at one copy of a station, over all its visits there.

use nalgebra::ComplexField;

use super::{Complex, crowd::Crowd, sharing::Shared};
use crate::model::Variability;

/// Stands in for a constant, whose transform would never die away.
const LEAST_SQUARED_CV: f64 = 1e-4;

pub enum Stay {
    Gamma {
        mean: f64,
        squared_cv: f64,
    },
    Shared(Shared),
    /// Each with its chance.
    Either([(f64, Box<Stay>); 2]),
    InTurn(InTurn),
}

/// A visit to servers that take requests in turn: by chance a wait, and then the service.
pub struct InTurn {
    service: f64,
    wait_chance: f64,
    wait: Box<Stay>,
    /// The chance of a further visit.
    again: f64,
    /// Repeated visits find related queues, and so come nearer to sharing.
    shared: Shared,
    shared_weight: f64,
}

/// What a stay depends on, apart from the crowd.
#[derive(Clone, Copy)]
pub struct Visits {
    pub service: f64,
    /// The mean number, given one.
    pub count: f64,
    pub cv: f64,
}

impl Visits {
    pub fn again(self) -> f64 {
        1.0 - self.count.recip()
    }

    /// Of the service of all visits together.
    pub fn squared_cv(self) -> f64 {
        1.0 + (self.cv * self.cv - 1.0) / self.count
    }
}

impl Stay {
    /// `exponential` makes the stay for an exponential demand of a given mean.
    fn varying(demand: f64, squared_cv: f64, exponential: impl Fn(f64) -> Self) -> Self {
        match Variability::of(squared_cv.sqrt()) {
            Variability::Exponential => exponential(demand),
            Variability::Hyperexponential { first } => Self::Either(
                [first, 1.0 - first]
                    .map(|chance| (chance, exponential(demand / (2.0 * chance)).into())),
            ),
            Variability::Constant | Variability::Erlang { .. } => {
                let (mean, with_crowd) = match exponential(demand) {
                    Self::Shared(shared) => (shared.mean, shared.squared_cv() - 1.0),
                    Self::Gamma { .. } | Self::Either(_) | Self::InTurn(_) => (demand, 0.0),
                };
                Self::Gamma {
                    mean,
                    squared_cv: squared_cv + with_crowd * (1.0 + squared_cv) / 2.0,
                }
            }
        }
    }

    /// One visit without any waiting.
    pub fn delayed(service: f64, cv: f64) -> Self {
        Self::varying(service, cv * cv, |mean| Self::Gamma {
            mean,
            squared_cv: 1.0,
        })
    }

    /// `of_others` is the mean demand that the crowd has left.
    pub fn shared(crowd: &Crowd, visits: Visits, of_others: f64) -> Self {
        let demand = visits.service * visits.count;
        Self::varying(demand, visits.squared_cv(), |mean| {
            Self::Shared(Shared::new(crowd, mean, of_others))
        })
    }

    /// `freedom` is the share of the queue's variance that counts: closed queues add up to a
    /// constant, so a long wait here means a short one elsewhere.
    pub fn in_turn(
        crowd: &Crowd,
        visits: Visits,
        of_others: f64,
        servers: u32,
        utilization: f64,
        freedom: f64,
    ) -> Self {
        let ahead = |others: u64| (others + 1).saturating_sub(servers.into()) as f64;
        let mean = crowd.mean_of(ahead);
        let variance = mean + freedom * crowd.mean_of(|others| (ahead(others) - mean).powi(2));
        let none_ahead = crowd.mean_of(|others| f64::from(ahead(others) == 0.0));
        let wait_chance = if mean > 1e-12 {
            (1.0 - none_ahead * freedom).max(1e-12)
        } else {
            0.0
        };
        let if_waiting = if wait_chance > 0.0 {
            mean / wait_chance
        } else {
            1.0
        };
        let spread = (variance / wait_chance - (1.0 - wait_chance) * if_waiting.powi(2))
            .min(1e30)
            .max(if_waiting / 2.0);
        let again = visits.again();
        Self::InTurn(InTurn {
            service: visits.service,
            wait_chance,
            wait: Box::new(Self::Gamma {
                mean: if_waiting * visits.service / f64::from(servers),
                squared_cv: if wait_chance > 0.0 {
                    spread / if_waiting.powi(2)
                } else {
                    1.0
                },
            }),
            again,
            shared: Shared::new(crowd, visits.service * visits.count, of_others),
            // This matches the variance of M/M/1 with feedback.
            shared_weight: again * (2.0 - utilization) / (1.0 + again - utilization * again),
        })
    }

    pub fn transform(&self, s: Complex) -> Complex {
        match self {
            Self::Gamma {
                mean,
                squared_cv: 1.0,
            } => (1.0 + s * *mean).inv(),
            Self::Gamma { mean, squared_cv } => {
                let squared_cv = squared_cv.max(LEAST_SQUARED_CV);
                (1.0 + s * (mean * squared_cv)).powf(-squared_cv.recip())
            }
            Self::Shared(shared) => shared.transform(s),
            Self::Either(parts) => parts
                .iter()
                .map(|(chance, stay)| stay.transform(s) * *chance)
                .sum(),
            Self::InTurn(InTurn {
                service,
                wait_chance,
                wait,
                again,
                shared,
                shared_weight,
            }) => {
                let visit =
                    (1.0 - wait_chance + wait.transform(s) * *wait_chance) / (1.0 + s * *service);
                let independent = visit * (1.0 - again) / (1.0 - visit * *again);
                shared.transform(s) * *shared_weight + independent * (1.0 - shared_weight)
            }
        }
    }
}
