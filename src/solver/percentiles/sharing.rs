//! The time of a request that shares the servers while others come and go.
//!
//! Its moments follow from a tridiagonal system, and the quotient-difference algorithm turns them
//! into a continued fraction for the transform.

use super::{Complex, arrival::ArrivalDistribution};

const MOMENTS: usize = 7;
/// A smaller coefficient ends the fraction: the time is a simpler mixture, and the rest is rounding.
const SMALLEST_COEFFICIENT: f64 = 1e-7;

pub struct Shared {
    pub mean: f64,
    /// Of 1 / (1 + c₁s / (1 + c₂s / ...)), for a mean of 1.
    coefficients: Vec<f64>,
}

/// The rates out of one state.
struct Rates {
    up: f64,
    down: f64,
    finish: f64,
}

impl Shared {
    /// For an exponential `demand`, among others whose demands average `of_others`.
    pub fn new(arrival: &ArrivalDistribution, demand: f64, of_others: f64) -> Self {
        let rates = |(others, _): (u64, f64)| {
            let share = arrival.service.rate(others + 1) / (others + 1) as f64;
            Rates {
                up: arrival.inflow(others) / of_others,
                down: others as f64 * share / of_others,
                finish: share / demand,
            }
        };
        let mut rates: Vec<_> = arrival.states().map(rates).collect();
        let last = rates.len() - 1;
        rates[0].down = 0.0;
        rates[last].up = 0.0;
        let rows = eliminated(&rates);
        // Each is the next moment over its factorial, for a mean of 1.
        let mut moments = vec![1.0];
        let mut times = vec![1.0; rates.len()];
        let mut mean = 1.0;
        for order in 1..=MOMENTS {
            solve(&rows, &mut times);
            let moment: f64 = arrival
                .states()
                .zip(&times)
                .map(|((_, probability), time)| probability * time)
                .sum();
            mean = if order == 1 { moment } else { mean };
            let scale = mean.recip();
            times.iter_mut().for_each(|time| *time *= scale);
            moments.push(moment / mean);
        }
        Self {
            mean,
            coefficients: continued_fraction(&moments),
        }
    }

    pub fn squared_cv(&self) -> f64 {
        1.0 + 2.0 * self.coefficients.get(1).unwrap_or(&0.0)
    }

    pub fn transform(&self, s: Complex) -> Complex {
        // As a numerator and a denominator, which leaves one division.
        let one = Complex::from(1.0);
        let deeper = |(over, under): (Complex, Complex), coefficient: &f64| {
            (over + s * (coefficient * self.mean) * under, over)
        };
        let (over, under) = self.coefficients.iter().rev().fold((one, one), deeper);
        under / over
    }
}

/// One row of the system after elimination, over its pivot.
struct Row {
    own: f64,
    below: f64,
    above: f64,
}

/// The first half of Thomas's algorithm, without a subtraction.
fn eliminated(rates: &[Rates]) -> Vec<Row> {
    // The chance of finishing before the crowd has grown by one, from the state below.
    let mut ending = 0.0;
    let row = |rates: &Rates| {
        let leaving = rates.finish + rates.down * ending;
        let own = (rates.up + leaving).recip();
        ending = leaving * own;
        Row {
            own,
            below: rates.down * own,
            above: rates.up * own,
        }
    };
    rates.iter().map(row).collect()
}

fn solve(rows: &[Row], values: &mut [f64]) {
    let mut neighbour = 0.0;
    for (row, value) in rows.iter().zip(values.iter_mut()) {
        *value = *value * row.own + row.below * neighbour;
        neighbour = *value;
    }
    for (row, value) in rows.iter().zip(values.iter_mut()).rev() {
        *value += row.above * neighbour;
        neighbour = *value;
    }
}

fn continued_fraction(moments: &[f64]) -> Vec<f64> {
    let mut quotients: Vec<_> = moments.windows(2).map(|pair| pair[1] / pair[0]).collect();
    let mut differences = vec![0.0; quotients.len()];
    let mut coefficients = vec![quotients[0]];
    while quotients.len() > 2 {
        differences = (1..quotients.len())
            .map(|j| quotients[j] - quotients[j - 1] + differences[j])
            .collect();
        quotients = (1..differences.len())
            .map(|j| quotients[j] * differences[j] / differences[j - 1])
            .collect();
        if !(differences[0] > SMALLEST_COEFFICIENT
            && quotients[0] > 0.0
            && quotients[0].is_finite())
        {
            break;
        }
        coefficients.extend([differences[0], quotients[0]]);
    }
    coefficients
}
