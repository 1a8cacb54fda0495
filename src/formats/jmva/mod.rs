//! The XML format of JMT's JMVA, and the dialect that LQNS writes.
//!
//! JMVA has no think time and no copies. They are exported as stations with the names below, which
//! an import turns back, so that a round trip changes no result.

mod export;
mod import;
mod losses;
mod what_if;

#[cfg(test)]
mod tests;

pub use export::export;
pub use import::import;

const THINK_STATION: &str = "Think time (not in response time)";

fn copy_name(center: &str, number: u64, copies: u64) -> String {
    format!("{center} (copy {number} of {copies})")
}

/// The center and the number of copies, if `name` is that of a first copy.
fn first_copy(name: &str) -> Option<(&str, u64)> {
    let (center, copies) = name.strip_suffix(')')?.rsplit_once(" (copy 1 of ")?;
    Some((center, copies.parse().ok()?))
}
