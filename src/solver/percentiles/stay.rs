//! The time that a request spends at one copy of a station, over all its visits there.

use nalgebra::ComplexField;

use super::{Complex, arrival::ArrivalDistribution, sharing::Shared};
use crate::model::Variability;

/// Stands in for a constant, whose transform would never die away.
const MIN_SQUARED_CV: f64 = 1e-4;

pub enum Stay {
    Gamma {
        mean: f64,
        squared_cv: f64,
    },
    Shared(Shared),
    /// Each with its chance.
    Either([(f64, Box<Stay>); 2]),
    /// One after the other.
    Both(Box<[Stay; 2]>),
    /// So many of these, one after another.
    Several(u32, Box<Stay>),
    InTurn(InTurn),
}

/// A visit to servers that take requests in turn: by chance a wait, and then the service.
pub struct InTurn {
    service: Box<Stay>,
    wait_probability: f64,
    wait: Box<Stay>,
    /// The chance of a further visit.
    again: f64,
    /// Repeated visits find related queues, and so come nearer to sharing.
    shared: Box<Stay>,
    shared_weight: f64,
}

/// What a stay at servers that take requests in turn depends on besides.
#[derive(Clone, Copy)]
pub struct Turns {
    pub servers: u32,
    pub utilization: f64,
    /// The share of the queue's variance that counts: closed queues add up to a constant, so a long
    /// wait here means a short one elsewhere.
    pub freedom: f64,
    /// Of one visit, on average.
    pub wait: f64,
}

/// What a stay depends on, apart from the crowd.
#[derive(Clone, Copy)]
pub struct Visits {
    pub service: f64,
    /// The mean number, given one.
    pub count: f64,
    pub cv: f64,
    /// Whether there are just that many, and not a geometric number.
    pub is_counted: bool,
}

impl Visits {
    pub fn again(self) -> f64 {
        if self.is_counted {
            0.0
        } else {
            1.0 - self.count.recip()
        }
    }

    /// Of the service of all visits together.
    pub fn squared_cv(self) -> f64 {
        if self.is_counted {
            self.cv * self.cv / self.count
        } else {
            1.0 + (self.cv * self.cv - 1.0) / self.count
        }
    }
}

impl Stay {
    /// `exponential` makes the stay for an exponential demand of a given mean.
    fn varying(demand: f64, squared_cv: f64, exponential: impl Fn(f64) -> Self) -> Self {
        match Variability::of(squared_cv.sqrt()) {
            Variability::Exponential => exponential(demand),
            Variability::Hyperexponential { first } => {
                Self::Either([first, 1.0 - first].map(|probability| {
                    (
                        probability,
                        exponential(demand / (2.0 * probability)).into(),
                    )
                }))
            }
            Variability::Constant | Variability::Erlang { .. } => match exponential(demand) {
                Self::Shared(shared) => Self::steady(demand, squared_cv, &shared),
                _ => Self::Gamma {
                    mean: demand,
                    squared_cv,
                },
            },
        }
    }

    /// The service, and by chance a delay that makes up the mean and the variance. `shared` is the
    /// stay of an exponential demand.
    fn steady(demand: f64, squared_cv: f64, shared: &Shared) -> Self {
        // In M/D/1-PS the crowd adds from a half to two thirds of what it does to an exponential.
        let of_crowd = (shared.squared_cv() - 1.0) * (0.6 + 0.4 * squared_cv);
        let Shared { mean, .. } = *shared;
        let delay = mean - demand;
        if delay <= 1e-9 * mean {
            return Self::Gamma {
                mean,
                squared_cv: squared_cv + of_crowd,
            };
        }
        let variance = (squared_cv + of_crowd) * mean * mean - squared_cv * demand * demand;
        let of_delay = variance / (delay * delay);
        let probability = (2.0 / (1.0 + of_delay)).min(1.0);
        let delay = Self::Gamma {
            mean: delay / probability,
            squared_cv: of_delay.min(1.0),
        };
        Self::Both(
            [
                Self::Gamma {
                    mean: demand,
                    squared_cv,
                },
                delay.with_probability(probability),
            ]
            .into(),
        )
    }

    /// One visit without any waiting.
    pub fn delayed(service: f64, cv: f64) -> Self {
        Self::varying(service, cv * cv, |mean| Self::Gamma {
            mean,
            squared_cv: 1.0,
        })
    }

    /// `of_others` is the mean demand that the crowd has left.
    pub fn shared(arrival: &ArrivalDistribution, visits: Visits, of_others: f64) -> Self {
        let demand = visits.service * visits.count;
        Self::varying(demand, visits.squared_cv(), |mean| {
            Self::Shared(Shared::new(arrival, mean, of_others))
        })
    }

    /// By chance this stay, and otherwise none.
    pub fn with_probability(self, probability: f64) -> Self {
        let none = Self::delayed(0.0, 1.0);
        Self::Either([(probability, self.into()), (1.0 - probability, none.into())])
    }

    pub fn mean(&self) -> f64 {
        match self {
            Self::Gamma { mean, .. } => *mean,
            Self::Shared(shared) => shared.mean,
            Self::Either(parts) => parts
                .iter()
                .map(|(probability, stay)| probability * stay.mean())
                .sum(),
            Self::Both(parts) => parts.iter().map(Self::mean).sum(),
            Self::Several(count, stay) => f64::from(*count) * stay.mean(),
            Self::InTurn(turn) => {
                (turn.service.mean() + turn.wait_probability * turn.wait.mean())
                    / (1.0 - turn.again)
            }
        }
    }

    /// The same shape, with all its times scaled to `mean`.
    pub fn with_mean(mut self, mean: f64) -> Self {
        let own = self.mean();
        if own > 0.0 {
            self.scale(mean / own);
        }
        self
    }

    fn scale(&mut self, factor: f64) {
        match self {
            Self::Gamma { mean, .. } | Self::Shared(Shared { mean, .. }) => *mean *= factor,
            Self::Either(parts) => parts.iter_mut().for_each(|(_, stay)| stay.scale(factor)),
            Self::Both(parts) => parts.iter_mut().for_each(|stay| stay.scale(factor)),
            Self::Several(_, stay) => stay.scale(factor),
            Self::InTurn(turn) => {
                for part in [&mut turn.service, &mut turn.wait, &mut turn.shared] {
                    part.scale(factor);
                }
            }
        }
    }

    pub fn in_turn(
        arrival: &ArrivalDistribution,
        visits: Visits,
        of_others: f64,
        turns: Turns,
    ) -> Self {
        let Turns {
            servers,
            utilization,
            freedom,
            wait,
        } = turns;
        let ahead = |others: u64| (others + 1).saturating_sub(servers.into()) as f64;
        let mean = arrival.mean_of(ahead);
        let of_one = visits.cv * visits.cv;
        let variance =
            of_one * mean + freedom * arrival.mean_of(|others| (ahead(others) - mean).powi(2));
        let none_ahead = arrival.mean_of(|others| f64::from(ahead(others) == 0.0));
        let wait_probability = if mean > 1e-12 {
            (1.0 - none_ahead * freedom).max(1e-12)
        } else {
            0.0
        };
        let if_waiting = if wait_probability > 0.0 {
            mean / wait_probability
        } else {
            1.0
        };
        let spread = (variance / wait_probability - (1.0 - wait_probability) * if_waiting.powi(2))
            .min(1e30)
            .max(of_one.min(1.0) * if_waiting / 2.0);
        let again = visits.again();
        let shared = if again > 0.0 {
            Self::shared(arrival, visits, of_others)
                .with_mean((visits.service + wait) * visits.count)
        } else {
            Self::delayed(0.0, 1.0)
        };
        Self::InTurn(InTurn {
            service: Self::delayed(visits.service, visits.cv).into(),
            wait_probability,
            wait: Box::new(Self::Gamma {
                mean: if wait_probability > 0.0 {
                    wait / wait_probability
                } else {
                    0.0
                },
                squared_cv: if wait_probability > 0.0 {
                    spread / if_waiting.powi(2)
                } else {
                    1.0
                },
            }),
            again,
            shared: shared.into(),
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
                let squared_cv = squared_cv.max(MIN_SQUARED_CV);
                (1.0 + s * (mean * squared_cv)).powf(-squared_cv.recip())
            }
            Self::Shared(shared) => shared.transform(s),
            Self::Both(parts) => parts[0].transform(s) * parts[1].transform(s),
            Self::Several(count, stay) => stay.transform(s).powu(*count),
            Self::Either(parts) => parts
                .iter()
                .map(|(probability, stay)| stay.transform(s) * *probability)
                .sum(),
            Self::InTurn(InTurn {
                service,
                wait_probability,
                wait,
                again,
                shared,
                shared_weight,
            }) => {
                let visit = (1.0 - wait_probability + wait.transform(s) * *wait_probability)
                    * service.transform(s);
                let independent = visit * (1.0 - again) / (1.0 - visit * *again);
                shared.transform(s) * *shared_weight + independent * (1.0 - shared_weight)
            }
        }
    }
}
