mod asymptotes;
mod calls;
mod overload;
mod searches;
mod sentences;
mod takeover;

use proptest::prelude::*;

use super::{
    Evaluator, TargetStatus,
    advice::advise,
    capacity::{Finding, Search, Side},
    evaluator::Checks,
    headroom::{Headroom, Horizon},
    homogeneous::Observation,
    laws::{Derivation, derive, parse_given},
    sweep::sweep,
};
use crate::{
    model::{Model, Parameter, Sweep, Target},
    simulation::Settings,
    solver::{
        Control,
        bounds::Subject,
        tests::{assert_close, assert_prints_as, changed, model, random, sample, seeded, solve},
    },
};

fn search(model: &Model, parameter: &str, target: &str) -> Finding {
    let parameter = Parameter::resolve(model, parameter).unwrap();
    let targets = [Target::parse(model, target).unwrap()];
    Search::new(
        model,
        parameter,
        &targets,
        &Evaluator::default(),
        &Control::default(),
    )
    .unwrap()
    .run()
    .unwrap()
    .answer
}

#[track_caller]
fn capacity(model: &Model, parameter: &str, target: &str) -> f64 {
    let Finding::Edge(edge) = search(model, parameter, target) else {
        panic!("no edge")
    };
    edge.value
}

/// M/M/1 with 100 ms of service, where R = 1 / (10 - rate).
fn open_queue(rest: &str) -> Model {
    model(
        r#"(name: "CPU")"#,
        r#"(name: "W", load: Open(rate: 5), demands: {"CPU": "100ms"})"#,
        rest,
    )
}

#[test]
fn dennings_airline_questions() {
    let airline = sample("airline");
    assert_eq!(capacity(&airline, "users", "response_time <= 2s"), 994.0);
    assert_prints_as(
        solve(&airline.in_scenario(Some(0)).unwrap()).response_time(),
        "1.997",
    );
    let advice = advise(
        &airline,
        None,
        Subject::Workload(0),
        &Evaluator::default(),
        &Control::default(),
    )
    .unwrap();
    assert!(
        advice.upgrades[..3]
            .iter()
            .all(|upgrade| upgrade.title.starts_with("Data"))
    );
}

#[test]
fn capacity_of_an_open_queue_matches_the_closed_form() {
    let queue = open_queue("");
    assert_close(
        capacity(&queue, "rate", "response_time <= 500ms"),
        8.0,
        1e-6,
    );
    assert_close(
        capacity(&queue, "speed", "response_time <= 500ms"),
        0.7,
        1e-6,
    );
    assert_eq!(
        capacity(
            &changed(&queue, &[("rate", "45")]),
            "servers",
            "utilization <= 80%"
        ),
        6.0
    );
    assert!(matches!(
        search(&queue, "rate", "response_time <= 50ms"),
        Finding::NoValue { .. }
    ));
    assert_eq!(
        search(&queue, "servers", "response_time <= 1s"),
        Finding::EveryValue
    );
}

#[test]
fn capacity_stays_right_when_throughput_falls() {
    let usl = model(
        r#"(name: "DB", speedup: Usl(contention: 0.05, coherency: 0.002))"#,
        r#"(name: "W", load: Batch(jobs: 200), demands: {"DB": 1})"#,
        "",
    );
    let meets = |n: &f64| n / (1.0 + 0.05 * (n - 1.0) + 0.002 * n * (n - 1.0)) >= 6.5;
    assert_eq!(
        Some(capacity(&usl, "users", "throughput >= 6.5")),
        (1..1_000).map(f64::from).rfind(meets)
    );
}

#[test]
fn growth_says_when_a_target_breaks() {
    let queue = open_queue(r#"targets: ["response_time <= 500ms"], growth: "8%/month""#);
    let headroom = Headroom::of(&queue, None, &Evaluator::default(), &Control::default());
    let Some(Horizon::In(months)) = headroom.horizon() else {
        panic!("{headroom:?}")
    };
    assert_close(months, (8.0f64 / 5.0).ln() / 1.08f64.ln(), 0.01);
}

#[test]
fn a_sweep_marks_overloaded_points_and_keeps_the_rest() {
    let queue = open_queue("");
    let points = sweep(
        &queue,
        &Sweep::parse(&queue, "rate=6,10,9").unwrap(),
        &Evaluator::default(),
        Checks::thorough(&[]),
        &Control::default(),
        |_, solution| solution.response_time(),
    )
    .unwrap();
    let at = |rate: f64| {
        points
            .iter()
            .find(|point| point.value == rate)
            .unwrap()
            .outcome
            .clone()
    };
    assert_close(at(6.0).unwrap(), 0.25, 1e-12);
    assert_close(at(9.0).unwrap(), 1.0, 1e-12);
    assert!(at(10.0).unwrap_err().is_overload());
}

fn laws(given: &str) -> Derivation {
    derive(
        &given
            .split(' ')
            .map(|text| parse_given(text).unwrap())
            .collect::<Vec<_>>(),
    )
}

#[test]
fn the_laws_reproduce_the_worked_examples() {
    let value = |given, symbol| {
        laws(given)
            .value(parse_given(&format!("{symbol}=1")).unwrap().0)
            .unwrap()
    };
    // Denning, 1991.
    assert_close(value("V=10 S=5ms U=0.8 N=1000 Z=60", "X"), 16.0, 1e-12);
    assert_close(value("V=10 S=5ms U=0.8 N=1000 Z=60", "R"), 2.5, 1e-12);
    assert_eq!(laws("X=32 N=1000 Z=60").contradictions.len(), 1);
    // Lazowska, Zahorjan, Graham and Sevcik, 1984, chapter 3.
    assert_close(value("N=25 Z=18 V=20 U=30% S=25ms", "X"), 0.6, 1e-12);
    assert_prints_as(value("N=25 Z=18 V=20 U=30% S=25ms", "R"), "23.7");
    assert_prints_as(value("N=23 R=30 X=0.45 D=0.63", "Z"), "21.1");
    assert_prints_as(value("N=23 R=30 X=0.45 D=0.63", "Q"), "13.5");
    assert_prints_as(value("N=23 R=30 X=0.45 D=0.63", "U"), "0.28");
    assert_prints_as(value("X=0.45 Q=1.9", "R"), "4.2");
    assert_prints_as(value("N=64 Z=30 X=1.9", "R"), "3.7");
    assert!(
        laws("N=64 Z=30 X=2")
            .warnings
            .concat()
            .contains("small difference")
    );
    assert!(!laws("X=10 D=50ms U=90%").contradictions.is_empty());
    assert!(
        laws("N=25 Z=18")
            .unlocks
            .iter()
            .any(|(measure, _)| measure.symbol() == "X")
    );
}

#[test]
fn the_homogeneous_equivalent_model_reproduces_the_observation() {
    let settings = Settings {
        precision: 0.02,
        ..Settings::default()
    };
    let control = Control::default();
    let study = Observation::simulated(&sample("balbo-denning"), &settings, &control)
        .unwrap()
        .study(&control)
        .unwrap();
    let observed = &study.observation;
    let (_, equivalent) = &study.models[2];
    assert_close(equivalent.throughput(), observed.throughput(), 1e-3);
    for (device, center) in observed.devices.iter().zip(&equivalent.centers) {
        for (present, probability) in center
            .distribution
            .as_ref()
            .unwrap()
            .probabilities
            .iter()
            .enumerate()
        {
            assert!(
                (probability - device.probability(present)).abs() < 5e-4,
                "{} at {present}",
                device.name
            );
        }
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn a_capacity_meets_the_target_and_the_next_step_does_not(
        seed: u64,
        slack in 0.7..4.0,
        by_servers: bool,
    ) {
        let model = random::model(seed);
        let first = &solve(&model).workloads[0];
        let center = model
            .centers
            .iter()
            .position(|center| center.speedup.is_none());
        let text = format!(
            "{}.response_time <= {}",
            first.name,
            slack * first.response_time
        );
        let copies = center.map(|k| Parameter::Center(k, crate::model::CenterField::Copies));
        let servers = copies.filter(|parameter| by_servers && parameter.exists(&model));
        let parameter = servers.unwrap_or(Parameter::intensity(&model, 0));
        if let Finding::Edge(edge) = search(&model, &parameter.name(&model), &text) {
            let meets = |value| {
                let solution = Evaluator::default()
                    .solve(&model.with(parameter, value).unwrap(), &Control::default());
                solution.is_ok_and(|solution| {
                    TargetStatus::all(&[Target::parse(&model, &text).unwrap()], &solution)[0]
                        .is_met()
                        == Some(true)
                })
            };
            let step = if parameter.dimension() == Some(crate::model::Dimension::Count) {
                1.0
            } else {
                1e-3 * edge.value
            };
            prop_assert!(meets(edge.value));
            let beyond = if edge.side == Side::Most {
                edge.value + step
            } else {
                edge.value - step
            };
            prop_assert!(!meets(beyond));
        }
    }
}

#[test]
fn a_service_time_at_a_disk_is_pointed_out() {
    let warns = |demand| {
        Evaluator::default()
            .solve(
                &changed(
                    &sample("airline"),
                    &[("Data.kind", "disk"), ("Data.demand", demand)],
                ),
                &Control::default(),
            )
            .unwrap()
            .warnings
            .concat()
            .contains("added to the disk")
    };
    assert!(warns("2 x 1ms") && !warns("2 visits"));
}

#[test]
fn advice_weighs_capacity_as_well_as_response_time() {
    // Halving the delay saves more time today, but only the disk raises the limit.
    let shop = model(
        r#"(name: "Net", kind: Delay), (name: "Disk")"#,
        r#"(name: "W", load: Open(rate: 1), demands: {"Net": 0.2, "Disk": 0.1})"#,
        "",
    );
    let advice = advise(
        &shop,
        None,
        Subject::Workload(0),
        &Evaluator::default(),
        &Control::default(),
    )
    .unwrap();
    assert_eq!(advice.upgrades[0].title, "Disk twice as fast");
}
