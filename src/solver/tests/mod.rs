//! Expected values come from publications, closed forms, or methods that share no code with the one
//! tested.

mod approximations;
mod beyond_product_form;
mod decomposition;
mod pitfalls;
mod properties;
mod published;
pub mod random;

use super::{Choice, Control, Method, Options, Solution, SolveError};
use crate::{
    formats::Document,
    model::{Model, Network},
};

/// A model from the insides of its `centers` and `workloads` lists, and any further fields.
pub fn model(centers: &str, workloads: &str, rest: &str) -> Model {
    let text = format!("(version: 1, centers: [{centers}], workloads: [{workloads}], {rest})");
    Document::read(&text)
        .unwrap_or_else(|error| panic!("{error} in {text}"))
        .model
}

pub fn sample(name: &str) -> Model {
    Document::read(crate::formats::samples::Sample::named(name).unwrap().text)
        .unwrap()
        .model
}

pub fn changed(model: &Model, settings: &[(&str, &str)]) -> Model {
    let mut model = model.clone();
    for (name, value) in settings {
        model
            .set_named(name, &crate::model::Literal::typed(value))
            .unwrap();
    }
    model
}

pub fn try_solve(network: &Network, choice: Choice) -> Result<Solution, SolveError> {
    super::solve(
        network,
        &Options::new(choice, Options::PATIENT),
        &Control::default(),
    )
}

pub fn solve(model: &Model) -> Solution {
    try_solve(&model.compile().unwrap(), Choice::Auto).unwrap()
}

pub fn solve_by(model: &Model, method: Method) -> Solution {
    try_solve(&model.compile().unwrap(), Choice::Use(method)).unwrap()
}

pub fn relative_error(found: f64, expected: f64) -> f64 {
    (found - expected).abs() / (expected.abs() + 1e-300)
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs() + 1e-13,
        "found {found}, expected {expected}"
    );
}

/// `printed` is a figure as a publication rounds it.
#[track_caller]
pub fn assert_prints_as(found: f64, printed: &str) {
    let last_digit = 10f64.powi(
        -(printed
            .split_once('.')
            .map_or(0, |(_, decimals)| decimals.len()) as i32),
    );
    assert!(
        (found - printed.parse::<f64>().unwrap()).abs() <= 0.51 * last_digit,
        "found {found}, printed {printed}"
    );
}

#[track_caller]
pub fn assert_same(found: &Solution, expected: &Solution, tolerance: f64) {
    for (found, expected) in found.workloads.iter().zip(&expected.workloads) {
        assert_close(found.throughput, expected.throughput, tolerance);
        assert_close(found.response_time, expected.response_time, tolerance);
    }
    for (found, expected) in found.centers.iter().zip(&expected.centers) {
        assert_close(
            found.utilization.unwrap_or(0.0),
            expected.utilization.unwrap_or(0.0),
            tolerance,
        );
        for (found, expected) in found.workloads.iter().zip(&expected.workloads) {
            assert_close(found.queue_length, expected.queue_length, tolerance);
        }
    }
}

/// Settings for property tests that run the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(20_261_220);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
