//! The usual series of Prometheus's exporters and of CloudWatch: what each measures, in which unit,
//! which labels mark a failure, and which repeat the same work.

use std::collections::BTreeMap;

use crate::formats::measured::outcome::{is_error, verdict};

/// What the series with a name have in common.
#[derive(Debug)]
pub struct Convention {
    /// In lower case. `*` stands for any text. A histogram's is without `_count` and `_sum`.
    name: &'static str,
    pub measure: Measure,
    pub kind: Kind,
    pub repeats: &'static [Repeat],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A running total, or in CloudWatch the sum over a period.
    Counter,
    Gauge,
    /// Two counters, of the observations and of their sum.
    Histogram,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// A histogram of them observes their times.
    Requests(Side),
    /// Of the requests that another series counts.
    Failures,
    /// With its unit in seconds, where the name settles that.
    ResponseTime(Option<f64>),
    /// Busy cores, in this many for each unit.
    Cores(f64),
    /// Those in user or in system mode, which only together are all.
    PartOfCores,
    ReservedCores(f64),
    /// Seconds a second of a host's CPUs, by `mode`.
    HostCpu,
    /// A share of all CPUs, in this many for each unit.
    CpuShare(f64),
    /// Seconds a second in which a `device` was busy.
    DiskTime,
    /// Its name suggests a role that it does not have.
    Other,
    /// Of no use even to a user who names it.
    Nothing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Side {
    Server,
    /// The requests that a service makes, and not those that it serves.
    Client,
}

/// A label whose values each report the same work.
#[derive(Debug)]
pub struct Repeat {
    pub label: &'static str,
    /// The values to keep. Where none of them occurs, the first that does is kept.
    pub preferred: &'static [&'static str],
}

const fn one_of(label: &'static str, preferred: &'static [&'static str]) -> Repeat {
    Repeat { label, preferred }
}

/// For any series: two Prometheus servers that scrape the same targets.
pub const REPLICAS: &[Repeat] = &[one_of("prometheus_replica", &[])];
const ISTIO: &[Repeat] = &[one_of("reporter", &["destination"])];
/// Each handler that a request passes counts it.
const CADDY: &[Repeat] = &[one_of("handler", &["subroute"])];
const LINKERD: &[Repeat] = &[one_of("direction", &["inbound"])];
const SPANS: &[Repeat] = &[one_of(
    "span_kind",
    &["SPAN_KIND_SERVER", "SPAN_KIND_CONSUMER"],
)];
/// The kubelet has its containers at two paths, and cAdvisor may be scraped on its own too.
const KUBELET: &[Repeat] = &[
    one_of("metrics_path", &["/metrics/cadvisor"]),
    one_of("job", &[]),
];

const SERVED: Measure = Measure::Requests(Side::Server);
const MADE: Measure = Measure::Requests(Side::Client);
/// ECS counts a core as so many units.
const ECS_UNIT: f64 = 1.0 / 1_024.0;

const fn row(name: &'static str, kind: Kind, measure: Measure) -> Convention {
    Convention {
        name,
        measure,
        kind,
        repeats: &[],
    }
}

const fn counter(name: &'static str, measure: Measure) -> Convention {
    row(name, Kind::Counter, measure)
}

const fn gauge(name: &'static str, measure: Measure) -> Convention {
    row(name, Kind::Gauge, measure)
}

const fn histogram(name: &'static str, measure: Measure) -> Convention {
    row(name, Kind::Histogram, measure)
}

/// The first that matches a name holds. Of two that measure the same, the earlier is preferred.
#[rustfmt::skip]
pub const PROMETHEUS: &[Convention] = &[
    gauge("*_created", Measure::Nothing),
    counter("*_bucket", Measure::Nothing),

    counter("go_cpu_classes_*", Measure::Other),
    gauge("*:increase*", Measure::Other),

    counter("node_cpu_seconds_total", Measure::HostCpu),
    counter("windows_cpu_time_total", Measure::HostCpu),
    counter("node_disk_io_time_seconds_total", Measure::DiskTime),
    counter("container_cpu_usage_seconds_total", Measure::Cores(1.0)).repeated(KUBELET),
    gauge("*container_cpu_usage_seconds_total:sum_*", Measure::Cores(1.0)),
    counter("*cpu_usage_seconds_total", Measure::Cores(1.0)),
    counter("*cpu_seconds_total", Measure::Cores(1.0)),
    counter("process_cpu_time_seconds_total", Measure::Cores(1.0)),
    counter("jvm_cpu_time_seconds_total", Measure::Cores(1.0)),
    counter("*cpu_user_seconds_total", Measure::PartOfCores),
    counter("*cpu_system_seconds_total", Measure::PartOfCores),
    gauge("process_cpu_usage", Measure::CpuShare(1.0)),
    gauge("jvm_cpu_recent_utilization_ratio", Measure::CpuShare(1.0)),
    gauge("system_cpu_usage", Measure::CpuShare(1.0)),

    // OpenTelemetry, now and formerly, and Micrometer.
    histogram("http_server_request_duration_seconds", SERVED),
    histogram("http_server_duration_*", SERVED),
    histogram("rpc_server_*duration_*", SERVED),
    histogram("http_server_requests_seconds", SERVED),
    histogram("http_server_requests_active_*", Measure::Other),
    histogram("grpc_server_handling_seconds", SERVED),
    counter("grpc_server_handled_total", SERVED),
    // Meshes and proxies, which see the same requests from further out.
    histogram("istio_request_duration_*", SERVED).repeated(ISTIO),
    counter("istio_requests_total", SERVED).repeated(ISTIO),
    counter("istio_*_messages_total", Measure::Other),
    histogram("response_latency_ms", SERVED).repeated(LINKERD),
    counter("response_total", SERVED).repeated(LINKERD),
    counter("request_total", SERVED).repeated(LINKERD),
    histogram("nginx_ingress_controller_request_duration_seconds", SERVED),
    counter("nginx_ingress_controller_requests", SERVED),
    histogram("traefik_service_request_duration_seconds", SERVED),
    counter("traefik_service_requests_total", SERVED),
    histogram("caddy_http_request_duration_seconds", SERVED).repeated(CADDY),
    counter("haproxy_frontend_http_responses_total", SERVED),
    histogram("envoy_http_downstream_rq_time", SERVED),
    counter("envoy_http_downstream_rq_total", SERVED),
    counter("envoy_http_downstream_rq_xx", SERVED),
    histogram("*span*metrics_duration_*", SERVED).repeated(SPANS),
    histogram("*spanmetrics_latency", SERVED).repeated(SPANS),
    counter("*span*metrics_calls_total", SERVED).repeated(SPANS),

    // Names that people choose themselves.
    counter("*size*_total", Measure::Other),
    counter("*bytes*_total", Measure::Other),
    counter("*seconds_total", Measure::Other),
    histogram("*size*", Measure::Other),
    histogram("*bytes*", Measure::Other),
    counter("*request*error*_total", Measure::Failures),
    counter("*request*fail*_total", Measure::Failures),
    counter("*http_errors_total", Measure::Failures),
    counter("*error*_total", Measure::Other),
    counter("*fail*_total", Measure::Other),
    histogram("*error*", Measure::Other),
    histogram("*fail*", Measure::Other),
    histogram("*client_*duration*", MADE),
    histogram("*client_*request*", MADE),
    counter("*client_*request*_total", MADE),
    histogram("*db_request*", MADE),
    histogram("*upstream*request*", MADE),
    histogram("*outgoing*request*", MADE),
    histogram("*outbound*request*", MADE),
    histogram("*external*request*", MADE),
    histogram("*request*", SERVED),
    histogram("*transaction*", SERVED),
    histogram("*queries*", SERVED),
    histogram("*_server_*", SERVED),
    counter("*request*_total", SERVED),
    counter("*transaction*_total", SERVED),
    counter("*queries*_total", SERVED),
];

/// These are matched against a label, which may have an instance's name around the metric's.
#[rustfmt::skip]
pub const CLOUDWATCH: &[Convention] = &[
    gauge("*cpuutilization*", Measure::CpuShare(0.01)),
    gauge("*cpuutilized*", Measure::Cores(ECS_UNIT)),
    gauge("*cpureserved*", Measure::ReservedCores(ECS_UNIT)),
    counter("*requestcountpertarget*", Measure::Other),
    counter("*requestcount*", SERVED),
    counter("*invocations*", SERVED),
    counter("count", SERVED),
    counter("*5xx*rate*", Measure::Other),
    counter("*5xx*", Measure::Failures),
    counter("*connectionerror*", Measure::Other),
    counter("*errors", Measure::Failures),
    gauge("*targetresponsetime*", Measure::ResponseTime(Some(1.0))),
    gauge("*integrationlatency*", Measure::Other),
    gauge("*readlatency*", Measure::Other),
    gauge("*writelatency*", Measure::Other),
    gauge("duration", Measure::ResponseTime(Some(1e-3))),
    gauge("* duration", Measure::ResponseTime(Some(1e-3))),
    // API Gateway's is in milliseconds, and a classic load balancer's in seconds.
    gauge("*latency*", Measure::ResponseTime(None)),
    gauge("*responsetime*", Measure::ResponseTime(None)),
    gauge("*duration*", Measure::ResponseTime(None)),
];

/// The labels that hold an HTTP status, or a word for the outcome.
const STATUS_LABELS: [&str; 15] = [
    "code",
    "status",
    "status_code",
    "statusCode",
    "status_class",
    "response_code",
    "http_status",
    "http_code",
    "http_status_code",
    "http_response_status_code",
    "envoy_response_code_class",
    "classification",
    "outcome",
    "result",
    "success",
];
/// The labels that tell services apart, of which one may call another.
pub const SERVICE_LABELS: [&str; 5] = [
    "destination_workload",
    "service_name",
    "deployment",
    "application",
    "job",
];
/// Any value of these but one such as 0, `OK` or `none` marks a failure.
const ERROR_LABELS: [&str; 6] = [
    "error",
    "error_type",
    "grpc_code",
    "grpc_status",
    "grpc_response_status",
    "rpc_grpc_status_code",
];

pub type Labels = BTreeMap<String, String>;

impl Convention {
    const fn repeated(self, repeats: &'static [Repeat]) -> Self {
        Self { repeats, ..self }
    }

    /// Whether it is one exporter's own, and not a guess at any name of that kind.
    pub fn is_exact(&self) -> bool {
        !self.name.starts_with('*') || !self.repeats.is_empty()
    }
}

/// The convention in `table` for a series, with its place there.
pub fn find(table: &'static [Convention], name: &str) -> Option<(usize, &'static Convention)> {
    let name = name.to_lowercase();
    table.iter().enumerate().find(|(_, each)| match each.kind {
        Kind::Histogram => histogram_of(&name).is_some_and(|stem| matches(each.name, stem)),
        Kind::Counter | Kind::Gauge => matches(each.name, &name),
    })
}

/// The name of the histogram that a series is the count or the sum of.
pub fn histogram_of(name: &str) -> Option<&str> {
    name.strip_suffix("_count").or(name.strip_suffix("_sum"))
}

/// The seconds in the unit of a histogram of times.
pub fn time_unit(histogram: &str) -> Option<f64> {
    match histogram.rsplit('_').next()? {
        "seconds" => Some(1.0),
        "milliseconds" | "millis" | "ms" => Some(1e-3),
        "microseconds" | "us" => Some(1e-6),
        "nanoseconds" | "ns" => Some(1e-9),
        _ if histogram == "envoy_http_downstream_rq_time" => Some(1e-3),
        _ if histogram.ends_with("spanmetrics_latency") => Some(1.0),
        _ => None,
    }
}

/// Whether the requests with these labels failed. `None` if no label tells.
pub fn has_failed(labels: &Labels) -> Option<bool> {
    let statuses = STATUS_LABELS
        .iter()
        .filter_map(|label| labels.get(*label))
        .map(|status| verdict(status) == Some(true));
    let errors = ERROR_LABELS.iter().filter_map(|label| labels.get(*label));
    let errors = errors.map(|error| is_error(error));
    // Istio's code for a request that got no answer.
    let unanswered = labels.get("response_code").map(|code| code == "0");
    // HTTP has no code as low as gRPC's.
    let grpc = labels
        .get("code")
        .map(|code| matches!(code.parse(), Ok(1..=16u8)));
    statuses
        .chain(errors)
        .chain(grpc)
        .chain(unanswered)
        .reduce(|a, b| a || b)
}

fn matches(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else {
        return pattern == name;
    };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name
        .strip_prefix(start)
        .and_then(|name| name.strip_suffix(end));
    let after = |text: &'_ str, part| Some(text.find(part)? + str::len(part));
    inner
        .and_then(|inner| {
            middle
                .split('*')
                .try_fold(inner, |text, part| Some(&text[after(text, part)?..]))
        })
        .is_some()
}
