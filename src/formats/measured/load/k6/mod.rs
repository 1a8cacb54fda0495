//! k6: its points, and its summary. Under an arrival rate, its `vus` are only those that are busy,
//! so they say nothing of the load.

pub mod points;
pub mod summary;

use crate::formats::table::Remark;

/// A test of looping users has this share of those that it allocates at work at some time, even if
/// the counts, one a second, miss the top of a ramp.
const AT_WORK: f64 = 0.75;

fn note_of_arrivals(has_dropped: bool) -> Remark {
    Remark::note(match has_dropped {
        true => {
            "k6 dropped iterations, for which no user was free. So the test sent at a rate, and they count as offered."
        }
        false => {
            "k6 never had all its users at work, as under an arrival rate, so the load is taken as a rate."
        }
    })
}
