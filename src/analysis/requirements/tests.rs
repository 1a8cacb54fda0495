use super::*;
use crate::model::Model;

fn model(more: &str) -> Model {
    let text = format!(
        r#"(version: 1, centers: [(name: "Web", copies: 4, discipline: Fcfs, queue_limit: 9), (name: "Pay", discipline: Fcfs, patience: "1s")],
        workloads: [(name: "A", load: Open(rate: 10), demands: {{"Web": "10ms"}}),
            (name: "B", load: Open(rate: 10), demands: {{"Web": "10ms", "Pay": "10ms"}})], {more})"#
    );
    crate::formats::Document::read(&text).unwrap().model
}

#[test]
fn a_target_on_failures_takes_the_place_of_the_tolerance_only_for_what_it_covers() {
    for (targets, expected) in [
        (
            r#""A.p99 <= 1s""#,
            &["A.failed <= 1%", "B.failed <= 1%"][..],
        ),
        (r#""A.failed <= 5%""#, &["B.failed <= 1%"]),
        (r#""system.failed <= 5%""#, &[]),
        (
            r#""Pay.abandoned <= 4%""#,
            &["A.failed <= 1%", "B.failed <= 5%"],
        ),
        (
            r#""Web.abandoned <= 4%""#,
            &["A.failed <= 1%", "B.failed <= 1%"],
        ),
        (
            r#""Web.turned_away <= 4%""#,
            &["A.failed <= 5%", "B.failed <= 5%"],
        ),
        (
            r#""A.attempts <= 2""#,
            &["A.failed <= 1%", "B.failed <= 1%"],
        ),
    ] {
        let model = model(&format!("targets: [{targets}]"));
        let found = tolerances(&model, &model.parsed_targets().unwrap()).unwrap();
        assert_eq!(
            found.iter().map(|each| &each.text[..]).collect::<Vec<_>>(),
            expected
        );
    }
}

#[test]
fn a_margin_does_not_help_to_reach_a_least_throughput() {
    let model = model(r#"targets: ["A.throughput >= 11"], requirements: (margin: "20%")"#);
    let cases = Scope::of(&model, None).cases(&[]).unwrap().all;
    let found: Vec<_> = cases
        .iter()
        .map(|case| (case.situation.traffic, case.role))
        .collect();
    assert_eq!(found, [(1.2, Role::Required), (1.0, Role::Required)]);
}
