//! Prometheus and CloudWatch.

use super::{assert_near, assert_refused, fit, fit_text, path};

const RATES: [f64; 4] = [10.0, 20.0, 30.0, 40.0];
const MEANS: [f64; 4] = [0.025, 0.0333, 0.05, 0.1];

#[test]
fn the_usual_histograms_give_the_same_curve() {
    for file in [
        "prom-istio-ms.json",
        "prom-client-and-server.json",
        "prom-native-histogram.json",
        "prom-overlapping-answers.json",
    ] {
        fit(file)
            .has_rates(&RATES)
            .has_means(&MEANS)
            .has_capacity(50.0);
    }
}

#[test]
fn work_that_is_reported_twice_counts_once() {
    for file in [
        "prom-ingress-requests.json",
        "prom-istio-reporters.json",
        "prom-cadvisor-user-system.json",
    ] {
        fit(file).has_capacity(50.0);
    }
    fit("prom-cadvisor-docker.json")
        .has_estimate("Requests.shop CPU.demand", 0.015)
        .has_estimate("Requests.db CPU.demand", 0.005)
        .has_estimate("Requests.host", 0.025);
}

#[test]
fn a_step_finer_than_the_scrapes_gives_the_true_peak() {
    for files in [
        "prom-fine-step.json",
        "prom-created.json",
        "prom-requests.json prom-cpu-by-mode.json",
    ] {
        assert_near(
            &fit(files).never_warns("Little").json["capacity"]["low"],
            40.0,
            0.5,
        );
    }
    fit("prom-requests.json prom-cpu-by-mode.json")
        .saves("Open(")
        .says("of 2 CPUs busy");
}

#[test]
fn opentelemetrys_status_marks_failures_as_any_other() {
    let text = std::fs::read_to_string(path("prom-otel-status.json")).unwrap();
    let (own, usual) = (
        fit_text("-", &text),
        fit_text("-", &text.replace("http_response_status_code", "code")),
    );
    assert_eq!(own.json["capacity"], usual.json["capacity"]);
    assert_near(&own.warns("50% failed").json["capacity"]["low"], 40.0, 0.1);
}

#[test]
fn a_histogram_without_statuses_takes_its_failures_from_a_counter() {
    let series = |name: &str, labels: &str, rate: f64| {
        let values: Vec<_> = (0..5)
            .map(|at| {
                format!(
                    r#"[{},"{}"]"#,
                    1_700_000_000 + 60 * at,
                    60.0 * rate * f64::from(at)
                )
            })
            .collect();
        format!(
            r#"{{"metric":{{"__name__":"{name}"{labels}}},"values":[{}]}}"#,
            values.join(",")
        )
    };
    let all = [
        series("app_request_seconds_count", "", 40.0),
        series("app_request_seconds_sum", "", 2.0),
        series("app_requests_total", r#","status":"2xx""#, 30.0),
        series("app_requests_total", r#","status":"5xx""#, 10.0),
    ];
    let answer = format!(
        r#"{{"warnings":["a store is down"],"data":{{"resultType":"matrix","result":[{}]}}}}"#,
        all.join(",")
    );
    fit_text("-", &answer)
        .has_rates(&[30.0])
        .has_means(&[0.05])
        .warns("a store is down");
}

#[test]
fn cloudwatch_has_pages_failures_and_units_of_its_own() {
    fit("cw-5xx.json").has_capacity(50.0);
    fit("cw-pages.json")
        .has_capacity(50.0)
        .says("8 samples")
        .never_warns("PartialData");
    fit("cw-partial.json")
        .warns("PartialData")
        .warns("NextToken");
    fit("cw-ecs-cpuutilized.json")
        .has_capacity(100.0)
        .has_estimate("RequestCount.CPU.demand", 0.01);
    fit("cw-statistics-p95.json")
        .warns("only `ExtendedStatistics`")
        .warns("Average");
}

#[test]
fn an_answer_without_data_says_why() {
    for (file, words) in [
        ("prom-empty.json", "matched no series"),
        ("prom-error.json", "unclosed left parenthesis"),
        ("cw-forbidden.json", "`Forbidden`"),
    ] {
        assert_refused(file, "", &[words]);
    }
}

#[test]
fn docker_stats_give_a_center_for_each_container() {
    fit("docker-stats.csv --rate 100")
        .has_capacity(125.0)
        .has_estimate("Requests.cache.demand", 0.0002);
    let table = "\x1b[2J\x1b[HCONTAINER ID   NAME   CPU %     MEM USAGE / LIMIT   MEM %   NET I/O\n\
        0123456789ab   api    250.00%   1GiB / 8GiB   12.50%   1kB / 0B\nba9876543210   db   50.00%   2GiB / 8GiB   25.00%   1kB / 0B\n";
    let lines = "{\"CPUPerc\":\"250.00%\",\"MemPerc\":\"12.50%\",\"Name\":\"api\"}\n{\"CPUPerc\":\"50.00%\",\"Name\":\"db\"}\n";
    let reordered = "NAME MEM USAGE / LIMIT MEM % CPU %\napi 1GiB / 8GiB 12.50% 250.00%\ndb 2GiB / 8GiB 25.00% 50.00%\n";
    for text in [table, lines, reordered] {
        fit_text("- --rate 100", &text.repeat(3))
            .has_estimate("Requests.api.demand", 0.025)
            .has_estimate("Requests.db.demand", 0.005);
    }
}

/// An answer with a counter for each name and labels, which rises at the rates given for each minute.
/// NaN stands for a minute in which the series did not exist.
fn answer(counters: &[(&str, &str, &[f64])]) -> String {
    let series = |(name, labels, rates): &(&str, &str, &[f64])| {
        let mut total = 0.0;
        let mut points = std::collections::BTreeMap::new();
        for (minute, rate) in rates
            .iter()
            .enumerate()
            .filter(|(_, rate)| rate.is_finite())
        {
            points.insert(minute, total);
            total += 60.0 * rate;
            points.insert(minute + 1, total);
        }
        let values: Vec<_> = points
            .iter()
            .map(|(minute, total)| format!(r#"[{},"{total}"]"#, 1_700_000_000 + 60 * minute))
            .collect();
        format!(
            r#"{{"metric":{{"__name__":"{name}"{labels}}},"values":[{}]}}"#,
            values.join(",")
        )
    };
    let all: Vec<_> = counters.iter().map(series).collect();
    format!(r#"{{"resultType":"matrix","result":[{}]}}"#, all.join(","))
}

const CORES: [f64; 4] = [0.2, 0.4, 0.6, 0.8];

#[test]
fn pods_that_replace_each_other_are_one_center() {
    let text = answer(&[
        ("http_requests_total", "", &RATES),
        (
            "container_cpu_usage_seconds_total",
            r#","pod":"shop-57b6f4544-nndv9""#,
            &CORES[..2],
        ),
        (
            "container_cpu_usage_seconds_total",
            r#","pod":"shop-68c7g5655-ppfw2""#,
            &[f64::NAN, f64::NAN, 0.6, 0.8],
        ),
    ]);
    fit_text("-", &text)
        .has_estimate("Requests.shop CPU.demand", 0.02)
        .has_capacity(50.0);
}

#[test]
fn pods_with_one_name_in_two_namespaces_are_two_centers() {
    let cpu = "container_cpu_usage_seconds_total";
    let text = answer(&[
        ("http_requests_total", "", &RATES),
        (cpu, r#","namespace":"shop","pod":"db-0""#, &CORES),
        (
            cpu,
            r#","namespace":"mail","pod":"db-0""#,
            &CORES.map(|cores| cores / 4.0),
        ),
    ]);
    fit_text("-", &text)
        .has_estimate("Requests.shop db-0 CPU.demand", 0.02)
        .has_estimate("Requests.mail db-0 CPU.demand", 0.005);
}

#[test]
fn only_requests_from_outside_count_and_a_summed_counter_is_no_rate() {
    let cpu = ("process_cpu_seconds_total", "", &CORES[..]);
    let mesh = [
        (
            "istio_requests_total",
            r#","source_workload":"gateway","destination_workload":"shop""#,
            &RATES[..],
        ),
        (
            "istio_requests_total",
            r#","source_workload":"shop","destination_workload":"cart""#,
            &RATES,
        ),
        cpu,
    ];
    fit_text("-", &answer(&mesh)).has_capacity(50.0);
    fit_text("-", &answer(&[("", r#","code":"200""#, &RATES), cpu])).has_capacity(50.0);
    let services = ["a", "b"].map(|name| format!(r#","service_name":"{name}""#));
    let spans = services.each_ref().map(|labels| {
        (
            "traces_span_metrics_calls_total",
            labels.as_str(),
            &RATES[..],
        )
    });
    fit_text("-", &answer(&[spans[0], spans[1], cpu])).warns("`a` and `b` are summed");
}

#[test]
fn cloudwatchs_labels_give_the_statistic_and_the_unit() {
    let metric = |(label, value): (&str, f64)| {
        let times = r#"["2025-01-01T00:00:00Z","2025-01-01T00:01:00Z"]"#;
        format!(
            r#"{{"Id":"{label}","Label":"{label}","Timestamps":{times},"Values":[{value},{value}]}}"#
        )
    };
    let metrics = [
        ("RequestCount per second", 20.0),
        ("checkout Duration Average", 15.0),
        ("checkout Duration Maximum", 900.0),
        ("checkout Duration p99", 60.0),
    ];
    let text = format!(
        r#"{{"MetricDataResults":[{}]}}"#,
        metrics.map(metric).join(",")
    );
    fit_text("-", &text)
        .has_rates(&[20.0])
        .has_means(&[0.015])
        .saves("p99\": 0.06");
}

/// A metric with a sample every so many `minutes`, from the minute `first`.
fn metric_from(first: usize, label: &str, minutes: usize, values: &[f64]) -> serde_json::Value {
    let stamp = |at| format!("2025-01-01T00:{:02}:00Z", first + at * minutes);
    let stamps: Vec<_> = (0..values.len()).map(stamp).collect();
    serde_json::json!({"Id": label, "Label": label, "Timestamps": stamps, "Values": values})
}

#[test]
fn cloudwatchs_failures_may_have_a_period_of_their_own() {
    for (requests, failures) in [(5, 1), (1, 5)] {
        let counts = |label, minutes: usize, rate: f64| {
            metric_from(
                0,
                label,
                minutes,
                &vec![rate * 60.0 * minutes as f64; 30 / minutes],
            )
        };
        let results = [
            counts("RequestCount", requests, 20.0),
            counts("HTTPCode_Target_5XX_Count", failures, 2.0),
            metric_from(0, "CPUUtilization", requests, &vec![36.0; 30 / requests]),
        ];
        fit_text(
            "-",
            &serde_json::json!({"MetricDataResults": results}).to_string(),
        )
        .says("18/s")
        .has_capacity(50.0);
    }
}

#[test]
fn cloudwatchs_finer_metrics_are_averaged_over_the_coarsest_period() {
    let swings = [-8.0, 8.0, -4.0, 4.0, 0.0];
    let counts = RATES
        .map(|rate| swings.map(|swing| 60.0 * (rate + swing)))
        .concat();
    let results = [
        metric_from(0, "RequestCount", 1, &counts),
        metric_from(0, "CPUUtilization", 5, &CORES.map(|cores| 100.0 * cores)),
    ];
    fit_text(
        "-",
        &serde_json::json!({"MetricDataResults": results}).to_string(),
    )
    .has_capacity(50.0)
    .says("4 samples");
}

#[test]
fn a_label_marks_failures_in_the_usual_words() {
    for (label, good, bad) in [
        ("success", "true", "false"),
        ("error", "none", "true"),
        ("code", "0", "14"),
        ("result", "no_error", "error"),
    ] {
        let [good, bad] = [good, bad].map(|value| format!(r#","{label}":"{value}""#));
        let text = answer(&[
            ("http_requests_total", &good, &RATES),
            ("http_requests_total", &bad, &RATES.map(|rate| rate / 4.0)),
            ("process_cpu_seconds_total", "", &CORES),
        ]);
        fit_text("-", &text).has_capacity(50.0);
    }
}

#[test]
fn exports_in_turn_are_joined_though_only_one_has_failures() {
    let export = |first: usize, failures: &[f64]| {
        let results = [
            metric_from(first, "RequestCount", 1, &RATES.map(|rate| 60.0 * rate)),
            metric_from(first, "HTTPCode_Target_5XX_Count", 1, failures),
            metric_from(
                first,
                "CPUUtilization",
                1,
                &CORES.map(|cores| 100.0 * cores),
            ),
        ];
        serde_json::json!({"MetricDataResults": results}).to_string()
    };
    let quiet = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&quiet, export(0, &[])).unwrap();
    let both = fit_text(&format!("{} -", quiet.path().display()), &export(4, &[1.0]));
    assert_eq!(both.has_capacity(50.0).json["rows"], 8);
}
