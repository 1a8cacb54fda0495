//! The rows in which requests failed or piled up, and the bound that they put on the capacity.

use super::points::{Load, Point, Points, highest_throughput};
use crate::{
    analysis::fit::{Fit, mean, median},
    model::{
        Dimension,
        figures::{brief, percent},
        list,
    },
};

/// A row in which this much more fails than in the best one is past the system's limit.
const FAILING: f64 = 0.05;
/// A run that achieves less of its offered rate, against the light runs, has fallen behind.
const KEEPING_UP: f64 = 0.93;
/// A queue that makes requests this many times slower has not settled within a test.
const PILED_UP: f64 = 50.0;
/// Requests that take this many times as long as the quickest have clearly waited.
const QUEUED: f64 = 1.5;
/// So many rows at one throughput are noisy samples of it.
const MIN_IN_A_PLATEAU: usize = 8;
/// What an overloaded system delivers is its capacity, within this ratio.
const FLAT_OUT: f64 = 1.05;
/// A run that achieves less of its offered rate has fallen behind, whatever the others did.
const FAR_BEHIND: f64 = 0.8;
/// Throughputs within this ratio are the same but for noise.
const ALIKE: f64 = 1.15;
/// Below this slope, more users have stopped bringing more throughput.
const LEVELLED_OFF: f64 = 0.3;

fn quickest(rows: &[Point]) -> f64 {
    rows.iter().map(|row| row.response).fold(f64::MAX, f64::min)
}

/// Takes out the loads above all others at which nothing is known to have been delivered.
pub fn take_outages(rows: &mut Vec<Point>, are_offered: bool, fit: &mut Fit) -> Vec<Point> {
    let heaviest = |rows: &[Point], is_sound: &dyn Fn(&Point) -> bool| {
        let sound = rows.iter().filter(|row| is_sound(row));
        sound.map(Point::asked).reduce(f64::max)
    };
    let mut outages = Vec::new();
    if let Some(most) = heaviest(rows, &|row| row.throughput > 0.0) {
        outages.extend(rows.extract_if(.., |row| row.throughput == 0.0 && row.asked() > most));
    }
    if !outages.is_empty() {
        fit.warnings.push(format!(
            "No request succeeded at {}, so that is an overload, and not fitted.",
            list(outages.iter().map(Point::describe_asked))
        ));
    }
    let piled_up = PILED_UP * quickest(rows);
    let most = heaviest(rows, &|row| row.response <= piled_up).filter(|_| are_offered);
    let is_piled_up = |row: &mut Point| {
        row.load == Load::Rate
            && row.response > piled_up
            && most.is_some_and(|most| row.asked() > most)
    };
    let piled: Vec<_> = rows.extract_if(.., is_piled_up).collect();
    if !piled.is_empty() {
        fit.warnings.push(format!(
            "Requests piled up at {}, so that is taken as offered and not as achieved. If it was achieved, name the column `throughput`.",
            list(piled.iter().map(Point::describe_asked))
        ));
    }
    outages.extend(piled.into_iter().map(|row| Point {
        offered: row.asked(),
        throughput: 0.0,
        ..row
    }));
    outages
}

/// Whether every run fell behind its offered rate, and offering more brought no more.
pub fn are_all_behind(rows: &[Point]) -> bool {
    let most = highest_throughput(rows);
    let is_behind = |row: &Point| {
        row.load == Load::Rate
            && row.attempts() < FAR_BEHIND * row.offered
            && ALIKE * row.throughput > most
    };
    rows.iter().all(is_behind)
}

/// Leaves out a rate far above those of the rows that were just as slow.
pub fn drop_outliers(rows: &mut Vec<Point>, fit: &mut Fit) {
    const PEERS: usize = 4;
    const MARGIN: f64 = 1.25;
    let queued = QUEUED * quickest(rows);
    let is_highest = |a: &usize, b: &usize| rows[*a].throughput.total_cmp(&rows[*b].throughput);
    let Some(at) = (0..rows.len()).max_by(is_highest) else {
        return;
    };
    let top = &rows[at];
    let is_peer = |&(other, row): &(usize, &Point)| {
        other != at && (row.response / top.response).ln().abs() < MARGIN.ln()
    };
    let peers = rows.iter().enumerate().filter(is_peer).count();
    let next = highest_throughput(rows[..at].iter().chain(&rows[at + 1..]));
    if top.load == Load::Rate
        && top.response > queued
        && peers >= PEERS
        && top.throughput > MARGIN * next
    {
        fit.warnings.push(format!(
            "Left out as noise: {}, since {peers} rows that were as slow reached at most {}.",
            top.describe(),
            brief(next, Dimension::Rate)
        ));
        rows.remove(at);
    }
}

/// Many rates at which the response time grew and the throughput did not, as one row.
fn take_plateau(rows: &mut Vec<Point>) -> Option<Point> {
    let (queued, peak) = (QUEUED * quickest(rows), highest_throughput(&*rows));
    let is_on_it = |row: &Point| row.response > queued && row.throughput > 0.8 * peak;
    let plateau: Vec<_> = rows.iter().filter(|row| is_on_it(row)).cloned().collect();
    let has_only_rates = rows[0].load == Load::Rate && rows[0].offered.is_nan();
    if !has_only_rates || plateau.len() < MIN_IN_A_PLATEAU {
        return None;
    }
    let (quicker, slower) = plateau.split_at(plateau.len() / 2);
    let [quicker, slower] = [quicker, slower].map(Point::average);
    let slope =
        (slower.throughput / quicker.throughput).ln() / (slower.response / quicker.response).ln();
    let is_flat = slower.response > 1.2 * quicker.response && slope < 0.1;
    if !is_flat {
        return None;
    }
    // Quicker rows within the plateau's own scatter are samples of it too.
    let level = Point::average(&plateau).throughput;
    let scatter = mean(plateau.iter().map(|row| (row.throughput - level).powi(2))).sqrt();
    let is_on_it = |row: &Point| is_on_it(row) || row.throughput > level - 2.0 * scatter;
    let (plateau, steady): (Vec<_>, Vec<_>) = rows.iter().cloned().partition(is_on_it);
    (!steady.is_empty()).then(|| {
        *rows = steady;
        Point::average(&plateau)
    })
}

/// Takes the rows that no steady model describes out of `rows`, of which it leaves at least one.
pub fn set_apart(rows: &mut Vec<Point>, fit: &mut Fit) -> Vec<Point> {
    rows.sort_by(|a, b| a.response.total_cmp(&b.response));
    let mut apart = Vec::new();
    let mut reasons = Vec::new();
    if let Some(plateau) = take_plateau(rows) {
        reasons.push(format!("{} rows near {}", plateau.rows, plateau.describe()));
        apart.push(plateau);
    }
    let least_failed = rows.iter().map(|row| row.failed).fold(1.0, f64::min);
    let achieved = |row: &Point| row.attempts() / row.offered;
    let light = rows.iter().take(rows.len().div_ceil(3));
    let usually_achieved = median(light.map(achieved)).unwrap_or(1.0).min(1.0);
    let (peak, quickest) = (highest_throughput(&*rows), rows[0].response);
    let mut kept = Vec::<Point>::new();
    let mut busiest = None::<Point>;
    for row in rows.iter() {
        let gains_nothing = busiest.as_ref().is_some_and(|best| {
            best.throughput > 0.9 * peak
                && row.response > 2.0 * best.response
                && row.throughput < 1.01 * best.throughput
        });
        let is_unsteady =
            kept.len() >= 2 && row.throughput > 0.9 * peak && row.response > PILED_UP * quickest;
        let reason = if row.failed > 1.5 * least_failed + FAILING {
            format!("{} failed", percent(row.failed))
        } else if row.load == Load::Rate && achieved(row) < KEEPING_UP * usually_achieved {
            format!("of {} offered", brief(row.offered, Dimension::Rate))
        } else if row.load == Load::Rate && (gains_nothing || is_unsteady) {
            brief(row.response, Dimension::Time)
        } else {
            if busiest
                .as_ref()
                .is_none_or(|best| row.throughput > best.throughput)
            {
                busiest = Some(row.clone());
            }
            kept.push(row.clone());
            continue;
        };
        reasons.push(format!("{} ({reason})", row.describe()));
        apart.push(row.clone());
    }
    if kept.is_empty() {
        kept.push(rows[0].clone());
    }
    *rows = kept;
    if !apart.is_empty() {
        fit.warnings.push(format!(
            "Set apart as overloaded, and not fitted: {}. Such runs still bound the capacity.",
            list(reasons)
        ));
    }
    let failed = mean(rows.iter().map(|row| row.failed));
    if failed > 0.01 {
        fit.warnings.push(format!(
            "{} of the requests failed even at the loads that are fitted. Only those that succeeded count as throughput.",
            percent(failed)
        ));
    }
    apart
}

impl Points {
    /// The most capacity with which the overloads could have happened. Infinite if they set none.
    pub fn ceiling(&self) -> f64 {
        let sustained = self.sustained();
        let is_flat_out = |row: &&Point| FLAT_OUT * row.throughput > sustained;
        let asked = self.overloads.iter().filter(is_flat_out).map(Point::asked);
        let (least, most) = asked.fold((f64::MAX, 0.0), |(least, most), own| {
            (own.min(least), own.max(most))
        });
        let has_levelled_off = self.last_slope() < LEVELLED_OFF || most > ALIKE * least;
        let bound = |row: &Point| {
            let asked = match row.load {
                Load::Rate => row.asked(),
                Load::Users(users) if row.has_failed() && !has_levelled_off => {
                    users / self.points[0].cycle()
                }
                Load::Users(_) if has_levelled_off => row.offered.max(row.attempts()),
                Load::Users(_) => f64::INFINITY,
            };
            if has_levelled_off && is_flat_out(&row) {
                FLAT_OUT * sustained
            } else if asked > FLAT_OUT * sustained {
                asked
            } else {
                f64::INFINITY
            }
        };
        let bounds = self.overloads.iter().map(bound);
        bounds.fold(f64::INFINITY, f64::min)
    }

    /// The fewest users above all steady loads at which requests failed.
    pub fn failed_users(&self) -> Option<f64> {
        let failed = self.overloads.iter().filter(|row| row.has_failed());
        let users = failed.map(Point::intensity).filter(|_| self.is_closed());
        let beyond = users.filter(|users| users.round() > self.heaviest().intensity().round());
        beyond.reduce(f64::min)
    }
}

impl Point {
    fn has_failed(&self) -> bool {
        self.failed > FAILING || self.throughput == 0.0
    }
}
