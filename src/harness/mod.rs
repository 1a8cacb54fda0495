//! Ways into the program for its benchmarks and fuzz targets.

pub mod decisions;
pub mod failing;
pub mod fuzz;
pub mod graphs;
pub mod mixed;
pub mod plans;
pub mod searches;
pub mod services;

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use crate::analysis::evaluator::Checks;
pub use crate::tui::{Start, driver::Driver};
use crate::{
    Method, Model, Solution,
    analysis::{Budget, Evaluator, Pace, Study, fit, sweep},
    formats::{measured, samples, table},
    model::{Metric, Parameter, Sweep, TargetRow},
    simulation::{self, Settings, StoppingRule},
    solver::{self, Choice, Control, Options, bounds::Subject},
};

/// Each built-in sample's name and text.
pub fn samples() -> impl Iterator<Item = (&'static str, &'static str)> {
    samples::ALL.iter().map(|sample| (sample.name, sample.text))
}

/// The seconds that `auto` expects `method` to take.
pub fn estimated_seconds(model: &Model, method: Method) -> Result<f64> {
    Ok(solver::estimated_seconds(
        &model.0.model.compile()?,
        method,
    )?)
}

/// Solves at 200 loads, up to twice the model's own. Returns how many had a solution.
pub fn sweep_load(model: &Model) -> Result<usize> {
    let parameter = Parameter::growing(&model.0.model);
    let model = &model.0.model;
    let step = parameter.number(model).context("no load")? / 100.0;
    let step = if parameter.dimension() == Some(crate::model::Dimension::Count) {
        step.ceil()
    } else {
        step
    };
    let values = (1..=200).map(|point| f64::from(point) * step).collect();
    let points = sweep::sweep(
        model,
        &Sweep { parameter, values },
        &Evaluator::default(),
        Checks::thorough(&[]),
        &Control::default(),
        |_, solution| solution,
    )?;
    Ok(points.iter().filter(|point| point.outcome.is_ok()).count())
}

/// Returns the number of upgrades ranked.
pub fn advise(model: &Model) -> Result<usize> {
    let control = Control::default();
    let study = Study::new(&model.0.model, Evaluator::command(Choice::Auto), &control);
    Ok(study.advice(Subject::Workload(0))?.advice.upgrades.len())
}

/// The most traffic within `target`, as the editor finds it between two keys or as `capacity` does.
pub fn capacity(model: &Model, target: &str, is_live: bool) -> Result<Option<f64>> {
    let mut model = model.0.model.clone();
    model.targets = vec![TargetRow::new(target)];
    let evaluator = if is_live {
        Evaluator::command(Choice::Auto).at(Pace::Keystroke)
    } else {
        Evaluator::command(Choice::Auto)
    };
    let control = Control::default();
    let searched = Study::new(&model, evaluator, &control).capacity(Parameter::growing(&model))?;
    Ok(searched.capacity.edge().map(|edge| edge.value))
}

/// Follows the model's profile, as between two keys or for good. Returns whether it was simulated.
pub fn timeline(model: &Model, is_live: bool) -> Result<bool> {
    let (model, control) = (&model.0.model, Control::default());
    let evaluator = Evaluator::command(Choice::Auto).at(if is_live {
        Pace::Keystroke
    } else {
        Pace::Pause
    });
    let found = Study::new(model, evaluator, &control).timeline(&model.profile)?;
    Ok(matches!(
        found.source,
        crate::analysis::timeline::Source::Simulation(_)
    ))
}

/// A percentile or a wait, and the share by which it is said to be in doubt.
pub struct Figure {
    pub value: f64,
    pub doubt: f64,
    pub basis: &'static str,
}

/// The result `name` of a solution of `model`.
pub fn tail(model: &Model, solution: &Solution, name: &str) -> Result<Figure> {
    let tail = solution
        .tail(Metric::resolve(&model.0.model, name)?)
        .context("no such result")?;
    Ok(Figure {
        value: tail.value,
        doubt: tail.accuracy.range().size(),
        basis: crate::report::figures::basis(tail.accuracy),
    })
}

/// Simulates on one thread to `precision`, and returns the events after warm-up.
pub fn simulate(model: &Model, precision: f64) -> Result<u64> {
    let settings = Settings {
        precision,
        threads: 1,
        ..Settings::default()
    };
    Ok(simulation::simulate(&model.0.model.compile()?, &settings, &Control::default())?.events)
}

/// The best that the solvers give, without a simulation to check it.
pub fn approximate(model: &Model) -> Result<Solution> {
    let evaluator = Evaluator::command(Choice::Auto).within(Budget::ANALYTIC);
    Ok(evaluator.solve(&model.0.model, &Control::default())?)
}

/// A long simulation, on other random numbers than those of `auto`'s check.
pub fn reference(model: &Model) -> Result<Solution> {
    let budget = StoppingRule {
        targets: Vec::new(),
        is_for_a_verdict: false,
        events: 128_000_000,
        precision: 0.008,
        tails: Vec::new(),
        seed: 2,
    };
    let found =
        simulation::measure(&model.0.model.compile()?, &budget, &Control::default()).outcome?;
    Ok(found.context("no estimate")?.solution.clone())
}

/// Simulates to `precision`, or for as long as `limit`.
pub fn simulated(model: &Model, precision: f64, limit: Duration) -> Result<Solution> {
    let settings = Settings {
        precision,
        time_limit: limit,
        ..Settings::default()
    };
    Ok(simulation::simulate(&model.0.model.compile()?, &settings, &Control::default())?.solution)
}

/// Reads measurements or traces, and makes a model of them. Returns the rows or the spans used.
pub fn import(bytes: impl std::io::Read) -> Result<usize> {
    let control = Control::default();
    let reading = measured::Reading::of("", bytes, None, &control)?;
    let mut import = measured::Import::new(measured::Audience::CommandLine);
    Ok(
        match import.model(
            &[reading],
            &Default::default(),
            &Default::default(),
            &control,
        )? {
            measured::Made::Fitted(fit) => fit.rows,
            measured::Made::Traced(traced) => traced.spans,
        },
    )
}

/// Fits a model to a table, and returns the least and the most capacity that it allows.
pub fn capacity_range(text: &str) -> Result<(f64, f64)> {
    let overrides = table::Overrides::default();
    let table = table::Table::from_text(text)?;
    let fit = fit::fit(
        &table.select(&overrides)?.data(&table, &overrides)?,
        &fit::Options::default(),
        &Control::default(),
    )?;
    let range = fit.capacity.context("no range")?;
    Ok((range.low, range.high))
}

/// Cancels a solve `after` its start, and returns how long it then took to stop.
pub fn time_to_cancel(model: &Model, method: Method, after: Duration) -> Result<Duration> {
    let network = model.0.model.compile()?;
    let control = Control::default();
    let (asked, outcome) = std::thread::scope(|scope| {
        let solve = scope.spawn(|| {
            solver::solve(
                &network,
                &Options::new(Choice::Use(method), Options::PATIENT),
                &control,
            )
        });
        std::thread::sleep(after);
        control.cancel();
        (Instant::now(), solve.join())
    });
    anyhow::ensure!(
        matches!(outcome, Ok(Err(solver::SolveError::Cancelled))),
        "the solve ended by itself"
    );
    Ok(asked.elapsed())
}
