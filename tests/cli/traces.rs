//! Models from traces.

use serde_json::{Value, json};

use super::{assert_near, json, run, run_with};

/// Id, parent, service, kind, start and length in milliseconds.
type Span = (u32, u32, &'static str, &'static str, u64, u64);

/// The front asks two services at once, and one of them has a clock that is 5 s ahead. A job that
/// it leaves on a queue runs on after it, and one span has lost its parent.
const TRACE: [Span; 7] = [
    (1, 0, "front", "server", 0, 100),
    (2, 1, "front", "client", 10, 40),
    (3, 2, "stock", "server", 5_010, 40),
    (4, 1, "front", "client", 10, 60),
    (5, 4, "price", "server", 10, 60),
    (6, 1, "mailer", "consumer", 95, 300),
    (7, 99, "audit", "server", 80, 10),
];

fn in_each_format() -> [String; 3] {
    let spans = || {
        (1..=10u64).flat_map(|trace| {
            TRACE.map(|span| {
                (
                    format!("{trace:x}"),
                    1_700_000_000_000 + 1_000 * trace + span.4,
                    span,
                )
            })
        })
    };
    let id = |id: u32| format!("{id:016x}");
    let otlp = spans().map(|(trace, start, (own, parent, service, kind, _, length))| {
        let span = json!({"traceId": trace, "spanId": id(own), "parentSpanId": id(parent), "name": "handle", "kind": format!("SPAN_KIND_{}", kind.to_uppercase()), "startTimeUnixNano": format!("{start}000000"), "endTimeUnixNano": (start + length) * 1_000_000});
        let resource = json!({"attributes": [{"key": "service.name", "value": {"stringValue": service}}]});
        format!("{}\n", json!({"resourceSpans": [{"resource": resource, "scopeSpans": [{"spans": [span]}]}]}))
    });
    let jaeger = spans().map(|(trace, start, (own, parent, service, kind, _, length))| {
        let span = json!({"traceID": trace, "spanID": id(own), "operationName": "handle", "references": [{"refType": "CHILD_OF", "spanID": id(parent)}], "startTime": start * 1_000, "duration": length * 1_000, "tags": [{"key": "span.kind", "value": kind}], "processID": "p1"});
        json!({"traceID": trace, "spans": [span], "processes": {"p1": {"serviceName": service}}})
    });
    // A server shares its client's id.
    let zipkin = spans().map(|(trace, start, (own, parent, service, kind, _, length))| {
        let (own, parent) = if [3, 5].contains(&own) { (parent, 1) } else { (own, parent) };
        json!({"traceId": trace, "id": id(own), "parentId": id(parent), "name": "handle", "kind": kind.to_uppercase(), "timestamp": start * 1_000, "duration": length * 1_000, "localEndpoint": {"serviceName": service}})
    });
    [
        otlp.collect(),
        json!({"data": jaeger.collect::<Value>()}).to_string(),
        zipkin.collect::<Value>().to_string(),
    ]
}

#[test]
fn every_format_gives_the_same_calls() {
    let models = in_each_format().map(|traces| run_with(&["fit", "-", "-o", "-"], &traces));
    let calls = r#"Parallel({"price handle": 1, "stock handle": 1}), Serial({"audit handle": 1}), Async({"mailer handle": 1})"#;
    for ran in &models {
        let text = ran
            .out
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .replace(
                r#""stock handle": 1, "price handle": 1"#,
                r#""price handle": 1, "stock handle": 1"#,
            );
        assert!(text.contains(calls), "{}{}", ran.out, ran.err);
        assert!(
            ran.err.contains("whose capacity the model does not know")
                && ran.err.contains("The rate of 1/s"),
            "{}",
            ran.err
        );
        let solved: Value =
            serde_json::from_str(&run_with(&["solve", "-", "--format", "json"], &ran.out).out)
                .unwrap();
        assert_near(&solved["workloads"][0]["response_time"], 0.1, 0.005);
        assert!(solved["bottleneck"].is_null());
    }
}

#[test]
fn a_utilization_tells_service_from_waiting() {
    let folder = tempfile::tempdir().unwrap();
    let [traces, busy, model] = ["traces.json", "busy.csv", "model.ron"]
        .map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&traces, &in_each_format()[0]).unwrap();
    std::fs::write(
        &busy,
        "time,price utilization\n10:00:00,19%\n10:00:10,21%\n",
    )
    .unwrap();
    let ran = run(&format!(
        "fit {traces} {busy} --rate 20 --servers price=2 -o {model}"
    ));
    assert_eq!(ran.status, 0, "{}", ran.err);
    let solved = json(&format!("solve {model}"));
    assert_eq!(solved["bottleneck"], "price");
    assert_near(&solved["max_throughput"], 100.0, 0.1);
    assert!(
        run(&format!("fit {traces} --servers prize=2"))
            .err
            .contains("price")
    );
}

#[test]
fn the_sdks_own_output_has_the_calls_of_the_study() {
    let ran = run(concat!(
        "fit ",
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/measured/otlp-python.jsonl -o -"
    ));
    for calls in [
        r#"Parallel({"GET /"#,
        r#"calls: [Serial({"GET /database": 1})]"#,
    ] {
        assert!(ran.out.contains(calls), "{}{}", ran.out, ran.err);
    }
}
