//! Models from measurements: a load test, monitoring data, or an existing model with unknowns.

mod attach;
mod calibrate;
mod curve;
mod data;
mod demands;
mod labelled;
mod latencies;
mod least_squares;
mod misses;
mod nnls;
mod outline;
mod parts;
mod peak;
mod quantiles;
mod sizes;
pub mod steps;
mod stretches;
pub mod timeline;
pub mod times;
mod variability;

#[cfg(test)]
mod tests;

pub use attach::measurements_from;
pub use calibrate::calibrate;
pub use curve::Shape;
pub use data::{Data, Measured, Role, Series};
pub use misses::{Compared, Pair};
pub use outline::Outline;
pub use sizes::MAX_SIZES;

use super::{
    Budget, Evaluator, Failure, Outcome,
    limits::{End, Limits},
};
use crate::{
    model::{
        CapacityRange, Dimension, Entries, Factor, FittedCapacity, Literal, Measurement, Model,
        Name, Size, rounded,
    },
    solver::Control,
};

/// The most measured rows saved with a model.
const SAVED_ROWS: usize = 60;

/// What the user says besides the data.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    /// The one that was tested.
    pub size: Option<Size>,
    /// The only one to fit.
    pub shape: Option<Shape>,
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
    pub shape: Option<Shape>,
    /// How much it counts toward the capacity, among the shapes.
    pub weight: Option<f64>,
    pub rms_error: f64,
    pub dimension: Dimension,
    pub r_squared: Option<f64>,
    /// The largest relative error in a throughput or a response time.
    pub worst_miss: Option<f64>,
    /// Infinite if it has no limit.
    pub capacity: Option<f64>,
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
    /// Those left out for a missing or zero value.
    incomplete_rows: usize,
    /// Whether the model's times rest on the data.
    has_times: bool,
    pub estimates: Vec<Estimate>,
    pub qualities: Vec<Quality>,
    /// Where the qualities are those of rival shapes, the model's.
    pub chosen: Option<usize>,
    pub capacity: Option<CapacityRange>,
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
            incomplete_rows: 0,
            has_times: true,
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

    /// Where the growth of the model's traffic ends, if anywhere.
    fn end_of_growth(&self, control: &Control) -> Outcome<Option<End>> {
        let network = self.model.compile()?;
        let evaluator = Evaluator::default().within(Budget::FIT_CHECK);
        let Ok(solution) = evaluator.solve_network(&network, &control.part()) else {
            return Ok(control.check().map(|()| None)?);
        };
        Ok(Limits::of(&self.model, &network, &solution, 0, control)?.end)
    }

    /// Writes `range` into the model and the estimates.
    fn state_capacity(&mut self, range: CapacityRange, is_extrapolated: bool) -> Outcome<()> {
        let CapacityRange { low, best, high } = range;
        let finite = |rate: f64| (rate < 1e24).then(|| parts::rate(rate, 4)).transpose();
        self.model.fitted_capacity = Some(FittedCapacity {
            low: parts::rate(low, 4)?,
            high: finite(high)?,
            best: finite(best)?,
            users: None,
        });
        self.capacity = Some(range);
        if best.is_finite() {
            let beyond = if is_extrapolated {
                " (extrapolated)"
            } else {
                ""
            };
            let name = format!("highest throughput{beyond}");
            self.estimate(name, best, Dimension::Rate, Some((low, high)));
        }
        Ok(())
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
pub fn fit(data: &Data, options: &Options, control: &Control) -> Outcome<Fit> {
    let mut fit = match data.all(Role::Size).next() {
        Some(column) => sizes::fit(data, column, options, control)?,
        None => of_one_size(data, options, control)?,
    };
    if fit.incomplete_rows > 0 {
        let count = fit.incomplete_rows;
        fit.notes.push(format!(
            "Rows left out for a missing or zero value: {count}."
        ));
    }
    if options.shape.is_some() && fit.chosen.is_none() {
        fit.warnings
            .push("The shape is not used, since the data has no curve of one workload.".into());
    }
    let of_percentiles = variability::fit(&mut fit, control)?;
    if of_percentiles.is_none() && !data.percentiles.is_empty() {
        fit.notes.push(
            "The percentiles are not used, since they belong to no one workload at a fitted load."
                .into(),
        );
    }
    fit.check_against_measurements(of_percentiles, control)?;
    Ok(fit)
}

fn of_one_size(data: &Data, options: &Options, control: &Control) -> Outcome<Fit> {
    let size = options.size.clone();
    let size = size.unwrap_or_else(|| Size::new(Factor::one(), None));
    let hints = curve::Hints {
        shape: options.shape,
        servers: size.servers_at(size.tested.value()),
        expected: None,
    };
    let mut fit = by_columns(data, hints, control)?;
    fit.model.size = Some(size);
    Ok(fit)
}

fn by_columns(data: &Data, hints: curve::Hints, control: &Control) -> Outcome<Fit> {
    let has = |role| data.all(role).next().is_some();
    let has_times = data.has_times();
    let unclear = |fault: &str, flags: &str| {
        Err(Failure::Unclear {
            fault: fault.into(),
            flags: flags.into(),
        })
    };
    if has(Role::Users) {
        if has(Role::Throughput) || has_times {
            return curve::fit(data, hints, control);
        }
        return unclear(
            "the data has users but no throughput or response time",
            "name the column with --throughput or --response",
        );
    }
    match (has(Role::Throughput), has(Role::Utilization)) {
        (true, true) if has_times && data.all(Role::Throughput).count() == 1 => {
            curve::fit(data, hints, control)
        }
        (true, true) => demands::fit(data, control),
        (true, false) if has_times && data.row_names.is_empty() => curve::fit(data, hints, control),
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
                rounded(value, 4)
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
