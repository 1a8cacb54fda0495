//! Traces, by OpenTelemetry's conventions.

use serde_json::{Value, json};

use super::{assert_near, assert_refused, fit, fit_text, run_with};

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

/// Ten traces of the service `shop`. Each span has its id, its parent's, its kind, its start and its
/// length in milliseconds, and attributes.
fn traces(spans: &[(u32, u32, u32, u64, u64, Value)]) -> String {
    let all = (1..=10u64).flat_map(|trace| {
        spans.iter().map(move |(id, parent, kind, start, length, attributes)| {
            let start = 1_000_000 * (1_700_000_000_000 + 1_000 * trace + start);
            let pairs = attributes.as_object().into_iter().flatten();
            let attributes: Value = pairs.map(|(key, value)| json!({"key": key, "value": {"stringValue": value}})).collect();
            json!({"traceId": trace, "spanId": id, "parentSpanId": parent, "name": "work", "kind": kind, "attributes": attributes,
                "startTimeUnixNano": start, "endTimeUnixNano": start + 1_000_000 * length})
        })
    });
    let resource =
        json!({"attributes": [{"key": "service.name", "value": {"stringValue": "shop"}}]});
    json!({"resourceSpans": [{"resource": resource, "scopeSpans": [{"spans": all.collect::<Value>()}]}]}).to_string()
}

#[test]
fn a_database_is_one_whether_or_not_its_port_is_given() {
    let text = traces(&[
        (1, 0, 2, 0, 50, json!({})),
        (
            2,
            1,
            3,
            5,
            10,
            json!({"db.system": "mysql", "net.peer.name": "db"}),
        ),
        (
            3,
            1,
            3,
            20,
            10,
            json!({"db.system": "mysql", "server.address": "db", "server.port": "3306"}),
        ),
    ]);
    fit_text("- --servers mysql=1", &text).saves("\"mysql\": \"10ms\"");
}

#[test]
fn empty_polls_are_no_work_and_a_browsers_requests_each_count() {
    let polls = traces(&[
        (1, 0, 5, 0, 900, json!({"messaging.operation": "receive"})),
        (2, 1, 5, 900, 5, json!({"messaging.operation": "process"})),
    ]);
    assert_near(&fit_text("-", &polls).json["response_time"], 0.005, 1e-6);
    let page = traces(&[(1, 9, 2, 0, 10, json!({})), (2, 9, 2, 20, 10, json!({}))]);
    assert_eq!(fit_text("-", &page).json["traces"], 20);
}
