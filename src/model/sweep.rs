//! A parameter and the values to solve it at: `users=1..2000:50` or `Web.servers=1,2,4,8`.

use super::{Dimension, Model, ModelError, Parameter, Path, error::refuse, limits, rounded};

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    pub parameter: Parameter,
    /// Never empty.
    pub values: Vec<f64>,
}

impl Sweep {
    /// A range without a step has every whole number up to this many, and else about
    /// `DEFAULT_POINTS`.
    const EVERY_NUMBER: f64 = 5_000.0;
    const DEFAULT_POINTS: usize = 100;

    pub fn parse(model: &Model, text: &str) -> Result<Self, ModelError> {
        let Some((name, values)) = text.rsplit_once('=') else {
            refuse!(
                "expected a parameter and its values, such as users=1..2000, users=100..500:50 or \
                 users=1,2,4"
            );
        };
        let parameter = Parameter::resolve(model, name)?;
        Self::of(model, parameter, values)
    }

    /// Reads the part after `=`.
    pub fn of(model: &Model, parameter: Parameter, values: &str) -> Result<Self, ModelError> {
        let name = parameter.name(model);
        parameter.check_is_of_the_system(model)?;
        let Some(dimension) = parameter.dimension() else {
            refuse!("`{name}` is not a number, so it cannot be swept; compare scenarios instead");
        };
        let mut all = Vec::new();
        for part in values
            .split(if values.contains(';') { ';' } else { ',' })
            .filter(|part| !part.trim().is_empty())
        {
            match part.split_once("..") {
                Some((from, rest)) => all.extend(Self::expand(dimension, from, rest)?),
                None => all.push(dimension.parse(part)?),
            }
            Self::check_size(all.len() as f64)?;
        }
        let range = parameter.range();
        if all.is_empty() || all.iter().any(|value| !range.contains(value)) {
            let least = super::plain(*range.start());
            let most = super::plain(*range.end());
            refuse!("give `{name}` values between {least} and {most}");
        }
        Ok(Self {
            parameter,
            values: all,
        })
    }

    fn expand(dimension: Dimension, from: &str, rest: &str) -> Result<Vec<f64>, ModelError> {
        let (to, step) = rest
            .split_once(':')
            .map_or((rest, None), |(to, step)| (to, Some(step)));
        let ends = [from, to].map(|end| dimension.parse(end));
        let [start, end] =
            ends.map(|end| end.map_err(|error| ModelError::new(format!("in the range: {error}"))));
        let mut start = start?;
        let end = end?;
        // `10..50ms` starts at 10 ms.
        if let (Ok(bare), Ok(Some((_, unit)))) =
            (from.trim().parse::<f64>(), super::numeral::split(to, false))
            && dimension != Dimension::Count
        {
            start = dimension.parse(&format!("{bare}{unit}"))?;
        }
        if start > end {
            refuse!("the range runs backwards; write the smaller value first");
        }
        let whole = dimension == Dimension::Count;
        let step = match step {
            Some(step) => dimension.parse(step)?,
            None if whole && end - start < Self::EVERY_NUMBER => 1.0,
            None => return Ok(Self::spread(start, end, Self::DEFAULT_POINTS, whole)),
        };
        if step == 0.0 {
            refuse!("the step cannot be zero");
        }
        let steps = ((end - start) / step + 1e-9).floor();
        Self::check_size(steps + 1.0)?;
        Ok((0..=steps as usize)
            .map(|i| rounded(start + i as f64 * step, 13))
            .collect())
    }

    fn check_size(points: f64) -> Result<(), ModelError> {
        if points > limits::SWEEP_POINTS as f64 {
            let points = super::plain(points);
            let limit = limits::SWEEP_POINTS;
            refuse!(
                "this sweep has {points} points and the limit is {limit}; use a larger step, as \
                 in 1..1000:10"
            );
        }
        Ok(())
    }

    /// Evenly spaced values from `start` to `end`, in `intervals` steps or as many as there are
    /// whole numbers.
    pub fn spread(start: f64, end: f64, intervals: usize, whole: bool) -> Vec<f64> {
        let at = |i: usize| start + (end - start) * i as f64 / intervals as f64;
        let mut values: Vec<_> = (0..=intervals)
            .map(|i| {
                if whole {
                    at(i).round()
                } else {
                    rounded(at(i), 13)
                }
            })
            .collect();
        values.dedup();
        values
    }
}

impl Model {
    pub fn parsed_sweep(&self) -> Result<Option<Sweep>, ModelError> {
        let sweep = self.sweep.as_deref().map(|text| Sweep::parse(self, text));
        sweep
            .transpose()
            .map_err(|error| error.at(Path::default().field("sweep")))
    }
}
