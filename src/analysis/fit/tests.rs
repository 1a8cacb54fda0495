use rand::{RngExt, SeedableRng};

use super::{Data, Fit, Options, Shape, calibrate, fit, measurements_from};
use crate::{
    formats::table::{Overrides, Table},
    model::Parameter,
    solver::{
        Control,
        tests::{assert_close, assert_prints_as, changed, sample, solve},
    },
};

fn data(header: &str, rows: impl IntoIterator<Item = Vec<f64>>) -> Data {
    let rows = rows
        .into_iter()
        .map(|row| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n");
    let table =
        Table::from_bytes(format!("{header}\n{}", rows.collect::<String>()).as_bytes()).unwrap();
    let overrides = Overrides::default();
    table
        .select(&overrides)
        .unwrap()
        .data(&table, &overrides)
        .unwrap()
}

fn load_test(users: &[f64], throughputs: &[f64]) -> Fit {
    load_test_as(None, users, throughputs)
}

fn load_test_as(shape: Option<Shape>, users: &[f64], throughputs: &[f64]) -> Fit {
    fit(
        &data(
            "users,throughput",
            users.iter().zip(throughputs).map(|(&n, &x)| vec![n, x]),
        ),
        &Options { shape, size: None },
        &Control::default(),
    )
    .unwrap()
}

#[track_caller]
fn estimate(fit: &Fit, words: &str) -> f64 {
    fit.estimates
        .iter()
        .find(|estimate| estimate.name.contains(words))
        .unwrap_or_else(|| panic!("{:?}", fit.estimates))
        .value
}

fn throughput_at(fit: &Fit, users: f64) -> f64 {
    solve(&changed(&fit.model, &[("users", &users.to_string())])).throughput()
}

/// Data and fit from Baron Schwartz, "Practical Scalability Analysis with the Universal Scalability
/// Law".
#[test]
fn the_cisco_benchmark_fits_as_published() {
    let throughputs = [
        955.16, 1878.91, 2688.01, 3548.68, 4315.54, 5130.43, 5931.37, 6531.08, 7219.8, 7867.61,
        8278.71, 8646.7, 9047.84, 9426.55, 9645.37, 9897.24, 10097.6, 10240.5, 10532.39, 10798.52,
        11151.43, 11518.63, 11806.0, 12089.37, 12075.41, 12177.29, 12211.41, 12158.93, 12155.27,
        12118.04, 12140.4, 12074.39,
    ];
    let users: Vec<_> = (1..=32).map(f64::from).collect();
    let fit = load_test_as(Some(Shape::Usl), &users, &throughputs);
    assert_prints_as(estimate(&fit, "contention"), "0.0267");
    assert_prints_as(estimate(&fit, "coherency"), "0.000769");
    // The source rounds the peak of 35.6 down, but 36 users get more done than 35.
    assert_eq!(estimate(&fit, "peak"), 36.0);
    assert!(throughput_at(&fit, 36.0) > throughput_at(&fit, 35.0).max(throughput_at(&fit, 37.0)));
}

/// SPEC SDM91 on a SPARCcenter 2000, as in Neil Gunther's "Guerrilla Capacity Planning".
#[test]
fn the_spec_benchmark_gives_a_curve_that_falls() {
    let users = [1.0, 18.0, 36.0, 72.0, 108.0, 144.0, 216.0];
    let throughputs = [64.9, 995.9, 1652.4, 1853.2, 1828.9, 1775.0, 1702.2];
    let fit = load_test(&users, &throughputs);
    let squares: f64 = users
        .iter()
        .zip(throughputs)
        .map(|(&n, x)| (throughput_at(&fit, n) - x).powi(2))
        .sum();
    assert!(
        (squares / 7.0).sqrt() < 63.0 && throughput_at(&fit, 216.0) < throughput_at(&fit, 108.0)
    );
}

#[test]
fn predictions_beyond_the_data_are_marked() {
    let fit = load_test(
        &[1.0, 2.0, 4.0, 8.0, 12.0, 16.0],
        &[60.0, 120.0, 220.0, 400.0, 440.0, 490.0],
    );
    let warns = |users| solve(&changed(&fit.model, &[("users", users)]));
    let marked = |users| {
        crate::analysis::measured::extrapolation(&changed(&fit.model, &[("users", users)]))
            .is_some()
    };
    assert!(marked("17") && !marked("16"));
    assert_close(warns("8").throughput(), 400.0, 0.08);
}

#[test]
fn better_than_linear_data_gives_no_negative_demand() {
    let fit = load_test(&[2.0, 4.0, 8.0], &[20.0, 44.0, 95.0]);
    assert!(fit.estimates.iter().all(|estimate| estimate.value >= 0.0) && !fit.warnings.is_empty());
}

#[test]
fn rows_that_break_littles_law_are_pointed_out() {
    let rows = [
        (1.0, 10.0, 100.0),
        (2.0, 19.0, 105.0),
        (4.0, 30.0, 400.0),
        (8.0, 40.0, 200.0),
    ]
    .map(|(n, x, r)| vec![n, x, r]);
    let fit = fit(
        &data("users,throughput,response (ms)", rows),
        &Options::default(),
        &Control::default(),
    )
    .unwrap();
    assert!(
        fit.warnings
            .iter()
            .any(|warning| warning.contains("Little")),
        "{:?}",
        fit.warnings
    );
}

fn monitoring(buy_of: impl Fn(f64, f64) -> f64) -> Fit {
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(7);
    let row = |_| {
        let browse = rng.random_range(5.0..50.0);
        let buy = buy_of(browse, rng.random_range(1.0..10.0));
        let mut noisy = |busy: f64| 100.0 * busy * rng.random_range(0.95..1.05);
        vec![
            browse,
            buy,
            noisy(0.008 * browse + 0.02 * buy + 0.05),
            noisy(0.002 * browse + 0.06 * buy),
        ]
    };
    fit(
        &data(
            "browse req/s,buy req/s,web util %,db util %",
            (0..300).map(row),
        ),
        &Options::default(),
        &Control::default(),
    )
    .unwrap()
}

#[test]
fn demands_are_recovered_from_noisy_monitoring() {
    let fit = monitoring(|_, own| own);
    for (name, demand) in [
        ("browse.web.demand", 0.008),
        ("buy.web.demand", 0.02),
        ("browse.db.demand", 0.002),
        ("buy.db.demand", 0.06),
    ] {
        assert_close(
            Parameter::resolve(&fit.model, name)
                .unwrap()
                .number(&fit.model)
                .unwrap(),
            demand,
            0.05,
        );
    }
    assert_eq!(fit.warnings, [""; 0]);
}

#[test]
fn workloads_that_move_together_get_a_warning() {
    let warnings = monitoring(|browse, _| browse / 5.0).warnings.join(" ");
    assert!(
        warnings.contains("browse") && warnings.contains("buy"),
        "{warnings}"
    );
}

fn calibrated(rows: &[&str], free: &[&str]) -> Result<Fit, String> {
    let row = |users: &&str| {
        vec![
            users.parse().unwrap(),
            solve(&changed(&sample("airline"), &[("users", users)])).throughput(),
        ]
    };
    let mut guess = changed(
        &sample("airline"),
        &[("think", "20s"), ("Data.demand", "90ms")],
    );
    guess.measurements =
        measurements_from(&data("users,throughput", rows.iter().map(row)), &guess).unwrap();
    let free: Vec<_> = free
        .iter()
        .map(|name| Parameter::resolve(&guess, name).unwrap())
        .collect();
    calibrate(&guess, &free, &Control::default()).map_err(|failure| failure.to_string())
}

#[test]
fn calibration_finds_the_inputs_that_made_the_data() {
    let fit = calibrated(&["100", "500", "900", "1300"], &["think", "Data.demand"]).unwrap();
    assert_close(estimate(&fit, "think"), 60.0, 1e-3);
    assert_close(estimate(&fit, "Data"), 0.0607, 1e-3);
}

#[test]
fn calibration_says_when_inputs_cannot_be_determined() {
    let said = calibrated(
        &["100", "500", "900", "1300"],
        &["Data.speed", "Data.demand", "think"],
    )
    .map_or_else(|message| message, |fit| fit.warnings.join(" "));
    assert!(said.contains("Data.speed"), "{said}");
}
