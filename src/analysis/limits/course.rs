//! What throughput does as users are added, where a center slows down under load.

use crate::analysis::Outcome;

const STRIDE: f64 = 1.3;
const MAX_STRIDES: usize = 80;

pub enum Course {
    /// It falls beyond this factor on today's traffic.
    Peak { factor: f64, throughput: f64 },
    /// It rises to this throughput, and stays there.
    Level(f64),
    /// It rises until the model is overloaded.
    Rising,
}

#[derive(Clone, Copy)]
struct Point {
    factor: f64,
    throughput: f64,
}

/// `throughput_at` takes a factor on today's `users`, and gives zero in overload.
pub fn follow(users: f64, throughput_at: impl Fn(f64) -> Outcome<f64>) -> Outcome<Course> {
    let at = |factor: f64| {
        let throughput = throughput_at(factor.max(0.0))?;
        Ok(Point { factor, throughput })
    };
    let today = at(1.0)?;
    let mut best = today;
    let mut lowest_beyond = f64::INFINITY;
    let mut has_levelled = false;
    for stride in [STRIDE, STRIDE.recip()] {
        let is_upward = stride > 1.0;
        let mut last = today;
        for _ in 0..MAX_STRIDES {
            let step = ((stride - 1.0) * last.factor).abs().max(users.recip());
            let next = at(last.factor + step.copysign(stride - 1.0))?;
            // An overload ends the growth, but is no peak.
            if next.throughput == 0.0 {
                break;
            }
            if next.throughput > best.throughput {
                lowest_beyond = if is_upward {
                    f64::INFINITY
                } else {
                    lowest_beyond.min(last.throughput)
                };
                best = next;
            } else if is_upward {
                lowest_beyond = lowest_beyond.min(next.throughput);
            }
            if is_upward && (next.throughput / last.throughput - 1.0).abs() < 1e-5 {
                has_levelled = true;
                break;
            }
            if next.throughput < 0.8 * best.throughput {
                break;
            }
            last = next;
        }
    }
    Ok(if lowest_beyond <= 0.995 * best.throughput {
        let Point { factor, throughput } = refine_peak(best, users, at)?;
        Course::Peak { factor, throughput }
    } else if has_levelled {
        Course::Level(best.throughput)
    } else {
        Course::Rising
    })
}

/// From a point near the peak to the peak, in ever shorter steps of whole users.
fn refine_peak(mut best: Point, users: f64, at: impl Fn(f64) -> Outcome<Point>) -> Outcome<Point> {
    best.factor = (best.factor * users).round() / users;
    let mut step = (0.15 * best.factor * users).ceil();
    loop {
        let before = best.factor;
        for factor in [before + step / users, before - step / users] {
            let there = at(factor)?;
            if there.throughput > best.throughput {
                best = there;
                break;
            }
        }
        if best.factor == before {
            if step <= (1e-4 * best.factor * users).max(1.0) {
                return Ok(best);
            }
            step = (step / 2.0).ceil();
        }
    }
}
