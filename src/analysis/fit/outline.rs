//! A fitted curve with its band, around the points that it was fitted to.

use super::Fit;
use crate::analysis::limits::fitted;
use crate::{
    analysis::{Budget, Evaluator, Outcome, uncertainty::Ends},
    model::{Metric, Model, Parameter, WorkloadResult},
    solver::{Control, ErrorBounds},
};

const STEPS: usize = 40;
/// The curve goes on to this multiple of the heaviest load, or of the largest size.
const REACH: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Outline {
    pub along: Parameter,
    /// Against the size, a throughput is the highest one.
    pub result: WorkloadResult,
    pub measured: Vec<[f64; 2]>,
    pub samples: Vec<Sample>,
}

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub at: f64,
    /// Infinite in overload, like the ends of the band.
    pub best: f64,
    pub low: f64,
    pub high: f64,
}

impl Outline {
    /// `None` unless the data had a curve, or several sizes.
    pub fn of(fit: &Fit, control: &Control) -> Outcome<Option<Self>> {
        let model = &fit.model;
        let Some(capacity) = fit.capacity else {
            return Ok(None);
        };
        let along = Parameter::intensity(model, 0);
        let result = if along.is_whole() {
            WorkloadResult::Throughput
        } else {
            WorkloadResult::ResponseTime
        };
        let tested = model.size.as_ref().map(|size| size.tested.value());
        let at_size =
            (fit.points.iter()).filter(|point| point.size.is_none_or(|own| Some(own) == tested));
        let measured = at_size.filter_map(|point| {
            let pair = if along.is_whole() {
                point.throughput
            } else {
                point.response
            };
            Some([point.load, pair.map(|pair| pair.measured).or(point.median)?])
        });
        let measured: Vec<_> = measured.collect();
        let Some(heaviest) = measured.iter().map(|[load, _]| *load).reduce(f64::max) else {
            return Ok(Self::of_sizes(model));
        };
        let last = if along.is_whole() {
            REACH * heaviest
        } else {
            (1.1 * capacity.high)
                .min(1.25 * capacity.best)
                .min(3.0 * REACH * heaviest)
        };
        let mut loads: Vec<_> = (0..=STEPS)
            .map(|step| last * step as f64 / STEPS as f64)
            .collect();
        for load in &mut loads {
            *load = if along.is_whole() {
                load.round().max(1.0)
            } else {
                load.max(1e-3 * last)
            };
        }
        loads.dedup();
        let sample = |at: f64| Sample::of(&model.with(along, at)?, at, result, control);
        Ok(Some(Self {
            along,
            result,
            measured,
            samples: loads.into_iter().map(sample).collect::<Outcome<_>>()?,
        }))
    }

    fn of_sizes(model: &Model) -> Option<Self> {
        let size = model
            .size
            .as_ref()
            .filter(|size| !size.also_tested.is_empty())?;
        let others = size.also_tested.iter();
        let mut measured: Vec<_> = others
            .map(|each| [each.count.value(), each.capacity.value()])
            .collect();
        measured.push([size.tested.value(), model.tested_capacity()?]);
        let sample = |step: usize| {
            let at = REACH * size.tested.value() * step as f64 / STEPS as f64;
            let range = fitted::capacity(&model.with(Parameter::SIZE, at).ok()?, None)?;
            Some(Sample {
                at,
                best: range.best,
                low: range.low,
                high: range.high,
            })
        };
        Some(Self {
            along: Parameter::SIZE,
            result: WorkloadResult::Throughput,
            measured,
            samples: (1..=STEPS).filter_map(sample).collect(),
        })
    }
}

impl Sample {
    fn of(model: &Model, at: f64, result: WorkloadResult, control: &Control) -> Outcome<Self> {
        let metric = Metric::Workload(0, result);
        let solved = Evaluator::default()
            .within(Budget::FIT_CANDIDATE)
            .solve(model, &control.part());
        let value = solved.ok().and_then(|solution| solution.value(metric));
        // The bounds are ratios, so in overload any time will do as their base.
        let base = value.unwrap_or(1e9);
        let bounds = Ends::of(model, None, control)?.bounds(metric, base, ErrorBounds::NONE);
        Ok(Self {
            at,
            best: value.unwrap_or(f64::INFINITY),
            low: base * bounds.low,
            high: base * bounds.high,
        })
    }
}
