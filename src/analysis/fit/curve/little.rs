//! Holds closed loads against Little's law: users = requests a second × (response + think time).

use super::points::{Load, Point, Think, highest_throughput};
use crate::{
    analysis::fit::{Fit, median},
    model::{Dimension, figures::brief, list, plain, rounded},
};

/// A row may miss the law by this share before it is pointed out.
const TOLERANCE: f64 = 0.1;
/// A shorter pause, as a share of a user's cycle, is the load generator's own time.
const MIN_PAUSE: f64 = 0.03;

fn pause(point: &Point) -> f64 {
    point.cycle() - point.response
}

/// Requests that failed may have taken no time or very long, so they explain a gap of their own size.
fn is_off(point: &Point) -> bool {
    let gap = (point.response + point.think) / point.cycle() - 1.0;
    gap.abs() > TOLERANCE + point.failed / (1.0 - point.failed)
}

/// Leaves out the few samples of a long series that count more requests than their users could have
/// sent, as when an interval was longer than it says. They would pass for the peak.
pub fn drop_spikes(rows: &mut Vec<Point>, fit: &mut Fit) {
    const MIN_SAMPLES: usize = 30;
    let is_spike = |row: &Point| {
        row.load != Load::Rate && row.response > (1.0 + 2.0 * TOLERANCE) * row.cycle()
    };
    let count = rows.iter().filter(|row| is_spike(row)).count();
    if rows.len() >= MIN_SAMPLES && (1..=rows.len() / 5).contains(&count) {
        rows.retain(|row| !is_spike(row));
        fit.warnings.push(format!(
            "Rows left out as noise, since by Little's law they have more requests in flight than users: {count}."
        ));
    }
}

/// Gives each point its think time. A load whose throughput cannot be trusted moves to `apart`.
pub fn settle(
    points: &mut Vec<Point>,
    apart: &mut Vec<Point>,
    is_stated: bool,
    has_means: bool,
    fit: &mut Fit,
) -> Think {
    let cycle = median(points.iter().map(Point::cycle)).unwrap_or(0.0);
    let implied = median(points.iter().map(pause));
    let implied = implied.filter(|&think| !is_stated && think > MIN_PAUSE * cycle);
    for point in points.iter_mut().chain(apart.iter_mut()) {
        point.think = implied.unwrap_or(point.think);
    }
    let varies = |point: &Point| (pause(point) - point.think).abs() > MIN_PAUSE * cycle;
    let is_paced = !is_stated
        && points.len() > 2
        && points
            .iter()
            .all(|point| (point.cycle() / cycle - 1.0).abs() < 0.015)
        && points.iter().any(varies);
    let off: Vec<_> = points.iter().filter(|point| is_off(point)).collect();
    let are_few_off = 3 * off.len() <= points.len();
    if is_paced {
        fit.notes.push(format!(
            "Each user sends a request every {}, so the test is paced, and each load has its own think time.",
            brief(cycle, Dimension::Time)
        ));
    } else if let Some(first) = off.first() {
        let remedy = if is_stated {
            ""
        } else if are_few_off {
            " The times of such loads are not fitted, and their throughputs only if they are no drop."
        } else {
            " Each load gets the pause that its own row implies."
        };
        // No pause puts more requests in flight than there are users.
        let cause = match (
            first.response > (1.0 + TOLERANCE) * first.cycle(),
            has_means,
        ) {
            (true, true) => {
                "A user may send several requests at once, or one request may be counted several times"
            }
            (true, false) => "The percentiles may suggest too high a mean",
            (false, _) => "The load generator may be paced or may not have kept up",
        };
        let times = match first.think {
            0.0 => "response time".into(),
            think => format!(
                "(response + a think time of {})",
                brief(think, Dimension::Time)
            ),
        };
        fit.warnings.push(format!(
            "Little's law fails at {} users: at {}, throughput × {times} gives {}. {cause}, or a \
             unit may be wrong.{remedy}",
            list(off.iter().map(|point| rounded(point.intensity(), 4))),
            plain(rounded(first.intensity(), 4)),
            plain(rounded(
                first.throughput * (first.response + first.think),
                3
            ))
        ));
    }
    if is_stated {
        Think::Given
    } else if are_few_off && !is_paced {
        keep_throughputs(points, apart);
        implied.map_or(Think::Given, Think::Implied)
    } else {
        points.iter_mut().for_each(take_own_pause);
        Think::Given
    }
}

/// A drop in throughput that the times do not bear out may be the load generator's.
fn keep_throughputs(points: &mut Vec<Point>, apart: &mut Vec<Point>) {
    for mut point in std::mem::take(points) {
        if !is_off(&point) {
            points.push(point);
            continue;
        }
        point.forget_times();
        if point.throughput < highest_throughput(&*points) {
            apart.push(point);
        } else {
            points.push(point);
        }
    }
}

fn take_own_pause(point: &mut Point) {
    let (own, cycle) = (pause(point), point.cycle());
    if own > MIN_PAUSE * cycle {
        point.think = rounded(own, 4);
    } else if own.is_finite() {
        point.think = 0.0;
        if own < -TOLERANCE * cycle {
            point.forget_times();
        }
    }
}
