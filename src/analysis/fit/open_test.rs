//! An open model from request rates and latencies, when no number of users is known.

use super::{
    Data, Fit, Quality, Role, SAVED_ROWS, least_squares::minimize, mean, measurement, r_squared,
    spread,
};
use crate::{
    analysis::{Failure, Outcome},
    model::{
        Center, Demand, Dimension, Kind, Load, Model, Name, Rate, Time, Workload, limits, plain,
        rounded, unused_name,
    },
};

/// Latency must follow the rate at least this well before a queue is inferred from it.
const CONVINCING: f64 = 0.7;

#[derive(Clone, Copy)]
struct Row {
    rate: f64,
    latency: f64,
}

fn workload(name: Name, rate: f64, centers: &[Center], demands: &[f64]) -> Outcome<Workload> {
    let mut workload = Workload::new(
        name,
        Load::Open {
            rate: Rate::parse(&format!("{}/s", plain(rounded(rate, 6))))?,
        },
    );
    for (center, &demand) in centers
        .iter()
        .zip(demands)
        .filter(|(_, demand)| **demand > 1e-20)
    {
        workload.demands.put(
            center.name.clone(),
            Demand::read(Time::readable(demand, 6)?.literal())?,
        );
    }
    Ok(workload)
}

fn delay(name: &str) -> Center {
    Center {
        kind: Kind::Delay,
        ..Center::new(Name::lossy(name))
    }
}

fn assemble(centers: &[Center], workloads: Vec<Workload>) -> Model {
    Model {
        centers: centers.iter().cloned().map(Into::into).collect(),
        workloads: workloads.into_iter().map(Into::into).collect(),
        ..Model::default()
    }
}

pub(super) fn fit(data: &Data) -> Outcome<Fit> {
    let columns = data
        .single(Role::Throughput)?
        .unwrap_or_default()
        .iter()
        .zip(data.single(Role::Response)?.unwrap_or_default());
    let complete = |row: &Row| row.rate > 0.0 && row.latency.is_finite();
    let all: Vec<_> = columns
        .map(|(&rate, &latency)| Row { rate, latency })
        .collect();
    let mut rows: Vec<_> = all.iter().copied().filter(complete).collect();
    if rows.is_empty() {
        return Err(Failure::because(
            "no row has both a throughput above zero and a response time",
        ));
    }
    rows.sort_unstable_by(|a, b| a.rate.total_cmp(&b.rate));
    if data.row_names.is_empty()
        && let Some(fit) = with_queue(&rows)?
    {
        return Ok(fit);
    }
    let rate = mean(all.iter().map(|row| row.rate));
    let pooled = Row {
        rate,
        latency: mean(rows.iter().map(|row| row.rate * row.latency))
            / mean(rows.iter().map(|row| row.rate)),
    };
    let named = match data.row_names.len() {
        0 => vec![(Name::lossy("Requests"), pooled)],
        1..=limits::WORKLOADS => data
            .row_names
            .iter()
            .cloned()
            .zip(all)
            .filter(|(_, row)| complete(row))
            .collect(),
        _ => vec![(
            Name::lossy("Requests"),
            Row {
                rate: rate * data.row_names.len() as f64,
                ..pooled
            },
        )],
    };
    let centers = [delay("System")];
    let mut workloads = Vec::<Workload>::new();
    let mut fit = Fit::new(
        Model::default(),
        "open workloads at their measured latency",
        rows.len(),
    );
    for (name, row) in named {
        let name = unused_name(&name, workloads.iter().map(|workload| &workload.name));
        fit.estimate(format!("{name}.rate"), row.rate, Dimension::Rate, None);
        fit.estimate(
            format!("{name}.response_time"),
            row.latency,
            Dimension::Time,
            None,
        );
        fit.estimate(
            format!("{name} requests in flight"),
            row.rate * row.latency,
            Dimension::Ratio,
            None,
        );
        workloads.push(workload(name, row.rate, &centers, &[row.latency])?);
    }
    fit.model = assemble(&centers, workloads);
    fit.warnings.push(
        "The data lacks users and utilizations, so it shows no capacity limit and the model has \
         none. Add a utilization file, or test at several loads."
            .into(),
    );
    Ok(fit)
}

/// Latency = delay + D / (1 - rate·D), if that explains the rows.
fn with_queue(rows: &[Row]) -> Outcome<Option<Fit>> {
    let lowest = rows[0];
    let highest = rows[rows.len() - 1];
    if rows.len() < 3 || highest.rate < 1.2 * lowest.rate {
        return Ok(None);
    }
    let latency = |values: &[f64], rate: f64| values[1] + values[0] / (1.0 - rate * values[0]);
    let sampled = spread(rows, 2_000);
    let typical = mean(rows.iter().map(|row| row.latency));
    let residuals = |values: &[f64]| {
        let relative =
            |row: &Row| (latency(values, row.rate) - row.latency) / row.latency.max(0.1 * typical);
        Ok((highest.rate * values[0] < 1.0).then(|| sampled.iter().map(relative).collect()))
    };
    let Some(found) = minimize(
        &[0.7 / highest.rate, 0.5 * lowest.latency],
        &[1.0 / highest.rate, typical],
        residuals,
    )?
    else {
        return Ok(None);
    };
    let squared_error: f64 = rows
        .iter()
        .map(|row| (latency(&found.values, row.rate) - row.latency).powi(2))
        .sum();
    let Some(explained) = r_squared(squared_error, rows.iter().map(|row| row.latency))
        .filter(|&share| share >= CONVINCING)
    else {
        return Ok(None);
    };

    let centers = [
        Center::new(Name::lossy("Bottleneck")),
        delay("Everything else"),
    ];
    let mut model = assemble(
        &centers,
        vec![workload(
            Name::lossy("Requests"),
            rows[rows.len() / 2].rate,
            &centers,
            &found.values,
        )?],
    );
    let saved = |row: Row| {
        measurement(
            vec![("Requests.rate".into(), row.rate)],
            vec![("Requests.response_time".into(), row.latency)],
        )
    };
    model.measurements = spread(rows, SAVED_ROWS).into_iter().map(saved).collect();
    let mut fit = Fit::new(
        model,
        "an open workload at a bottleneck plus a delay",
        rows.len(),
    );
    fit.estimate(
        "bottleneck demand",
        found.values[0],
        Dimension::Time,
        found.interval(0),
    );
    fit.estimate("delay", found.values[1], Dimension::Time, found.interval(1));
    fit.estimate(
        "highest throughput (extrapolated)",
        found.values[0].recip(),
        Dimension::Rate,
        None,
    );
    let rms_error = (squared_error / rows.len() as f64).sqrt();
    fit.qualities.push(Quality {
        name: "a bottleneck plus a delay".into(),
        rms_error,
        dimension: Dimension::Time,
        r_squared: Some(explained),
    });
    Ok(Some(fit))
}
