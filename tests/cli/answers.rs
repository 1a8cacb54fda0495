//! Models on which an approximation, a search or a sentence can easily go wrong. The simulated
//! values come from an independent simulator, and the rest from closed forms.

use serde_json::Value;

use super::{Ran, assert_near, run_with};

/// `line` is a command, a model in `tests/fixtures/answers` or a sample, and flags.
pub fn ask(line: &str, format: &str) -> Ran {
    let mut words: Vec<_> = line.split(' ').map(String::from).collect();
    if !words[1].starts_with("sample:") {
        words[1] = format!(
            "{}/tests/fixtures/answers/{}.ron",
            env!("CARGO_MANIFEST_DIR"),
            words[1]
        );
    }
    let arguments: Vec<_> = words
        .iter()
        .map(String::as_str)
        .chain(["--format", format])
        .collect();
    run_with(&arguments, "")
}

pub fn json(line: &str) -> Value {
    let ran = ask(line, "json");
    serde_json::from_str(&ran.out).map_err(|_| ran.err).unwrap()
}

#[track_caller]
pub fn assert_says(line: &str, phrases: &[&str]) -> String {
    let text = ask(line, "table")
        .out
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in: {text}");
    }
    text
}

#[track_caller]
pub fn assert_within(value: &Value, expected: f64, share: f64) {
    assert_near(value, expected, share * expected);
}

#[test]
fn response_times_without_product_form_are_right_and_say_how_right() {
    let cases = [
        ("solve corrected-multiserver", 0.0116),
        ("solve corrected-batch-open", 0.0234),
        ("solve pool-unequal", 0.100),
        ("solve pool-cv", 0.650),
        ("solve pool-cv --set API.cv=0", 0.157),
    ];
    for (line, expected) in cases {
        let solution = json(line);
        assert_within(&solution["workloads"][0]["response_time"], expected, 0.06);
        assert!(solution["error"].as_f64().unwrap() < 0.08, "{line}");
    }
}

#[test]
fn a_checked_answer_is_repeatable_and_a_named_method_is_not_checked() {
    let line = "solve corrected-batch-open";
    assert_eq!(json(line), json(line));
    let alone = json(&format!("{line} --method corrected"));
    assert_eq!(
        (&alone["method"], &alone["error"]),
        (&"corrected".into(), &Value::Null)
    );
}

#[test]
fn a_target_is_judged_by_the_checked_figure() {
    assert_eq!(
        ask(
            "check pool-unequal --target Pages.response_time<=30ms",
            "json"
        )
        .status,
        3
    );
    let line = "check corrected-multiserver --target Pages.response_time<=11.6ms";
    assert_says(line, &["Too close to call"]);
    assert_eq!(
        json("check corrected-multiserver --target Pages.response_time<=14ms")["targets"][0]["too_close"],
        false
    );
}

#[test]
fn a_seventeenth_server_is_no_miracle() {
    let advice = json("advise corrected-multiserver --workload Pages");
    let upgrades = advice["upgrades"].as_array().unwrap();
    let server = upgrades
        .iter()
        .find(|upgrade| upgrade["value"] == 17)
        .unwrap();
    // No lower than its 10 ms of service, and no higher than today.
    assert_near(&server["response_time"], 0.0108, 0.0008);
}

#[test]
fn simulating_an_overloaded_pool_says_so() {
    for line in [
        "simulate pool-overload-sim --time-limit 3",
        "check pool-overload-sim --target p99<=1s",
    ] {
        let ran = ask(line, "table");
        assert!(
            ran.status == 1 && ran.err.contains("Overloaded"),
            "{}",
            ran.err
        );
    }
}

#[test]
fn a_search_agrees_with_the_exact_solution_that_it_starts_from() {
    let target = "--target Pages.response_time<=148ms";
    assert_within(
        &json("solve capacity-rough")["workloads"][0]["response_time"],
        0.0679,
        0.001,
    );
    let speed = json(&format!(
        "capacity capacity-rough --vary Net.speed {target}"
    ));
    assert!(speed["outcome"] == "least" && speed["value"].as_f64().unwrap() < 1.0);
    // The Markov chain gives 107.5 ms with five exports. The sixth comes at 1.375 times the load.
    assert_says(
        &format!("check capacity-rough {target}"),
        &["Every target is met", "up to 1.37 ×"],
    );
    let missed = json("check check-headroom --target Pages.response_time<=23ms");
    assert!(missed["met"] == false && missed["headroom"]["traffic"].as_f64().unwrap() < 1.0);
}

#[test]
fn an_open_workload_must_get_through_a_fallen_speedup() {
    let most = 100.0 * 200.0 / (1.0 + 199.0 * (0.03 + 0.002 * 200.0));
    let solution = json("solve usl-open");
    assert_within(&solution["max_throughput"], most, 1e-9);
    assert_eq!(solution["headroom"]["gives_way"], "overload");
    assert_says("solve usl-open", &["231/s", "15%", "1.5 months"]);
}

#[test]
fn users_collapse_a_falling_speedup_long_before_its_peak_rate() {
    let solution = json("solve usl-closed");
    assert_within(&solution["max_throughput"], 471.0, 0.002);
    assert_eq!(solution["headroom"]["gives_way"], "peak");
    assert_within(
        &json("solve usl-closed --set users=500")["system"]["throughput"],
        130.0,
        0.01,
    );
    assert_says(
        "solve usl-closed --set users=500",
        &["peaks at 471/s", "past that peak"],
    );
}

#[test]
fn a_batch_job_is_neither_the_traffic_nor_its_bottleneck() {
    assert_says(
        "solve batch-verdict",
        &["Web is the bottleneck", "Users at 400/s"],
    );
    assert_within(
        &json("solve batch-verdict")["headroom"]["traffic"],
        4.0,
        1e-9,
    );
    let advice = json("advise batch-verdict");
    let names = advice["upgrades"]
        .as_array()
        .unwrap()
        .iter()
        .map(|upgrade| upgrade["name"].as_str().unwrap());
    assert!(names.take(3).all(|name| name.starts_with("Web")));
    let doubled = json("solve batch-verdict --set traffic=2");
    assert_near(&doubled["workloads"][0]["throughput"], 200.0, 1e-9);
    assert_near(&doubled["workloads"][1]["in_system"], 1.0, 1e-9);
}

#[test]
fn a_delay_inside_an_overloaded_pool_is_worth_speeding_up() {
    let best = &json("advise advise-overloaded")["upgrades"][0];
    assert_eq!(best["name"], "API twice as fast");
    assert_within(&best["response_time"], 0.122, 0.02);
}

#[test]
fn a_window_gets_both_of_its_ends() {
    let targets = "--target A.utilization<=80% --target B.utilization<=80%";
    let mix = json(&format!(
        "capacity mix-search --vary X.mix --set X.mix=0 {targets}"
    ));
    assert_near(&mix["other_end"], 0.4, 1e-6);
    assert_near(&mix["value"], 0.6, 1e-6);
    assert_says(
        "check sample:lock-contention --set users=10",
        &["MISSED", "from 39 users up to 92 users"],
    );
}

#[test]
fn large_models_are_searched_by_a_quick_method_without_losing_the_answer() {
    let target = "--target A.response_time<=100ms";
    let found = json(&format!("capacity slow-product-form {target}"));
    assert_within(&found["workloads"][0]["response_time"], 0.1, 0.01);
    // Web's 16 servers are full at about 16 / (8.8 + 2.97 + 0.4) times the traffic.
    assert_within(&found["value"], 16.0 / 12.2, 0.03);
    let advice = json("advise slow-nested1");
    assert!(
        advice["upgrades"]
            .as_array()
            .unwrap()
            .iter()
            .all(|upgrade| upgrade["error"].is_number())
    );
}

#[test]
fn the_web_shop_has_one_headroom() {
    let headroom = json("solve sample:web-shop")["headroom"]["traffic"]
        .as_f64()
        .unwrap();
    let capacity = json("capacity sample:web-shop");
    assert_eq!(capacity["parameter"], "traffic");
    assert_within(&capacity["value"], headroom, 1e-3);
    assert_within(
        &json("check sample:web-shop")["headroom"]["traffic"],
        headroom,
        1e-3,
    );
    assert_within(
        &json("compare sample:web-shop")["scenarios"][0]["headroom"]["traffic"],
        headroom,
        1e-3,
    );
    assert_within(
        &json("advise sample:web-shop")["present"]["capacity"],
        headroom,
        1e-3,
    );
    // Web stays under 60% until the orders overload the disk.
    assert!(capacity["forecasts"][1]["breaks_in"].is_null());
    assert_near(
        &capacity["forecasts"][1]["overloads_in"],
        12.5f64.ln() / 1.08f64.ln(),
        0.1,
    );
    assert!(!assert_says("solve sample:web-shop", &["months"]).contains("33 months"));
}

#[test]
fn a_constant_time_is_its_own_percentile() {
    let model = r#"(version: 1, centers: [(name: "D", kind: Delay, cv: 0)],
        workloads: [(name: "W", load: Open(rate: 10), demands: {"D": "100ms"})])"#;
    let ran = run_with(&["check", "-", "--target", "p99<=100ms"], model);
    assert!(
        ran.status == 0 && ran.out.contains("Every target is met"),
        "{}",
        ran.out
    );
}

#[test]
fn a_pool_around_one_delay_is_erlangs_queue() {
    // Erlang's C formula for 4 servers and 3.4 erlangs.
    let offered: f64 = 3.4;
    let all_busy = offered.powi(4) / 24.0 * 4.0 / (4.0 - offered);
    let waits =
        all_busy / (1.0 + offered + offered.powi(2) / 2.0 + offered.powi(3) / 6.0 + all_busy);
    let solution = json("solve pool-cv --set API.cv=1");
    assert!(solution["exact"] == true && solution["error"] == 0.0);
    assert_within(
        &solution["system"]["response_time"],
        0.1 + waits * 0.1 / (4.0 - offered),
        1e-9,
    );
    assert_within(&solution["pools"][0]["wait_probability"], waits, 1e-9);
}

#[test]
fn a_pool_spares_a_center_that_slows_down_under_load() {
    // Three requests get 2.4 times the work done, and a long queue only 1.2 times.
    assert_says("solve capped", &["to 24/s; then DB overloads"]);
    assert_says("advise thrashing", &["Connections with 7 slots"]);
}

#[test]
fn an_overload_that_no_formula_shows_is_found_by_simulation() {
    // Three urgent jobs hold three of the four servers, and the last one serves 10/s.
    let found = json("capacity urgent-batch --target API.response_time<=100s");
    assert_within(&found["value"], 2.0, 0.02);
    assert_says(
        "solve urgent-batch",
        &["give or take 2%; then CPU overloads"],
    );
}

#[test]
fn a_capacity_near_an_overload_agrees_with_solving_there() {
    let value = json("capacity ranked --vary traffic")["value"]
        .as_f64()
        .unwrap();
    let response = |factor: f64| {
        let solution = json(&format!("solve ranked --set traffic={}", factor * value));
        solution["workloads"][1]["response_time"].as_f64().unwrap()
    };
    assert!(response(0.96) < 1.0 && response(1.04) > 1.0, "{value}");
}

#[test]
fn a_bottleneck_is_not_said_to_hold_back_work_that_avoids_it() {
    assert_says("solve apart", &["The work that needs Web has no headroom"]);
}

#[test]
fn tied_centers_are_upgraded_together() {
    let best = &json("advise tied")["upgrades"][0];
    assert_eq!(best["name"], "Web and DB twice as fast");
    assert_within(&best["capacity"], 20.0, 1e-9);
    let line = "capacity tied --set rate=5 --target response_time>=1ms";
    assert_says(line, &["up to just under 10/s"]);
}

#[test]
fn a_sweep_per_hour_that_lands_on_the_capacity_is_overloaded_there() {
    let model = r#"(version: 1, centers: [(name: "A", servers: 2)],
        workloads: [(name: "W", load: Open(rate: "5/h"), demands: {"A": "15min"})])"#;
    let swept = super::run_with(&["sweep", "-", "--vary", "rate=2/h..8/h:2/h"], model).out;
    assert!(
        swept
            .lines()
            .any(|line| line.trim().starts_with("8/h") && line.contains("OVERLOADED")),
        "{swept}"
    );
}
