//! Formats without a fixture from the tool itself, written here from their documented layouts.

use std::fmt::Write;

use super::{Reading, combine};
use crate::{
    analysis::fit::Role,
    formats::table::{Meaning, Overrides, Table},
    solver::{Control, tests::assert_close},
};

fn read(files: &[&str]) -> Result<Table, String> {
    let reading = |text: &&str| Reading::of("file", text.as_bytes(), None, &Control::default());
    let readings = files.iter().map(reading).collect::<Result<Vec<_>, _>>();
    readings
        .and_then(|readings| combine(&readings, &Overrides::default()))
        .map(|combined| combined.table)
        .map_err(|error| error.to_string())
}

#[track_caller]
fn assert_columns(files: &[&str], expected: &[(Role, &[f64])]) {
    let table = read(files).unwrap();
    for (role, values) in expected {
        let at = table.guesses().iter().position(|own| *own == Some(*role));
        let found = &table.columns[at.unwrap_or_else(|| panic!("no {role:?} in {table:?}"))].values;
        assert_eq!(found.len(), values.len(), "{role:?}: {found:?}");
        for (&found, &value) in found.iter().zip(*values) {
            assert_close(found, value, 0.01);
        }
    }
}

const START: u64 = 1_700_000_000_000;

/// Half a minute at each of 10/s and 40/s, where every tenth request fails at once. `line` is given
/// a request's start and length in milliseconds, its users and whether it succeeded.
fn log(line: impl Fn(u64, u64, u64, bool) -> String) -> String {
    let mut text = String::new();
    for (offset, gap, users, time) in [(0, 100, 5, 20), (30_000, 25, 20, 24)] {
        for request in 0..30_000 / gap {
            let is_ok = request % 10 != 3;
            writeln!(
                text,
                "{}",
                line(
                    START + offset + request * gap,
                    if is_ok { time } else { 1 },
                    users,
                    is_ok
                )
            )
            .unwrap();
        }
    }
    text
}

const STEPS: [(Role, &[f64]); 4] = [
    (Role::Throughput, &[9.0, 36.0]),
    (Role::Response, &[0.020, 0.024]),
    (Role::Failed, &[0.1, 0.1]),
    (Role::Users, &[5.0, 20.0]),
];

fn jmeter() -> String {
    "timeStamp,elapsed,success,allThreads\n".to_owned()
        + &log(|start, time, users, is_ok| format!("{start},{time},{is_ok},{users}"))
}

#[test]
fn logs_give_their_steps_without_the_failures() {
    let status = |is_ok| if is_ok { 200 } else { 503 };
    let k6_csv = log(|start, time, users, is_ok| {
        let second = (start + time) / 1_000;
        format!("http_req_duration,{second},{time},{is_ok}\nvus,{second},{users},")
    });
    let k6_json = log(|start, time, users, is_ok| {
        let point = |metric, value| {
            let end = start + time;
            format!(
                r#"{{"metric":"{metric}","type":"Point","data":{{"time":"{end}","value":{value},"tags":{{"status":"{}"}}}}}}"#,
                status(is_ok)
            )
        };
        point("http_req_duration", time) + "\n" + &point("vus", users)
    });
    let starts = |count, time| format!("USER\tShop\tSTART\t{time}\n").repeat(count);
    let gatling = format!(
        "RUN\tShop\tshop\t{START}\t \t3.9.5\n{}{}",
        starts(5, START),
        starts(15, START + 30_000)
    ) + &log(|start, time, _, is_ok| {
        format!(
            "REQUEST\t\tHome\t{start}\t{}\t{}\t ",
            start + time,
            if is_ok { "OK" } else { "KO" }
        )
    });
    for text in [
        jmeter(),
        "metric_name,timestamp,metric_value,expected_response\n".to_owned() + &k6_csv,
        k6_json,
        gatling,
    ] {
        assert_columns(&[&text], &STEPS);
    }
    let vegeta = log(|start, time, _, is_ok| {
        format!("{start}000000,{},{time}000000,0,2,,b2s=,,0", status(is_ok))
    });
    assert_columns(&[&vegeta], &STEPS[..3]);
}

#[test]
fn the_logs_of_two_load_generators_add_up_but_copies_do_not() {
    let both: [(Role, &[f64]); 2] = [
        (Role::Users, &[10.0, 40.0]),
        (Role::Throughput, &[18.0, 72.0]),
    ];
    assert_columns(
        &[&jmeter(), &jmeter().replace(",20,true", ",21,true")],
        &both,
    );
    assert_columns(&[&jmeter(), &jmeter()], &STEPS);
    let distributed = log(|start, time, users, is_ok| {
        ["a", "b"]
            .map(|host| format!("{start},{time},{is_ok},{users},gen-{host}:1099-Users 1-1"))
            .join("\n")
    });
    assert_columns(
        &[&format!(
            "timeStamp,elapsed,success,allThreads,threadName\n{distributed}"
        )],
        &both,
    );
}

#[test]
fn a_pause_between_runs_is_no_part_of_a_step() {
    let row = |request: u64| {
        format!(
            "{},30,true,10\n",
            START + 20 * request + 30_000 * (request / 1_000)
        )
    };
    let text = "timeStamp,elapsed,success,allThreads\n".to_owned()
        + &(0..2_000).map(row).collect::<String>();
    assert_columns(&[&text], &[(Role::Throughput, &[50.0, 50.0])]);
}

#[test]
fn constant_users_at_stepped_rates_are_a_test_of_rates() {
    let text = log(|start, time, _, is_ok| format!("{start},{time},{is_ok},100"));
    assert_columns(
        &[&format!("timeStamp,elapsed,success,allThreads\n{text}")],
        &STEPS[..3],
    );
}

#[test]
fn an_access_logs_time_to_connect_is_not_its_request_time() {
    let line = r#"::1 - - [29/Jun/2017:03:50:22 +0300] "GET / HTTP/1.1" 200 9 "-" "A/1.000" uct="0.001" 0.052"#;
    assert_columns(&[line], &[(Role::Response, &[0.052])]);
}

#[test]
fn a_slow_start_is_left_out() {
    let row = |request: u64| {
        format!(
            "{},{},true,10\n",
            START + 20 * request,
            if request < 500 { 90 } else { 30 }
        )
    };
    let text = "timeStamp,elapsed,success,allThreads\n".to_owned()
        + &(0..5_000).map(row).collect::<String>();
    assert_columns(&[&text], &[(Role::Response, &[0.03])]);
}

#[test]
fn a_monitor_in_another_zone_is_matched_by_time() {
    // The test starts at 22:13:20 UTC, and the monitor runs all day on a clock two hours ahead.
    let mut sar =
        "Linux 6.1 (web) 2023-11-14 _x86_64_ (4 CPU)\n\n18:00:00 CPU %user %idle\n".to_owned();
    for second in (18 * 3_600 + 5..30 * 3_600).step_by(5) {
        let busy = match second - (24 * 3_600 + 13 * 60 + 20) {
            1..=30 => 15,
            31..=60 => 60,
            _ => 1,
        };
        writeln!(
            sar,
            "{:02}:{:02}:{:02} all {busy} {}",
            second / 3_600 % 24,
            second / 60 % 60,
            second % 60,
            100 - busy
        )
        .unwrap();
    }
    assert_columns(&[&jmeter(), &sar], &[(Role::Utilization, &[0.15, 0.6])]);
    let remarks = read(&[&jmeter(), &sar]).unwrap().remarks;
    assert!(
        remarks
            .iter()
            .any(|remark| remark.text.contains("UTC+02:00"))
    );
}

#[test]
fn reports_give_the_rate_of_successes() {
    let vegeta = "Requests      [total, rate, throughput]  500, 50.10, 40.00\n\
        Duration      [total, attack, wait]      10s, 9.98s, 20ms\n\
        Latencies     [min, mean, 50, 90, 95, 99, max]  1ms, 20ms, 9ms, 30ms, 40ms, 50ms, 1m1s\n\
        Success       [ratio]                    80.00%\n";
    let vegeta_json = r#"{"latencies":{"mean":2e7},"duration":998e7,"wait":2e7,"requests":500,"success":0.8,"status_codes":{}}"#;
    let k6 = r#"{"metrics":{"http_reqs":{"values":{"count":500,"rate":50}},"http_req_failed":{"passes":100},"http_req_duration":{"avg":20}}}"#;
    for text in [vegeta, vegeta_json, k6] {
        assert_columns(
            &[text],
            &[(Role::Throughput, &[40.0]), (Role::Response, &[0.02])],
        );
    }
}

#[test]
fn prometheus_counters_become_rates_across_a_reset() {
    let series = |name: &str, labels: &str, values: [f64; 4]| {
        let values: Vec<_> = (0..)
            .zip(values)
            .map(|(at, value)| format!(r#"[{},"{value}"]"#, 1_700_000_000 + 10 * at))
            .collect();
        format!(
            r#"{{"metric":{{"__name__":"{name}"{labels}}},"values":[{}]}}"#,
            values.join(",")
        )
    };
    let all = [
        series(
            "http_request_duration_seconds_count",
            "",
            [900.0, 1_000.0, 20.0, 320.0],
        ),
        series(
            "http_request_duration_seconds_sum",
            "",
            [40.0, 45.0, 1.0, 31.0],
        ),
        series(
            "node_cpu_seconds_total",
            r#","cpu":"0","mode":"idle""#,
            [50.0, 59.0, 1.0, 6.0],
        ),
        series(
            "node_cpu_seconds_total",
            r#","cpu":"1","mode":"idle""#,
            [50.0, 57.0, 1.0, 4.0],
        ),
    ];
    let text = format!(
        r#"{{"status":"success","data":{{"resultType":"matrix","result":[{}]}}}}"#,
        all.join(",")
    );
    assert_columns(
        &[&text],
        &[
            (Role::Throughput, &[10.0, 30.0]),
            (Role::Response, &[0.05, 0.1]),
            (Role::Utilization, &[0.2, 0.6]),
        ],
    );
}

#[test]
fn cloudwatch_periods_are_joined_by_their_starts() {
    let requests = r#"{"Label":"RequestCount","Datapoints":[
        {"Timestamp":"2025-08-09T16:01:00Z","Sum":1200,"Unit":"Count"},{"Timestamp":"2025-08-09T16:00:00Z","Sum":600,"Unit":"Count"}]}"#;
    let cpu = "Id,m1\nStatusCode,Complete\nMessages,\nFull label,CPUUtilization\nLabel,CPUUtilization\n\
        2025/08/09 16:00:00,20\n2025/08/09 16:01:00,40\n";
    assert_columns(
        &[requests, cpu],
        &[
            (Role::Throughput, &[10.0, 20.0]),
            (Role::Utilization, &[0.2, 0.4]),
        ],
    );
}

#[test]
fn perfmon_and_grafana_give_their_cpus() {
    let perfmon = "\"(PDH-CSV 4.0) (UTC)(0)\",\"\\\\WEB\\Processor(_Total)\\% Processor Time\",\"\\\\WEB\\LogicalDisk(_Total)\\% Disk Time\"\n\
        \"04/28/2023 05:55:48.490\",\" \",\" \"\n\"04/28/2023 05:56:03.500\",\"25.5\",\"140\"\n";
    assert_columns(&[perfmon], &[(Role::Utilization, &[0.255])]);
    let pods = read(&["\"Time\",\"cart-57b6f4544-nndv9\"\n2024-05-29 10:22:36,0.25\n"]).unwrap();
    assert_eq!(
        (&*pods.columns[0].header, pods.columns[0].meaning),
        ("cart", Meaning::BusyServers)
    );
}

#[test]
fn other_files_are_refused_by_what_they_are() {
    for (text, words) in [
        ("%PDF-1.7", "PDF"),
        ("<jmeterTestPlan>", "test plan"),
        (r#"{"resultType":"vector"}"#, "query_range"),
        ("timeStamp,elapsed,label\nsoon,x,Home\n", "line 2"),
        ("\n", "empty"),
    ] {
        let message = read(&[text]).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_report_saved_by_a_spreadsheet_loses_no_row_and_no_thousands() {
    let text = "Label;# Samples;Average;Error %;Throughput\r\nHome;1.200;1.500;0%;10,0\r\nCart;600;80;0%;5,0\nTOTAL;1.800;9;0%;15,0\n";
    assert_columns(
        &[text],
        &[
            (Role::Throughput, &[10.0, 5.0]),
            (Role::Response, &[1.5, 0.08]),
        ],
    );
}

#[test]
fn each_step_of_a_log_has_the_percentiles_of_its_own_successes() {
    // The times run through 1 to 100 ms at first, and through twice those afterwards.
    let text = "timeStamp,elapsed,success,allThreads\n".to_owned()
        + &log(|start, _, users, is_ok| {
            let (gap, scale) = if users == 5 { (100, 1) } else { (25, 2) };
            let time = if is_ok {
                (start / gap % 100 + 1) * scale
            } else {
                1
            };
            format!("{},{time},{is_ok},{users}", start + 200 - time)
        });
    let table = read(&[&text]).unwrap();
    let p90 = table
        .columns
        .iter()
        .find(|column| column.header == "p90")
        .unwrap();
    assert_close(p90.values[0], 0.090, 0.03);
    assert_close(p90.values[1], 0.180, 0.03);
}
