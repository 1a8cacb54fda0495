//! What the verdict claims, held against solving the model there.

use proptest::prelude::*;

use crate::{
    analysis::{
        Evaluator, Outcome, Solved, Study, TargetStatus,
        capacity::{Finding, Side},
        compare::Alternative,
        curves::Request,
        headroom::GivesWay,
        limits::Ending,
    },
    formats::Document,
    harness::services,
    model::{Model, Parameter, TargetRow},
    solver::{
        Choice, Control, Method,
        tests::{model, seeded},
    },
};

fn ask<T>(model: &Model, question: impl FnOnce(&Study) -> T) -> T {
    question(&Study::new(
        model,
        Evaluator::command(Choice::Auto),
        &Control::default(),
    ))
}

fn at(model: &Model, traffic: f64) -> Outcome<Solved> {
    ask(&model.with(Parameter::Traffic, traffic).unwrap(), |study| {
        study.solve_for_means()
    })
}

fn holds(solved: &Outcome<Solved>) -> bool {
    solved.as_ref().is_ok_and(|solved| {
        solved
            .targets
            .iter()
            .all(|status| status.is_met() == Some(true))
    })
}

/// With a target on its first workload, at `slack` times the present response time.
fn with_target(mut model: Model, slack: f64) -> Model {
    let first = &at(&model, 1.0).unwrap().solution.workloads[0];
    let text = format!(
        "{}.response_time <= {}",
        first.name,
        slack * first.response_time
    );
    model.targets = vec![TargetRow::new(&text)];
    model
}

/// Models that are solved exactly at any traffic, with what makes a headroom hard to get right.
fn exact_models() -> impl Strategy<Value = Model> {
    let shape = prop::sample::select(vec![
        "servers: 4",
        "speedup: [1, 1.8, 2.2, 1.9, 1.5]",
        "speedup: Usl(contention: 0.05, coherency: 0.01, up_to: 40)",
        "kind: Delay",
    ]);
    (shape, 0..4usize, 20..90u32, 1..9u32).prop_map(|(shape, kind, amount, disk)| {
        let users = format!(r#"(name: "U", load: Terminal(users: {amount}, think: 1), demands: {{"A": "10ms", "B": "{disk}ms"}}),"#);
        let open = format!(r#"(name: "O", load: Open(rate: {}), demands: {{"A": "10ms", "B": "2ms"}}),"#, amount / 2);
        let batch = r#"(name: "J", load: Batch(jobs: 2), demands: {"B": "50ms"}),"#;
        let workloads = [users.clone(), open.clone(), format!("{open}{batch}"), format!("{users}{open}{batch}")];
        let pool = if shape == "kind: Delay" { r#"pools: [(name: "P", slots: 2, centers: ["A"])]"# } else { "" };
        model(&format!(r#"(name: "A", {shape}), (name: "B")"#), &workloads[kind], pool)
    })
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_targets_hold_up_to_the_headroom_and_no_further(
        model in exact_models(),
        slack in 0.8..6.0,
    ) {
        let model = with_target(model, slack);
        let solved = ask(&model, |study| study.solve_with_headroom()).unwrap();
        let factor = solved.headroom.factor().unwrap();
        prop_assert_eq!(holds(&Ok(solved.clone())), factor >= 1.0);
        if factor > 0.0 {
            prop_assert!(holds(&at(&model, factor)));
            let users = model.workloads[0].load.population().map_or(1e3, |users| users.value());
            let beyond = at(&model, factor * 1.002 + 1.0 / users);
            match solved.headroom.gives_way().unwrap() {
                GivesWay::Unknown => prop_assert!(false, "an exact model has a known headroom"),
                GivesWay::Target(_) => prop_assert!(!holds(&beyond)),
                GivesWay::End(_) | GivesWay::Storm => prop_assert!(beyond.unwrap_err().is_overload()),
            }
        }
    }

    #[test]
    fn growth_ends_as_the_verdict_says(model in exact_models()) {
        let end = at(&model, 1.0).unwrap().limits.end.unwrap();
        let throughput = |traffic: f64| {
            let solution = at(&model, traffic).ok()?.solution;
            let growing = model.growing_workloads().into_iter();
            Some(growing.map(|w| solution.workloads[w].throughput).sum::<f64>())
        };
        match end.ending {
            Ending::Overload => {
                prop_assert!(throughput(0.998 * end.factor).is_some());
                prop_assert!(throughput(1.002 * end.factor).is_none());
            }
            Ending::Peak => {
                prop_assert!((throughput(end.factor).unwrap() / end.throughput - 1.0).abs() < 1e-3);
                for other in [0.5, 0.95, 1.05, 1.5] {
                    prop_assert!(throughput(other * end.factor) <= Some(end.throughput));
                }
            }
            // With open workloads beside the users, the mix shifts beyond it.
            Ending::Saturation if model.workloads.len() > 1 => {}
            Ending::Saturation | Ending::Shedding => {
                let most = throughput(30.0 * end.factor).unwrap();
                prop_assert!((most / end.throughput - 1.0).abs() < 1e-3);
            }
        }
    }

    #[test]
    fn a_capacity_is_what_trying_every_value_finds(
        model in exact_models(),
        slack in 0.6..1.5,
    ) {
        let model = with_target(model, slack);
        let copies = Parameter::resolve(&model, "B.copies").unwrap();
        let meets = |&count: &u32| {
            holds(&ask(&model.with(copies, count.into()).unwrap(), |study| study.solve_for_means()))
        };
        let least = (1..=40).find(meets).map(f64::from);
        match ask(&model, |study| study.capacity(copies)).unwrap().capacity.answer {
            Finding::Edge(edge) if edge.side == Side::Least => {
                prop_assert_eq!(least, Some(edge.value).filter(|&value| value <= 40.0));
            }
            // More copies for the users can leave less of A to the rest.
            Finding::Edge(edge) => prop_assert!(!meets(&(edge.value as u32 + 1))),
            Finding::EveryValue => prop_assert_eq!(least, Some(1.0)),
            Finding::NoValue { .. } => prop_assert_eq!(least, None),
        }
    }
}

#[test]
fn a_simulated_headroom_is_right_within_5_percent() {
    for (seed, slack) in [(1, 1.3), (8, 0.97), (10, 1.2)] {
        let model = with_target(Document::read(&services::model(seed)).unwrap().model, slack);
        let solved = ask(&model, |study| study.solve_with_headroom()).unwrap();
        let factor = solved.headroom.factor().unwrap();
        assert_eq!(factor >= 1.0, slack >= 1.0);
        let margin = 0.05;
        assert!(holds(&at(&model, factor * (1.0 - margin))), "seed {seed}");
        assert!(!holds(&at(&model, factor * (1.0 + margin))), "seed {seed}");
    }
}

/// No solver covers priorities inside a pool, and pooled priorities matter a great deal here.
fn beyond_the_solvers() -> Model {
    model(
        r#"(name: "CPU", discipline: Priority)"#,
        r#"(name: "High", load: Open(rate: 3), priority: 1, demands: {"CPU": 0.1}),
           (name: "Low", load: Open(rate: 2), demands: {"CPU": 0.1})"#,
        r#"pools: [(name: "P", slots: 500, centers: ["CPU"])]"#,
    )
}

#[test]
fn where_no_solver_applies_the_simulator_answers() {
    let solution = at(&beyond_the_solvers(), 1.0).unwrap().solution;
    assert_eq!(solution.method, Method::Simulation);
    // The pool never fills in practice, so the urgent workload has an M/M/1 queue to itself.
    let error = (solution.workloads[0].response_time * 7.0 - 1.0).abs();
    assert!(error <= 0.02 && solution.error.unwrap() <= 0.02);
    assert_eq!(solution.workloads[0].throughput, 3.0);
}

#[test]
fn a_target_inside_the_bounds_is_too_close_to_call() {
    let status = |slack: f64| -> TargetStatus {
        at(&with_target(beyond_the_solvers(), slack), 1.0)
            .unwrap()
            .targets
            .remove(0)
    };
    assert!(status(1.0005).is_too_close() && status(0.9995).is_too_close());
    assert!(!status(1.05).is_too_close() && !status(0.95).is_too_close());
}

#[test]
fn a_curve_passes_through_the_simulated_figure_beside_it() {
    let urgent = r#"(name: "High", load: Open(rate: 50), priority: 1, demands: {"C": "2ms", "D": "12ms"}),
        (name: "Low", load: Terminal(users: 30, think: 2), demands: {"C": "200ms", "D": "10ms"})"#;
    let model = model(
        r#"(name: "C", discipline: Fcfs, servers: 4, cv: 4), (name: "D", discipline: Fcfs, cv: 0)"#,
        urgent,
        "",
    );
    let solved = std::sync::Arc::new(at(&model, 1.0).unwrap());
    assert_eq!(solved.solution.method, Method::Simulation);
    let control = Control::default();
    let study = Study {
        known: Some(solved.clone()),
        ..Study::new(&model, Evaluator::command(Choice::Auto), &control)
    };
    let shown = Alternative {
        name: String::new(),
        model: model.clone(),
    };
    let curve = study
        .curves(&[shown], &Request::default_for(&model).unwrap())
        .unwrap()
        .remove(0);
    let times: Vec<_> = curve
        .readings()
        .filter_map(|(x, reading)| Some((x, reading.response_time?)))
        .collect();
    assert!(times.contains(&(1.0, solved.solution.workloads[0].response_time)));
    assert!(
        times
            .iter()
            .all(|&(x, time)| (x < 1.0) == (time < solved.solution.workloads[0].response_time))
    );
}

#[test]
fn a_channel_overloads_before_its_disks_are_full() {
    let disks = model(
        r#"(name: "Disks", copies: 4,
            disk: (channel: "C", seek: "25ms", latency: "8ms", transfer: "10ms", rotation: "16ms"))"#,
        r#"(name: "W", load: Open(rate: 10), route: [(center: "Disks")])"#,
        "",
    );
    let end = at(&disks, 1.0).unwrap().limits.end.unwrap();
    // Without waits for the channel, four disks could take 4 / 43 ms.
    assert!(end.throughput < 0.9 * 4.0 / 0.043);
    assert!(at(&disks, 0.94 * end.factor).is_ok());
    assert!(at(&disks, 1.06 * end.factor).unwrap_err().is_overload());
}
