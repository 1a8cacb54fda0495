//! Load tools' summaries.

use super::{assert_refused, fit, fit_text, path};

fn text(file: &str) -> String {
    std::fs::read_to_string(path(file)).unwrap()
}

#[test]
fn oha_is_read_with_its_units_and_without_its_deadline() {
    fit("oha-ms.txt")
        .is_read_as("oha's summary")
        .has_means(&[0.025, 0.04, 0.1])
        .has_capacity(50.0);
    fit("oha-deadline.txt")
        .has_rates(&[100.0])
        .never_warns("failed");
    fit("oha-percentiles.txt").saves("p99\": 0.056");
    fit("oha.json").has_rates(&[25.0]).has_means(&[0.04]);
    fit("oha.csv")
        .is_read_as("oha's CSV")
        .has_rates(&[10.0])
        .has_means(&[0.043]);
    let long = "Summary:\n  Success rate:\t100.00%\n  Total:\t60.0000 10 sec\n  Slowest:\t3.0000 10 sec\n  Average:\t1.5000 10 sec\n  \
        Requests/sec:\t1.0000\n\nStatus code distribution:\n  [200] 600 responses\n";
    fit_text("-", long).has_means(&[15.0]);
    fit_text("-", &long.replace("Average:", "\x1b[36mAverage:\x1b[39m")).has_means(&[15.0]);
}

#[test]
fn each_tool_gives_its_own_figures() {
    fit("ghz.txt")
        .is_read_as("ghz's summary")
        .has_rates(&[499.0])
        .has_means(&[0.02])
        .says("5000 requests, 10 failed");
    for (file, users, rate, mean) in [
        ("autocannon.txt", 10.0, 500.0, 0.02),
        ("vllm.txt", 8.0, 2.0, 4.0),
        ("fortio.txt", 4.0, 400.0, 0.01),
        ("k6-new-summary.json", 1.0, 25.0, 0.04),
    ] {
        fit(file)
            .has_users(&[users])
            .has_throughputs(&[rate])
            .has_means(&[mean]);
    }
    fit("statistics.json")
        .has_rates(&[100.0])
        .has_means(&[0.05]);
    fit("k6-console.txt")
        .has_rates(&[25.0])
        .has_means(&[0.0467]);
}

#[test]
fn reports_in_json_give_the_same() {
    for report in [
        r#"{"options":{"concurrency":4},"count":4000,"total":1e10,"average":1e7,"rps":400,"statusCodeDistribution":{"OK":3000,"Internal":1000}}"#,
        r#"{"RequestedQPS":"max","ActualQPS":400,"ActualDuration":1e10,"NumThreads":4,"DurationHistogram":{"Count":4000,"Avg":0.01},"RetCodes":{"200":3000,"503":900,"-1":100}}"#,
        r#"{"request_rate":"inf","max_concurrency":4,"num_prompts":4000,"duration":10,"completed":3000,"request_throughput":300,"total_output_tokens":15000,"mean_ttft_ms":2,"mean_tpot_ms":2}"#,
    ] {
        fit_text("-", report)
            .has_users(&[4.0])
            .has_throughputs(&[300.0])
            .has_means(&[0.01]);
    }
}

#[test]
fn a_test_at_a_rate_is_open_whatever_users_it_counts() {
    fit("wrk2-short.txt")
        .has_rates(&[100.0, 250.0, 400.0])
        .has_capacity(500.0);
    fit("k6-arrival-rate.json")
        .has_rates(&[10.0, 25.0])
        .has_capacity(50.0)
        .warns("of 77/s offered");
    fit("k6-dropped.json")
        .has_capacity(50.0)
        .says("dropped iterations");
}

#[test]
fn dropped_iterations_are_no_limit_while_the_answers_stay_quick() {
    let run = |done: u32, dropped: u32| {
        format!(
            r#"{{"metrics":{{"http_reqs":{{"count":{done},"rate":{}}},"iterations":{{"count":{done}}},"dropped_iterations":{{"count":{dropped}}},"http_req_duration":{{"avg":100}}}}}}"#,
            done / 10
        )
    };
    let fitted = fit_text("-", &(run(100, 0) + &run(200, 600)));
    assert!(fitted.warns("too few users").json["capacity"]["high"].is_null());
}

#[test]
fn k6s_users_are_constant_through_setup_and_the_graceful_stop() {
    fit("k6-setup.json")
        .has_users(&[1.0, 2.0, 4.0])
        .has_throughputs(&[22.0, 44.0, 43.0])
        .warns("setup()");
    fit("k6-constant-vus.json")
        .has_users(&[10.0, 40.0, 80.0])
        .never_warns("varied");
}

#[test]
fn k6s_summary_without_users_says_that_it_is_taken_as_a_rate() {
    fit_text("-", &text("k6-console.txt").replace("vus....", "other.."))
        .has_rates(&[25.0])
        .says("no `vus`");
}

#[test]
fn a_report_that_contradicts_itself_is_an_error_with_both_figures() {
    for (file, right, wrong, words) in [
        (
            "oha-percentiles.txt",
            "0.0500 secs\n  Req",
            "50.0000 secs\n  Req",
            ["50 s", "10 s"],
        ),
        (
            "oha-percentiles.txt",
            "0.0560 secs",
            "56.0000 secs",
            ["56 s", "50 ms"],
        ),
        ("ghz.txt", "500.00", "5000.00", ["5000/s", "500/s"]),
        (
            "vllm.txt",
            "4000.00",
            "90000.00",
            ["180 requests", "users is 8"],
        ),
    ] {
        assert_refused("-", &text(file).replace(right, wrong), &words);
    }
}

#[test]
fn the_output_of_an_unknown_tool_gets_no_questions_about_columns() {
    for output in [
        "Transactions:\t\t250 hits\nAvailability:\t\t100.00 %\nElapsed time:\t\t14.67 secs\nTransaction rate:\t17.04 trans/sec\n",
        "Bombarding http://shop with 1000 requests using 10 connections\nStatistics        Avg      Stdev        Max\n  \
         Reqs/sec      2645.1    107.3    2684.3\n  Latency      471us   522us    51ms\n  HTTP codes:\n    1xx - 0, 2xx - 1000, 3xx - 0\n    \
         others - 0\n  Throughput:   292.92MB/s\n",
        "worker started job 17 in 12 ms\nworker started job 18 in 15 ms\nworker started job 19 in 11 ms\n",
    ] {
        assert_refused("-", output, &["no output of a tool that is read"]);
    }
}

#[test]
fn an_error_page_or_an_empty_reply_is_reported_as_that() {
    for (reply, words) in [
        (
            "<html><head><title>502 Bad Gateway</title></head></html>",
            "`502 Bad Gateway`",
        ),
        ("404 page not found\n", "`404 page not found`"),
        (r#"{"message":"Unauthorized"}"#, "`Unauthorized`"),
        (
            "An error occurred (AccessDenied) when calling GetMetricData: no, sorry",
            "AccessDenied",
        ),
        ("[]", "empty reply"),
    ] {
        assert_refused("-", reply, &[words]);
    }
}

#[test]
fn a_group_in_k6s_full_summary_is_no_further_run() {
    let group =
        "  █ GROUP: login\n    http_req_duration....: avg=9ms\n    http_reqs....: 600 5/s\n";
    let both = (text("k6-console.txt") + group).repeat(2);
    fit_text("-", &both).has_rates(&[25.0]).has_means(&[0.0467]);
}

#[test]
fn sglangs_labels_are_read_like_vllms() {
    let report = text("vllm.txt")
        .replace("Maximum request", "Max request")
        .replace("E2EL", "E2E Latency");
    fit_text("-", &report)
        .has_users(&[8.0])
        .has_means(&[4.0])
        .never_warns("end-to-end");
}

#[test]
fn a_pipeline_of_wrk_is_no_contradiction() {
    let report = "Running 10s test @ http://shop\n  1 threads and 10 connections\n    Latency   32.00ms\n  100000 requests in 10.00s\nRequests/sec: 10000\n";
    fit_text("-", report)
        .has_users(&[320.0])
        .warns("32 requests in flight");
}
