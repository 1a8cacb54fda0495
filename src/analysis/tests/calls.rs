//! Call graphs, by formula and by simulation.

use crate::{
    analysis::{
        Evaluator, Study,
        structure::{Doing, waterfall},
    },
    model::{Metric, Model, Name, Percentile},
    simulation::Settings,
    solver::{
        Choice, Control, Solution,
        tests::{assert_close, assert_same, changed, model, sample, solve},
    },
};

fn simulated(model: &Model, precision: f64) -> crate::analysis::Outcome {
    let settings = Settings {
        precision,
        time_limit: std::time::Duration::from_secs(600),
        ..Settings::default()
    };
    Evaluator::simulating(settings).solve(model, &Control::default())
}

fn fork(branches: u32) -> Model {
    changed(
        &sample("fan-out"),
        &[
            ("copies", &branches.to_string()),
            ("count", &branches.to_string()),
            ("demand", "1"),
            ("rate", "0.7"),
        ],
    )
}

fn calling(centers: &str, load: &str, calls: &str, rest: &str) -> Model {
    model(
        centers,
        &format!(r#"(name: "W", load: {load}, calls: [{calls}])"#),
        rest,
    )
}

#[test]
fn two_parallel_queues_give_the_closed_form() {
    let apart = calling(
        r#"(name: "A", discipline: Fcfs), (name: "B", discipline: Fcfs)"#,
        "Open(rate: 0.7)",
        r#"Parallel({"a": 1, "b": 1})"#,
        r#"operations: [(name: "a", demands: {"A": 1}), (name: "b", demands: {"B": 1})]"#,
    );
    let time = (12.0 - 0.7) / (8.0 * 0.3);
    for model in [&apart, &fork(2)] {
        assert!(solve(model).exact);
        assert_close(solve(model).response_time(), time, 1e-9);
    }
    assert_close(
        simulated(&apart, 0.015).unwrap().response_time(),
        time,
        0.03,
    );
}

#[test]
fn wider_forks_give_the_reference_times() {
    assert_close(solve(&fork(8)).response_time(), 7.7, 0.03);
    let shards = simulated(&sample("fan-out"), 0.01).unwrap();
    assert_close(shards.response_time(), 0.052, 0.03);
    assert_close(
        shards
            .value(Metric::percentile_of(0, Percentile::P99))
            .unwrap(),
        0.140,
        0.05,
    );
}

#[test]
fn serial_calls_are_exact_while_their_pools_cannot_fill() {
    let (centers, load) = (
        r#"(name: "App", servers: 2), (name: "DB")"#,
        "Terminal(users: 30, think: 1)",
    );
    let layered = calling(
        centers,
        load,
        r#"Serial({"page": 1})"#,
        r#"pools: [(name: "T", slots: 30)], operations: [
            (name: "page", pool: "T", demands: {"App": "40ms"}, calls: [Serial({"query": 2.5})]), (name: "query", demands: {"DB": "10ms"})]"#,
    );
    let flat = model(
        centers,
        &format!(r#"(name: "W", load: {load}, demands: {{"App": "40ms", "DB": "25ms"}})"#),
        "",
    );
    let found = solve(&layered);
    assert!(found.exact);
    assert_same(&found, &solve(&flat), 1e-9);
    assert_close(
        found.operations[0].response_time,
        found.response_time(),
        1e-9,
    );
    assert_close(30.0 * found.pools[0].utilization, found.in_system(), 1e-9);
    assert_same(&simulated(&layered, 0.01).unwrap(), &found, 0.03);
}

#[test]
fn a_pool_held_during_a_call_is_erlang_c() {
    // M/M/2 at load 0.75 waits 9/7 of a service.
    let model = calling(
        r#"(name: "Remote", kind: Delay)"#,
        "Open(rate: 1.5)",
        r#"Serial({"page": 1})"#,
        r#"pools: [(name: "T", slots: 2)], operations: [
            (name: "page", pool: "T", calls: [Serial({"remote": 1})]), (name: "remote", demands: {"Remote": 1})]"#,
    );
    for found in [solve(&model), simulated(&model, 0.015).unwrap()] {
        assert_close(found.response_time(), 16.0 / 7.0, 0.03);
        assert_close(found.pools[0].utilization, 0.75, 0.02);
    }
}

#[test]
fn failures_go_up_the_graph_but_not_from_async_calls() {
    // An attempt of `flaky` is late half of the time, so a call fails one time in four.
    let rest = format!(
        r#"operations: [(name: "flaky", demands: {{"D": 1}}, timeout: {}, retries: 1)]"#,
        2f64.ln()
    );
    for (calls, failed, visits) in [
        (r#"Serial({"flaky": 2})"#, 7.0 / 16.0, 1.5 * 1.75),
        (r#"Parallel({"flaky": 2})"#, 7.0 / 16.0, 3.0),
        (r#"Async({"flaky": 2}), Serial({"flaky": 1})"#, 0.25, 4.5),
    ] {
        let model = calling(
            r#"(name: "D", kind: Delay)"#,
            "Open(rate: 10)",
            calls,
            &rest,
        );
        for found in [solve(&model), simulated(&model, 0.01).unwrap()] {
            assert_close(found.failed(), failed, 0.02);
            assert_close(found.centers[0].throughput, 10.0 * visits, 0.02);
        }
    }
}

#[test]
fn cycles_and_deadlocks_are_explained_by_name() {
    let model = calling(
        r#"(name: "App", servers: 8)"#,
        "Open(rate: 50)",
        r#"Serial({"outer": 1})"#,
        r#"pools: [(name: "T", slots: 3)], operations: [
            (name: "outer", pool: "T", demands: {"App": "10ms"}, calls: [Serial({"inner": 1})]), (name: "inner", pool: "T", demands: {"App": "1ms"})]"#,
    );
    assert!(model.compile().unwrap().warnings[0].contains("outer holds T while inner waits for T"));
    assert!(
        simulated(&model, 0.01)
            .unwrap_err()
            .to_string()
            .starts_with("Deadlock: every slot of T")
    );
    let circular = changed(&model, &[("inner.calls", "parallel 2 x outer")])
        .compile()
        .unwrap_err();
    assert!(
        circular.message.contains("outer → inner → outer"),
        "{circular}"
    );
}

#[test]
fn the_verdict_names_what_a_full_pool_waits_for() {
    let (model, control) = (sample("microservices"), Control::default());
    let verdict = |model: &Model| {
        let evaluator = Evaluator::command(Choice::Auto).at(crate::analysis::Pace::Keystroke);
        Study::new(model, evaluator, &control)
            .solve()
            .unwrap()
            .limits
            .blame
            .unwrap()
    };
    assert_eq!(
        verdict(&model).center,
        model.center_index("Database").unwrap()
    );
    let slow_bank = changed(
        &model,
        &[("Database.servers", "16"), ("charge.Bank.demand", "400ms")],
    );
    assert_eq!(
        verdict(&slow_bank).center,
        model.center_index("Bank").unwrap()
    );
    assert!(verdict(&slow_bank).on_calls > 0.9);
}

#[test]
fn a_waterfall_starts_parallel_calls_together_and_ends_with_the_request() {
    let model = sample("microservices");
    let found: Solution = solve(&model);
    let bars = waterfall(&model.compile().unwrap(), &found, 0);
    let is_parallel = |bar: &&crate::analysis::structure::Bar| {
        matches!(
            bar.doing,
            Doing::Call {
                manner: crate::model::Manner::Parallel,
                ..
            }
        )
    };
    let starts: Vec<_> = bars
        .iter()
        .filter(is_parallel)
        .map(|bar| bar.start)
        .collect();
    assert_eq!(starts, [starts[0]; 2]);
    let last = bars.iter().rfind(|bar| bar.depth == 2).unwrap();
    assert_close(last.start + last.length, found.response_time(), 1e-4);
}

#[test]
fn calls_follow_a_renamed_operation_and_are_saved() {
    let mut document =
        crate::formats::ron::Document::read(include_str!("../../../tests/fixtures/calls.ron"))
            .unwrap();
    let rename = |model: &mut Model| {
        model.operation_mut(1).name = Name::parse("select")?;
        Ok::<_, crate::model::ModelError>(())
    };
    assert!(document.model.edit(rename).unwrap().is_empty());
    let saved = document.checked_text().unwrap();
    assert!(
        saved.contains(r#"Parallel({"select": 2, "charge": 1})"#)
            && saved.contains(r#""checkout.calls": "5 x select""#),
        "{saved}"
    );
    // Three, two, and one in ten times.
    assert_close(
        document.model.compile().unwrap().classes[0].visits[1],
        5.1,
        1e-12,
    );
}
