//! Real output of load tools and monitors. The server behind the HTTP tests has two workers that
//! each take a little over 20 ms, and `/flaky` fails every fourth time.

use serde_json::Value;

use super::{assert_near, run_with};

fn fit(files: &[&str], flags: &[&str]) -> Value {
    let paths: Vec<_> = files
        .iter()
        .map(|file| {
            format!(
                "{}/tests/fixtures/measured/{file}",
                env!("CARGO_MANIFEST_DIR")
            )
        })
        .collect();
    let paths = paths.iter().map(String::as_str);
    let arguments: Vec<_> = ["fit", "--format", "json"]
        .into_iter()
        .chain(paths)
        .chain(flags.iter().copied())
        .collect();
    let ran = run_with(&arguments, "");
    serde_json::from_str(&ran.out).map_err(|_| ran.err).unwrap()
}

#[test]
fn the_tools_percentiles_become_measurements() {
    // Each is as the tool printed it, at the heaviest load.
    for (file, name, seconds) in [
        ("ab.txt", "p95", 0.043),
        ("wrk.txt", "p50", 0.0823),
        ("hey.txt", "p90", 0.0435),
        ("sysbench.txt", "p95", 0.00028),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let model = folder.path().join("model.ron");
        fit(&[file], &["-o", model.to_str().unwrap()]);
        let text = std::fs::read_to_string(model).unwrap();
        assert!(
            text.contains(&format!(".{name}\": {seconds}")),
            "{file}: {text}"
        );
    }
}

#[track_caller]
pub fn assert_estimate(fit: &Value, name: &str, expected: f64, share: f64) {
    let mut estimates = fit["estimates"].as_array().unwrap().iter();
    let found = estimates.find(|each| each["name"].as_str().unwrap().starts_with(name));
    assert_near(
        &found.ok_or(fit).unwrap()["value"],
        expected,
        share * expected,
    );
}

#[test]
fn three_tools_find_the_same_server() {
    for (file, format, users) in [
        ("jmeter.jtl.gz", "JMeter", &[2.0, 10.0, 30.0][..]),
        ("locust_stats_history.csv", "Locust", &[2.0, 8.0, 24.0]),
        ("wrk.txt", "wrk", &[1.0, 2.0, 4.0, 8.0]),
    ] {
        let fit = fit(&[file], &[]);
        assert!(fit["formats"][0].as_str().unwrap().contains(format));
        let loads: Vec<_> = fit["points"]
            .as_array()
            .unwrap()
            .iter()
            .map(|point| point["load"].as_f64().unwrap())
            .collect();
        assert_eq!(loads, users, "{file}");
        assert_estimate(&fit, "highest throughput", 97.0, 0.05);
    }
}

#[test]
fn a_run_gives_the_tools_own_figures_less_its_failures() {
    // The last run's rate of successes, and its mean response time.
    for (file, rate, response) in [
        ("wrk-failures.txt", 122.34 * 184.0 / 245.0, 0.01699),
        ("ab.txt", 128.47 * 0.75, 4.0 / 128.47),
        ("hey.txt", 128.7576 * 0.75, 0.0308),
        ("hey.csv", 97.0, 0.040_162),
        ("sysbench.txt", 7_638.0, 2.0 / 7_638.0),
        ("pgbench.txt", 16_196.0, 0.000_232),
        ("pgbench-rate.txt", 47.07, 0.000_627),
        ("pgbench.log", 47.07, 0.000_627),
        ("access.log", 15.0, 0.022),
        ("access.jsonl", 15.0, 0.022),
    ] {
        let fit = fit(&[file], &[]);
        let point = fit["points"].as_array().unwrap().last().unwrap();
        let found = point["throughput"]
            .get("measured")
            .unwrap_or(&point["load"]);
        assert_near(found, rate, 0.03 * rate);
        assert_near(
            &point["response_time"]["measured"],
            response,
            0.03 * response,
        );
    }
    assert_estimate(&fit(&["locust_stats.csv"], &[]), "/cart.rate", 14.095, 1e-3);
}

#[test]
fn monitors_give_the_busy_cpus_whatever_their_flags() {
    // Busy CPUs, from each tool's own averages or rows. At one request a second that is the demand.
    for (file, busy) in [
        ("sar.txt", 2.0 * 0.9867),
        ("sar-h.txt", 2.0 * 0.9867),
        ("sadf-h.txt", 2.0 * 0.9867),
        ("sadf.txt", 0.9867),
        ("sar-one.txt", 0.9867),
        ("mpstat.txt", 2.0 * 0.9925),
        ("vmstat.txt", 0.935),
        ("iostat.txt", 2.0 * 0.6664),
        ("iostat-y.txt", 2.0 * 0.0591),
        ("iostat-h.txt", 2.0 * 0.064),
        ("iostat-human.txt", 2.0 * 0.075),
        ("iostat-pretty.txt", 2.0 * 0.045),
    ] {
        assert_estimate(
            &fit(&[file], &["--rate", "1"]),
            "Requests.CPU.demand",
            busy,
            2e-3,
        );
    }
    for file in ["sar.txt", "sar-h.txt", "sadf.txt", "sadf-h.txt"] {
        assert_estimate(
            &fit(&[file], &["--rate", "1"]),
            "Requests.vda.demand",
            0.1597,
            2e-3,
        );
    }
}

#[test]
fn a_sheet_of_a_workbook_is_chosen_by_its_title() {
    // Its utilizations are cells that show 20% and hold 0.2.
    let fit = fit(&["tests.xlsx"], &["--table", "After"]);
    assert_estimate(&fit, "highest throughput", 250.0, 1e-3);
}

/// Ten users a second join up to 200, who think for 1 s. The server does at most 50 a second, in 100 ms
/// while it has room.
fn ramp_and_hold() -> String {
    let mut text = "Timestamp,User Count,Type,Name,Requests/s,Failures/s,Total Request Count,Total Failure Count,Total Average Response Time\n".to_owned();
    let (mut count, mut time) = (0.0, 0.0);
    for second in 0..100 {
        let users = f64::from(10 * second.min(20));
        let rate = (users / 1.1).min(50.0).round();
        count += rate;
        time += rate * (users / 50.0 - 1.0).max(0.1);
        let mean = 1e3 * time / f64::max(count, 1.0);
        text += &format!(
            "{},{users},,Aggregated,{rate},0,{count},0,{mean}\n",
            1_700_000_000 + second
        );
    }
    text
}

#[test]
fn a_locust_test_of_one_load_leads_to_a_plan_for_a_rate() {
    let fitted = run_with(
        &["fit", "-", "--set", "cost=10", "-o", "-"],
        &ramp_and_hold(),
    );
    assert!(
        fitted.err.contains("Only one load was held"),
        "{}",
        fitted.err
    );
    let solved = run_with(&["solve", "-", "--format", "json"], &fitted.out);
    assert_near(
        &serde_json::from_str::<Value>(&solved.out).unwrap()["workloads"][0]["throughput"],
        50.0,
        1.0,
    );
    let asked = [
        "report",
        "-",
        "--set",
        "rate=90/s",
        "--target",
        "response_time <= 1s",
        "--format",
        "markdown",
    ];
    let report = run_with(&asked, &fitted.out);
    assert!(
        report
            .out
            .contains("## Decision\n\nChange the size to 2 times the tested setup"),
        "{}{}",
        report.out,
        report.err
    );
}
