//! From the data's rows to points: completed by Little's law, checked, and grouped.

use super::{
    little, overload,
    points::{Load, Point, Points, Think},
};
use crate::{
    analysis::{
        Failure, Outcome,
        fit::{Data, Fit, Role, median, quantiles},
    },
    model::limits,
};

/// A point takes many times the memory of its row, and more would not change the means.
const MAX_ROWS: usize = 500_000;
/// More loads than this are averaged with their neighbours.
const MAX_POINTS: usize = 48;
const MAX_RATES: usize = 24;
/// The same users were paced if their throughputs differ by this ratio.
const PACED: f64 = 1.3;
/// More rows at one number of users are samples of one load, and may differ that much by chance.
const MAX_PACED_RUNS: usize = 8;

impl Points {
    /// Says in `fit` what it leaves out or assumes, and how many rows it uses.
    pub fn of(data: &Data, fit: &mut Fit) -> Outcome<Self> {
        let mut rows = rows(data)?;
        if rows.len() < data.rows() {
            fit.notes.push(format!(
                "Of the {} rows, {} are picked by chance and fitted.",
                data.rows(),
                rows.len()
            ));
        }
        let has_means = data.single(Role::Response)?.is_some();
        if !has_means && !data.percentiles.is_empty() {
            fit.notes.push(
                "There is no mean response time, so it is worked out from the percentiles.".into(),
            );
        }
        let stated = median(rows.iter().map(|row| row.think));
        for row in &mut rows {
            if !row.think.is_finite() {
                row.think = stated.unwrap_or(0.0);
            }
            if let (Load::Users(users), true) = (row.load, row.throughput.is_nan()) {
                row.throughput = users / (row.response + row.think);
            }
        }
        let outages = overload::take_outages(&mut rows, data.has_offered_rates, fit);
        keep_complete(&mut rows, fit)?;
        if has_means {
            little::drop_spikes(&mut rows, fit);
        }
        if are_paced(&rows) {
            fit.notes.push(
                "The same users ran at several rates, so each rate is taken as a load.".into(),
            );
            rows.iter_mut().for_each(|row| row.load = Load::Rate);
        }
        overload::drop_outliers(&mut rows, fit);
        fit.rows = rows.len() + outages.len();
        let are_all_behind = overload::are_all_behind(&rows);
        let mut overloads = outages;
        if !are_all_behind {
            overloads.extend(overload::set_apart(&mut rows, fit));
        }
        let mut points = grouped(rows);
        let think = if points[0].load == Load::Rate {
            Think::Given
        } else {
            little::settle(
                &mut points,
                &mut overloads,
                stated.is_some(),
                has_means,
                fit,
            )
        };
        Ok(Self {
            points,
            overloads,
            are_all_behind,
            think,
            has_throughput: data.single(Role::Throughput)?.is_some(),
            has_means,
        })
    }
}

fn rows(data: &Data) -> Outcome<Vec<Point>> {
    let users = data.single(Role::Users)?;
    let offered = data.single(Role::Offered)?;
    let throughputs = data.single(Role::Throughput)?;
    let responses = data.single(Role::Response)?;
    let thinks = data.single(Role::Think)?;
    let failures = data.all(Role::Failed).next();
    let failures = failures.map(|series| &series.values[..]);
    let at = |column: Option<&[f64]>, row: usize| column.map_or(f64::NAN, |values| values[row]);
    let point = |row: usize| {
        let measured = data.percentiles.iter();
        let response = Some(at(responses, row)).filter(|&time| time > 0.0);
        let of_percentiles = || {
            let known = measured.clone();
            quantiles::mean(known.map(|each| (each.percentile, each.values[row])))
        };
        Point {
            load: users.map_or(Load::Rate, |users| Load::Users(users[row])),
            throughput: at(throughputs, row),
            offered: at(offered, row),
            response: response
                .or_else(|| responses.is_none().then(of_percentiles).flatten())
                .unwrap_or(f64::NAN),
            percentiles: measured.map(|each| each.values[row]).collect(),
            think: at(thinks, row),
            failed: at(failures, row).max(0.0),
            busy: (data.all(Role::Utilization))
                .map(|series| series.busy(row))
                .collect(),
            rows: 1.0,
        }
    };
    // Every nth could follow the order of the loads. Steps of the golden ratio follow no period.
    let share = MAX_ROWS as f64 / data.rows() as f64;
    let is_picked = |row: &usize| (*row as f64 * 0.618_033_988_749_895).fract() < share;
    Ok((0..data.rows()).filter(is_picked).map(point).collect())
}

fn keep_complete(rows: &mut Vec<Point>, fit: &mut Fit) -> Outcome<()> {
    let all = rows.len();
    rows.retain(|row| {
        let has_result = row.load != Load::Rate || row.response > 0.0;
        row.intensity() > 0.0 && row.throughput > 0.0 && row.throughput.is_finite() && has_result
    });
    fit.incomplete_rows = all - rows.len();
    let has_too_many =
        |row: &Point| row.load != Load::Rate && row.intensity() > limits::USERS as f64;
    if rows.is_empty() {
        Err(Failure::because(
            "no row has both a load and requests that succeeded; check the columns, and the test's errors",
        ))
    } else if rows.iter().any(has_too_many) {
        Err(Failure::because(format!(
            "the users column goes above the limit of {}; check that it is the right column",
            limits::USERS
        )))
    } else {
        Ok(())
    }
}

/// Whether the same users sent at clearly different rates, and not because the system slowed them.
fn are_paced(rows: &[Point]) -> bool {
    if rows
        .iter()
        .any(|row| row.load == Load::Rate || row.response.is_nan())
    {
        return false;
    }
    let mut sorted: Vec<_> = rows.iter().collect();
    sorted.sort_by(|a, b| {
        let by_users = a.intensity().total_cmp(&b.intensity());
        by_users.then(a.throughput.total_cmp(&b.throughput))
    });
    sorted.chunk_by(|a, b| a.load == b.load).any(|level| {
        let (lightest, heaviest) = (level[0], level[level.len() - 1]);
        let are_runs = level.len() <= MAX_PACED_RUNS
            || level.len() == rows.len()
            || heaviest.offered > lightest.offered;
        // Without pacing, a user's cycle shortens by just what the response time does.
        let explained = (lightest.response - heaviest.response).max(0.0);
        are_runs && lightest.cycle() - explained > PACED * heaviest.cycle()
    })
}

fn grouped(mut rows: Vec<Point>) -> Vec<Point> {
    rows.sort_by(|a, b| a.intensity().total_cmp(&b.intensity()));
    let distinct: Vec<_> = rows
        .chunk_by(|a, b| a.intensity() == b.intensity())
        .map(Point::average)
        .collect();
    if distinct[0].load == Load::Rate {
        // From the heavy end, so that the odd rows out are among the lightest.
        let groups = distinct.rchunks(distinct.len().div_ceil(MAX_RATES));
        return groups.rev().map(Point::average).collect();
    }
    if distinct.len() <= MAX_POINTS {
        return distinct;
    }
    // Equal ratios keep the light loads apart, where the curve bends most.
    let lightest = distinct[0].intensity();
    let width = (distinct[distinct.len() - 1].intensity() / lightest).ln() / MAX_POINTS as f64;
    let bin = |point: &Point| ((point.intensity() / lightest).ln() / width) as usize;
    distinct
        .chunk_by(|a, b| bin(a) == bin(b))
        .map(Point::average)
        .collect()
}
