//! Logs with a line for each request.

use std::fmt::Write;

use super::{assert_refused, fit, fit_text};

#[test]
fn open_traffic_is_the_same_in_every_log() {
    // One server of 100 ms, at three rates.
    for file in [
        "gatling-open.log",
        "gatling-assertions.log",
        "gatling-binary.log",
        "envoy-default.log",
        "istio.jsonl",
        "alb.log",
    ] {
        fit(file)
            .has_rates(&[2.0, 4.0, 8.0])
            .has_means(&[0.125, 0.167, 0.5])
            .has_capacity(10.0);
    }
    fit("vegeta-quoted.csv")
        .is_read_as("vegeta's results")
        .has_rates(&[3.0, 6.0, 9.0]);
}

#[test]
fn gatlings_users_who_are_replaced_at_once_are_closed() {
    let mut log = "RUN\tShop\tshop\t1700000000000\t \t3.9.5\n".to_owned()
        + &"USER\tShop\tSTART\t1700000000000\n".repeat(4);
    for end in (1_700_000_000_100u64..).step_by(25).take(1_200) {
        let start = end - 100;
        writeln!(log, "REQUEST\t\tHome\t{start}\t{end}\tOK\t \nUSER\tShop\tEND\t{end}\nUSER\tShop\tSTART\t{end}").unwrap();
    }
    fit_text("-", &log)
        .has_users(&[4.0])
        .has_throughputs(&[40.0]);
}

#[test]
fn an_access_logs_request_time_is_found_among_its_other_numbers() {
    for file in [
        "haproxy-httplog.log",
        "haproxy-clf.log",
        "nginx-msec.log",
        "nginx-upstream-first.log",
    ] {
        fit(file).has_rates(&[10.0]).has_means(&[0.042]);
    }
    fit("nginx-upstream-first.log").warns("several unnamed numbers");
    for line in [
        r#"::1 - - [29/Jun/2017:03:50:22 +0300] "GET / HTTP/1.1" 200 9 "-" "-" 7 "web@docker" "http://10.0.0.2:80" 52ms"#,
        r#"::1 - - [29/Jun/2017:03:50:22 +0300] "GET / HTTP/1.1" 200 9 rt=52ms"#,
        r#"[2020-11-25T21:26:18.409Z] "GET / HTTP/1.1" 200 - via_upstream - "-" 0 135 52 4 "-" "curl""#,
        r#"Feb  6 12:14:14 lb haproxy[14389]: 10.0.1.2:33317 [06/Feb/2009:12:14:14.655] in static/srv1 1/0/3/40/52 200 2750 - - ---- 1/1/1/1/0 0/0 "GET / HTTP/1.1""#,
        r#"{"time":"2024-01-01T00:00:00Z","status":200,"duration":"52ms"}"#,
    ] {
        fit_text("-", line).has_means(&[0.052]);
    }
}

#[test]
fn request_times_that_cannot_be_seconds_are_refused() {
    let log = |duration: &str| {
        (0..30)
            .map(|second| {
                format!(
                    "{{\"ts\":{},\"status\":200,\"duration\":{duration}}}\n",
                    1_700_000_000 + second
                )
            })
            .collect::<String>()
    };
    assert_refused("-", &log("12"), &["duration_ms"]);
    assert_refused("-", &log("120.5"), &["2.01 min", "29 s"]);
}

#[test]
fn jmeters_requests_each_count_once() {
    // Two workers of 1 s.
    for file in [
        "jmeter-unrenamed.jtl",
        "jmeter-debug-sampler.jtl",
        "jmeter-parent-only.jtl",
        "jmeter.xml",
    ] {
        fit(file)
            .has_throughputs(&[1.0, 2.0, 2.0])
            .has_means(&[1.0, 1.0, 2.0])
            .has_capacity(2.0);
    }
    fit("jmeter-parent-mixed.jtl").has_means(&[0.5, 0.5, 1.0]);
}

#[test]
fn a_transaction_is_left_out_where_its_requests_are_there() {
    const MESSAGE: &str = "Number of samples in transaction : 2";
    let rows = |row: &dyn Fn(u64) -> String| {
        (0..30)
            .map(|second| row(1_700_000_000_000 + 1_000 * second))
            .collect::<String>()
    };
    let header = "timeStamp,elapsed,label,responseMessage,threadName,success,allThreads\n";
    let parts = |start: u64| {
        format!(
            "{start},500,a,OK,T 1,true,1\n{},500,b,OK,T 1,true,1\n",
            start + 500
        )
    };
    let whole = |start: u64| format!("{start},1000,visit,{MESSAGE},T 1,true,1\n");
    let nested = |start: u64| {
        let request = |start: u64| {
            format!(
                r#"<httpSample ts="{start}" t="500" s="true" lb="a&amp;b" tn="T 1" na="1"><httpSample ts="{start}" t="9" lb="logo"/></httpSample>"#
            )
        };
        format!(
            r#"<sample ts="{start}" t="1000" s="true" rm="{MESSAGE}" tn="T 1" na="1">{}{}</sample>"#,
            request(start),
            request(start + 500)
        )
    };
    for log in [
        header.to_owned() + &rows(&|start| parts(start) + &whole(start)),
        header.to_owned() + &rows(&|start| whole(start) + &parts(start)),
        format!("<testResults>{}</testResults>", rows(&nested)),
    ] {
        fit_text("-", &log)
            .has_throughputs(&[2.0])
            .has_means(&[0.5]);
    }
}

#[test]
fn a_test_that_is_too_short_keeps_its_successes() {
    fit("short.jtl")
        .has_means(&[0.3])
        .warns("4 of 7")
        .warns("too short");
}

#[test]
fn each_request_of_a_batch_is_a_user() {
    fit("k6-batch.csv")
        .has_throughputs(&[48.7; 3])
        .has_capacity(48.7)
        .warns("4 requests in flight")
        .never_warns("paced");
}

#[test]
fn locusts_timings_of_parts_of_a_request_are_no_further_requests() {
    // Ten users who never pause, and whose requests of 1 s give their first token after 0.8 s.
    let mut history =
        "Timestamp,User Count,Type,Name,Total Request Count,Total Average Response Time\n"
            .to_owned();
    for second in 0..60 {
        for (name, each, mean) in [
            ("whole", 10, 1_000),
            ("first token", 10, 800),
            ("Aggregated", 20, 900),
        ] {
            writeln!(
                history,
                "{},10,,{name},{},{mean}",
                1_700_000_000 + second,
                each * second
            )
            .unwrap();
        }
    }
    fit_text("-", &history)
        .has_throughputs(&[10.0])
        .has_means(&[1.0])
        .warns("`whole`");
}

#[test]
fn k6s_scenarios_in_turn_keep_their_users() {
    let mut points = "metric_name,timestamp,metric_value\n".to_owned();
    for second in 0..60 {
        let (time, users) = (1_700_000_000 + second, [1, 4, 12][second / 20]);
        writeln!(points, "vus,{time},{users}\nvus_max,{time},17").unwrap();
        points += &format!("http_req_duration,{time},{}\n", 100 * users).repeat(10);
    }
    fit_text("-", &points).has_users(&[1.0, 4.0, 12.0]);
}

#[test]
fn a_sidecars_outbound_calls_are_no_requests() {
    let line = |time, cluster| {
        format!(
            "[2025-01-01T00:00:00.000Z] \"GET / HTTP/1.1\" 200 - 0 2 {time} 4 \"-\" {cluster}|80||\n"
        )
    };
    fit_text("-", &(line(80, "inbound") + &line(2, "outbound"))).has_means(&[0.08]);
}
