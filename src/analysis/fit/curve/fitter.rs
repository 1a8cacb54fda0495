//! Least squares for one shape, on the relative errors of everything that was measured.

use super::{
    centers::Measured,
    points::{Load, Point, Points, Think},
    shape::{
        Shape, Values,
        value::{COHERENCY, CONTENTION, COUNT, DELAY, FURTHER, PACE, SOFTNESS, THINK},
    },
    system::System,
};
use crate::{
    analysis::{
        Outcome,
        fit::least_squares::{Precision, minimize},
    },
    model::limits,
    solver::Control,
};

#[derive(Clone, Copy)]
pub struct Fitter<'a> {
    pub points: &'a Points,
    pub centers: &'a [Measured],
    pub loss: Loss,
    pub precision: Precision,
    pub control: &'a Control,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// Of the logarithms of throughputs and response times.
    Relative,
    /// Of the differences of the throughputs, as the scalability law is fitted in print.
    Absolute,
}

/// A shape with its best values.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub shape: Shape,
    pub values: Values,
    /// Of each value, where the data gives one.
    pub intervals: [Option<(f64, f64)>; COUNT],
    pub squared_error: f64,
}

/// What a fit must leave as it is.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Held {
    /// The number of servers or copies.
    pub count: bool,
    /// Of the shape's own queue.
    pub capacity: Option<f64>,
}

impl Held {
    pub fn capacity(capacity: f64) -> Self {
        Self {
            count: false,
            capacity: Some(capacity),
        }
    }
}

impl Fitter<'_> {
    pub fn system(&self, shape: Shape, values: &Values) -> System {
        let measured = self.centers.iter().map(|center| center.queue);
        System {
            queues: measured.chain(shape.queue(values)).collect(),
            delay: values[DELAY],
        }
    }

    pub fn think(&self, point: &Point, values: &Values) -> f64 {
        match self.points.think {
            Think::Given => point.think,
            Think::Implied(_) => values[THINK],
        }
    }

    /// That of the fullest measured center, and infinite without one.
    pub fn measured_capacity(&self) -> f64 {
        let fullest = self.centers.first();
        fullest.map_or(f64::INFINITY, |center| center.queue.capacity())
    }

    /// How much a closed point's throughput and its response time each count. Without a think time
    /// one follows from the other, and together they count as one.
    fn weights(&self, point: &Point) -> [f64; 2] {
        let has_response = point.response.is_finite();
        if has_response && self.points.has_throughput {
            [(0.5 + 0.5 * point.think / (point.think + point.response)).sqrt(); 2]
        } else {
            [f64::from(!has_response), f64::from(has_response)]
        }
    }

    /// How many independent figures the points hold.
    pub fn observations(&self) -> f64 {
        let count = |point: &Point| match point.load {
            Load::Users(_) => self
                .weights(point)
                .map(|weight| weight * weight)
                .iter()
                .sum(),
            Load::Rate => 1.0,
        };
        self.points.points.iter().map(count).sum()
    }

    fn residuals(&self, shape: Shape, values: &Values) -> Option<Vec<f64>> {
        let system = self.system(shape, values);
        let points = &self.points.points;
        let usual_rows = points.iter().map(|point| point.rows).sum::<f64>() / points.len() as f64;
        let peak = self.points.peak();
        let mut residuals = Vec::with_capacity(2 * points.len());
        for point in points {
            let weight = (point.rows / usual_rows).sqrt().clamp(0.3, 2.0);
            if point.load == Load::Rate {
                // Near the limit a small error in the rate is a large one in the time, so the
                // two are compared at the same number of requests in flight.
                let rate = system.rate_with(point.throughput * point.response)?;
                residuals.push(weight * (rate / point.throughput).ln());
                continue;
            }
            let [of_throughput, of_response] = self.weights(point);
            let found = system.predict(point, self.think(point, values))?;
            if self.loss == Loss::Absolute {
                residuals.push(weight * (found.throughput - point.throughput) / peak);
            } else if of_throughput > 0.0 {
                residuals.push(weight * of_throughput * (found.throughput / point.throughput).ln());
            }
            if of_response > 0.0 {
                residuals.push(weight * of_response * (found.response / point.response).ln());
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
        let misses = self.points.points.iter().filter_map(miss);
        misses.fold(0.0, f64::max)
    }

    /// The places of the values that are fitted.
    pub fn free(&self, shape: Shape) -> Vec<usize> {
        let think = matches!(self.points.think, Think::Implied(_)).then_some(THINK);
        shape.values().iter().copied().chain(think).collect()
    }

    /// The time of the quickest row that the measured centers leave unexplained.
    fn unexplained(&self) -> f64 {
        let response = |point: &Point| match point.load {
            Load::Users(users) if point.response.is_nan() => users / point.throughput - point.think,
            Load::Users(_) | Load::Rate => point.response,
        };
        let times = self.points.points.iter().map(response);
        let quickest = times.fold(f64::MAX, f64::min);
        let quickest = quickest.max(0.01 / self.points.peak());
        let explained: f64 = self.centers.iter().map(|center| center.queue.demand).sum();
        (quickest - explained).max(0.05 * quickest)
    }

    /// Values for which `shape` has this `capacity`, and puts `share` of the time in its queue.
    pub fn start(&self, shape: Shape, capacity: f64, share: f64) -> Values {
        let time = self.unexplained();
        let mut values = [0.0; COUNT];
        if let Think::Implied(think) = self.points.think {
            values[THINK] = think;
        }
        let uses = |value| shape.values().contains(&value);
        if uses(PACE) {
            values[PACE] = capacity.recip();
        }
        if uses(FURTHER) {
            let count = time * capacity * if uses(DELAY) { share } else { 1.0 };
            values[FURTHER] = (count - 1.0).clamp(0.5, 0.9 * limits::SERVERS as f64);
        }
        if uses(DELAY) {
            values[DELAY] = (time - values[PACE] * (1.0 + values[FURTHER])).max(0.1 * time);
        }
        if uses(SOFTNESS) {
            values[SOFTNESS] = share;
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
        let capacities = held
            .capacity
            .map_or(vec![1.03 * peak, 2.0 * peak], |own| vec![own]);
        let shares: &[_] = if shape.values().len() > 2 {
            &[0.8, 0.3]
        } else {
            &[0.0]
        };
        let mut found = Vec::new();
        for capacity in capacities {
            for &share in shares {
                found.extend(self.refine(shape, &self.start(shape, capacity, share), held)?);
            }
        }
        Ok(Candidate::best(found))
    }

    /// `None` if the model has no answer at `start`.
    pub fn refine(&self, shape: Shape, start: &Values, held: Held) -> Outcome<Option<Candidate>> {
        let mut free = self.free(shape);
        free.retain(|&at| !(at == FURTHER && held.count || at == PACE && held.capacity.is_some()));
        let complete = |moved: &[f64]| {
            let mut values = *start;
            for (&at, &value) in free.iter().zip(moved) {
                values[at] = value;
            }
            values[SOFTNESS] = values[SOFTNESS].min(1.0);
            if let Some(capacity) = held.capacity {
                values[PACE] = 1.0;
                let at_unit_pace = shape.queue(&values).map_or(0.0, |queue| queue.capacity());
                values[PACE] = at_unit_pace / capacity;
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
            SOFTNESS => 1.0,
            _ => start[at],
        };
        let first: Vec<_> = free.iter().map(|&at| start[at]).collect();
        let scales: Vec<_> = free.iter().map(scale).collect();
        let found = minimize(&first, &scales, self.precision, |moved| {
            self.control.check()?;
            let values = complete(moved);
            let is_possible = values[FURTHER] + 1.0 < limits::SERVERS as f64
                && values[CONTENTION] <= 1.0
                && values[PACE].is_finite();
            Ok(is_possible
                .then(|| self.residuals(shape, &values))
                .flatten())
        })?;
        // With the capacity held, an interval would leave out most of the uncertainty.
        let is_free = held.capacity.is_none();
        Ok(found.map(|found| Candidate {
            shape,
            values: complete(&found.values),
            intervals: std::array::from_fn(|at| {
                found.interval(free.iter().position(|&own| own == at && is_free)?)
            }),
            squared_error: found.squared_error,
        }))
    }

    /// With `count` servers or copies.
    pub fn with_count(
        &self,
        candidate: &Candidate,
        count: f64,
        held: Held,
    ) -> Outcome<Option<Candidate>> {
        let mut start = candidate.values;
        start[FURTHER] = count - 1.0;
        self.refine(
            candidate.shape,
            &start,
            Held {
                count: true,
                ..held
            },
        )
    }

    /// With a whole number of servers or copies, and at least two.
    pub fn made_whole(&self, candidate: &Candidate, held: Held) -> Outcome<Option<Candidate>> {
        if !candidate.shape.has_whole_count() {
            return Ok(Some(candidate.clone()));
        }
        let count = candidate.count().max(2.0);
        let below = self.with_count(candidate, count.floor(), held)?;
        let above = self.with_count(candidate, count.ceil(), held)?;
        Ok(Candidate::best(below.into_iter().chain(above)))
    }
}

impl Candidate {
    pub fn best(all: impl IntoIterator<Item = Self>) -> Option<Self> {
        all.into_iter()
            .min_by(|a, b| a.squared_error.total_cmp(&b.squared_error))
    }

    /// Of its servers or copies.
    pub fn count(&self) -> f64 {
        1.0 + self.values[FURTHER]
    }

    /// Of its own queue, and infinite without one.
    pub fn capacity(&self) -> f64 {
        let queue = self.shape.queue(&self.values);
        queue.map_or(f64::INFINITY, |queue| queue.capacity())
    }
}
