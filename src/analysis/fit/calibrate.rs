//! Adjusts a model's unknown parameters until it matches its measurements.

use super::{
    Fit, Quality,
    least_squares::{Precision, minimize},
};
use crate::{
    analysis::{Budget, Evaluator, Failure, Outcome, validation},
    model::{CenterField, Dimension, Metric, Model, Parameter, list, rounded},
    solver::Control,
};

struct Calibration<'a> {
    free: &'a [Parameter],
    /// The model under each measurement's conditions, and what was seen.
    cases: Vec<(Model, Vec<(Metric, f64)>)>,
    evaluator: Evaluator,
    control: Control,
}

impl Calibration<'_> {
    /// Relative errors. A whole parameter between two numbers gets the blend of both.
    fn residuals(&self, values: &[f64]) -> Outcome<Option<Vec<f64>>> {
        let is_between = |&i: &usize| {
            self.free[i].dimension() == Some(Dimension::Count) && values[i].fract() != 0.0
        };
        if let Some(index) = (0..values.len()).find(is_between) {
            let at = |whole: f64| {
                self.residuals(&[&values[..index], &[whole], &values[index + 1..]].concat())
            };
            let share = values[index].fract();
            let sides = at(values[index].floor())?.zip(at(values[index].ceil())?);
            return Ok(sides.map(|(low, high)| {
                low.iter()
                    .zip(high)
                    .map(|(low, high)| low + share * (high - low))
                    .collect()
            }));
        }
        let mut residuals = Vec::new();
        for (model, observed) in &self.cases {
            let solution = with(model, self.free, values)
                .and_then(|model| self.evaluator.solve(&model, &self.control));
            self.control.check()?;
            let Ok(solution) = solution else {
                return Ok(None);
            };
            let relative = |&(metric, seen): &(Metric, f64)| {
                let floor = if metric.dimension() == Dimension::Share {
                    0.05
                } else {
                    0.0
                };
                let miss = solution.value(metric)? - seen;
                let scale = seen.max(floor);
                (scale > 0.0).then(|| miss / scale)
            };
            residuals.extend(observed.iter().filter_map(relative));
        }
        Ok(Some(residuals))
    }
}

fn with(model: &Model, free: &[Parameter], values: &[f64]) -> Outcome<Model> {
    Ok(free
        .iter()
        .zip(values)
        .try_fold(model.clone(), |model, (&parameter, &value)| {
            model.with(parameter, value)
        })?)
}

pub fn calibrate(model: &Model, free: &[Parameter], control: &Control) -> Outcome<Fit> {
    let names = |indices: &[usize]| {
        list(
            indices
                .iter()
                .map(|&i| format!("`{}`", free[i].name(model))),
        )
    };
    let number = |parameter: &Parameter| {
        parameter.number(model).ok_or_else(|| {
            Failure::because(format!(
                "`{}` is not a number, so it cannot be calibrated",
                parameter.name(model)
            ))
        })
    };
    let present = free.iter().map(number).collect::<Outcome<Vec<_>>>()?;
    let mut cases = (0..model.measurements.len())
        .map(|row| validation::conditions(model, row))
        .collect::<Outcome<Vec<_>>>()?;
    // A wrong cv would pull the demands toward the percentiles, and away from the means.
    let has_means = cases
        .iter()
        .flat_map(|(_, observed)| observed)
        .any(|(metric, _)| !metric.is_tail());
    if has_means
        && !free
            .iter()
            .any(|parameter| matches!(parameter, Parameter::Center(_, CenterField::Cv)))
    {
        for (_, observed) in &mut cases {
            observed.retain(|(metric, _)| !metric.is_tail());
        }
    }
    let observations: usize = cases.iter().map(|(_, observed)| observed.len()).sum();
    if observations < free.len().max(1) {
        return Err(Failure::because(format!(
            "{} unknowns cannot be determined from {observations} measured values; measure more, \
             or free fewer",
            free.len()
        )));
    }
    let calibration = Calibration {
        free,
        cases,
        evaluator: Evaluator::default().within(Budget::FIT_CANDIDATE),
        control: control.part(),
    };
    let scales: Vec<_> = present
        .iter()
        .map(|&value| if value > 0.0 { value } else { 0.1 })
        .collect();
    // A guess can be far off, or overload the model, so the search starts from the best of a few
    // multiples of it.
    let mut starts = Vec::new();
    for factor in [1.0, 0.3, 3.0, 0.1, 10.0, 0.01, 100.0] {
        let start: Vec<_> = scales.iter().map(|scale| scale * factor).collect();
        starts.extend(calibration.residuals(&start)?.map(|found| {
            (
                found.iter().map(|r| r * r).sum::<f64>() * (1.0 + 1e-6 * starts.len() as f64),
                start,
            )
        }));
    }
    let unsolvable = || {
        Failure::because(
            "the model cannot be solved at the measured loads, even far from its present values; \
             check it with `kneepoint solve`",
        )
    };
    let start = starts
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .ok_or_else(unsolvable)?
        .1;
    let mut found = minimize(&start, &start, Precision::Full, |values| {
        calibration.residuals(values)
    })?
    .ok_or_else(unsolvable)?;
    // A demand that has sunk below the bottleneck's hardly matters there, though it may matter at
    // its true value.
    for factor in [1.0, 0.7, 1.5, 0.3, 3.0] {
        if found.undetermined.is_empty() {
            break;
        }
        let retried = |i: usize| {
            if found.undetermined.contains(&i) {
                factor * scales[i]
            } else {
                found.values[i]
            }
        };
        let again = minimize(
            &(0..free.len()).map(retried).collect::<Vec<_>>(),
            &start,
            Precision::Full,
            |values| calibration.residuals(values),
        )?;
        found = again
            .filter(|again| again.squared_error < 0.9 * found.squared_error)
            .unwrap_or(found);
    }
    if !found.undetermined.is_empty() {
        let reason = if found.undetermined.len() > 1 {
            "different combinations fit"
        } else {
            "other values fit"
        };
        return Err(Failure::because(format!(
            "{} cannot be determined: {reason} these measurements equally well. Free fewer \
             parameters, or measure a utilization or more loads",
            names(&found.undetermined)
        )));
    }
    // Whole parameters are rounded, and the rest fitted again around them.
    let whole = |i: usize| free[i].dimension() == Some(Dimension::Count);
    if (0..free.len()).any(whole) {
        let fixed = |values: &[f64]| {
            (0..free.len())
                .map(|i| {
                    if whole(i) {
                        found.values[i].round()
                    } else {
                        values[i]
                    }
                })
                .collect::<Vec<_>>()
        };
        let again = minimize(&found.values, &start, Precision::Full, |values| {
            calibration.residuals(&fixed(values))
        })?
        .ok_or_else(unsolvable)?;
        found.values = fixed(&again.values);
        found.squared_error = again.squared_error;
    }
    let values: Vec<_> = (0..free.len())
        .map(|i| {
            if whole(i) {
                found.values[i]
            } else {
                rounded(found.values[i], 4)
            }
        })
        .collect();
    let mut fit = Fit::new(
        with(model, free, &values)?,
        "the given model, calibrated",
        calibration.cases.len(),
    );
    for (i, parameter) in free.iter().enumerate() {
        fit.estimate(
            parameter.name(model),
            values[i],
            parameter.dimension().unwrap_or(Dimension::Ratio),
            found.interval(i),
        );
    }
    let loose: Vec<_> = (0..free.len())
        .filter(|&i| found.half_widths[i].is_some_and(|width| width > 0.5 * values[i]))
        .collect();
    if !loose.is_empty() {
        fit.warnings.push(format!(
            "The measurements determine {} only loosely; see the interval.",
            names(&loose)
        ));
    }
    let rms_error = (found.squared_error / observations as f64).sqrt();
    if rms_error > 0.15 {
        fit.warnings.push(
            "The model still misses the measurements widely, so something other than these \
             parameters is off."
                .into(),
        );
    }
    fit.qualities.push(Quality {
        shape: None,
        weight: None,
        worst_miss: None,
        capacity: None,
        name: "relative to the measurements".into(),
        rms_error,
        dimension: Dimension::Share,
        r_squared: None,
    });
    Ok(fit)
}
