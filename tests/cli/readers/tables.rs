//! The tables that people write themselves.

use super::{assert_refused, fit, fit_text, path, run_with};

#[test]
fn columns_are_found_under_peoples_own_headers() {
    fit("millicores.csv").has_estimate("Requests.web CPU.demand", 0.02);
    fit_text("-", "rps,cpu\n10,200m\n20,400m\n").has_estimate("Requests.cpu.demand", 0.02);
    fit_text("- --utilization load:m", "rps,load\n10,200\n20,400\n").has_capacity(50.0);
    fit("ngrinder.csv")
        .has_users(&[10.0, 50.0, 100.0, 200.0, 400.0])
        .has_capacity(100.0);
    fit("short-rule.md").has_throughputs(&[10.0, 35.0, 50.0]);
    fit("numbered.md --ignore 3").says("Not used: `latency (ms)`");
}

#[test]
fn a_column_that_is_not_needed_is_named_and_blocks_nothing() {
    fit("side-column.csv")
        .has_throughputs(&[10.0, 35.0, 50.0])
        .says("Not used: `model size`");
    fit_text("-", "users,rps,CPU %\n1,10,20\n4,35,lost\n16,50,99\n")
        .has_throughputs(&[10.0, 35.0, 50.0])
        .warns("`lost`");
    assert_refused("-", "rps,CPU %\n10,20\n35,lost\n", &["line 3", "`lost`"]);
    fit("corner.xlsx").has_capacity(50.0).warns("XFD1048576");
}

#[test]
fn a_row_for_each_request_is_a_log() {
    fit("request-rows.csv")
        .has_rates(&[10.0])
        .has_means(&[0.05]);
    let row = |at: u64| {
        format!(
            "{},{}\n",
            1_700_000_000_000 + 100 * at,
            if at.is_multiple_of(5) {
                "1,timeout"
            } else {
                "8,ok"
            }
        )
    };
    let log = "timestamp,latency,status\n".to_owned() + &(0..300).map(row).collect::<String>();
    assert_refused("-", &log, &["'latency:ms'"]);
    fit_text("- --response latency:ms", &log)
        .has_rates(&[8.0])
        .has_means(&[0.008]);
}

#[test]
fn requests_without_times_give_the_mean_of_each_load() {
    let table = "model,users,latency (s)\n".to_owned()
        + &"q2.5:1.5b,2,1\nq2.5:1.5b,2,3\nq2.5:1.5b,8,2\nq2.5:1.5b,8,6\n".repeat(10);
    fit_text("-", &table)
        .has_users(&[2.0, 8.0])
        .has_means(&[2.0, 4.0]);
    let by_ids = "vu,latency (s)\n".to_owned() + &"1,0.5\n2,1.5\n3,1.0\n".repeat(10);
    fit_text("-", &by_ids).has_users(&[3.0]).has_means(&[1.0]);
}

#[test]
fn each_name_in_a_column_is_a_series() {
    let rows = |row: &dyn Fn(u32) -> String| (1..=4).map(row).collect::<String>();
    let hosts = "time,host,rps,cpu usage\n".to_owned()
        + &rows(&|at| {
            format!(
                "10:0{at},web,{0},{1}\n10:0{at},db,{0},0.{at}\n",
                10 * at,
                20 * at
            )
        });
    fit_text("-", &hosts)
        .has_estimate("Requests.web.demand", 0.02)
        .has_estimate("Requests.db.demand", 0.0001);
    let metrics = "time,metric,value\n".to_owned()
        + &rows(&|at| format!("10:0{at},rps,{}\n10:0{at},cpu %,{}\n", 10 * at, 20 * at));
    fit_text("-", &metrics).has_capacity(50.0);
}

#[test]
fn a_spreadsheets_dates_are_days() {
    let file = path("traffic-serial-dates.csv");
    let ran = run_with(&["timeline", "sample:fan-out", "--traffic", &file], "");
    assert!(ran.err.contains("24 min"), "{}", ran.err);
}

#[test]
fn a_table_that_contradicts_itself_is_an_error_with_both_figures() {
    for (table, words) in [
        (
            "users,rps,latency (s)\n1,10,100\n4,35,114\n",
            ["1000 requests", "users is 1"],
        ),
        (
            "rps,latency (ms),p95 (s)\n10,25,60\n20,33,90\n",
            ["p95 is 60 s", "25 ms"],
        ),
        (
            "users,rps,requests,duration (s)\n1,600,300,30\n4,2100,1050,30\n",
            ["600/s", "10/s"],
        ),
    ] {
        assert_refused("-", table, &words);
    }
}

/// hunt-http's JSON test in the TechEmpower Framework Benchmarks, measured with wrk.
#[test]
fn times_that_pauses_have_lifted_are_no_wrong_unit() {
    let rows = "16,150437,10.04\n32,172400,9.76\n64,183109,10.22\n128,193122,11.05\n256,212493,14.58\n512,214642,15.99\n";
    fit_text("-", &format!("users,rps,latency (ms)\n{rows}"))
        .has_capacity(214_642.0)
        .warns("Little's law fails");
    assert_refused(
        "-",
        &format!("users,rps,latency (s)\n{rows}"),
        &["contradict"],
    );
}

#[test]
fn a_few_samples_that_break_littles_law_are_no_peak() {
    let row = |users: u32| {
        format!(
            "{users},{},{}\n",
            if users.is_multiple_of(16) { 75 } else { 50 },
            20 * users
        )
    };
    let table = "users,tps,latency (ms)\n".to_owned() + &(1..=40).map(row).collect::<String>();
    fit_text("-", &table)
        .has_capacity(50.0)
        .warns("left out as noise");
}

#[test]
fn requests_are_spread_over_times_that_are_whole_minutes() {
    let minute = |minute: usize| {
        format!("2025-01-01 10:0{minute},40,200,true\n").repeat(400)
            + &format!("2025-01-01 10:0{minute},1,200,false\n").repeat(200)
    };
    let log = |minutes| {
        "time,latency (ms),status,success\n".to_owned()
            + &(0..minutes).map(minute).collect::<String>()
    };
    fit_text("-", &log(8))
        .has_rates(&[400.0 / 60.0])
        .has_means(&[0.04])
        .warns("rounded to 60 s");
    assert_refused("-", &log(3), &["with its seconds"]);
}

#[test]
fn a_count_is_no_rate_and_a_unit_may_have_a_column() {
    fit_text("-", "users,duration (s),requests\n1,30,300\n4,30,1050\n")
        .has_throughputs(&[10.0, 35.0]);
    let rows = (1..=4).map(|at| {
        format!(
            "10:0{at},throughput,{},req/min\n10:0{at},cpu,{},millicores\n",
            600 * at,
            200 * at
        )
    });
    fit_text(
        "-",
        &("time,metric,value,unit\n".to_owned() + &rows.collect::<String>()),
    )
    .has_capacity(50.0);
    fit_text(
        "-",
        "connections,pipeline,rps,latency (ms)\n1,16,1600,10\n4,16,3200,20\n",
    )
    .warns("several requests at once");
}

#[test]
fn other_figures_beside_a_test_are_no_centers_and_no_contradictions() {
    let table = "| users | tok/s | latency (s) | recall | min / max |\n|---|---|---|---|---|\n| 1 | 50 | 4 | 98% | 1 / 2 / 3 |\n| 8 | 200 | 8 | 98% | 1 / 2 / 3 |\n";
    fit_text("-", table)
        .has_throughputs(&[50.0, 200.0])
        .says("Not used: `recall`")
        .warns("`min / max`");
}

#[test]
fn a_share_of_memory_is_no_utilization() {
    let table = "users,rps,Peak KV usage (%),heap %\n1,20,10,30\n4,45,40,35\n8,50,80,38\n";
    fit_text("-", table).says("Not used: `Peak KV usage (%)` and `heap %`");
}

#[test]
fn a_request_without_a_time_is_named_by_its_line_in_the_file() {
    let row = |at: u32| {
        let latency = if at == 7 { "" } else { "50" };
        format!("{:.1},200,{latency}\n", 1.7e9 + f64::from(at) / 10.0)
    };
    let rows: String = (0..300).map(row).collect();
    let table = format!("# Checkout\n# second try\ntimestamp,status,latency (ms)\n{rows}");
    fit_text("-", &table).warns("being line 11.");
}

#[test]
fn a_count_that_may_be_of_each_row_is_offered_the_rows_own_length() {
    let table = "time,requests,cpu %\n10:00,3000,20\n10:05,6000,40\n10:10,9000,60\n";
    fit_text("-", table).warns("'requests:/300s'");
    fit_text("- --throughput requests:/300s", table).has_capacity(50.0);
}

/// A long table of a server of 20 ms, with these further rows at each rate.
fn long_table(more: impl Fn(f64) -> String) -> String {
    let rows = [10.0, 20.0, 30.0, 40.0].map(|rate| {
        let rows = format!("throughput,{rate},req/s\n{}", more(rate));
        rows.lines()
            .map(|row| format!("10:{rate},{row}\n"))
            .collect::<String>()
    });
    "time,metric,value,unit\n".to_owned() + &rows.concat()
}

#[test]
fn each_row_of_a_long_table_has_its_own_unit() {
    let latency = |rate: f64| match 1.0 / (50.0 - rate) {
        long @ 0.04.. => format!("latency,{long:.4},s"),
        short => format!("latency,{:.1},ms", 1e3 * short),
    };
    fit_text("-", &long_table(latency)).has_means(&[0.025, 0.0333, 0.05, 0.1]);
    let cpu = |rate: f64| match rate {
        25.0.. => format!("cpu,{},cores", rate / 50.0),
        _ => format!("cpu,{},millicores", 20.0 * rate),
    };
    fit_text("-", &long_table(cpu)).has_capacity(50.0);
    let mixed = |rate: f64| format!("cpu,{rate},{}", if rate < 25.0 { "%" } else { "cores" });
    assert_refused("-", &long_table(mixed), &["units that do not match"]);
}

#[test]
fn a_long_tables_failures_are_no_throughput() {
    let rows = |rate: f64| format!("cpu,{},%\nerrors,{},req/s", 2.0 * rate, 0.2 * rate);
    fit_text("-", &long_table(rows)).has_capacity(40.0);
}

#[test]
fn a_rate_that_each_host_repeats_may_not_be_the_total() {
    let table = "time,host,rps,cpu %\n10:00,a,10,20\n10:00,b,10,20\n10:01,a,20,40\n10:01,b,20,40\n";
    fit_text("-", table)
        .has_capacity(50.0)
        .warns("taken as the total");
}

#[test]
fn a_count_is_divided_by_the_length_of_its_run_however_that_is_written() {
    for (header, length) in [
        ("duration (min)", "5"),
        ("duration", "00:05:00"),
        ("duration", "5m"),
        ("time (s)", "300"),
    ] {
        let table = format!(
            "users,requests,{header}\n1,3000,{length}\n4,10500,{length}\n8,15000,{length}\n"
        );
        fit_text("-", &table).has_throughputs(&[10.0, 35.0, 50.0]);
    }
    let counted = "Concurrency,Complete requests,Time taken (s)\n1,700,70\n4,700,20\n8,700,14\n";
    fit_text("-", counted).has_throughputs(&[10.0, 35.0, 50.0]);
    fit_text("-", &counted.replace(",20\n", ",long\n")).warns("If it is a count");
}

#[test]
fn a_monitors_samples_and_a_disks_queue_depth_are_no_contradictions() {
    let sampled = "users,samples,duration (s),rps\n1,60,60,10\n4,60,60,35\n8,60,60,50\n";
    fit_text("-", sampled).has_throughputs(&[10.0, 35.0, 50.0]);
    fit_text(
        "-",
        "threads,iodepth,rps,latency (ms)\n1,32,1600,20\n4,32,3200,40\n",
    )
    .warns("several requests at once");
}

#[test]
fn a_requests_outcome_is_read_in_the_usual_words_and_any_other_is_named() {
    let log = |header: &str, good: &str, bad: &str| {
        let row = |at: u32| {
            format!(
                "{:.1},50,{}\n",
                1.7e9 + f64::from(at) / 10.0,
                if at % 50 == 7 { bad } else { good }
            )
        };
        fit_text(
            "-",
            &format!(
                "timestamp,latency (ms),{header}\n{}",
                (0..600).map(row).collect::<String>()
            ),
        )
    };
    for (header, good, bad) in [
        ("status", "OK", "Bad Gateway"),
        ("success", "t", "f"),
        ("error", "N", "Y"),
        ("failed", "0", "1"),
        ("errors", "0", "1"),
    ] {
        log(header, good, bad)
            .says("12 failed")
            .never_warns("may include")
            .never_warns("not known");
    }
    log("status", "OK", "shed").warns("count as successes: `shed`");
}

#[test]
fn a_group_that_is_named_only_in_its_first_row_goes_on_below() {
    let table = "version,users,rps\nbefore,1,5\n,4,17\n,8,25\nafter,1,10\n,4,35\n,8,50\n";
    fit_text("-", table).warns("`before` and `after` are taken as one");
    fit_text("- --table after", table).has_throughputs(&[10.0, 35.0, 50.0]);
}

#[test]
fn a_damaged_workbook_gets_a_message_and_no_panic() {
    let ran = run_with(&["fit", &path("damaged.xls")], "");
    assert!(
        ran.err.starts_with("error: ") && ran.err.contains("damaged or locked"),
        "{}",
        ran.err
    );
}
