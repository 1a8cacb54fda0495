//! Numbers for people: three or four significant digits, with units.

use crate::{
    model::{Dimension, Load, Model, Parameter, WorkloadField, rounded},
    solver::{Method, Provenance},
};

/// `value` with exactly `digits` significant digits, and never more than a few characters.
fn digits_of(value: f64, digits: usize) -> String {
    let value = rounded(value, digits);
    let (scaled, suffix) = match value.abs() {
        0.0 => return "0".into(),
        size if !size.is_finite() => return "–".into(),
        size if !(1e-4..1e12).contains(&size) => return format!("{value:.*e}", digits.min(3) - 1),
        1e9.. => (value / 1e9, "G"),
        1e6.. => (value / 1e6, "M"),
        1e4.. => return grouped(value),
        _ => (value, ""),
    };
    let decimals =
        (digits as i32 - 1 - (scaled.abs() * (1.0 + 1e-12)).log10().floor() as i32).max(0) as usize;
    format!("{scaled:.decimals$}{suffix}")
}

/// A whole number with its thousands marked, from 10,000 up.
pub fn grouped(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let mark = |at: usize| digits.len() > 4 && at > 0 && (digits.len() - at).is_multiple_of(3);
    let marked: String = digits
        .char_indices()
        .flat_map(|(at, digit)| mark(at).then_some(',').into_iter().chain([digit]))
        .collect();
    if value <= -0.5 {
        format!("-{marked}")
    } else {
        marked
    }
}

fn without_trailing_zeros(text: String) -> String {
    let number = text.trim_end_matches(char::is_alphabetic);
    if number.contains('.') && !number.contains('e') {
        format!(
            "{}{}",
            number.trim_end_matches('0').trim_end_matches('.'),
            &text[number.len()..]
        )
    } else {
        text
    }
}

/// The unit in which `seconds` reads best, and its size.
pub fn time_unit(seconds: f64) -> (&'static str, f64) {
    match rounded(seconds.abs(), 4) {
        0.0 => ("s", 1.0),
        ..1e-6 => ("ns", 1e-9),
        ..1e-3 => ("µs", 1e-6),
        ..1.0 => ("ms", 1e-3),
        ..7_200.0 => ("s", 1.0),
        _ => ("h", 3_600.0),
    }
}

fn with_unit(value: f64, dimension: Dimension, number: impl Fn(f64) -> String) -> String {
    match dimension {
        Dimension::Time => {
            let (unit, size) = time_unit(value);
            format!("{} {unit}", number(value / size))
        }
        Dimension::Rate => format!("{}/s", number(value)),
        Dimension::Count if value.abs() < 1e12 => grouped(value),
        Dimension::Share if value != 0.0 && value.abs() < 5e-4 => "<0.1%".into(),
        Dimension::Share if value.abs() < 100.0 => format!("{:.1}%", 100.0 * value),
        Dimension::Share => format!("{}%", number(100.0 * value)),
        _ => number(value),
    }
}

/// Four digits, for tables.
pub fn precise(value: f64, dimension: Dimension) -> String {
    with_unit(value, dimension, |value| digits_of(value, 4))
}

/// Three digits and no trailing zeros, for sentences.
pub fn brief(value: f64, dimension: Dimension) -> String {
    match dimension {
        Dimension::Share => percent(value),
        _ => with_unit(value, dimension, |value| short(value, 3)),
    }
}

/// Up to `digits` digits and no trailing zeros.
pub fn short(value: f64, digits: usize) -> String {
    without_trailing_zeros(digits_of(value, digits))
}

/// A value that the user chose or may type back, so with all the digits that it is likely to have.
pub fn exact(value: f64, dimension: Dimension) -> String {
    match dimension {
        Dimension::Share => format!("{}%", short(100.0 * value, 4)),
        _ => with_unit(value, dimension, |value| short(value, 5)),
    }
}

pub fn percent(share: f64) -> String {
    let nearly_all = (0.99..0.9995).contains(&share);
    format!(
        "{}%",
        if (0.095..1e3).contains(&share.abs()) && !nearly_all {
            grouped(100.0 * share)
        } else {
            short(100.0 * share, if nearly_all { 3 } else { 2 })
        }
    )
}

/// Whether the two would look alike.
pub fn is_unchanged(old: f64, new: f64) -> bool {
    (new - old).abs() <= 5e-5 * old.abs()
}

/// How much `new` differs from `old`, as `12%` or `×28`. `None` if not at all, or if `old` is
/// nothing.
pub fn size_of_change(old: f64, new: f64) -> Option<String> {
    match new / old - 1.0 {
        share if is_unchanged(old, new) || !share.is_finite() => None,
        share if share >= 2.0 => Some(format!("×{}", short(share + 1.0, 3))),
        share => Some(format!(
            "{}%",
            short(100.0 * share.abs(), if share.abs() < 0.1 { 2 } else { 3 })
        )),
    }
}

/// How `new` differs from `old`, as `+12%`, `-0.4%` or `×28`.
pub fn change(old: f64, new: f64) -> String {
    let Some(size) = size_of_change(old, new) else {
        return if is_unchanged(old, new) { "0%" } else { "new" }.into();
    };
    match new / old - 1.0 {
        2.0.. => size,
        0.0.. => format!("+{size}"),
        _ => format!("-{size}"),
    }
}

/// `new` less `old`, with its sign.
pub fn difference(old: f64, new: f64, dimension: Dimension) -> String {
    let sign = if new > old { "+" } else { "" };
    match dimension {
        Dimension::Share => format!("{sign}{:.1} pt", 100.0 * (new - old)),
        _ => format!("{sign}{}", brief(new - old, dimension)),
    }
}

/// `994 users`, `8/s` or `1.3 × today's load`.
pub fn amount(model: &Model, parameter: Parameter, value: f64) -> String {
    let dimension = parameter.dimension().unwrap_or(Dimension::Ratio);
    let figure = with_unit(value, dimension, |value| short(value, 4));
    match parameter {
        Parameter::Load | Parameter::Traffic => {
            format!("{} × today's {}", short(value, 3), parameter.field().name)
        }
        _ if dimension == Dimension::Count => format!("{figure} {}", noun(model, parameter, value)),
        _ => figure,
    }
}

/// An upper or lower limit on `parameter`, cut to the digits that [`amount`] shows so that it
/// stays within itself.
pub fn inward(parameter: Parameter, limit: f64, is_upper: bool) -> f64 {
    let unit = match parameter.dimension() {
        Some(Dimension::Count) => return limit,
        Some(Dimension::Share) if limit >= 1e-3 => 1e-3,
        _ => {
            let digits = if parameter.is_factor() { 3.0 } else { 4.0 };
            10f64.powf(limit.max(f64::MIN_POSITIVE).log10().floor() + 1.0 - digits)
        }
    };
    // What is a round number but for the search's last digits is that number.
    let units = rounded(limit / unit, 8);
    rounded(
        unit * if is_upper {
            units.floor()
        } else {
            units.ceil()
        },
        12,
    )
}

/// What a whole parameter counts.
pub fn noun(model: &Model, parameter: Parameter, count: f64) -> &'static str {
    let (one, several) = match parameter {
        Parameter::Workload(w, WorkloadField::Users)
            if matches!(model.workloads[w].load, Load::Batch { .. }) =>
        {
            ("job", "jobs")
        }
        _ => (parameter.field().singular(), parameter.field().name),
    };
    if count.round() == 1.0 { one } else { several }
}

/// `exact MVA`, `approximate: Linearizer`, `decomposition, checked ±2%` or `simulation ±1.5%`.
pub fn method(provenance: Provenance) -> String {
    let Provenance {
        method,
        exact,
        error,
        is_corrected,
    } = provenance;
    let title = method.title();
    let within = error
        .map(|error| format!(" ±{}", percent(error.max(0.001))))
        .unwrap_or_default();
    if exact {
        format!("exact {title}")
    } else if method == Method::Simulation {
        format!("{title}{within}")
    } else if is_corrected {
        format!("{title}, corrected{within}")
    } else if error.is_some() {
        format!("{title}, checked{within}")
    } else {
        format!("approximate: {title}")
    }
}
