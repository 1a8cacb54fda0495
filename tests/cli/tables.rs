//! Small tables that are easy to misread or to misfit.

use serde_json::Value;
use tempfile::TempDir;

use super::{Ran, assert_near, measured::assert_estimate, run_with};

/// Runs commands on the files in a folder of fixtures, and on the last model that was fitted.
pub struct Bench {
    fixtures: &'static str,
    scratch: TempDir,
}

impl Bench {
    pub fn new() -> Self {
        Self::in_folder("tables")
    }

    pub fn in_folder(fixtures: &'static str) -> Self {
        Self {
            fixtures,
            scratch: TempDir::new().unwrap(),
        }
    }

    pub fn run(&self, line: &str) -> Ran {
        let folder = format!(
            "{}/tests/fixtures/{}",
            env!("CARGO_MANIFEST_DIR"),
            self.fixtures
        );
        let scratch = |name: &str| self.scratch.path().join(name).display().to_string();
        let word = |word: &str| match format!("{folder}/{word}") {
            _ if word == "MODEL" => scratch("model.ron"),
            _ if word == "TEXT" => scratch("data.txt"),
            path if std::path::Path::new(&path).exists() => path,
            _ => word.into(),
        };
        let words: Vec<_> = line.split_whitespace().map(word).collect();
        run_with(&words.iter().map(String::as_str).collect::<Vec<_>>(), "")
    }

    pub fn fit_text(&self, text: &str) -> Value {
        std::fs::write(self.scratch.path().join("data.txt"), text).unwrap();
        self.fit("TEXT")
    }

    pub fn json(&self, line: &str) -> Value {
        let ran = self.run(&format!("{line} --format json"));
        serde_json::from_str(&ran.out).map_err(|_| ran.err).unwrap()
    }

    pub fn fit(&self, line: &str) -> Value {
        self.json(&format!("fit {line} -o MODEL"))
    }

    pub fn result(&self, setting: &str, name: &str) -> Value {
        self.json(&format!("solve MODEL --set {setting}"))["workloads"][0][name].clone()
    }
}

fn measured(fit: &Value, name: &str) -> Vec<f64> {
    let points = fit["points"].as_array().unwrap().iter();
    points
        .map(|point| (1e3 * point[name]["measured"].as_f64().unwrap()).round() / 1e3)
        .collect()
}

#[track_caller]
pub fn assert_has(text: impl ToString, words: &str) {
    assert!(
        text.to_string().contains(words),
        "no `{words}` in {}",
        text.to_string()
    );
}

#[test]
fn response_times_count_as_much_as_throughputs() {
    let bench = Bench::new();
    let fit = bench.fit("think-time.csv --think 5s");
    assert_estimate(&fit, "bottleneck demand", 0.010, 0.02);
    assert_estimate(&fit, "delay", 0.020, 0.05);
    assert_near(
        &bench.json("capacity MODEL --target response_time<=50ms")["value"],
        339.0,
        3.0,
    );
    assert_near(
        &bench.json("solve MODEL")["workloads"][0]["throughput"],
        99.9,
        0.5,
    );
    assert_has(
        bench.run("solve MODEL --set users=10").err,
        "only down to 50",
    );
}

#[test]
fn latency_that_no_center_explains_becomes_a_delay() {
    let bench = Bench::new();
    assert_estimate(&bench.fit("latency-dropped.csv"), "delay", 0.025, 0.01);
    assert_near(&bench.result("rate=20", "response_time"), 0.0375, 2e-4);
    assert_has(bench.json("validate MODEL"), "response_time");
}

#[test]
fn a_fleet_is_found_with_a_range_that_lasts_until_the_model_changes() {
    let bench = Bench::new();
    let range = bench.fit("fleet.csv")["capacity"].clone();
    assert!((range["low"].as_f64().unwrap()..range["high"].as_f64().unwrap()).contains(&900.0));
    assert_near(&bench.result("rate=700", "response_time"), 0.2, 0.004);
    assert_has(bench.run("solve MODEL").out, "The measurements allow");
    assert_has(bench.run("report MODEL -o -").out, "capacity range");
    assert!(
        !bench
            .run("solve MODEL --set Bottleneck.speed=2")
            .out
            .contains("The measurements allow")
    );
}

#[test]
fn a_saved_range_opens() {
    assert_has(
        Bench::new().run("solve fitted-capacity.ron").out,
        "a capacity of 90/s to 120/s",
    );
}

#[test]
fn a_peak_is_that_of_the_models_own_curve() {
    let bench = Bench::new();
    for line in ["pods.csv --users pods", "bold.md"] {
        let fit = bench.fit(line);
        let points = bench.json("sweep MODEL --vary users=1..40")["points"].clone();
        let throughput = |users: usize| {
            points[users - 1]["workloads"][0]["throughput"]
                .as_f64()
                .unwrap()
        };
        match (1..40).find(|&users| throughput(users + 1) < 0.9999 * throughput(users)) {
            Some(peak) => assert_estimate(&fit, "peak users", peak as f64, 0.0),
            None => assert!(!fit["estimates"].to_string().contains("peak")),
        }
    }
}

#[test]
fn nothing_is_claimed_of_a_peak_before_the_data() {
    let bench = Bench::new();
    assert_has(
        &bench.fit("falling.csv")["warnings"],
        "at or below 100 users",
    );
    assert!(bench.result("users=1", "throughput").as_f64().unwrap() < 74_000.0);
}

#[test]
fn a_collapsed_row_is_set_apart() {
    let fit = Bench::new().fit("open-collapse.csv");
    assert_estimate(&fit, "highest throughput", 40.0, 0.05);
    assert_has(&fit["warnings"], "overloaded, and not fitted: 19/s");
}

#[test]
fn logs_and_cumulative_columns_become_steps() {
    let bench = Bench::new();
    assert_eq!(
        measured(&bench.fit("paced.jtl"), "throughput"),
        [1.0, 2.0, 4.0]
    );
    let locust = bench.fit("locust.csv");
    assert_eq!(measured(&locust, "response_time"), [0.1, 0.2, 0.4]);
    assert!(!locust.to_string().contains("think"));
}

#[test]
fn markdown_loses_no_row_and_pools_no_tables() {
    let bench = Bench::new();
    assert_eq!(
        measured(&bench.fit("bold.md"), "throughput"),
        [100.0, 190.0, 300.0, 150.0]
    );
    assert_has(bench.run("fit two.md").err, "`Sync` and `Async`");
    assert_eq!(
        measured(&bench.fit("two.md --table async"), "throughput"),
        [100.0, 240.0, 240.0]
    );
}

#[test]
fn monitors_give_one_center_for_each_cpu_and_disk() {
    let bench = Bench::new();
    for (line, name, expected) in [
        ("sar.txt --rate 10", "Requests.CPU.demand", 0.2),
        ("sar.txt --rate 10", "highest throughput", 20.0),
        ("vmstat.txt --rate 10", "Requests.CPU.demand", 0.05),
        ("iostat-z.txt --rate 10", "Requests.sda.demand", 0.01),
        (
            "col.csv --rate 10 --utilization 2:cores",
            "Requests.web.demand",
            0.01,
        ),
        (
            "requests.csv sadf.txt --servers CPU=8",
            "req/s.CPU.demand",
            0.02,
        ),
        (
            "requests.csv sadf-two-hosts.txt",
            "req/s.web CPU.demand",
            0.0025,
        ),
        (
            "requests.csv sadf-two-hosts.txt --servers db=4",
            "req/s.db CPU.demand",
            0.001,
        ),
        (
            "jmeter-labels.csv sadf.txt",
            "Requests.CPU.demand",
            0.390_625 / 50.0,
        ),
    ] {
        assert_estimate(&bench.fit(line), name, expected, 1e-3);
    }
    assert_has(&bench.fit("requests.csv sadf.txt")["warnings"], "--servers");
}

#[test]
fn a_jmeter_report_keeps_every_label_in_any_language() {
    let bench = Bench::new();
    let labels = bench.fit("jmeter-labels.csv");
    for label in [
        "Home",
        "Order summary",
        "Summary page",
        "Max bid",
        "#1 Login",
    ] {
        assert_estimate(&labels, &format!("{label}.rate"), 10.0, 1e-9);
    }
    let french = bench.fit("jmeter-french.csv");
    assert_estimate(&french, "Home.rate", 10.0, 1e-9);
    assert_estimate(&french, "Home.response_time", 0.12, 1e-9);
    let by_median = bench.fit("jmeter-labels.csv --response Median:ms");
    assert_estimate(&by_median, "Home.response_time", 0.1, 1e-6);
}

#[test]
fn columns_that_mislead_are_named() {
    let bench = Bench::new();
    assert_has(bench.run("fit pct.csv").err, "Percentile columns");
    assert_has(&bench.fit("dur.csv")["columns"], "Not used: `duration`");
    assert_has(bench.run("fit cell.csv").err, "line 3, column 2");
}
