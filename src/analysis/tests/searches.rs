//! Searches on models that mix features, with budgets so small that many probes tell nothing.

use crate::{
    analysis::{
        Budget, Evaluator, Pace, Study, TargetStatus,
        capacity::Beyond,
        headroom::GivesWay,
        plan::{PlanRequest, Varied},
        requirements::Scope,
    },
    harness::{mixed, searches::ask_everything},
    model::{Literal, Model, Parameter},
    report::{Tone, verdict},
    simulation::Settings,
    solver::{Choice, Control},
};

fn read(text: &str) -> Model {
    text.parse::<crate::Model>().unwrap().0.model
}

fn every_question_is_answered(seeds: std::ops::Range<u64>) {
    let ask = |seed| match ask_everything(&mixed::model(seed), 100_000) {
        Ok(answered) => answered,
        Err(fault) => unreachable!("model {seed}: {fault:#}\n{}", mixed::model(seed)),
    };
    assert!(2 * seeds.clone().filter_map(ask).count() > seeds.count());
}

#[test]
fn whatever_solves_has_every_answer() {
    every_question_is_answered(0..18);
}

#[test]
fn whatever_else_solves_has_every_answer() {
    every_question_is_answered(18..36);
}

/// No solver covers priorities inside a pool, and here nothing may be simulated instead.
#[test]
fn a_headroom_that_no_method_finds_is_unknown_and_not_unlimited() {
    let model = read(include_str!(
        "../../../tests/fixtures/searches/no-amount-priority.ron"
    ));
    let control = Control::default();
    let solved = Study::new(&model, Evaluator::command(Choice::Auto), &control)
        .solve()
        .unwrap();
    let unable = Study::new(
        &model,
        Evaluator::command(Choice::Auto).within(Budget::ANALYTIC),
        &control,
    );
    let headroom = unable.headroom(Some(&solved));
    let edge = headroom.capacity.as_ref().unwrap().edge().unwrap();
    assert_eq!((&edge.beyond, edge.value), (&Beyond::Unknown, 1.0));
    for headroom in [&headroom, &unable.headroom(None)] {
        assert_eq!(headroom.gives_way(), Some(GivesWay::Unknown));
        assert_eq!(verdict::headroom(&model, headroom)[0].tone, Tone::Warning);
    }
}

#[test]
fn a_plan_is_not_green_before_it_is_verified() {
    let text = include_str!("../../../tests/fixtures/searches/llm.ron");
    let model = read(&text.replace("copies: 6,", "copies: 6, balance: LeastBusy,"));
    let plan = |pace| {
        let evaluator = Evaluator::command(Choice::Auto).at(pace);
        Study::new(&model, evaluator, &Control::default())
            .plan(&PlanRequest::within(Scope::of(&model, None)))
            .unwrap()
    };
    let quick = &plan(Pace::Keystroke).decision()[0];
    assert!(quick.tone == Tone::Warning && quick.text.starts_with("Provisional"));
    let verified = plan(Pace::Pause);
    assert_eq!(
        (verified.after.cost, &verified.decision()[0].text[..6]),
        (12.0 * 2000.0, "Change")
    );
}

/// Every configuration is simulated on other random numbers. Within 5% of its limit, either
/// verdict on a target is taken as right.
#[test]
fn a_plan_that_simulation_decides_is_the_cheapest_of_all() {
    let simulator = Evaluator::simulating(Settings {
        seed: 77,
        precision: 0.02,
        ..Settings::default()
    });
    let control = Control::default();
    for (web, app, target) in [
        (
            "discipline: Priority",
            "discipline: Fcfs, cv: 2",
            "Api.response_time <= 110ms",
        ),
        ("discipline: Hol", "queue_limit: 5", "Users.p95 <= 150ms"),
        (
            "discipline: Fcfs, copies: 2, balance: LeastBusy",
            "discipline: Fcfs, max_wait: 0.2",
            "Api.p90 <= 170ms",
        ),
    ] {
        let model = read(&format!(
            r#"(version: 1,
                centers: [(name: "Web", servers: 4, cost: 30, {web}), (name: "App", servers: 4, cost: 20, {app})],
                pools: [(name: "Threads", slots: 12, centers: ["Web"])],
                workloads: [(name: "Users", load: Open(rate: 30), priority: 1, demands: {{"Web": "14ms", "App": "24ms"}}),
                            (name: "Api", load: Open(rate: 20), demands: {{"Web": "36ms", "App": "22ms"}})],
                targets: ["{target}"])"#
        ));
        let varied = ["Web.servers=2..4", "App.servers=2..4"]
            .map(|text| Varied::parse(&model, text).unwrap());
        let request = PlanRequest {
            varied: varied.to_vec(),
            ..PlanRequest::within(Scope::of(&model, None))
        };
        let plan = Study::new(&model, Evaluator::command(Choice::Auto), &control)
            .plan(&request)
            .unwrap();
        assert!(plan.met().is_some() && !plan.is_unverified(), "{target}");
        for sizes in (2..=4).flat_map(|web| (2..=4).map(move |app| [web, app].map(f64::from))) {
            let sizes: Vec<(Parameter, f64)> = varied
                .iter()
                .map(|each| each.parameter)
                .zip(sizes)
                .collect();
            let mut sized = model.clone();
            for &(parameter, size) in &sizes {
                sized.set(parameter, &Literal::Number(size)).unwrap();
            }
            let share_of_limit = || {
                let status = TargetStatus::of(
                    &plan.targets[0],
                    &simulator.solve(&sized, &control).unwrap(),
                );
                status.value().unwrap() / status.target.limit
            };
            if sizes == plan.after.sizes {
                assert!(share_of_limit() < 1.05, "{target}");
            } else if sized.cost().unwrap() < plan.after.cost {
                assert!(share_of_limit() > 0.95, "{target}: {sizes:?}");
            }
        }
    }
}

#[test]
fn scenarios_that_are_compared_do_not_each_carry_all_the_others() {
    let scenarios: String = (1..=50)
        .map(|n| format!(r#"(name: "S{n}", set: {{"rate": {n}}}),"#))
        .collect();
    let model = read(&format!(
        r#"(version: 1, centers: [(name: "A")], scenarios: [{scenarios}],
            workloads: [(name: "W", load: Open(rate: 1), demands: {{"A": "1ms"}})])"#
    ));
    let all = crate::analysis::compare::Scenarios::of(&model, None)
        .unwrap()
        .all;
    assert_eq!(
        all.iter()
            .map(|each| each.model.scenarios.len())
            .sum::<usize>(),
        50
    );
    assert_eq!(all[50].model.workloads[0].load.intensity(), 50.0);
}
