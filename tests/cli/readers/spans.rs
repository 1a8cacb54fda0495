//! Traces, by OpenTelemetry's conventions.

use serde_json::Value;

use super::{assert_near, assert_refused, fit, run_with};

/// The model of `line`'s traces at 10 requests a second, solved.
fn solved(line: &str) -> Value {
    let model = fit(&format!("{line} --rate 10")).model;
    serde_json::from_str(&run_with(&["solve", "-", "--format", "json"], &model).out).unwrap()
}

/// `expected` has each center's name and its seconds for each request.
#[track_caller]
fn assert_demands(line: &str, expected: &[(&str, f64)]) {
    let solution = solved(line);
    let centers = solution["centers"].as_array().unwrap();
    assert_eq!(centers.len(), expected.len(), "{line}: {centers:?}");
    for (center, (name, demand)) in centers.iter().zip(expected) {
        assert_eq!(center["name"], *name, "{line}");
        // By Little's law, since without servers every center is a delay.
        assert_near(&center["queue_length"], 10.0 * demand, 0.1 * demand);
    }
}

#[test]
fn a_client_span_names_its_peer_by_host_or_database() {
    assert_demands(
        "otlp-server-address.json",
        &[("shop", 0.01), ("bank.example", 0.08)],
    );
    assert_demands("otlp-array.json", &[("shop", 0.01), ("bank", 0.08)]);
    assert_demands(
        "otlp-db-over-http.json",
        &[("shop", 0.01), ("dynamodb", 0.04)],
    );
    let hosts = [
        ("shop", 0.01),
        ("postgresql orders-db.example", 0.02),
        ("postgresql stock-db.example", 0.02),
    ];
    assert_demands("otlp-two-databases.json", &hosts);
}

#[test]
fn a_linked_consumer_is_a_call_and_its_poll_is_no_work() {
    assert_demands(
        "otlp-linked-consumer.json",
        &[("shop", 0.01), ("mailer", 0.04)],
    );
    fit("otlp-linked-consumer.json").saves("Async(");
    assert_demands("otlp-receive-poll.json", &[("mailer", 0.005)]);
}

#[test]
fn traces_count_by_their_sampling_probabilities() {
    assert_demands(
        "otlp-tracestate.json",
        &[("shop", (100.0 * 0.005 + 0.08) / 101.0)],
    );
}

#[test]
fn failed_traces_are_told_and_set_no_demand() {
    assert_demands("otlp-errors.json", &[("shop", 0.04)]);
    fit("otlp-errors.json").warns("50% of the requests");
}

#[test]
fn a_tracers_reply_without_spans_says_why() {
    for (file, words) in [
        ("jaeger-empty.json", "nothing was found"),
        ("jaeger-404.json", "trace not found"),
        ("tempo-search.json", "search hits"),
    ] {
        assert_refused(file, "", &[words]);
    }
}
