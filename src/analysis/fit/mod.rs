//! Models from measurements: a load test, monitoring data, or an existing model with unknowns.

mod calibrate;
mod curve;
mod demands;
mod labelled;
mod latencies;
mod least_squares;
mod misses;
mod nnls;
mod parts;
pub mod steps;
mod stretches;
pub mod timeline;
pub mod times;
mod variability;

#[cfg(test)]
mod tests;

pub use calibrate::{calibrate, measurements_from};

pub use misses::{Compared, Pair};

use super::{
    Engine, Failure, Outcome,
    limits::{End, Limits},
};
use crate::{
    model::{
        Dimension, Entries, FittedCapacity, Literal, Measurement, Model, Name, Percentile, rounded,
    },
    solver::Control,
};

/// The most measured rows saved with a model.
const SAVED_ROWS: usize = 60;

/// What a column measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Users,
    Throughput,
    Response,
    Think,
    Utilization,
    /// The share of the requests that failed.
    Failed,
}

impl Role {
    pub const ALL: [Self; 6] = [
        Self::Users,
        Self::Throughput,
        Self::Response,
        Self::Think,
        Self::Utilization,
        Self::Failed,
    ];

    pub fn name(self) -> &'static str {
        [
            "users",
            "throughput",
            "response",
            "think",
            "utilization",
            "failed",
        ][self as usize]
    }

    pub fn dimension(self) -> Dimension {
        match self {
            Self::Users => Dimension::Ratio,
            Self::Throughput => Dimension::Rate,
            Self::Response | Self::Think => Dimension::Time,
            Self::Utilization | Self::Failed => Dimension::Share,
        }
    }
}

/// One column, in seconds, per second or plain. NaN marks a missing value.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    pub role: Role,
    /// The workload or center that it is about.
    pub name: Name,
    pub values: Vec<f64>,
    /// For a utilization, the servers that it is the mean of. `None` if it counts busy servers.
    pub servers: Option<u32>,
}

impl Series {
    /// A utilization as a number of busy servers.
    fn busy(&self, row: usize) -> f64 {
        self.values[row] * f64::from(self.servers.unwrap_or(1))
    }
}

/// One percentile of the response time, in seconds. NaN marks a missing value.
#[derive(Clone, Debug, PartialEq)]
pub struct Measured {
    pub percentile: Percentile,
    pub values: Vec<f64>,
}

/// Columns of equal length.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Data {
    pub series: Vec<Series>,
    /// Whether each row is a different workload, as in JMeter's aggregate report, and their names.
    pub row_names: Vec<Name>,
    /// They go with the only column of response times.
    pub percentiles: Vec<Measured>,
}

impl Data {
    /// The name and the value of each percentile of `workload` that `value` has.
    fn observed_percentiles(
        &self,
        workload: &str,
        value: impl Fn(usize, &Measured) -> f64,
    ) -> Vec<(String, f64)> {
        let all = self.percentiles.iter().enumerate();
        let named = all.map(|(at, measured)| {
            (
                format!("{workload}.{}", measured.percentile),
                value(at, measured),
            )
        });
        named.filter(|(_, time)| *time > 0.0).collect()
    }
    pub fn all(&self, role: Role) -> impl Iterator<Item = &Series> + Clone {
        self.series.iter().filter(move |series| series.role == role)
    }

    fn rows(&self) -> usize {
        self.series.first().map_or(0, |series| series.values.len())
    }

    /// The column of a role that must have at most one.
    fn single(&self, role: Role) -> Outcome<Option<&[f64]>> {
        if self.all(role).count() > 1 {
            let names =
                crate::model::list(self.all(role).map(|series| format!("`{}`", series.name)));
            return Err(Failure::Unclear {
                fault: format!("{names} could each be the {}", role.name()),
                flags: format!("choose one with --{}", role.name()),
            });
        }
        Ok(self.all(role).next().map(|series| &series.values[..]))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    pub name: String,
    pub value: f64,
    pub dimension: Dimension,
    /// The 95% interval, where the data gives one. It may have no upper end.
    pub interval: Option<(f64, f64)>,
}

/// How well one candidate, or one center's regression, follows the data.
#[derive(Clone, Debug, PartialEq)]
pub struct Quality {
    pub name: String,
    pub rms_error: f64,
    pub dimension: Dimension,
    pub r_squared: Option<f64>,
    /// The largest relative error in a throughput or a response time.
    pub worst_miss: Option<f64>,
    /// Infinite if it has no limit.
    pub capacity: Option<f64>,
}

/// The capacities that fit the data, in requests per second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    /// Infinite if no limit fits too.
    pub high: f64,
}

impl Range {
    fn exactly(capacity: f64) -> Self {
        Self {
            low: capacity,
            high: capacity,
        }
    }

    fn spanning(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }
}

/// The load whose result would narrow the range most.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NextTest {
    Users(f64),
    Rate(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Fit {
    pub model: Model,
    /// What kind of model it is, in words.
    pub kind: &'static str,
    pub rows: usize,
    pub estimates: Vec<Estimate>,
    pub qualities: Vec<Quality>,
    /// Where the qualities are those of rival shapes, the model's.
    pub chosen: Option<usize>,
    pub capacity: Option<Range>,
    pub next_test: Option<NextTest>,
    pub points: Vec<Compared>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Fit {
    fn new(model: Model, kind: &'static str, rows: usize) -> Self {
        Self {
            model,
            kind,
            rows,
            estimates: Vec::new(),
            qualities: Vec::new(),
            chosen: None,
            capacity: None,
            next_test: None,
            points: Vec::new(),
            notes: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// Says in the model where it came from.
    pub fn sign(&mut self, source: &std::path::Path) {
        let file = source.file_name().unwrap_or_default().to_string_lossy();
        self.model.name = format!("Fitted to {}", Name::lossy(&file)).into();
        let remarks = self
            .notes
            .iter()
            .chain(&self.warnings)
            .map(|remark| format!("\n{remark}"));
        self.model.notes = format!(
            "The shape that fits best: {}.{}",
            self.kind,
            remarks.collect::<String>()
        )
        .into();
    }

    /// What is known of a workload from one rate and its latency.
    fn estimate_open(&mut self, name: &Name, rate: f64, latency: f64) {
        self.estimate(format!("{name}.rate"), rate, Dimension::Rate, None);
        self.estimate(
            format!("{name}.response_time"),
            latency,
            Dimension::Time,
            None,
        );
        self.estimate(
            format!("{name} requests in flight"),
            rate * latency,
            Dimension::Ratio,
            None,
        );
    }

    fn estimate(
        &mut self,
        name: impl Into<String>,
        value: f64,
        dimension: Dimension,
        interval: Option<(f64, f64)>,
    ) {
        self.estimates.push(Estimate {
            name: name.into(),
            value,
            dimension,
            interval,
        });
    }
}

/// Builds whichever kind of model the columns allow.
pub fn fit(data: &Data, control: &Control) -> Outcome<Fit> {
    let mut fit = by_columns(data, control)?;
    fit.check_against_measurements(control)?;
    if !variability::fit(&mut fit, control)? && !data.percentiles.is_empty() {
        fit.notes.push(
            "The percentiles are not used, since they belong to no one workload at a fitted load."
                .into(),
        );
    }
    Ok(fit)
}

/// Writes `range` into `model`, and returns the model's own limit.
fn saved_limit(model: &mut Model, range: Range, control: &Control) -> Outcome<Option<End>> {
    let network = model.compile()?;
    let Ok(solution) = Engine::default()
        .hurried(0.2)
        .solve_network(&network, &control.part())
    else {
        return Ok(control.check().map(|()| None)?);
    };
    let end = Limits::of(model, &network, &solution, 0, control)?.end;
    let finite = |rate: f64| (rate < 1e24).then(|| parts::rate(rate, 4)).transpose();
    model.fitted_capacity = Some(FittedCapacity {
        low: parts::rate(range.low, 4)?,
        high: finite(range.high)?,
        best: finite(end.map_or(f64::INFINITY, |end| end.throughput))?,
    });
    Ok(end)
}

fn by_columns(data: &Data, control: &Control) -> Outcome<Fit> {
    let has = |role| data.all(role).next().is_some();
    let unclear = |fault: &str, flags: &str| {
        Err(Failure::Unclear {
            fault: fault.into(),
            flags: flags.into(),
        })
    };
    if has(Role::Users) {
        if has(Role::Throughput) || has(Role::Response) {
            return curve::fit(data, control);
        }
        return unclear(
            "the data has users but no throughput or response time",
            "name the column with --throughput or --response",
        );
    }
    match (has(Role::Throughput), has(Role::Utilization)) {
        (true, true) if has(Role::Response) && data.all(Role::Throughput).count() == 1 => {
            curve::fit(data, control)
        }
        (true, true) => demands::fit(data, control),
        (true, false) if has(Role::Response) && data.row_names.is_empty() => {
            curve::fit(data, control)
        }
        (true, false) if has(Role::Response) => labelled::fit(data),
        (true, false) => unclear(
            "the data has a throughput but no users, response time or utilization",
            "name one with --users, --response or --utilization",
        ),
        (false, true) => unclear(
            "the data has utilizations but no request throughput",
            "add a file that has it, or give the mean with --rate",
        ),
        (false, false) => Err(Failure::because(
            "the data has no users or throughput column. A load test needs users with throughput \
             or response time; monitoring data needs throughput with utilization",
        )),
    }
}

/// Of the values that are there.
pub fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .filter(|value| value.is_finite())
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.filter(|value| value.is_finite()).collect();
    let middle = values.len().checked_sub(1)? / 2;
    Some(*values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// At most `most` of `items`, evenly spread, with the first and the last.
fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count)
        .map(|i| items[i * (items.len() - 1) / (count - 1).max(1)].clone())
        .collect()
}

/// A measurement from names and values. Values that are not finite are left out.
fn measurement(
    set: Vec<(String, f64)>,
    observed: Vec<(String, f64)>,
) -> std::sync::Arc<Measurement> {
    let entries = |pairs: Vec<(String, f64)>| -> Entries<Literal> {
        let sound = pairs
            .into_iter()
            .filter(|(_, value)| Dimension::Ratio.check(*value).is_ok());
        let digits = |value: f64| {
            if value.fract() == 0.0 {
                value
            } else {
                rounded(value, 7)
            }
        };
        sound
            .filter_map(|(name, value)| {
                Some((Name::compound(&name).ok()?, Literal::Number(digits(value))))
            })
            .collect()
    };
    Measurement {
        set: entries(set),
        observed: entries(observed),
        ..Measurement::default()
    }
    .into()
}

/// One minus the unexplained share of the variance of `observed`.
fn r_squared(squared_error: f64, observed: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let average = mean(observed.clone());
    let variation: f64 = observed.map(|value| (value - average).powi(2)).sum();
    (variation > 0.0).then(|| 1.0 - squared_error / variation)
}
