//! Tells failed requests by their status, the same way for every reader.

/// What the names of failed outcomes have in them, gRPC's among them.
const FAILED: [&str; 19] = [
    "error",
    "fail",
    "timeout",
    "timed",
    "unavailable",
    "internal",
    "exceeded",
    "exception",
    "exhausted",
    "cancel",
    "abort",
    "denied",
    "refus",
    "reject",
    "reset",
    "invalid",
    "unauthenticated",
    "unimplemented",
    "throttl",
];
/// Whole names, which are also parts of harmless ones.
const NOT_OK: [&str; 5] = ["err", "false", "no", "ko", "nok"];

/// For a load tool, anything but a success or a redirection. Zero stands for no answer.
pub fn is_failure(status: f64) -> bool {
    !(100.0..400.0).contains(&status)
}

/// For a status as text, such as `5xx`, `503 Busy` or `DEADLINE_EXCEEDED`.
pub fn names_failure(status: &str) -> bool {
    let status = status.to_lowercase();
    status.starts_with(['4', '5'])
        || status.starts_with("err_")
        || NOT_OK.contains(&status.as_str())
        || FAILED.iter().any(|part| status.contains(part))
}
