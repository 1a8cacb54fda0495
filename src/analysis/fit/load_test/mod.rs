//! A closed model from rows of users with throughput or response time.
//!
//! Two shapes are tried by least squares on the throughput: one queue with a delay, and one center
//! that follows the Universal Scalability Law. The errors reported are those of the model as saved.

mod points;

use super::{
    Data, Fit, Quality, SAVED_ROWS,
    least_squares::{Minimum, minimize},
    measurement, r_squared, spread,
};
use crate::{
    analysis::{
        Engine, Failure, Outcome,
        sweep::{Checks, sweep},
    },
    model::{
        Center, Count, Demand, Dimension, Kind, Load, Model, Name, Parameter, Ratio, Service,
        Speedup, Sweep, Time, Workload, plain, rounded,
    },
    solver::Control,
};
use points::{Point, average, grouped, rows};

/// Each step of a fit that needs the solver uses at most this many of them.
const SOLVED_POINTS: usize = 48;

/// The kind of model that is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shape {
    /// Its values are the queue's demand and the delay.
    Bottleneck,
    /// Its values are the demand, the contention and the coherency.
    Usl,
}

struct Test<'a> {
    think: f64,
    points: Vec<Point>,
    control: &'a Control,
}

pub(super) fn fit(data: &Data, control: &Control) -> Outcome<Fit> {
    let mut notes = Vec::new();
    let mut warnings = Vec::new();
    let (rows, think) = rows(data, &mut notes, &mut warnings)?;
    let test = Test {
        think,
        points: grouped(&rows),
        control,
    };
    if test.points.len() < 2 {
        return Err(Failure::because(
            "a load test needs rows at two or more numbers of users; for a single measurement, \
             use `kneepoint laws`",
        ));
    }
    let mut candidates = Vec::new();
    for shape in [Shape::Bottleneck, Shape::Usl]
        .into_iter()
        .take(test.points.len() - 1)
    {
        if let Some(found) = test.minimize(shape)? {
            let quality = test.quality(shape, &found.values, &rows)?;
            candidates.push((shape, found, quality));
        }
    }
    // The simpler shape wins a near tie. But a queue cannot lose throughput, so if the data does,
    // it must win by far.
    let handicap = if test.falls() { 0.6 } else { 1.01 };
    let score = |(shape, _, quality): &&(Shape, Minimum, Quality)| match shape {
        Shape::Bottleneck => quality.rms_error,
        Shape::Usl => handicap * quality.rms_error + 1e-9 * test.peak(),
    };
    let Some((shape, found, quality)) = candidates
        .iter()
        .min_by(|a, b| score(a).total_cmp(&score(b)))
    else {
        return Err(Failure::because(
            "no model follows these rows; check the columns and their units",
        ));
    };
    let model = test.model(*shape, &found.values, 6)?;
    let mut fit = Fit {
        notes,
        warnings,
        ..Fit::new(
            Model {
                measurements: test.measurements(),
                ..model
            },
            shape.title(),
            rows.len(),
        )
    };
    test.describe(*shape, found, &mut fit);
    if quality.rms_error > 0.1 * test.peak() {
        fit.warnings.push(
            "Neither shape follows the data closely. Check that every row ran the same requests, \
             and long enough."
                .into(),
        );
    }
    if candidates
        .iter()
        .any(|(.., other)| other.rms_error < 0.99 * quality.rms_error)
    {
        fit.notes.push(
            "Throughput falls after its peak, and only the law can follow that, so it is kept \
             despite its larger error."
                .into(),
        );
    }
    fit.qualities = candidates
        .iter()
        .map(|(.., quality)| quality.clone())
        .collect();
    fit.model.validate()?;
    Ok(fit)
}

impl Shape {
    fn title(self) -> &'static str {
        match self {
            Self::Bottleneck => "a bottleneck plus a delay",
            Self::Usl => "the Universal Scalability Law",
        }
    }
}

fn usl(values: &[f64], users: f64) -> f64 {
    users / values[0] / (1.0 + (users - 1.0) * (values[1] + values[2] * users))
}

impl Test<'_> {
    fn peak(&self) -> f64 {
        self.points
            .iter()
            .map(|point| point.throughput)
            .fold(0.0, f64::max)
    }

    /// Whether the throughput declines after its peak, steadily enough not to be noise.
    fn falls(&self) -> bool {
        let peak = self.peak();
        let after: Vec<_> = self
            .points
            .iter()
            .map(|point| point.throughput)
            .skip_while(|&x| x < peak)
            .collect();
        let drops = after.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let enough = if after.len() > 3 { 0.95 } else { 0.9 };
        4 * drops >= 3 * (after.len() - 1) && after.last().is_some_and(|&last| last < enough * peak)
    }

    fn most_users(&self) -> f64 {
        self.points.last().map_or(1.0, |point| point.users)
    }

    fn model(&self, shape: Shape, values: &[f64], digits: usize) -> Outcome<Model> {
        let value = |index: usize| {
            if values[index] < 1e-20 {
                0.0
            } else {
                rounded(values[index], digits)
            }
        };
        let busiest = self
            .points
            .iter()
            .max_by(|a, b| a.throughput.total_cmp(&b.throughput));
        let users = Count::new(busiest.map_or(1.0, |point| point.users.floor().max(1.0)))?;
        let load = if self.think > 0.0 {
            Load::Terminal {
                users,
                think: Time::readable(self.think, 6)?,
            }
        } else {
            Load::Batch { jobs: users }
        };
        let centers = match shape {
            Shape::Bottleneck => vec![
                Center::new(Name::lossy("Server")),
                Center {
                    kind: Kind::Delay,
                    ..Center::new(Name::lossy("Everything else"))
                },
            ],
            Shape::Usl => vec![Center {
                speedup: Some(Speedup::usl(
                    Ratio::new(value(1))?,
                    Ratio::new(value(2))?,
                    None,
                )?),
                ..Center::new(Name::lossy("System"))
            }],
        };
        let mut workload = Workload::new(Name::lossy("Users"), load);
        for (index, center) in centers.iter().enumerate() {
            workload.demands.put(
                center.name.clone(),
                Demand::read(Time::readable(value(index), digits)?.literal())?,
            );
        }
        Ok(Model {
            centers: centers.into_iter().map(Into::into).collect(),
            workloads: vec![workload.into()],
            ..Model::default()
        })
    }

    /// The throughput at each point. Fractional users lie between their whole neighbours.
    fn predict(&self, shape: Shape, values: &[f64], points: &[Point]) -> Outcome<Option<Vec<f64>>> {
        if shape == Shape::Usl && self.think == 0.0 {
            return Ok(Some(
                points
                    .iter()
                    .map(|point| usl(values, point.users))
                    .collect(),
            ));
        }
        let mut users: Vec<_> = points
            .iter()
            .flat_map(|point| [point.users.floor(), point.users.ceil()])
            .collect();
        users.sort_by(f64::total_cmp);
        users.dedup();
        let solved = self.model(shape, values, 15).and_then(|model| {
            let loads = Sweep {
                parameter: Parameter::intensity(&model, 0),
                values: users.clone(),
            };
            let points = sweep(
                &model,
                &loads,
                &Engine::default().hurried(0.02),
                Checks::THOROUGH,
                &self.control.part(),
                |_, solution| solution.throughput(),
            )?;
            points
                .into_iter()
                .map(|point| point.outcome)
                .collect::<Outcome<Vec<_>>>()
        });
        self.control.check()?;
        let at = |solved: &[f64], whole: f64| solved[users.partition_point(|&other| other < whole)];
        let between = |solved: &[f64], n: f64| {
            at(solved, n.floor()) * (1.0 - n.fract()) + at(solved, n.ceil()) * n.fract()
        };
        Ok(solved.ok().map(|solved| {
            points
                .iter()
                .map(|point| between(&solved, point.users))
                .collect()
        }))
    }

    fn minimize(&self, shape: Shape) -> Outcome<Option<Minimum>> {
        let first = self.points[0];
        let peak = self.peak();
        let most = self.most_users();
        let quickest = (first.users / first.throughput - self.think).max(0.01 / peak);
        let residuals = |points: &[Point], predicted: Vec<f64>| {
            points
                .iter()
                .zip(predicted)
                .map(|(p, x)| (x - p.throughput) * p.rows.sqrt() / peak)
                .collect()
        };
        let (mut start, scales) = match shape {
            Shape::Bottleneck => (
                vec![0.95 / peak, (quickest - 1.0 / peak).max(0.1 * quickest)],
                vec![1.0 / peak, quickest],
            ),
            Shape::Usl => (
                vec![quickest, 0.5 / most, 0.5 / (most * most)],
                vec![quickest, 1.0 / most, 1.0 / (most * most)],
            ),
        };
        if shape == Shape::Usl && self.think > 0.0 {
            // The law for the mean number in the system is a close start, and needs no solver.
            let present = |point: &Point| {
                (point.users - point.throughput * self.think)
                    .max(point.throughput * quickest)
                    .max(1.0)
            };
            let busy: Vec<_> = self
                .points
                .iter()
                .copied()
                .filter(|point| present(point) > 1.0)
                .collect();
            let fluid = |values: &[f64]| {
                Ok(Some(residuals(
                    &busy,
                    busy.iter()
                        .map(|point| usl(values, present(point)))
                        .collect(),
                )))
            };
            start = if busy.len() < 3 {
                start
            } else {
                minimize(&start, &scales, fluid)?.map_or(start, |found| found.values)
            };
        }
        let points = if shape == Shape::Usl && self.think == 0.0 {
            self.points.clone()
        } else {
            spread(&self.points, SOLVED_POINTS)
        };
        minimize(&start, &scales, |values| {
            Ok(self
                .predict(shape, values, &points)?
                .map(|predicted| residuals(&points, predicted)))
        })
    }

    fn quality(&self, shape: Shape, values: &[f64], rows: &[Point]) -> Outcome<Quality> {
        let predicted = self
            .predict(shape, values, &self.points)?
            .ok_or_else(|| Failure::because("the fitted model cannot be solved at every load"))?;
        let each_row = self
            .points
            .iter()
            .zip(predicted)
            .flat_map(|(point, x)| std::iter::repeat_n(x, point.rows as usize));
        let squared_error: f64 = rows
            .iter()
            .zip(each_row)
            .map(|(row, x)| (x - row.throughput).powi(2))
            .sum();
        let r_squared = r_squared(squared_error, rows.iter().map(|row| row.throughput));
        Ok(Quality {
            name: shape.title().into(),
            rms_error: (squared_error / rows.len() as f64).sqrt(),
            dimension: Dimension::Rate,
            r_squared,
        })
    }

    fn describe(&self, shape: Shape, found: &Minimum, fit: &mut Fit) {
        let names: &[_] = match shape {
            Shape::Bottleneck => &[
                ("bottleneck demand", Dimension::Time),
                ("delay", Dimension::Time),
            ],
            Shape::Usl => &[
                ("demand", Dimension::Time),
                ("contention", Dimension::Ratio),
                ("coherency", Dimension::Ratio),
            ],
        };
        for (index, &(name, dimension)) in names.iter().enumerate() {
            fit.estimate(name, found.values[index], dimension, found.interval(index))
        }
        let values = &found.values;
        let (name, turn, ceiling) = match shape {
            Shape::Usl if values[2] > 0.0 => {
                let law = Service::Usl {
                    contention: values[1],
                    coherency: values[2],
                };
                let ceiling = law.peak_rate() / values[0];
                (
                    "peak",
                    ((1.0 - values[1]).max(0.0) / values[2]).sqrt().max(1.0) + ceiling * self.think,
                    ceiling,
                )
            }
            Shape::Usl => (
                "knee",
                (self.think + values[0]) / (values[0] * values[1]),
                (values[0] * values[1]).recip(),
            ),
            Shape::Bottleneck => (
                "knee",
                (self.think + values[0] + values[1]) / values[0],
                values[0].recip(),
            ),
        };
        let first = self.points[0];
        let last = self.points[self.points.len() - 1];
        if last.throughput / last.users > 1.02 * first.throughput / first.users {
            fit.warnings.push(
                "Throughput grows faster than the users, which no queue does. Caches may have \
                 been cold in the early rows."
                    .into(),
            );
        }
        if turn.is_nan() || turn > 100.0 * last.users {
            return fit.warnings.push(
                "No limit shows in this data, so the model cannot say where one is. Test with \
                 more users."
                    .into(),
            );
        }
        let beyond = if turn > last.users {
            " (extrapolated)"
        } else {
            ""
        };
        fit.estimate(
            format!("{name} users{beyond}"),
            if name == "peak" {
                turn.floor()
            } else {
                turn.round()
            },
            Dimension::Count,
            None,
        );
        fit.estimate(
            format!("highest throughput{beyond}"),
            ceiling,
            Dimension::Rate,
            None,
        );
        if turn > last.users {
            fit.warnings.push(format!(
                "The {name} is extrapolated: the data ends at {} users.",
                plain(rounded(last.users, 4))
            ));
        }
    }

    /// At whole numbers of users, which are all that a model can have.
    fn measurements(&self) -> Vec<std::sync::Arc<crate::model::Measurement>> {
        let whole: Vec<_> = self
            .points
            .chunk_by(|a, b| a.users.round() == b.users.round())
            .map(average)
            .filter(|point| point.users >= 0.5)
            .collect();
        let saved = |point: Point| {
            let observed = vec![
                ("Users.throughput".into(), point.throughput),
                ("Users.response_time".into(), point.response),
            ];
            measurement(vec![("Users.users".into(), point.users.round())], observed)
        };
        spread(&whole, SAVED_ROWS).into_iter().map(saved).collect()
    }
}
