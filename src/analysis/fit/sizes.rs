//! Tests at several sizes: a model of the largest, with the capacities of the others.

use std::sync::Arc;

use super::{
    Data, Fit, Options, Role, SAVED_ROWS, Series, by_columns,
    curve::{Expected, Hints},
    parts::{add_demand, open, rate},
    spread,
};
use crate::{
    analysis::{Failure, Outcome},
    model::{
        CapacityRange, Center, Count, Dimension, Factor, Literal, Measurement, Model, Name, Origin,
        Size, TestedSize, figures::short, limits, list,
    },
    solver::Control,
};

/// A size whose range is wider than this ratio never reached its limit, and shows no scaling.
const WIDEST_RANGE: f64 = 1.6;
/// The exponent that public tests of real systems have in the median, and its spread.
const USUAL_EXPONENT: f64 = 0.9;
const EXPONENT_SPREAD: f64 = 0.3;
/// A peak that was reported alone may be this ratio short of the capacity.
const PEAK_ERROR: f64 = 1.05;
/// A model of peaks stands at this share of the lowest, so that it has an answer at every tested size.
const LOAD_ON_PEAKS: f64 = 0.7;
const MOST_SIZES: usize = 64;

/// The fit of the rows at one size.
struct Sized {
    count: f64,
    fit: Fit,
}

pub fn fit(data: &Data, column: &Series, options: &Options, control: &Control) -> Outcome<Fit> {
    data.single(Role::Size)?;
    let is_size = |count: &f64| (1e-3..=limits::SERVERS as f64).contains(count);
    let mut counts: Vec<_> = column.values.iter().copied().filter(is_size).collect();
    let left_out = data.rows() - counts.len();
    counts.sort_by(f64::total_cmp);
    counts.dedup();
    if !(1..=MOST_SIZES).contains(&counts.len()) {
        return Err(Failure::Unclear {
            fault: format!(
                "the column `{}` has {} sizes, and a fit takes 1 to {MOST_SIZES}",
                column.name,
                counts.len()
            ),
            flags: "if it is no size, give it to --users or --ignore".into(),
        });
    }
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
    let largest = Size::new(Factor::new(counts[counts.len() - 1])?, unit);
    let has = |role| data.all(role).next().is_some();
    let has_times = has(Role::Response) || !data.percentiles.is_empty();
    let has_curves = has(Role::Users)
        || has(Role::Utilization)
        || has_times && parts.iter().any(|(_, part)| part.rows() > 1);
    let mut each = Vec::<Sized>::new();
    for (count, part) in parts {
        let hints = Hints {
            shape: options.shape,
            servers: largest.servers_at(count),
            expected: each.last().and_then(|smaller| smaller.expected_at(count)),
        };
        let fit = if has_curves {
            by_columns(&part, hints, &control.part())
        } else {
            of_peak(&part, hints)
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
    if left_out > 0 {
        fit.notes
            .push(format!("Rows left out for lack of a size: {left_out}."));
    }
    if options.size.is_some() {
        fit.notes
            .push("The sizes are those of the column, in the unit that was given.".into());
    }
    Ok(fit)
}

impl Sized {
    /// Its capacity, if the test found it.
    fn capacity(&self) -> Option<f64> {
        let range = self.fit.capacity?;
        (range.high <= WIDEST_RANGE * range.low).then_some(range.best)
    }

    fn expected_at(&self, count: f64) -> Option<Expected> {
        let ratio = count / self.count;
        Some(Expected {
            capacity: self.capacity()? * ratio.powf(USUAL_EXPONENT),
            scale: EXPONENT_SPREAD * ratio.ln() + PEAK_ERROR.ln(),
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

/// A model that has only the highest throughput right.
fn of_peak(data: &Data, hints: Hints) -> Outcome<Fit> {
    let throughputs = data.single(Role::Throughput)?.unwrap_or_default();
    let peak = throughputs.iter().copied().fold(0.0, f64::max);
    if !(peak > 0.0 && peak.is_finite()) {
        return Err(Failure::because(
            "no row has a throughput above zero; check the columns",
        ));
    }
    let mut center = Center::new(Name::lossy("Server"));
    center.origin = Some(Origin::Fitted);
    center.servers = Count::new(hints.servers.unwrap_or(1.0))?;
    let mut workload = open(Name::lossy("Requests"), LOAD_ON_PEAKS * peak)?;
    add_demand(&mut workload, &center, center.servers.value() / peak, 4)?;
    let model = Model {
        centers: vec![center.into()],
        workloads: vec![workload.into()],
        ..Model::default()
    };
    let mut fit = Fit::new(model, "the highest throughput at each size", data.rows());
    fit.state_capacity(CapacityRange::new(peak, peak, PEAK_ERROR * peak), false)?;
    Ok(fit)
}

/// `each` is by rising size, and `size` is that of the last.
fn joined(mut each: Vec<Sized>, mut size: Size, has_curves: bool) -> Outcome<Fit> {
    let mut measurements = Vec::new();
    for sized in &each {
        measurements.extend(spread(&sized.measurements()?, 2 * SAVED_ROWS / each.len()));
    }
    let Some(Sized { mut fit, .. }) = each.pop() else {
        return Err(Failure::because("no row has a size"));
    };
    let mut unbounded = Vec::new();
    for smaller in &each {
        let at = size.counted(smaller.count);
        fit.rows += smaller.fit.rows;
        let warnings = smaller.fit.warnings.iter();
        fit.warnings
            .extend(warnings.map(|text| format!("At {at}: {text}")));
        let Some((capacity, range)) = smaller.capacity().zip(smaller.fit.capacity) else {
            unbounded.push(at);
            continue;
        };
        let interval = Some((range.low, range.high));
        fit.estimate(
            format!("capacity at {at}"),
            capacity,
            Dimension::Rate,
            interval,
        );
        size.also_tested.push(TestedSize {
            count: Factor::new(smaller.count)?,
            capacity: rate(capacity, 4)?,
        });
    }
    if !unbounded.is_empty() {
        fit.warnings.push(format!(
            "The test did not reach the limit at {}, so that shows nothing of how capacity scales.",
            list(unbounded)
        ));
    }
    if let Some(exponent) = size.exponent(fit.model.tested_capacity()) {
        fit.estimate("scaling exponent", exponent, Dimension::Ratio, None);
        fit.notes.push(format!(
            "At the largest sizes, twice the size gave {} times the capacity.",
            short(exponent.exp2(), 3)
        ));
    }
    if !has_curves {
        let peaks = each.iter().filter_map(Sized::capacity);
        let lowest = peaks
            .chain(fit.model.tested_capacity())
            .fold(f64::MAX, f64::min);
        let workload = open(Name::lossy("Requests"), LOAD_ON_PEAKS * lowest)?;
        fit.model.workload_mut(0).load = workload.load;
        fit.warnings.push(
            "Each size has only a highest throughput, so trust the model's capacity and not its response times. For those, test several loads at one size.".into(),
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
