//! The library's public face: small, so that everything behind it is free to change.

use std::{path::Path, str::FromStr};

use crate::{
    analysis::{Evaluator, Failure, Study},
    formats::{Document, Opened, ReadError, read_path},
    model::{Literal, ModelError, Parameter, Target, TargetRow, limits},
    simulation::Settings,
    solver::{Choice, Control, Method, Solution},
};

/// A system of service centers and workloads. Parse one from RON or JMVA text, or [`Model::open`] a
/// file.
#[derive(Clone, Debug)]
pub struct Model(pub(crate) Document);

/// Why a model could not be read, changed or solved. Its message names the place and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The text, a parameter, a value or a target is not valid, or the model is incomplete.
    #[error("{0}")]
    Invalid(String),
    /// Open workloads bring more work than the system can do.
    #[error("{0}")]
    Overloaded(String),
    /// The method does not cover the model, or the model is too large for it.
    #[error("{0}")]
    Unsolvable(String),
}

fn unreadable(error: ReadError) -> Error {
    Error::Invalid(error.to_string())
}

fn invalid(error: ModelError) -> Error {
    Error::Invalid(error.message)
}

fn failed(failure: Failure) -> Error {
    match failure {
        Failure::Model(error) => invalid(error),
        _ if failure.is_overload() => Error::Overloaded(failure.to_string()),
        _ => Error::Unsolvable(failure.to_string()),
    }
}

impl FromStr for Model {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        Opened::from_text(text)
            .map(|opened| Self(opened.document))
            .map_err(unreadable)
    }
}

impl Model {
    /// Reads a RON or JMVA file in any usual encoding.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Opened::from_bytes(&read_path(path.as_ref(), limits::FILE_BYTES)?)
            .map(|opened| Self(opened.document))
            .map_err(unreadable)
    }

    /// The model as RON. Comments and layout of the text that it was read from are kept.
    pub fn to_ron(&self) -> String {
        self.0.text()
    }

    /// Changes one input, such as `Shoppers.users`, to a value such as `1200` or `5ms`.
    pub fn set(&mut self, parameter: &str, value: &str) -> Result<(), Error> {
        self.0
            .model
            .edit(|model| model.set_named(parameter, &Literal::typed(value)).map(drop))
            .map(drop)
            .map_err(invalid)
    }

    /// The model with one of its scenarios applied.
    pub fn scenario(&self, name: &str) -> Result<Self, Error> {
        let mut document = self.0.clone();
        document.model = self
            .0
            .model
            .scenario_index(name)
            .and_then(|index| self.0.model.in_scenario(index))
            .map_err(invalid)?;
        Ok(Self(document))
    }

    /// Solves exactly if that takes a few seconds at most, and else by the best approximation. Without
    /// product form, a seeded simulation checks that and may replace it; see [`Solution::error`].
    pub fn solve(&self) -> Result<Solution, Error> {
        let (model, evaluator) = (&self.0.model, Evaluator::command(Choice::Auto));
        let mut solution = self.run(&evaluator)?;
        if evaluator.lists_percentiles(model, 1) {
            evaluator
                .add_percentiles(
                    &model.compile().map_err(invalid)?,
                    &mut solution,
                    &Control::default(),
                )
                .map_err(|error| failed(error.into()))?;
            solution.list_waits();
        }
        Ok(solution)
    }

    /// Solves by one method, for the means. [`Solution::percentile`] still works percentiles out.
    pub fn solve_with(&self, method: Method) -> Result<Solution, Error> {
        match method {
            Method::Simulation => self.run(&Evaluator::simulating(Settings::default())),
            _ => self.run(&Evaluator::analytic(Choice::Use(method))),
        }
    }

    /// Simulates until the 95% intervals are within the share `precision` of the results, or for 30
    /// seconds.
    pub fn simulate(&self, seed: u64, precision: f64) -> Result<Solution, Error> {
        self.run(&Evaluator::simulating(Settings {
            seed,
            precision,
            ..Settings::default()
        }))
    }

    /// The most load, or the least of a resource, that meets `targets`. `None` if every value does,
    /// or none.
    pub fn capacity(&self, parameter: &str, targets: &[&str]) -> Result<Option<f64>, Error> {
        let mut model = self.0.model.clone();
        for text in targets {
            Target::parse(&model, text).map_err(invalid)?;
        }
        model.targets = targets.iter().map(|text| TargetRow::new(text)).collect();
        let parameter = Parameter::resolve(&model, parameter).map_err(invalid)?;
        let control = Control::default();
        let searched = Study::new(&model, Evaluator::command(Choice::Auto), &control)
            .capacity(parameter)
            .map_err(failed)?;
        Ok(searched.capacity.edge().map(|edge| edge.value))
    }

    fn run(&self, evaluator: &Evaluator) -> Result<Solution, Error> {
        evaluator
            .solve(&self.0.model, &Control::default())
            .map_err(failed)
    }
}
