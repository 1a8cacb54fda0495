//! Storms, timelines and the advice about them.

use crate::{
    analysis::{
        Evaluator, Study,
        storm::Storm,
        timeline::{Imported, Recovery, Source, Span, Timeline},
    },
    model::{Model, Parameter, Profile, TargetRow},
    solver::{
        Choice, Control,
        bounds::Subject,
        tests::{assert_close, changed, model, sample},
    },
};

const SIMULATED: u64 = 4_000_000;

fn storm(model: &Model) -> Option<Storm> {
    Storm::of(model, &model.compile().unwrap(), &Control::default()).unwrap()
}

fn timeline(model: &Model, events: u64) -> Timeline {
    let found = Timeline::of(model, &model.profile, events, &Control::default()).unwrap();
    assert_eq!(matches!(found.source, Source::Simulation(_)), events > 0);
    found
}

fn service(load: &str, profile: &str) -> Model {
    model(
        r#"(name: "Q", discipline: Fcfs)"#,
        &format!(r#"(name: "W", load: {load}, demands: {{"Q": "10ms"}})"#),
        &format!("profile: [{profile}]"),
    )
}

#[test]
fn both_thresholds_of_a_storm_are_found() {
    let model = model(
        r#"(name: "Q", discipline: Fcfs)"#,
        r#"(name: "W", load: Open(rate: 0.5), timeout: 10, retries: 2, demands: {"Q": 1})"#,
        "",
    );
    let found = storm(&model).unwrap();
    assert_close(0.5 * found.works_up_to, 0.69466, 5e-4);
    assert_close(0.5 * found.recovers_below, 1.0 / 3.0, 5e-4);
    assert_eq!(storm(&changed(&model, &[("retries", "0")])), None);
}

#[test]
fn a_spike_starts_a_storm_that_only_the_cures_end() {
    let model = sample("retry-storm");
    for events in [0, SIMULATED] {
        assert_eq!(timeline(&model, events).recovery, Recovery::Never);
        // Without retries, 200 requests are left, and drain at 20 - 8 a second.
        let cured = timeline(&model.in_scenario(Some(1)).unwrap(), events);
        assert_close(cured.recovers_after().unwrap(), 200.0 / 12.0, 0.08);
        assert!(
            timeline(&model.in_scenario(Some(0)).unwrap(), events)
                .recovers_after()
                .unwrap()
                < 3.0
        );
    }
}

#[test]
fn a_backlog_grows_and_drains_by_the_excess() {
    // 150 a second for 20 s leave 1,000, which drain at 100 - 50 a second.
    let model = service("Open(rate: 50)", "(10, 1), (20, 3), (60, 1)");
    for events in [0, SIMULATED] {
        let found = timeline(&model, events);
        assert_close(found.recovers_after().unwrap(), 20.0, 0.05);
        let backlog = found
            .points
            .iter()
            .map(|point| point.total().in_system)
            .fold(0.0, f64::max);
        assert_close(backlog, 1_000.0, 0.05);
        let served: f64 = found
            .points
            .iter()
            .map(|point| point.length * point.total().throughput)
            .sum();
        assert_close(served, 6_500.0, 0.01);
    }
    let cut_short = service("Open(rate: 50)", "(10, 1), (20, 3), (5, 1)");
    assert_eq!(timeline(&cut_short, 0).recovery, Recovery::Pending);
}

#[test]
fn users_who_are_added_wait_as_the_asymptote_says() {
    // 300 users at 100 a second and a second of thinking: each request takes 2 s.
    let model = service("Terminal(users: 50, think: 1)", "(10, 1), (60, 6), (30, 1)");
    for events in [0, SIMULATED] {
        let found = timeline(&model, events);
        let late = found
            .points
            .iter()
            .find(|point| point.time > 60.0)
            .unwrap()
            .total();
        assert_close(late.response_time().unwrap(), 2.0, 0.05);
        assert!(found.recovers_after().unwrap() < 10.0);
    }
}

#[test]
fn the_advice_offers_the_three_cures() {
    let (model, control) = (sample("retry-storm"), Control::default());
    let evaluator = Evaluator::command(Choice::Auto).at(crate::analysis::Pace::Keystroke);
    let advice = Study::new(&model, evaluator, &control)
        .advice(Subject::System)
        .unwrap()
        .advice;
    assert_eq!(advice.present.unwrap().recovers, Some(false));
    for cure in ["Service.queue_limit", "Clients.retries", "Service.servers"] {
        let upgrade = advice
            .upgrades
            .iter()
            .find(|each| each.parameter.name(&model) == cure)
            .unwrap();
        assert_eq!(
            upgrade.effect.as_ref().unwrap().recovers,
            Some(true),
            "{cure}"
        );
    }
}

#[test]
fn a_limit_that_is_blank_can_be_searched() {
    // M/M/1/K at load 0.5 loses 2^-K / (2 - 2^-K): 1.6% with room for 5, and 0.8% for 6.
    let mut model = service("Open(rate: 50)", "");
    model.targets = vec![TargetRow::new("failed <= 1%")];
    let control = Control::default();
    let study = Study::new(&model, Evaluator::command(Choice::Auto), &control);
    let found = study
        .capacity(Parameter::resolve(&model, "queue_limit").unwrap())
        .unwrap();
    assert_eq!(found.capacity.edge().unwrap().value, 5.0);
}

#[test]
fn a_measured_series_becomes_factors_on_todays_traffic() {
    let spans = [50.0, 50.0, 125.0, 25.0].map(|rate| Span { length: 60.0, rate });
    let imported = Imported::of(&service("Open(rate: 50)", ""), &spans).unwrap();
    assert_eq!(
        imported.profile,
        Profile::parse("1x for 120s, 2.5x for 60s, 0.5x for 60s").unwrap()
    );
}

#[test]
fn each_workload_has_a_backlog_at_its_own_bottleneck_and_rank() {
    let open = |name: &str, rate: u32, rest: &str| {
        format!(r#"(name: "{name}", load: Open(rate: {rate}), {rest}),"#)
    };
    let profile = "profile: [(10, 1), (60, 4), (400, 1)]";
    // B gains 240 - 110 a second for a minute, and then loses 110 - 60.
    let apart = model(
        r#"(name: "A", queue_limit: 10), (name: "B", speed: 1.1)"#,
        &(open("WA", 60, r#"demands: {"A": "10ms"}"#)
            + &open("WB", 60, r#"demands: {"B": "10ms"}"#)),
        profile,
    );
    assert_close(timeline(&apart, 0).recovers_after().unwrap(), 156.0, 0.01);
    let ranked = model(
        r#"(name: "S", discipline: Priority)"#,
        &(open(
            "Hi",
            10,
            r#"priority: 1, timeout: 1, demands: {"S": "10ms"}"#,
        ) + &open("Lo", 40, r#"demands: {"S": "10ms"}"#)),
        profile,
    );
    let found = timeline(&ranked, 0);
    assert_close(found.recovers_after().unwrap(), 120.0, 0.01);
    assert!(
        found
            .points
            .iter()
            .all(|point| point.workloads[0].failed() < 0.01)
    );
}

#[test]
fn neither_wavering_traffic_nor_long_calm_hides_a_spike() {
    // 900 more than it can do leave 9 s of work, which drains at about half the capacity.
    for profile in [
        r#"(60, 0.97), (60, 1.02), (2, 11), (60, 1), (60, 1.04)"#,
        r#"("12h", 0.2), (60, 1), (2, 11), ("12h", 1)"#,
    ] {
        let found = timeline(&service("Open(rate: 50)", profile), 0);
        assert_close(found.recovers_after().unwrap(), 18.0, 0.01);
        let times = found
            .points
            .iter()
            .filter_map(|point| point.total().response_time());
        assert_close(times.fold(0.0, f64::max), 9.0, 0.1);
    }
}

#[test]
fn requests_in_a_long_backoff_are_not_taken_for_successes() {
    let model = model(
        r#"(name: "S", discipline: Fcfs, queue_limit: 3)"#,
        r#"(name: "W", load: Open(rate: 15), retries: 20, backoff: 1, demands: {"S": "100ms"})"#,
        "",
    );
    let evaluator =
        Evaluator::command(Choice::Auto).within(crate::analysis::Budget::events(SIMULATED));
    assert_close(
        evaluator
            .solve(&model, &Control::default())
            .unwrap()
            .failed(),
        1.0 / 3.0,
        0.02,
    );
}

#[test]
fn a_search_finds_the_edge_that_the_approximation_misses() {
    // Each copy gets every fourth arrival, and loses one if four come within its 100 ms:
    // P(Poisson(0.1 × rate) ≥ 4) is 1% at a rate of 8.23, and a lost one shelters the next.
    let mut model = model(
        r#"(name: "S", copies: 4, balance: RoundRobin, discipline: Fcfs, cv: 0, queue_limit: 0)"#,
        r#"(name: "W", load: Open(rate: 30), demands: {"S": "100ms"})"#,
        "",
    );
    model.targets = vec![TargetRow::new("failed <= 1%")];
    let control = Control::default();
    let found = Study::new(&model, Evaluator::command(Choice::Auto), &control)
        .capacity(Parameter::growing(&model));
    assert_close(found.unwrap().capacity.edge().unwrap().value, 8.25, 0.03);
}
