//! Models on which a search has no easy answer.

use serde_json::Value;

use super::{assert_near, json, run, run_with};

fn path(name: &str) -> String {
    format!("tests/fixtures/searches/{name}.ron")
}

fn ask(command: &str, name: &str) -> Value {
    json(&format!("{command} {}", path(name)))
}

#[track_caller]
fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn a_plan_costs_no_more_than_a_present_that_meets_the_targets() {
    assert!(number(&ask("plan", "plan-too-dear-small")["cost"]) <= 360.0);
}

// With priorities the two servers are full at 2 / (40 × 14 ms + 20 × 36 ms) = 1.5625 times the load,
// and beside the batch jobs one server each is full at 1.1 times.
#[test]
fn a_plan_has_a_headroom_that_ends_before_the_overload() {
    for (name, overload) in [("no-amount-priority", 1.5625), ("no-amount-batch", 1.1)] {
        let traffic = number(&ask("plan", name)["headroom"]["traffic"]);
        assert!((0.95..overload).contains(&traffic), "{name}: {traffic}");
    }
}

fn has_every_answer(name: &str) {
    assert!(number(&ask("solve", name)["headroom"]["traffic"]) > 1.0);
    assert!(ask("capacity", name)["verdict"].is_string());
    assert!(number(&ask("advise", name)["present"]["capacity"]) > 0.0);
}

#[test]
fn priorities_in_a_pool_have_every_answer() {
    has_every_answer("no-amount-priority");
}

#[test]
fn batch_jobs_beside_a_queue_limit_have_every_answer() {
    has_every_answer("no-amount-batch");
}

#[test]
fn a_queue_that_grows_too_long_to_follow_has_every_answer() {
    has_every_answer("two-million");
}

#[test]
fn rounds_that_do_not_converge_have_every_answer() {
    has_every_answer("no-converge");
}

#[test]
fn an_edge_among_values_that_no_solver_covers_has_every_answer() {
    has_every_answer("unknown-around-the-edge");
}

#[test]
fn an_upgrade_that_is_hard_to_solve_does_not_end_the_advice() {
    assert_near(
        &ask("advise", "advise-fails")["present"]["capacity"],
        1.94,
        0.15,
    );
}

// Sixteen servers are 11% busy, so a request takes its 30 ms and next to no wait.
#[test]
fn a_timeout_beside_a_balancer_is_solved() {
    assert_near(
        &ask("solve", "slow-solve-small")["workloads"][0]["response_time"],
        0.03,
        0.001,
    );
}

#[test]
fn models_with_long_queues_far_out_are_solved_planned_and_reported() {
    assert!(ask("solve", "slow-solve")["headroom"]["gives_way"].is_string());
    assert!(ask("plan", "slow-plan")["cost"].is_number());
    let folder = tempfile::tempdir().unwrap();
    let report = folder.path().join("report.md");
    let ran = run(&format!(
        "report {} --output {}",
        path("slow-report"),
        report.display()
    ));
    assert_eq!(ran.status, 0, "{}", ran.err);
    assert!(std::fs::read_to_string(report).unwrap().contains("Verdict"));
}

// The formula sees no wait below 38/s. Long simulations give 179 ms at 20/s and 220 ms at 24/s,
// against a limit of 190 ms.
#[test]
fn a_run_that_cannot_settle_still_pulls_a_wrong_edge_back() {
    let found = json(&format!(
        "capacity {} --set prefill.balance=LeastBusy --set prefill.copies=12",
        path("llm")
    ));
    assert!((20.0..24.0).contains(&number(&found["value"])), "{found}");
}

// Four servers pass 200 requests of 20 ms a second, so 1% fail by 200 / 0.99 / 60 = 3.37 times the load.
#[test]
fn a_correction_lets_no_more_through_than_the_servers_can_do() {
    let traffic = number(&ask("solve", "full-beside-batch")["headroom"]["traffic"]);
    assert!((3.0..3.38).contains(&traffic), "{traffic}");
}

// A long simulation has the less urgent workload reach its 2 s at 4.6 times the load.
#[test]
fn an_edge_is_found_where_the_formula_is_several_times_off() {
    let found = json(&format!(
        "capacity {} --set traffic=10",
        path("starved-by-priority")
    ));
    assert_near(&found["value"], 0.46, 0.02);
}

// Loss analysis ignores priorities, and sees no end. Long simulations put it at 4.6 and 3.8 times the load.
#[test]
fn that_a_formula_finds_no_edge_is_verified() {
    assert_near(&ask("capacity", "starved-by-priority")["value"], 4.6, 0.2);
    assert_near(&ask("capacity", "starved-throughput")["value"], 3.8, 0.2);
}

// A batch job that a queue limit turned away would ask again without end.
#[test]
fn an_upgrade_that_the_model_does_not_allow_is_left_out() {
    assert!(ask("advise", "batch-beside-retries")["upgrades"][0].is_object());
}

// M/M/2/5 turns 1% away at 8.25/s, and M/M/2/9 at 13.2/s. Only the latter ever misses the target.
#[test]
fn the_capacities_of_all_upgrades_end_by_one_rule() {
    let advice = ask("advise", "short-queue");
    let mut upgrades = advice["upgrades"].as_array().unwrap().iter();
    let longer = upgrades.find(|each| each["parameter"] == "S.queue_limit");
    assert_near(&advice["present"]["capacity"], 8.25, 0.01);
    assert_near(&longer.unwrap()["capacity"], 13.2, 0.1);
}

// The waits are so long that all 560 slots stay taken, and they pass 560 / 115 ms of the 5000 a second.
#[test]
fn a_simulation_that_has_not_settled_checks_nothing() {
    let solved = ask("solve", "pool-per-copy");
    assert_near(
        &solved["workloads"][0]["failed"],
        1.0 - 560.0 / 0.115 / 5000.0,
        2e-4,
    );
    assert_eq!(solved["accuracy"]["basis"], "unverified");
    assert!(solved["error"].is_null());
}

// Each request brings 500 ms of work to one server. The times are those of long simulations.
#[test]
fn nested_parallel_calls_take_as_long_in_a_timeline() {
    for (name, time, tolerance) in [
        ("nested-parallel", 1.39, 0.1),
        ("nested-parallel-100", 1.25, 0.3),
    ] {
        let arguments = [
            "timeline",
            &path(name),
            "--set",
            "profile=1x for 1000h",
            "--format",
            "json",
        ];
        let timeline: Value = serde_json::from_str(&run_with(&arguments, "").out).unwrap();
        assert_near(
            &timeline["points"][0]["workloads"][0]["response_time"],
            time,
            tolerance,
        );
    }
}

// 250,000 calls of 2 µs keep the server half busy.
#[test]
fn the_simulators_own_limit_is_no_overload() {
    let solved = ask("solve", "false-overload");
    assert_near(&solved["centers"][0]["utilization"], 0.5, 1e-6);
    assert!(number(&solved["workloads"][0]["response_time"]) >= 0.5);
}

// Whatever the pools, it is M/M/1 with a load of a tenth.
#[test]
fn pools_inside_one_another_are_solved_or_refused() {
    assert_near(
        &ask("solve", "nested-pools-20")["workloads"][0]["response_time"],
        0.1 / 0.9,
        0.004,
    );
    let nested = |slots: &mut dyn Iterator<Item = u32>| {
        let pools: String = slots
            .map(|n| format!(r#"(name: "P{n}", slots: {n}, centers: ["A"]),"#))
            .collect();
        let model = format!(
            r#"(version: 1, centers: [(name: "A")], pools: [{pools}],
                workloads: [(name: "W", load: Open(rate: 1), demands: {{"A": 0.1}})])"#
        );
        run_with(&["solve", "-", "--format", "json"], &model)
    };
    let shrinking: Value = serde_json::from_str(&nested(&mut (2..22).rev()).out).unwrap();
    assert_near(
        &shrinking["workloads"][0]["response_time"],
        0.1 / 0.9,
        0.004,
    );
    let refused = nested(&mut (2..4002));
    assert!(
        refused.status == 1 && refused.err.contains("32 pools"),
        "{}",
        refused.err
    );
}

#[test]
fn an_overload_spares_the_more_urgent_workload() {
    let ran = run(&format!("solve {}", path("urgent-and-flood")));
    assert!(
        ran.err.contains("the queue of Bulk grows") && ran.err.contains("Urgent is more urgent")
    );
    assert!(!ran.err.contains("1.14"), "{}", ran.err);
}
