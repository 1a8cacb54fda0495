//! Least squares for one shape, on the relative errors of everything that was measured.

use super::{
    centers::Measured,
    points::{Load, Point, Points, Think},
    shape::{
        Shape,
        value::{COHERENCY, CONTENTION, DELAY, FURTHER, MEASURED, PACE, THINK},
    },
    system::{Queue, System},
};
use crate::{
    analysis::{Outcome, fit::least_squares::minimize},
    model::limits,
    solver::Control,
};

/// The fullest centers' demands move with the rest. The others keep their first estimates.
const FREE_CENTERS: usize = 2;
/// A lower utilization is compared as if it were this high, since monitors round it.
const LEAST_UTILIZATION: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Fitter<'a> {
    pub points: &'a Points,
    pub centers: &'a [Measured],
    pub weighing: Weighing,
    pub control: &'a Control,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weighing {
    /// By ratios, and close to the heavy loads, where the model will stand.
    Usual,
    /// With all the doubt that a time near the limit deserves.
    Wary,
    /// By the differences of the throughputs.
    Absolute,
}

/// A shape with its best values.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub shape: Shape,
    pub values: Vec<f64>,
    /// Of each value, where the data gives one.
    pub intervals: Vec<Option<(f64, f64)>>,
    pub squared_error: f64,
}

/// What a fit must leave as it is.
#[derive(Clone, Copy, PartialEq)]
pub enum Held {
    Nothing,
    /// The number of servers or copies.
    Count,
    /// The capacity of the shape's own queue.
    Capacity(f64),
    /// That of the fullest measured center.
    MeasuredCapacity(f64),
}

impl Fitter<'_> {
    pub fn system(&self, shape: Shape, values: &[f64]) -> System {
        let demands = self.centers.iter().zip(&values[MEASURED..]);
        let measured = demands.map(|(center, &demand)| Queue {
            demand,
            ..center.queue
        });
        System {
            queues: measured.chain(shape.queue(values)).collect(),
            delay: values[DELAY],
        }
    }

    pub fn think(&self, point: &Point, values: &[f64]) -> f64 {
        match self.points.think {
            Think::Given => point.think,
            Think::Implied(_) => values[THINK],
        }
    }

    /// How much the point's throughput and its response time each count. Without a think time one
    /// follows from the other, and together they count as one.
    fn weights(&self, point: &Point) -> [f64; 2] {
        let has_response = point.response.is_finite();
        if point.load == Load::Rate {
            // Near the limit, a small error in the rate is a large one in the time.
            let quickest = self
                .points
                .points
                .iter()
                .map(|point| point.response)
                .fold(f64::MAX, f64::min);
            let steepness = (point.response / quickest - 1.0)
                * if self.weighing == Weighing::Wary {
                    2.0
                } else {
                    0.25
                };
            return [
                0.0,
                if has_response {
                    steepness.hypot(1.0).recip()
                } else {
                    0.0
                },
            ];
        }
        if has_response && self.points.has_throughput {
            [(0.5 + 0.5 * point.think / (point.think + point.response)).sqrt(); 2]
        } else {
            [f64::from(!has_response), f64::from(has_response)]
        }
    }

    /// How many independent figures the points hold.
    pub fn observations(&self) -> f64 {
        let count = |point: &Point| {
            let of_centers = self.centers.iter().take(FREE_CENTERS);
            let measured = of_centers
                .filter(|center| point.busy[center.column].is_finite())
                .count();
            let own: f64 = self
                .weights(point)
                .iter()
                .map(|weight| weight * weight)
                .sum();
            measured as f64 + if point.load == Load::Rate { 1.0 } else { own }
        };
        self.points.points.iter().map(count).sum()
    }

    fn residuals(&self, shape: Shape, values: &[f64], weights: &[[f64; 2]]) -> Option<Vec<f64>> {
        let system = self.system(shape, values);
        let points = &self.points.points;
        let usual_rows = points.iter().map(|point| point.rows).sum::<f64>() / points.len() as f64;
        let peak = self.points.peak();
        let mut residuals = Vec::new();
        for (point, &[of_throughput, of_response]) in points.iter().zip(weights) {
            let found = system.predict(point, self.think(point, values))?;
            let weight = (point.rows / usual_rows).sqrt().clamp(0.3, 2.0);
            if self.weighing == Weighing::Absolute {
                residuals.push(weight * (found.throughput - point.throughput) / peak);
            } else if of_throughput > 0.0 {
                residuals.push(weight * of_throughput * (found.throughput / point.throughput).ln());
            }
            if of_response > 0.0 {
                residuals.push(weight * of_response * (found.response / point.response).ln());
            }
            for (center, queue) in self.centers.iter().zip(&system.queues).take(FREE_CENTERS) {
                let seen = point.busy[center.column];
                if seen.is_finite() {
                    let busy = found.throughput * queue.demand + queue.background;
                    residuals.push(
                        weight * (busy - seen) / seen.max(LEAST_UTILIZATION * center.servers),
                    );
                }
            }
        }
        Some(residuals)
    }

    /// The largest relative error in a throughput or a response time.
    pub fn worst_miss(&self, candidate: &Candidate) -> f64 {
        let system = self.system(candidate.shape, &candidate.values);
        let miss = |point: &Point| {
            let found = system.predict(point, self.think(point, &candidate.values))?;
            Some(
                (found.throughput / point.throughput - 1.0)
                    .abs()
                    .max((found.response / point.response - 1.0).abs()),
            )
        };
        self.points
            .points
            .iter()
            .filter_map(miss)
            .fold(0.0, f64::max)
    }

    /// The places of the values that are fitted.
    pub fn free(&self, shape: Shape) -> Vec<usize> {
        let think = matches!(self.points.think, Think::Implied(_)).then_some(THINK);
        let centers = (0..self.centers.len().min(FREE_CENTERS)).map(|k| MEASURED + k);
        shape
            .values()
            .iter()
            .copied()
            .chain(think)
            .chain(centers)
            .collect()
    }

    /// The time of the quickest row that the measured centers leave unexplained.
    fn unexplained(&self) -> f64 {
        let response = |point: &Point| match point.load {
            Load::Users(users) if point.response.is_nan() => users / point.throughput - point.think,
            Load::Users(_) | Load::Rate => point.response,
        };
        let quickest = self
            .points
            .points
            .iter()
            .map(response)
            .fold(f64::MAX, f64::min);
        let quickest = quickest.max(0.01 / self.points.peak());
        let explained: f64 = self.centers.iter().map(|center| center.queue.demand).sum();
        (quickest - explained).max(0.05 * quickest)
    }

    /// Values for which `shape` has this `capacity`, and puts `share` of the time in its queue.
    fn start(&self, shape: Shape, capacity: f64, share: f64) -> Vec<f64> {
        let time = self.unexplained();
        let mut values = vec![0.0; MEASURED];
        values.extend(self.centers.iter().map(|center| center.queue.demand));
        if let Think::Implied(think) = self.points.think {
            values[THINK] = think;
        }
        let uses = |value| shape.values().contains(&value);
        if uses(PACE) {
            values[PACE] = capacity.recip();
        }
        if uses(FURTHER) {
            values[FURTHER] =
                (time * capacity * if uses(DELAY) { share } else { 1.0 } - 1.0).max(0.5);
        }
        if uses(DELAY) {
            values[DELAY] = (time - values[PACE] * (1.0 + values[FURTHER])).max(0.1 * time);
        }
        if shape == Shape::Usl {
            let crowd = (time * capacity).max(1.0);
            values[PACE] = time;
            values[CONTENTION] = share / crowd;
            values[COHERENCY] = (1.0 - share).powi(2) / (2.0 * crowd).powi(2);
        }
        values
    }

    /// The best of several starts.
    pub fn fit(&self, shape: Shape, held: Held) -> Outcome<Option<Candidate>> {
        let peak = self.points.peak();
        let starts: &[_] = match shape {
            Shape::Delay => &[(1.0, 0.0)],
            Shape::Bottleneck | Shape::Servers | Shape::Copies => &[(1.03, 0.0), (2.0, 0.0)],
            Shape::Usl | Shape::ServersAndDelay | Shape::CopiesAndDelay => {
                &[(1.03, 0.8), (1.03, 0.3), (2.0, 0.6)]
            }
        };
        let mut found = Vec::new();
        for (headroom, share) in starts {
            found.extend(self.refine(shape, &self.start(shape, headroom * peak, *share), held)?);
        }
        Ok(Candidate::best(found))
    }

    /// `None` if the model has no answer at `start`.
    pub fn refine(&self, shape: Shape, start: &[f64], held: Held) -> Outcome<Option<Candidate>> {
        let mut free = self.free(shape);
        free.retain(|&at| match held {
            Held::Nothing => true,
            Held::Count => at != FURTHER,
            Held::Capacity(_) => at != PACE,
            Held::MeasuredCapacity(_) => at != MEASURED,
        });
        let complete = |moved: &[f64]| {
            let mut values = start.to_vec();
            for (&at, &value) in free.iter().zip(moved) {
                values[at] = value;
            }
            match held {
                Held::Nothing | Held::Count => {}
                Held::Capacity(capacity) => {
                    values[PACE] = 1.0;
                    values[PACE] = shape
                        .queue(&values)
                        .map_or(0.0, |queue| queue.capacity() / capacity);
                }
                Held::MeasuredCapacity(capacity) => {
                    values[MEASURED] = self.centers[0].queue.top_speed() / capacity
                }
            }
            values
        };
        let crowd = (self.unexplained() * self.points.peak()).max(1.0);
        let scale = |&at: &usize| match at {
            PACE => start[PACE].max(0.1 / self.points.peak()),
            DELAY => self.unexplained(),
            FURTHER => crowd,
            CONTENTION => crowd.recip(),
            COHERENCY => (crowd * self.points.heaviest().intensity().max(crowd)).recip(),
            _ => start[at],
        };
        let weights: Vec<_> = self
            .points
            .points
            .iter()
            .map(|point| self.weights(point))
            .collect();
        let first: Vec<_> = free.iter().map(|&at| start[at]).collect();
        let found = minimize(
            &first,
            &free.iter().map(scale).collect::<Vec<_>>(),
            |moved| {
                self.control.check()?;
                let values = complete(moved);
                let is_possible = values[FURTHER] < limits::SERVERS as f64
                    && values[CONTENTION] <= 1.0
                    && values[PACE].is_finite();
                Ok(is_possible
                    .then(|| self.residuals(shape, &values, &weights))
                    .flatten())
            },
        )?;
        Ok(found.map(|found| Candidate {
            shape,
            values: complete(&found.values),
            intervals: (0..start.len())
                .map(|at| found.interval(free.iter().position(|&own| own == at)?))
                .collect(),
            squared_error: found.squared_error,
        }))
    }

    /// With a whole number of servers or copies, and at least two.
    pub fn made_whole(&self, candidate: &Candidate) -> Outcome<Option<Candidate>> {
        if !candidate.shape.values().contains(&FURTHER) {
            return Ok(Some(candidate.clone()));
        }
        let further = candidate.values[FURTHER].max(1.0);
        let mut found = Vec::new();
        for whole in [further.floor(), further.ceil()] {
            let mut start = candidate.values.clone();
            start[FURTHER] = whole;
            found.extend(self.refine(candidate.shape, &start, Held::Count)?);
        }
        Ok(Candidate::best(found))
    }
}

impl Candidate {
    pub fn best(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        all.into_iter()
            .min_by(|a, b| a.squared_error.total_cmp(&b.squared_error))
    }
}
