//! A load test's rows as points to fit: checked, completed by Little's law, and grouped.

use crate::analysis::fit::{Data, Role, mean, median};
use crate::{
    analysis::{Failure, Outcome},
    model::{limits, list, plain, rounded},
};

/// More distinct loads than this are averaged in groups.
const MOST_POINTS: usize = 2_000;

/// A row may miss Little's law by this share before it is pointed out.
const LITTLE_TOLERANCE: f64 = 0.1;

#[derive(Clone, Copy, Debug)]
pub(super) struct Point {
    pub users: f64,
    pub throughput: f64,
    /// NaN where not measured.
    pub response: f64,
    pub rows: f64,
}

/// The complete rows by rising users, and the think time.
pub(super) fn rows(
    data: &Data,
    notes: &mut Vec<String>,
    warnings: &mut Vec<String>,
) -> Outcome<(Vec<Point>, f64)> {
    let [users, throughputs, responses, thinks] =
        [Role::Users, Role::Throughput, Role::Response, Role::Think].map(|role| data.single(role));
    let users = users?;
    let throughputs = throughputs?;
    let responses = responses?;
    let thinks = thinks?;
    let at = |column: Option<&[f64]>, row: usize| column.map_or(f64::NAN, |values| values[row]);
    let mut rows: Vec<_> = (0..data.rows())
        .map(|row| Point {
            users: at(users, row),
            throughput: at(throughputs, row),
            response: at(responses, row),
            rows: 1.0,
        })
        .collect();
    let stated = thinks.and_then(|values| median(values.iter().copied()));
    // The row with the least waiting shows the think time best, but one row can be wrong.
    let implied = median(
        rows.iter()
            .map(|row| row.users / row.throughput - row.response),
    );
    let cycle = median(rows.iter().map(|row| row.users / row.throughput)).unwrap_or(0.0);
    let think = stated
        .or(implied
            .filter(|&think| think > 0.03 * cycle)
            .map(|think| rounded(think, 4)))
        .unwrap_or(0.0);
    match (stated, implied) {
        (None, Some(_)) if think > 0.0 => notes.push(format!(
            "Little's law implies a think time of {} s.",
            plain(think)
        )),
        (None, None) => notes.push(
            "No think time is known, so it is taken as zero; give it with --think if users paused."
                .into(),
        ),
        _ => {}
    }
    for row in rows.iter_mut().filter(|row| row.throughput.is_nan()) {
        row.throughput = row.users / (row.response + think);
    }
    rows.retain(|row| row.users > 0.0 && row.throughput > 0.0 && row.throughput.is_finite());
    if rows.len() < data.rows() {
        notes.push(format!(
            "Rows left out for a missing or zero value: {}.",
            data.rows() - rows.len()
        ));
    }
    rows.sort_unstable_by(|a, b| a.users.total_cmp(&b.users));
    if rows
        .last()
        .is_some_and(|row| row.users > limits::USERS as f64)
    {
        return Err(Failure::because(format!(
            "the users column goes above the limit of {}; check that it is the right column",
            limits::USERS
        )));
    }
    let active = |row: &Point| row.throughput * (row.response + think);
    let off: Vec<_> = rows
        .iter()
        .filter(|row| (active(row) / row.users - 1.0).abs() > LITTLE_TOLERANCE)
        .collect();
    if let Some(first) = off.first() {
        let mut loads: Vec<_> = off.iter().map(|row| rounded(row.users, 4)).collect();
        loads.dedup();
        warnings.push(format!(
            "Little's law fails at {} users: at {}, throughput × (response + think time) gives \
             {}. The load generator may not have kept up, or a unit may be wrong.",
            list(loads),
            plain(rounded(first.users, 4)),
            plain(rounded(active(first), 3))
        ));
    }
    Ok((rows, think))
}

pub(super) fn average(group: &[Point]) -> Point {
    let rows: f64 = group.iter().map(|point| point.rows).sum();
    let of = |field: fn(&Point) -> f64| {
        group
            .iter()
            .map(|point| field(point) * point.rows)
            .sum::<f64>()
            / rows
    };
    Point {
        users: of(|p| p.users),
        throughput: of(|p| p.throughput),
        response: mean(group.iter().map(|p| p.response)),
        rows,
    }
}

pub(super) fn grouped(rows: &[Point]) -> Vec<Point> {
    let distinct: Vec<_> = rows
        .chunk_by(|a, b| a.users == b.users)
        .map(|group| Point {
            users: group[0].users,
            ..average(group)
        })
        .collect();
    if distinct.len() <= MOST_POINTS {
        distinct
    } else {
        distinct
            .chunks(distinct.len().div_ceil(MOST_POINTS))
            .map(average)
            .collect()
    }
}
