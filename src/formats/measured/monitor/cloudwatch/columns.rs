//! CloudWatch's metrics as columns, by their conventions.

use super::{Metric, Statistic, periods};
use crate::{
    analysis::fit::Role,
    formats::{
        ReadError,
        measured::{
            Found,
            monitor::{
                conventions::{self, CLOUDWATCH, Convention, Kind, Measure},
                series::{self, Sample, Series},
            },
        },
        table::{Column, MOST_COLUMNS, Meaning, Moment, Remark, cell::unit_in_header},
    },
    model::{Dimension, Percentile, list},
};

pub fn convention(label: &str) -> Option<&'static Convention> {
    conventions::find(CLOUDWATCH, label).map(|(_, convention)| convention)
}

pub fn is_sum(label: &str) -> bool {
    convention(label).is_some_and(|convention| convention.kind == Kind::Counter)
}

impl Metric {
    pub(super) fn measure(&self) -> Option<Measure> {
        convention(&self.label).map(|convention| convention.measure)
    }

    /// CloudWatch adds the statistic to a label where a metric is there with several.
    fn take_statistic_from_label(&mut self) {
        let (rest, last) = self.label.rsplit_once([' ', '_', ':']).unwrap_or_default();
        let last = last.trim_matches(['(', ')']);
        let names = [
            ("Average", "avg"),
            ("Maximum", "max"),
            ("Minimum", "min"),
            ("Sum", "sum"),
        ];
        let named = names.into_iter().find(|(name, short)| {
            [name, short]
                .iter()
                .any(|word| last.eq_ignore_ascii_case(word))
        });
        let percentile = Percentile::parse(last)
            .filter(|_| last.starts_with('p'))
            .map(Statistic::Percentile);
        if let Some(statistic) = named.map(|(name, _)| Statistic::Named(name)).or(percentile)
            && self.statistic == Statistic::Unknown
        {
            (self.statistic, self.label) = (statistic, rest.into());
        }
    }

    /// Whether it is a maximum or the like, of a metric whose mean or sum is among `all` too.
    fn is_spare(&self, all: &[Self]) -> bool {
        let best = [
            Statistic::Named(if is_sum(&self.label) {
                "Sum"
            } else {
                "Average"
            }),
            Statistic::Unknown,
        ];
        matches!(self.statistic, Statistic::Named(_))
            && !best.contains(&self.statistic)
            && all
                .iter()
                .any(|other| other.label == self.label && best.contains(&other.statistic))
    }

    /// Its column, without values, and what to multiply those by.
    fn column(
        &self,
        period: Option<f64>,
        remarks: &mut Vec<Remark>,
    ) -> Result<(Column, f64), ReadError> {
        let label = &self.label;
        let unknown = |meaning| Column {
            header: label.clone(),
            meaning,
            ..Column::default()
        };
        let known = |header: &str, role| Column::known(header, role, Vec::new());
        let seconds = |usual: Option<f64>| match &*self.unit {
            "Seconds" => Some(1.0),
            "Milliseconds" => Some(1e-3),
            "Microseconds" => Some(1e-6),
            _ => usual,
        };
        let measure = self.measure().unwrap_or(Measure::Other);
        match (self.statistic, measure) {
            (Statistic::Percentile(percentile), Measure::ResponseTime(unit))
                if seconds(unit).is_some() =>
            {
                let column = Column {
                    header: format!("{label} {percentile}"),
                    unit: Some(Dimension::Time),
                    ..unknown(Meaning::Percentile(percentile))
                };
                return Ok((column, seconds(unit).unwrap_or(1.0)));
            }
            (Statistic::Percentile(percentile), _) => {
                return Ok((
                    Column {
                        header: format!("{label} {percentile}"),
                        ..unknown(Meaning::Other)
                    },
                    1.0,
                ));
            }
            (Statistic::Named(name), _)
                if name != "Average" && measure != Measure::Other && !is_sum(label) =>
            {
                remarks.push(Remark::warning(format!("`{label}` has only the {name} of each period, which is not its mean. Export the Average.")));
            }
            (Statistic::Named(_) | Statistic::Unknown, _) => {}
        }
        Ok(match measure {
            // Metric math has divided it by the period already.
            Measure::Requests(_)
                if unit_in_header(label).is_some_and(|(unit, _)| unit == Dimension::Rate) =>
            {
                (
                    known(label, Role::Throughput),
                    unit_in_header(label).map_or(1.0, |(_, scale)| scale),
                )
            }
            Measure::Requests(_) | Measure::Failures => {
                let is_summed = [Statistic::Named("Sum"), Statistic::Unknown].contains(&self.statistic)
                        // API Gateway has a sample for each request.
                        || self.statistic == Statistic::Named("SampleCount") && label == "Count";
                let Some(period) = period.filter(|_| is_summed) else {
                    return Err(ReadError::new(format!(
                        "`{label}` is a rate only as the Sum of two or more periods; export that"
                    )));
                };
                remarks.push(Remark::note(format!(
                    "`{label}` is taken as the sum for each {period} s."
                )));
                let is_failures = measure == Measure::Failures;
                (
                    if is_failures {
                        unknown(Meaning::Other)
                    } else {
                        known(label, Role::Throughput)
                    },
                    period.recip(),
                )
            }
            Measure::CpuShare(scale) => (
                known(
                    &format!("{} utilization", cpu_name(label)),
                    Role::Utilization,
                ),
                scale,
            ),
            Measure::Cores(scale) => (
                Column {
                    header: cpu_name(label),
                    ..unknown(Meaning::BusyServers)
                },
                scale,
            ),
            Measure::ReservedCores(scale) => (unknown(Meaning::Other), scale),
            Measure::ResponseTime(unit) => match seconds(unit) {
                Some(scale) => (known(label, Role::Response), scale),
                None => {
                    remarks.push(Remark::warning(format!("The export does not give the unit of `{label}`. API Gateway's is milliseconds."))
                        .with_flags(format!("Give it, as in --response '{label}:ms'.")));
                    (unknown(Meaning::Open), 1.0)
                }
            },
            _ => (unknown(Meaning::Other), 1.0),
        })
    }
}

pub fn found(mut metrics: Vec<Metric>) -> Result<Found, ReadError> {
    let mut remarks = drop_empty(&mut metrics)?;
    for metric in &mut metrics {
        metric
            .points
            .sort_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds));
        metric.points.dedup_by_key(|(time, _)| time.seconds);
        metric.take_statistic_from_label();
    }
    if metrics.len() > MOST_COLUMNS {
        return Err(series::too_large());
    }
    let periods = periods::settle(&mut metrics);
    let clock = metrics
        .first()
        .map_or(Moment::UNKNOWN, |metric| metric.points[0].0);
    let has = |measure: fn(Measure) -> bool| {
        metrics
            .iter()
            .filter(move |metric| metric.measure().is_some_and(measure))
    };
    let (percentiles, means): (Vec<_>, Vec<_>) =
        has(|measure| matches!(measure, Measure::ResponseTime(_)))
            .partition(|metric| matches!(metric.statistic, Statistic::Percentile(_)));
    if let ([first, ..], []) = (&percentiles[..], &means[..]) {
        remarks.push(Remark::warning(format!(
            "`{}` has only `ExtendedStatistics`, which give no mean. Export the Average too.",
            first.label
        )));
    }
    let mut all = Vec::new();
    for (metric, period) in metrics.iter().zip(periods) {
        let (column, scale) = match metric.statistic {
            Statistic::Named(name) if metric.is_spare(&metrics) => (
                Column {
                    header: format!("{} {name}", metric.label),
                    meaning: Meaning::Other,
                    ..Column::default()
                },
                1.0,
            ),
            _ => metric.column(period, &mut remarks)?,
        };
        let sample = |(time, value): &(Moment, f64)| Sample {
            start: time.seconds,
            end: time.seconds + period.unwrap_or(periods::USUAL),
            value: value * scale,
        };
        all.push(Series {
            column,
            samples: metric.points.iter().map(sample).collect(),
        });
    }
    let mut table = series::table_of(all, clock)?;
    let mut measured: Vec<_> = metrics
        .iter()
        .map(|metric| metric.measure().filter(|_| !metric.is_spare(&metrics)))
        .zip(std::mem::take(&mut table.columns))
        .collect();
    remarks.extend(deduct_failures(&mut measured));
    divide_by_reserved(&mut measured);
    table.columns = measured.into_iter().map(|(_, column)| column).collect();
    remarks.extend(periods::average_over_longest(&mut table, &metrics));
    Ok(series::found(table).with(remarks))
}

/// Says why those without samples have none, and which others are incomplete.
fn drop_empty(metrics: &mut Vec<Metric>) -> Result<Vec<Remark>, ReadError> {
    let told = |metric: &Metric| match (&metric.status, metric.points.len()) {
        (Some(status), _) => Some(format!("`{}` has the status `{status}`", metric.label)),
        // No failures are no samples.
        (None, 0) if metric.measure() != Some(Measure::Failures) => {
            Some(format!("`{}` has no datapoints", metric.label))
        }
        (None, _) => None,
    };
    let faults = list(metrics.iter().filter_map(told));
    let is_forbidden = metrics
        .iter()
        .any(|metric| metric.status.as_deref() == Some("Forbidden"));
    metrics.retain(|metric| !metric.points.is_empty());
    if metrics.is_empty() {
        let faults = if faults.is_empty() {
            "it holds no datapoints"
        } else {
            &faults
        };
        let remedy = match is_forbidden {
            true => "get the permission to read it, and export it again",
            false => "check the namespace, the dimensions, the region and the time range",
        };
        return Err(ReadError::new(format!("{faults}; {remedy}")));
    }
    let warning = || Remark::warning(format!("This file is incomplete: {faults}."));
    Ok((!faults.is_empty()).then(warning).into_iter().collect())
}

type Measured = (Option<Measure>, Column);

fn deduct_failures(columns: &mut Vec<Measured>) -> Option<Remark> {
    let is_rate = |(_, column): &&mut Measured| column.meaning == Meaning::Known(Role::Throughput);
    let is_failures = |(measure, _): &Measured| *measure == Some(Measure::Failures);
    let count = columns.iter_mut().filter(is_rate).count();
    match (count, columns.iter().any(is_failures)) {
        (0, _) => return None,
        (_, false) => {
            return Some(Remark::note(
                "No count of failures is in the same file, so the throughput includes any.",
            ));
        }
        (1, true) => {}
        (_, true) => {
            return Some(Remark::warning(
                "It has several counts of requests, so its failures belong to no one of them, and the throughputs include them.",
            ));
        }
    }
    let mut failures: Vec<_> = columns
        .extract_if(.., |each| is_failures(each))
        .map(|(_, column)| column)
        .collect();
    if let Some(at) = failures
        .iter()
        .position(|column| column.mentions(&["total", "all"]))
    {
        failures = vec![failures.swap_remove(at)];
    }
    let (_, requests) = columns.iter_mut().find(is_rate)?;
    let mut shares = Vec::new();
    for (row, rate) in requests.values.iter_mut().enumerate() {
        let failed: f64 = failures
            .iter()
            .map(|column| column.values[row].max(0.0))
            .sum();
        let share = if *rate > 0.0 {
            (failed / *rate).min(1.0)
        } else {
            f64::NAN
        };
        *rate *= 1.0 - share.max(0.0);
        shares.push(share);
    }
    columns.push((None, Column::known("failed", Role::Failed, shares)));
    let names = list(failures.iter().map(|column| format!("`{}`", column.header)));
    let text = format!("The failures in {names} are taken out of the throughput.");
    Some(
        match failures
            .iter()
            .any(|column| column.header.contains("ELB_5XX"))
        {
            true => Remark::warning(
                text + " A balancer's own 503s were never in its count of requests, so with those the throughput is too low.",
            ),
            false => Remark::note(text),
        },
    )
}

/// Makes busy cores a share of the most that were reserved for the same service.
fn divide_by_reserved(columns: &mut Vec<Measured>) {
    let is_reserved =
        |measure: &Option<Measure>| matches!(measure, Some(Measure::ReservedCores(_)));
    let mut used = Vec::new();
    for at in 0..columns.len() {
        let (name, cores) = (cpu_name(&columns[at].1.header), columns[at].1.largest());
        if !is_reserved(&columns[at].0) || cores <= 0.0 {
            continue;
        }
        let is_its = |(_, column): &&mut Measured| {
            column.meaning == Meaning::BusyServers && column.header == name
        };
        if let Some((_, busy)) = columns.iter_mut().find(is_its) {
            let shares = busy
                .values
                .iter()
                .map(|busy| (busy / cores).clamp(0.0, 1.0))
                .collect();
            *busy = Column {
                servers: Some(cores.round().clamp(1.0, 1e5) as u32),
                ..Column::known(format!("{name} utilization"), Role::Utilization, shares)
            };
            used.push(at);
        }
    }
    used.into_iter()
        .rev()
        .for_each(|at| drop(columns.remove(at)));
}

/// `i-0abc CPU` for `i-0abc CPUUtilization`.
fn cpu_name(label: &str) -> String {
    let names = [
        "CPUUtilization",
        "CpuUtilization",
        "CpuUtilized",
        "CpuReserved",
    ];
    let owner = names
        .iter()
        .fold(label.to_owned(), |label, name| label.replace(name, ""));
    format!("{} CPU", owner.trim()).trim_start().into()
}
