//! Tests at several sizes: a model of the largest, with the capacities of the others.

use std::sync::Arc;

use super::{
    Data, Fit, Options, Role, SAVED_ROWS, Series, by_columns,
    curve::{Expected, Hints},
    parts::{open, rate},
    peak, spread,
};
use crate::{
    analysis::{Failure, Outcome},
    model::{
        CapacityRange, Dimension, Factor, Literal, Measurement, Model, Name, RangeEnd, Size,
        TestedSize, figures::short, limits, list,
    },
    solver::Control,
};

/// The exponent that public tests of real systems have in the median, and its spread.
const USUAL_EXPONENT: f64 = 0.9;
const EXPONENT_SPREAD: f64 = 0.3;
/// The same users at throughputs within this ratio are one load, run again.
const SAME_LOAD: f64 = 1.3;
/// A column with more different values measures something, and lists no tested sizes.
pub const MAX_SIZES: usize = 64;

/// The fit of the rows at one size.
struct Sized {
    count: f64,
    fit: Fit,
}

pub fn fit(data: &Data, column: &Series, options: &Options, control: &Control) -> Outcome<Fit> {
    data.single(Role::Size)?;
    let throughputs = data.all(Role::Throughput).next();
    let has_a_throughput = |count: f64| {
        let rows = throughputs.map(|rates| column.values.iter().zip(&rates.values));
        rows.is_none_or(|mut rows| rows.any(|(&own, &rate)| own == count && rate > 0.0))
    };
    let is_size = |count: &f64| (1e-3..=limits::SERVERS as f64).contains(count);
    let mut counts: Vec<_> = column.values.iter().copied().filter(is_size).collect();
    counts.sort_by(f64::total_cmp);
    counts.dedup();
    if !(1..=MAX_SIZES).contains(&counts.len()) {
        return Err(Failure::Unclear {
            fault: format!(
                "the column `{}` has {} sizes, and a fit takes 1 to {MAX_SIZES}",
                column.name,
                counts.len()
            ),
            flags: "if it is no size, give it to --users or --ignore".into(),
        });
    }
    counts.retain(|&count| has_a_throughput(count));
    let Some(&most) = counts.last() else {
        return Err(Failure::because(
            "no row has a throughput above zero; check the columns",
        ));
    };
    let parts = counts.iter().map(|&count| {
        let rows: Vec<_> = (0..data.rows())
            .filter(|&row| column.values[row] == count)
            .collect();
        (count, data.of_rows(&rows))
    });
    let parts: Vec<_> = parts.collect();
    let unit = match &options.size {
        Some(given) => given.unit.clone(),
        None if column.name.resembles("size") => Some(Size::unit_named("unit")?),
        None => Some(Size::unit_named(&column.name)?),
    };
    let largest = Size::new(Factor::new(most)?, unit);
    let left_out = data.rows() - parts.iter().map(|(_, part)| part.rows()).sum::<usize>();
    let has_curves = parts.iter().any(|(_, part)| !is_one_throughput(part));
    let mut each = Vec::<Sized>::new();
    for (count, part) in parts {
        let hints = Hints {
            shape: options.shape,
            servers: largest.servers_at(count),
            expected: each
                .iter()
                .rev()
                .find_map(|smaller| smaller.expected_at(count)),
        };
        let fit = if has_curves {
            by_columns(&part, hints, &control.part())
        } else {
            of_peak(&part, count == most, hints)
        };
        let at_size =
            |failure| Failure::because(format!("at {}, {failure}", largest.counted(count)));
        control.check()?;
        each.push(Sized {
            count,
            fit: fit.map_err(at_size)?,
        });
    }
    let mut fit = joined(each, largest, has_curves)?;
    fit.incomplete_rows += left_out;
    if options.size.is_some() {
        fit.notes
            .push("The sizes are those of the column, in the unit that was given.".into());
    }
    Ok(fit)
}

/// Whether the rows of one size have no curve to fit.
fn is_one_throughput(data: &Data) -> bool {
    let first = |role| data.all(role).next().map(|series| &series.values);
    let is_within = |values: &[f64], ratio: f64| {
        let least = values.iter().copied().fold(f64::MAX, f64::min);
        !values.iter().any(|&value| value > ratio * least)
    };
    match (first(Role::Throughput), first(Role::Users)) {
        (None, _) => false,
        _ if first(Role::Utilization).is_some() => false,
        (Some(rates), Some(users)) => is_within(users, 1.0) && is_within(rates, SAME_LOAD),
        (Some(_), None) => data.rows() == 1 || !data.has_times(),
    }
}

impl Sized {
    /// Its capacity, if the test found it.
    fn capacity(&self) -> Option<f64> {
        let range = self.fit.capacity?;
        range.is_found().then_some(range.best)
    }

    fn expected_at(&self, count: f64) -> Option<Expected> {
        let ratio = count / self.count;
        Some(Expected {
            capacity: self.capacity()? * ratio.powf(USUAL_EXPONENT),
            scale: EXPONENT_SPREAD * ratio.ln() + peak::ERROR.ln(),
        })
    }

    fn measurements(&self) -> Outcome<Vec<Arc<Measurement>>> {
        let name = Name::parse("size")?;
        let at_size = |row: &Arc<Measurement>| {
            let mut row = Measurement::clone(row);
            row.set.put(name.clone(), Literal::Number(self.count));
            row.into()
        };
        Ok(self.fit.model.measurements.iter().map(at_size).collect())
    }
}

fn of_peak(data: &Data, is_largest: bool, hints: Hints) -> Outcome<Fit> {
    let throughputs = data.single(Role::Throughput)?.unwrap_or_default();
    let most = throughputs.iter().copied().fold(0.0, f64::max);
    // Users or times make it the result of one load, which a larger size may have outgrown.
    let is_of_a_load = data.has_times() || data.all(Role::Users).next().is_some();
    let high = if is_largest && is_of_a_load {
        f64::INFINITY
    } else {
        peak::ERROR * most
    };
    peak::model(
        Fit::new(Model::default(), "", data.rows()),
        most,
        high,
        hints,
    )
}

fn tested_size(count: f64, range: CapacityRange) -> Outcome<TestedSize> {
    Ok(TestedSize {
        count: Factor::new(count)?,
        capacity: rate(range.best, 4)?,
        low: rate(range.low, 4)?,
        high: range
            .high
            .is_finite()
            .then(|| rate(range.high, 4))
            .transpose()?,
    })
}

/// The model is that of the largest size that has a limit. `each` is by rising size.
fn joined(mut each: Vec<Sized>, largest: Size, has_curves: bool) -> Outcome<Fit> {
    let mut measurements = Vec::new();
    for sized in &each {
        measurements.extend(spread(&sized.measurements()?, 2 * SAVED_ROWS / each.len()));
    }
    let has_a_limit = |sized: &Sized| sized.fit.model.tested_capacity().is_some();
    let written = each.iter().rposition(has_a_limit).unwrap_or(each.len() - 1);
    let Sized { mut fit, count } = each.remove(written);
    let mut size = Size::new(Factor::new(count)?, largest.unit);
    let mut unbounded = Vec::new();
    for other in &each {
        let at = size.counted(other.count);
        fit.rows += other.fit.rows;
        fit.incomplete_rows += other.fit.incomplete_rows;
        let warnings = other.fit.warnings.iter();
        fit.warnings
            .extend(warnings.map(|text| format!("At {at}: {text}")));
        match other.fit.capacity {
            Some(range) if range.is_found() => {
                let (name, interval) = (format!("capacity at {at}"), (range.low, range.high));
                fit.estimate(name, range.best, Dimension::Rate, Some(interval));
                size.also_tested.push(tested_size(other.count, range)?);
            }
            Some(range) => unbounded.push((other.count, range)),
            None => {}
        }
    }
    // Such a size gets the capacity that the others suggest, unless it was seen to deliver more.
    let suggested = |&(count, seen): &(f64, CapacityRange)| {
        let there = Size {
            count: Factor::new(count)?,
            ..size.clone()
        };
        let [best, high] = [RangeEnd::Best, RangeEnd::High].map(|end| {
            let written = fit.model.fitted_capacity.as_ref();
            fit.model
                .tested_capacity()
                .map(|best| best * there.growth(written, end))
        });
        let best = best.unwrap_or(0.0).max(peak::ERROR * seen.low);
        let high = high.unwrap_or(0.0).max(seen.high);
        tested_size(count, CapacityRange::new(seen.low, best, high))
    };
    let floors = unbounded.iter().map(suggested);
    let floors = floors.collect::<Outcome<Vec<_>>>()?;
    size.also_tested.extend(floors);
    if !unbounded.is_empty() {
        fit.warnings.push(format!(
            "The test does not show the limit at {}, so that says nothing of how capacity scales.",
            list(unbounded.iter().map(|(count, _)| size.counted(*count)))
        ));
    }
    if let Some(exponent) = size.exponent(fit.model.fitted_capacity.as_ref()) {
        fit.estimate("scaling exponent", exponent, Dimension::Ratio, None);
        let is_seen = !has_curves || fit.capacity.is_some_and(CapacityRange::is_found);
        fit.notes.push(format!(
            "At the largest sizes, twice the size {} {} times the capacity.",
            if is_seen { "gave" } else { "probably gives" },
            short(exponent.exp2(), 3)
        ));
    }
    if !has_curves {
        let peaks = each.iter().filter_map(Sized::capacity);
        let lowest = peaks
            .chain(fit.model.tested_capacity())
            .fold(f64::MAX, f64::min);
        let workload = open(Name::lossy("Requests"), peak::LOAD * lowest)?;
        fit.model.workload_mut(0).load = workload.load;
        fit.kind = "the highest throughput at each size";
        fit.warnings.push(
            "Each size has one throughput, which is taken as its capacity: that holds only if the test saturated it. The model's response times are made up. For those, test several loads at one size.".into(),
        );
    }
    // A smaller size may have had other centers or another kind of load.
    fit.model.size = Some(size);
    let bare = Model {
        measurements: Vec::new(),
        ..fit.model.clone()
    };
    measurements.retain(|row| {
        let with_row = Model {
            measurements: vec![row.clone()],
            ..bare.clone()
        };
        with_row.validate().is_ok()
    });
    fit.model.measurements = measurements;
    Ok(fit)
}
