//! The rows as points to fit: checked, completed by Little's law, and grouped.

use crate::{
    analysis::{
        Failure, Outcome,
        fit::{Data, Fit, Role, mean, median},
    },
    model::{
        Dimension,
        figures::{brief, percent, short},
        limits, list, plain, rounded,
    },
};

/// More loads than this are averaged with their neighbours.
const MOST_POINTS: usize = 48;
const MOST_RATES: usize = 24;
/// A row may miss Little's law by this share before it is pointed out.
const LITTLE_TOLERANCE: f64 = 0.1;
/// A row in which this much more fails than in the best one is past the system's limit.
const FAILING: f64 = 0.05;
/// A queue that makes requests this many times slower has not settled within a test.
const PILED_UP: f64 = 50.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Load {
    Users(f64),
    /// That of the point's throughput.
    Rate,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub load: Load,
    pub throughput: f64,
    /// NaN where not measured, like the rest.
    pub response: f64,
    /// Those that the data has, in its order.
    pub percentiles: Vec<f64>,
    pub think: f64,
    pub failed: f64,
    /// The busy servers of each measured center.
    pub busy: Vec<f64>,
    pub rows: f64,
}

/// What is known of the users' pauses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Think {
    /// Each point has its own, which may all be the same.
    Given,
    /// One time that Little's law implies, and that the fit may refine.
    Implied(f64),
}

pub struct Points {
    /// By rising load.
    pub points: Vec<Point>,
    pub think: Think,
    /// Whether the throughputs were measured, and not worked out from the response times.
    pub has_throughput: bool,
}

impl Point {
    /// Its users, or else its rate.
    pub fn intensity(&self) -> f64 {
        match self.load {
            Load::Users(users) => users,
            Load::Rate => self.throughput,
        }
    }

    pub fn describe(&self) -> String {
        match self.load {
            Load::Users(1.0) => "1 user".into(),
            Load::Users(users) => format!("{} users", short(users, 5)),
            Load::Rate => brief(self.throughput, Dimension::Rate),
        }
    }

    fn cycle(&self) -> f64 {
        self.intensity() / self.throughput
    }

    fn average(group: &[Self]) -> Self {
        let weighted = |field: &dyn Fn(&Self) -> f64| {
            let present = || group.iter().filter(|point| field(point).is_finite());
            present()
                .map(|point| field(point) * point.rows)
                .sum::<f64>()
                / present().map(|point| point.rows).sum::<f64>()
        };
        let first = &group[0];
        let is_one_level = group.iter().all(|point| point.load == first.load);
        Self {
            load: if is_one_level {
                first.load
            } else {
                Load::Users(weighted(&Self::intensity))
            },
            throughput: weighted(&|point| point.throughput),
            response: weighted(&|point| point.response),
            percentiles: (0..first.percentiles.len())
                .map(|at| weighted(&|point| point.percentiles[at]))
                .collect(),
            think: if group.iter().all(|point| point.think == first.think) {
                first.think
            } else {
                weighted(&|point| point.think)
            },
            failed: weighted(&|point| point.failed),
            busy: (0..first.busy.len())
                .map(|k| weighted(&|point| point.busy[k]))
                .collect(),
            rows: group.iter().map(|point| point.rows).sum(),
        }
    }
}

impl Points {
    /// Says in `fit` what it leaves out or assumes, and how many rows it uses.
    pub fn of(data: &Data, fit: &mut Fit) -> Outcome<Self> {
        let mut rows = rows(data)?;
        let is_closed = data.single(Role::Users)?.is_some();
        let has_throughput = data.single(Role::Throughput)?.is_some();
        let stated = median(rows.iter().map(|row| row.think));
        for row in &mut rows {
            row.think = if row.think.is_finite() {
                row.think
            } else {
                stated.unwrap_or(0.0)
            };
            if row.throughput.is_nan() && is_closed {
                row.throughput = row.intensity() / (row.response + row.think);
            }
        }
        let has_times = data.single(Role::Response)?.is_some();
        rows.retain(|row| {
            let has_result = is_closed || !has_times || row.response > 0.0;
            row.intensity() > 0.0
                && row.throughput > 0.0
                && row.throughput.is_finite()
                && has_result
        });
        if rows.len() < data.rows() {
            fit.notes.push(format!(
                "Rows left out for a missing or zero value: {}.",
                data.rows() - rows.len()
            ));
        }
        if rows.is_empty() {
            return Err(Failure::because(
                "no row has both a load and requests that succeeded; check the columns, and the test's errors",
            ));
        }
        if is_closed
            && rows
                .iter()
                .any(|row| row.intensity() > limits::USERS as f64)
        {
            return Err(Failure::because(format!(
                "the users column goes above the limit of {}; check that it is the right column",
                limits::USERS
            )));
        }
        set_overloads_apart(&mut rows, fit);
        rows.sort_by(|a, b| a.intensity().total_cmp(&b.intensity()));
        fit.rows = rows.len();
        let mut points = grouped(&rows);
        let think = if is_closed {
            settle_think(&mut points, stated.is_some(), fit)
        } else {
            Think::Given
        };
        Ok(Self {
            points,
            think,
            has_throughput,
        })
    }

    pub fn is_closed(&self) -> bool {
        self.points[0].load != Load::Rate
    }

    pub fn peak(&self) -> f64 {
        self.points
            .iter()
            .map(|point| point.throughput)
            .fold(0.0, f64::max)
    }

    pub fn heaviest(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// Whether the throughput declines after its peak, steadily enough not to be noise.
    pub fn falls(&self) -> bool {
        let peak = self.peak();
        let throughputs = self.points.iter().map(|point| point.throughput);
        let after: Vec<_> = throughputs.skip_while(|&x| x < peak).collect();
        let drops = after.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let enough = if after.len() > 3 { 0.95 } else { 0.9 };
        4 * drops >= 3 * (after.len() - 1) && after.last().is_some_and(|&last| last < enough * peak)
    }

    pub fn falls_from_the_first(&self) -> bool {
        self.falls() && self.points[0].throughput == self.peak() && self.points[0].intensity() > 1.0
    }
}

fn rows(data: &Data) -> Outcome<Vec<Point>> {
    let users = data.single(Role::Users)?;
    let throughputs = data.single(Role::Throughput)?;
    let responses = data.single(Role::Response)?;
    let thinks = data.single(Role::Think)?;
    let failures = data
        .all(Role::Failed)
        .next()
        .map(|series| &series.values[..]);
    let at = |column: Option<&[f64]>, row: usize| column.map_or(f64::NAN, |values| values[row]);
    let point = |row: usize| Point {
        load: users.map_or(Load::Rate, |users| Load::Users(users[row])),
        throughput: at(throughputs, row),
        response: Some(at(responses, row))
            .filter(|&time| time > 0.0)
            .unwrap_or(f64::NAN),
        percentiles: data
            .percentiles
            .iter()
            .map(|measured| measured.values[row])
            .collect(),
        think: at(thinks, row),
        failed: at(failures, row).max(0.0),
        busy: data
            .all(Role::Utilization)
            .map(|series| series.busy(row))
            .collect(),
        rows: 1.0,
    };
    Ok((0..data.rows()).map(point).collect())
}

/// No steady model describes a row in which requests failed or piled up.
fn set_overloads_apart(rows: &mut Vec<Point>, fit: &mut Fit) {
    let least_failed = rows.iter().map(|row| row.failed).fold(1.0, f64::min);
    let peak = rows.iter().map(|row| row.throughput).fold(0.0, f64::max);
    rows.sort_by(|a, b| a.response.total_cmp(&b.response));
    let quickest = rows[0].response;
    let mut kept = 0;
    let mut busiest = None::<Point>;
    let mut apart = Vec::new();
    rows.retain(|row| {
        let gains_nothing = busiest.as_ref().is_some_and(|best| {
            best.throughput > 0.9 * peak
                && row.response > 2.0 * best.response
                && row.throughput < 1.01 * best.throughput
        });
        let is_unsteady =
            kept >= 2 && row.throughput > 0.9 * peak && row.response > PILED_UP * quickest;
        let has_piled_up = row.load == Load::Rate && (gains_nothing || is_unsteady);
        if row.failed > 1.5 * least_failed + FAILING {
            apart.push(format!(
                "{} ({} failed)",
                row.describe(),
                percent(row.failed)
            ));
            return false;
        } else if has_piled_up {
            apart.push(format!(
                "{} ({})",
                row.describe(),
                brief(row.response, Dimension::Time)
            ));
            return false;
        }
        kept += 1;
        if busiest
            .as_ref()
            .is_none_or(|best| row.throughput > best.throughput)
        {
            busiest = Some(row.clone());
        }
        true
    });
    if !apart.is_empty() {
        fit.warnings.push(format!(
            "Set apart as overloaded, and not fitted: {}.",
            list(apart)
        ));
    }
    let failed = mean(rows.iter().map(|row| row.failed));
    if failed > 0.01 {
        fit.warnings.push(format!(
            "{} of the requests failed even at the loads that are fitted. Only those that succeeded count as throughput.",
            percent(failed)
        ));
    }
}

fn grouped(rows: &[Point]) -> Vec<Point> {
    let distinct: Vec<_> = rows
        .chunk_by(|a, b| a.intensity() == b.intensity())
        .map(Point::average)
        .collect();
    if distinct[0].load == Load::Rate {
        return distinct
            .chunks(distinct.len().div_ceil(MOST_RATES))
            .map(Point::average)
            .collect();
    }
    if distinct.len() <= MOST_POINTS {
        return distinct;
    }
    // Equal ratios keep the light loads apart, where the curve bends most.
    let lightest = distinct[0].intensity();
    let width = (distinct[distinct.len() - 1].intensity() / lightest).ln() / MOST_POINTS as f64;
    let bin = |point: &Point| ((point.intensity() / lightest).ln() / width) as usize;
    distinct
        .chunk_by(|a, b| bin(a) == bin(b))
        .map(Point::average)
        .collect()
}

fn settle_think(points: &mut Vec<Point>, is_stated: bool, fit: &mut Fit) -> Think {
    let pause = |point: &Point| point.cycle() - point.response;
    let cycle = median(points.iter().map(Point::cycle)).unwrap_or(0.0);
    let implied =
        median(points.iter().map(pause)).filter(|&think| !is_stated && think > 0.03 * cycle);
    for point in points.iter_mut() {
        point.think = implied.unwrap_or(point.think);
    }
    let gap = |point: &Point| (point.response + point.think) / point.cycle() - 1.0;
    let is_paced = points.len() > 2
        && points
            .iter()
            .all(|point| (point.cycle() / cycle - 1.0).abs() < 0.015)
        && points.iter().any(|point| gap(point).abs() > 0.03);
    let is_off = |point: &&Point| gap(point).abs() > LITTLE_TOLERANCE;
    let off: Vec<_> = points.iter().filter(is_off).cloned().collect();
    let are_few_off = !is_stated && !is_paced && 3 * off.len() <= points.len();
    if is_paced && !is_stated {
        fit.notes.push(format!(
            "Each user sends a request every {}, so the test is paced, and each load has its own think time.",
            brief(cycle, Dimension::Time)
        ));
    } else if let Some(first) = off.first() {
        let remedy = if is_stated {
            ""
        } else if are_few_off {
            " Such loads are not fitted."
        } else {
            " Each load gets the pause that its own row implies."
        };
        fit.warnings.push(format!(
            "Little's law fails at {} users: at {}, throughput × (response + think time) gives {}. The load \
             generator may be paced or may not have kept up, or a unit may be wrong.{remedy}",
            list(off.iter().map(|point| rounded(point.intensity(), 4))),
            plain(rounded(first.intensity(), 4)),
            plain(rounded(first.throughput * (first.response + first.think), 3))
        ));
    }
    if are_few_off {
        points.retain(|point| !is_off(&point));
        fit.rows -= off.iter().map(|point| point.rows as usize).sum::<usize>();
    }
    if is_stated || are_few_off {
        return implied.map_or(Think::Given, Think::Implied);
    }
    for point in points.iter_mut().filter(|point| point.response.is_finite()) {
        let own = pause(point);
        point.think = if own > 0.03 * point.cycle() {
            rounded(own, 5)
        } else {
            0.0
        };
    }
    Think::Given
}
