//! Tells failed requests by their status, the same way for every reader.

/// What the names of failed outcomes have in them, gRPC's among them, without their spaces.
const FAILED: [&str; 26] = [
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
    "bad",
    "toomany",
    "drop",
    "notfound",
    "forbidden",
    "unauthorized",
    "unsuccessful",
];
/// Whole names, which are also parts of harmless ones.
const NOT_OK: [&str; 9] = ["err", "false", "f", "no", "n", "ko", "nok", "notok", "ng"];
/// What the names of other outcomes begin with.
const SUCCEEDED: [&str; 9] = [
    "ok",
    "succe",
    "pass",
    "done",
    "complete",
    "created",
    "accepted",
    "nocontent",
    "good",
];
const YES: [&str; 4] = ["true", "t", "yes", "y"];
const NO_ERROR: [&str; 12] = [
    "",
    "0",
    "false",
    "f",
    "no",
    "n",
    "ok",
    "none",
    "nil",
    "null",
    "undefined",
    "noerror",
];

/// For a load tool, anything but a success or a redirection. Zero stands for no answer.
pub fn is_failure(status: f64) -> bool {
    !(100.0..400.0).contains(&status)
}

/// Whether a status such as `5xx`, `OK` or `DEADLINE_EXCEEDED` is a failure. `None` if it is not known.
pub fn verdict(status: &str) -> Option<bool> {
    let name = letters(status);
    let is_failed = || FAILED.iter().any(|part| name.contains(part));
    if name.starts_with("noerror") || name.starts_with(['2', '3']) {
        Some(false)
    } else if name.starts_with(['4', '5'])
        || name.starts_with("err")
        || NOT_OK.contains(&&*name)
        || is_failed()
    {
        Some(true)
    } else {
        (YES.contains(&&*name) || SUCCEEDED.iter().any(|start| name.starts_with(start)))
            .then_some(false)
    }
}

/// For what stands under a name such as `error`, where anything but a denial is one.
pub fn is_error(value: &str) -> bool {
    !NO_ERROR.contains(&&*letters(value))
}

fn letters(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}
