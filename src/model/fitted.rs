//! What a model keeps of the fit that made it, and how such a model takes either kind of load.

use serde::Deserialize;

use super::{
    Count, Load, Model, Parameter, Rate, Ratio, Time, WorkloadField, lookup::owner_and_field,
};

/// The name of a fitted workload that stands for work which does not follow the traffic.
pub const BACKGROUND: &str = "Background";

/// The highest throughputs that fit the measurements, at the tested size.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FittedCapacity {
    pub low: Rate,
    /// `None` if no limit fits too.
    #[serde(default)]
    pub high: Option<Rate>,
    /// That of the model as it was fitted. `None` if it has no limit.
    #[serde(default)]
    pub best: Option<Rate>,
    /// `None` unless requests failed at the heaviest loads of a test with users.
    #[serde(default)]
    pub users: Option<TestedUsers>,
}

/// The most users with which the test went well, and the fewest with which requests failed.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TestedUsers {
    pub passed: Count,
    pub failed: Count,
}

impl FittedCapacity {
    pub fn range(&self) -> CapacityRange {
        let [best, high] =
            [&self.best, &self.high].map(|end| end.as_ref().map_or(f64::INFINITY, Rate::value));
        CapacityRange::new(self.low.value(), best, high)
    }
}

/// The capacities that the measurements allow, in requests per second. Infinite is no known limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CapacityRange {
    pub low: f64,
    pub best: f64,
    pub high: f64,
}

impl CapacityRange {
    /// Widened to hold `best`.
    pub fn new(low: f64, best: f64, high: f64) -> Self {
        Self {
            low: low.min(best),
            best,
            high: high.max(best),
        }
    }

    /// Whether the ends are so far apart that the limit was not found, only estimated.
    pub fn is_wide(self) -> bool {
        self.high > 1.25 * self.low
    }

    /// Whether it is narrow enough to show how capacity scales from one size to another.
    pub fn is_found(self) -> bool {
        self.high <= 1.6 * self.low
    }

    pub fn at(self, end: RangeEnd) -> f64 {
        match end {
            RangeEnd::Low => self.low,
            RangeEnd::Best => self.best,
            RangeEnd::High => self.high,
        }
    }
}

/// The shares by which the model typically misses its own measurements.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FitError {
    pub throughput: Ratio,
    /// `None` if the data had only peak throughputs, so that the model's times are made up.
    #[serde(default)]
    pub response_time: Option<Ratio>,
    /// `None` if none were measured.
    #[serde(default)]
    pub percentiles: Option<Ratio>,
}

/// Where a center of a fitted model comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Origin {
    /// A real device, whose utilization was measured.
    Measured,
    /// A queue that reproduces the measured curve. Its servers are nothing that can be bought.
    Fitted,
}

/// A place in the range of capacities that the measurements allow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RangeEnd {
    Low,
    #[default]
    Best,
    High,
}

impl Model {
    /// Whether it rests on measurements.
    pub fn is_fitted(&self) -> bool {
        self.is_from_a_fit() || !self.measurements.is_empty()
    }

    /// Whether a fit made it, which measurements beside a written model do not show.
    pub fn is_from_a_fit(&self) -> bool {
        self.fitted_capacity.is_some() || self.fit_error.is_some()
    }

    pub fn has_made_up_times(&self) -> bool {
        (self.fit_error.as_ref()).is_some_and(|error| error.response_time.is_none())
    }

    /// The same system, if its capacity is at `end` of the range.
    pub fn assuming(&self, end: RangeEnd) -> Self {
        Self {
            assumed_end: end,
            ..self.clone()
        }
    }

    pub fn is_background(&self, workload: usize) -> bool {
        workload > 0
            && self.is_from_a_fit()
            && self.workloads[workload].name.starts_with(BACKGROUND)
    }

    /// Whether every workload but the first is background work.
    pub fn has_one_foreground_workload(&self) -> bool {
        (1..self.workloads.len()).all(|w| self.is_background(w))
    }

    /// The users, the think time or the rate that `name` means, even if the workload has the other
    /// kind of load now.
    pub fn load_parameter(&self, name: &str) -> Option<Parameter> {
        use WorkloadField::{Rate, Think, Users};
        let (owner, word) = owner_and_field(name);
        let field = [Users, Think, Rate]
            .into_iter()
            .find(|field| field.field().is_called(&word))?;
        let mut traffic = (0..self.workloads.len()).filter(|&w| !self.is_background(w));
        let workload = match owner {
            Some(owner) => self.workload_index(owner).ok()?,
            None => traffic.next().filter(|_| traffic.next().is_none())?,
        };
        Some(Parameter::Workload(workload, field))
    }

    /// Gives a workload the kind of load that has `parameter`. Users pause as they did in the test.
    pub fn convert_load_for(&mut self, parameter: Parameter) {
        let Parameter::Workload(w, field) = parameter else {
            return;
        };
        if parameter.exists(self) {
            return;
        }
        let users = self.workloads[w].load.population().cloned();
        let load = match (field, users) {
            (WorkloadField::Rate, _) => {
                // A rate that the system is known to carry, until the caller sets its own.
                let known = self
                    .fitted_capacity
                    .as_ref()
                    .map(|range| 0.5 * range.low.value());
                let rate = known.and_then(|rate| Rate::new(super::rounded(rate, 2)).ok());
                Load::Open {
                    rate: rate.unwrap_or_else(Rate::one),
                }
            }
            (WorkloadField::Users, users) | (WorkloadField::Think, users @ Some(_)) => {
                Load::Terminal {
                    users: users.unwrap_or_else(Count::one),
                    think: self.measured_think(w).unwrap_or(Time::whole(0)),
                }
            }
            _ => return,
        };
        self.workload_mut(w).load = load;
    }

    /// That of the last measurement that has one.
    pub fn measured_think(&self, workload: usize) -> Option<Time> {
        let think = Some(Parameter::Workload(workload, WorkloadField::Think));
        let mut settings = self.measurements.iter().flat_map(|row| row.set.iter());
        let last = settings.rfind(|entry| self.load_parameter(&entry.key) == think)?;
        Time::read(&last.value).ok()
    }

    /// As [`Parameter::resolve`]. A fitted model changes its kind of load if `name` needs that.
    pub fn resolve_converting(&mut self, name: &str) -> Result<Parameter, super::ModelError> {
        let of_load = self.is_from_a_fit().then(|| self.load_parameter(name));
        if let Some(parameter) = of_load.flatten() {
            self.convert_load_for(parameter);
            if parameter.exists(self) {
                return Ok(parameter);
            }
        }
        Parameter::resolve(self, name)
    }
}
