//! The rows that fitted models are made of.

use crate::{
    analysis::Outcome,
    model::{Center, Demand, Kind, Load, Name, Rate, Time, Workload, plain, rounded},
};

pub fn rate(value: f64, digits: usize) -> Outcome<Rate> {
    Ok(Rate::parse(&format!(
        "{}/s",
        plain(rounded(value, digits))
    ))?)
}

pub fn open(name: Name, per_second: f64) -> Outcome<Workload> {
    Ok(Workload::new(
        name,
        Load::Open {
            rate: rate(per_second, 4)?,
        },
    ))
}

pub fn delay(name: Name) -> Center {
    Center {
        kind: Kind::Delay,
        ..Center::new(name)
    }
}

/// Adds nothing for a demand of zero.
pub fn add_demand(
    workload: &mut Workload,
    center: &Center,
    seconds: f64,
    digits: usize,
) -> Outcome<()> {
    if seconds > 1e-15 {
        let demand = Demand::read(Time::readable(seconds, digits)?.literal())?;
        workload.demands.put(center.name.clone(), demand);
    }
    Ok(())
}

/// For a demand whose rounding must not take the limit below what was measured.
pub fn rounded_down(value: f64, digits: usize) -> f64 {
    let last_digit = 10f64.powf(value.log10().floor() + 1.0 - digits as f64);
    match rounded(value, digits) {
        nearest if nearest <= value => nearest,
        nearest => rounded(nearest - last_digit, digits),
    }
}
