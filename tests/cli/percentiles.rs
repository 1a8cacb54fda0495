//! Percentiles and waits. The expected values are those of M/M/c, unless a test says otherwise.

use serde_json::Value;

use super::{
    answers::{ask, assert_says, assert_within, json},
    run_with,
};

const IN_TURN: &str = "workers --set Workers.discipline=Fcfs";
/// With one workload, priorities change nothing but the formulas' reach.
const BEYOND_REACH: &str = "workers --set Workers.discipline=Hol";

fn piped(arguments: &[&str], input: &str) -> Value {
    let ran = run_with(&[arguments, &["--format", "json"]].concat(), input);
    serde_json::from_str(&ran.out).map_err(|_| ran.err).unwrap()
}

#[test]
fn each_percentile_names_its_own_basis() {
    let basis = |line: &str| {
        let solved = json(&format!("solve {line}"));
        assert_eq!(solved["exact"], true);
        solved["workloads"][0].clone()
    };
    assert_eq!(basis("workers")["percentiles_basis"], "approximate");
    for (line, word, share) in [(IN_TURN, "exact", 1e-3), (BEYOND_REACH, "simulated", 0.04)] {
        let workload = basis(line);
        assert_eq!(workload["percentiles_basis"], word);
        assert_within(&workload["percentiles"]["p99"], 6.08, share);
        assert_eq!(workload["percentiles_error"] == 0.0, word == "exact");
    }
}

#[test]
fn a_default_is_asked_about_only_where_a_target_turns_on_it() {
    let question = [
        "wait their turn at Workers",
        "p99 is 6.08 s",
        "Workers.discipline=Fcfs",
    ];
    for name in ["advise", "check"] {
        assert_says(&format!("{name} workers --target p99<=7s"), &question);
        assert!(!assert_says(&format!("{name} workers --target p99<=100s"), &[]).contains("If so"));
    }
    assert_says(
        "capacity workers --vary servers --target p99<=7s",
        &["down to 6 servers", "the answer is 5 servers"],
    );
    assert!(!assert_says("solve workers", &[]).contains("If so"));
    // Scripts get the other figures all the same.
    assert_within(&json("solve workers")["otherwise"][0]["value"], 6.08, 1e-3);
}

// Shared, Fast takes 10 ms / (1 - 0.7). In turn it waits (30 × 2 × 0.01² + 2 × 0.4²) / (2 × 0.3) s first.
#[test]
fn a_target_on_a_mean_can_turn_on_a_default_too() {
    let model = r#"(version: 1, centers: [(name: "CPU")], targets: ["Fast.response_time <= 100ms"],
        workloads: [(name: "Slow", load: Open(rate: 1), demands: {"CPU": "400ms"}),
                    (name: "Fast", load: Open(rate: 30), demands: {"CPU": "10ms"})])"#;
    let said = crate::run_with(&["check", "-"], model)
        .out
        .replace('\n', " ");
    assert!(
        said.contains("is 553 ms, and its target is missed"),
        "{said}"
    );
}

#[test]
fn a_percentile_target_is_searched_exactly_or_with_its_doubt() {
    assert_within(
        &json(&format!("capacity {IN_TURN} --target p99<=6.08s"))["value"],
        4.0,
        1e-3,
    );
    let line = format!("capacity {BEYOND_REACH} --target p99<=6.08s");
    assert_within(&json(&line)["value"], 4.0, 0.03);
    assert_says(&line, &["or somewhere from"]);
}

#[test]
fn a_close_target_is_simulated_and_a_clear_one_is_not() {
    // The p99 of these shared workers is near 8.95 s.
    for (limit, basis, is_met) in [
        ("20s", "approximate", true),
        ("9.6s", "simulated", true),
        ("8.3s", "simulated", false),
    ] {
        let target = &json(&format!("check workers --target p99<={limit}"))["targets"][0];
        assert_eq!(
            [&target["basis"], &target["met"], &target["too_close"]],
            [&Value::from(basis), &is_met.into(), &false.into()]
        );
    }
}

#[test]
fn a_hundred_calls_in_half_an_hour_need_fourteen_agents() {
    for discipline in ["Fcfs", "Ps"] {
        assert_eq!(
            json(&format!(
                "capacity agents --vary servers --set discipline={discipline}"
            ))["value"],
            14
        );
    }
    // Erlang's C for 12 agents and 10 erlangs is 0.44939, and the queue drains in 90 s.
    let agents = &json("solve agents")["centers"][0];
    assert_within(&agents["wait_probability"], 0.44939, 1e-4);
    assert_within(&agents["wait_time"], 0.44939 * 90.0, 1e-4);
    assert_within(
        &agents["wait_percentiles"]["p90"],
        90.0 * 4.4939f64.ln(),
        1e-4,
    );
}

#[test]
fn sweeps_comparisons_and_reports_have_percentiles() {
    let sweep = json(&format!("sweep {IN_TURN} --vary rate=1,4"));
    assert_within(
        &sweep["points"][1]["workloads"][0]["percentiles"]["p99"],
        6.08,
        1e-3,
    );
    let csv = ask("sweep agents --vary servers=12,14", "csv").out;
    assert!(
        csv.contains("status,Agents.wait_p80,Calls.p99,percentiles_basis"),
        "{csv}"
    );
    assert_says("compare sample:airline", &["Agents p99 ~"]);
    let page = ask("report workers", "html").out;
    assert!(page.contains("~p99") && page.contains("Requests in each"));
}

#[test]
fn a_percentile_that_cannot_be_is_refused_with_the_range() {
    for name in ["p100", "Jobs.p0", "wait_p99.99999"] {
        let ran = ask(&format!("check workers --target {name}<=1s"), "table");
        assert!(
            ran.status == 2 && ran.err.contains("p0.001 to p99.999"),
            "{}",
            ran.err
        );
    }
}

/// A test of one server that takes requests in turn, 10 ms each, whose times are exponential.
fn queue_test() -> String {
    let row = |rate: f64| {
        let mean = 1e3 / (100.0 - rate);
        format!(
            "{rate},{mean},{},{},{}\n",
            mean * 2f64.ln(),
            mean * 20f64.ln(),
            mean * 100f64.ln()
        )
    };
    "rps,mean latency (ms),median,p95,99th percentile (ms)\n".to_owned()
        + &[10.0, 30.0, 50.0, 70.0, 85.0].map(row).concat()
}

#[test]
fn measured_percentiles_tell_serving_in_turn_from_sharing() {
    let folder = tempfile::tempdir().unwrap();
    let model = folder.path().join("model.ron");
    let path = model.to_str().unwrap();
    piped(&["fit", "-", "-o", path], &queue_test());
    assert!(
        std::fs::read_to_string(&model)
            .unwrap()
            .contains("discipline: Fcfs")
    );
    let checked = piped(&["validate", path], "");
    assert_eq!(checked["points"].as_array().unwrap().len(), 20);
    assert!(
        checked["percentiles_worst_error"].as_f64().unwrap() < 0.01,
        "{checked}"
    );
}

#[test]
fn measured_percentiles_set_the_cv() {
    // The sum of four exponentials has a cv of 0.5. Its percentiles are those of a chi-square with 8
    // degrees of freedom: 7.344, 15.507 and 20.090 for a mean of 8.
    let table = "rps,mean latency (ms),p50 (ms),p95 (ms),p99 (ms)\n1,8,7.344,15.507,20.09\n";
    super::measured::assert_estimate(&piped(&["fit", "-"], table), "System.cv", 0.5, 1e-9);
}

#[test]
fn hard_cases_are_right_or_say_that_they_cannot_tell() {
    let open = |rate: f64, centers: &str, demands: &str| {
        format!(
            r#"(version: 1, centers: [{centers}], workloads: [(name: "W", load: Open(rate: {rate}), demands: {{{demands}}})])"#
        )
    };
    let delays = r#"(name: "A", kind: Delay, cv: 0), (name: "B", kind: Delay)"#;
    let cases = [
        // A queue at 99.99% takes an exponential 10 s, like the delay, and their sum is Erlang.
        (
            open(
                999.9,
                r#"(name: "A", discipline: Fcfs), (name: "B", kind: Delay)"#,
                r#""A": "1ms", "B": 10"#,
            ),
            "p99",
            66.3835,
        ),
        // Nearly all the times fall into one of the simulator's bins.
        (
            open(1.0, delays, r#""A": 1, "B": "1ms""#),
            "p99",
            1.0 + 1e-3 * 100f64.ln(),
        ),
        // A short simulation would never see the slow call.
        (
            open(1.0, delays, r#""A": "10ms", "B": "0.00002 x 100s""#),
            "p99.999",
            0.01 + 100.0 * 2f64.ln(),
        ),
    ];
    for (model, name, truth) in cases {
        let solved = piped(
            &[
                "check",
                "-",
                "--time-limit",
                "2",
                "--target",
                &format!("{name} <= 1000s"),
            ],
            &model,
        );
        let [low, high] = ["low", "high"].map(|key| solved["targets"][0][key].as_f64().unwrap());
        assert!(
            (low * 0.9999..=high * 1.0001).contains(&truth),
            "{truth} is not in {solved}"
        );
    }
}
