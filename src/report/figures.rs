//! Changes, amounts and methods, in words for people.

pub use crate::model::figures::{brief, exact, grouped, money, percent, precise, short, time_unit};
use crate::{
    model::{
        Dimension, Load, Model, Parameter, SizeField, WorkloadField, figures::with_unit, rounded,
    },
    solver::{Basis, Method, Provenance, Tail},
};

/// A result, with a `~` if it is a percentile or a wait that is not exact.
pub fn marked(value: f64, dimension: Dimension, basis: Option<Basis>) -> String {
    if basis.is_none_or(|basis| basis == Basis::Exact) {
        precise(value, dimension)
    } else {
        format!("~{}", brief(value, dimension))
    }
}

/// A share of failures to three digits. One in a million is as good as none.
pub fn failures(share: f64) -> String {
    match share {
        0.0 => "0%".into(),
        ..1e-6 => "<0.0001%".into(),
        _ => format!(
            "{}%",
            crate::model::plain(rounded(100.0 * share, if share < 1e-3 { 2 } else { 3 }))
        ),
    }
}

/// `exact`, or as in `approximate ±12%`.
pub fn accuracy(Tail { doubt, basis, .. }: Tail) -> String {
    match basis {
        Basis::Exact => "exact".into(),
        Basis::Provisional => "provisional: may be far off".into(),
        Basis::Simulated | Basis::Corrected | Basis::Approximate => {
            format!("{} ±{}", basis.word(), percent(doubt.size().max(0.001)))
        }
    }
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
    let dimension = parameter.shown_in(model);
    let figure = with_unit(value, dimension, |value| short(value, 4));
    match parameter {
        Parameter::Load | Parameter::Traffic => {
            format!("{} × today's {}", short(value, 3), parameter.field().name)
        }
        Parameter::Size(SizeField::Count) => {
            let size = model.size.as_ref();
            size.map_or(figure, |size| size.counted(rounded(value, 4)))
        }
        _ if dimension == Dimension::Count => format!("{figure} {}", noun(model, parameter, value)),
        _ => figure,
    }
}

/// An upper or lower limit on `parameter`, cut to the digits that [`amount`] shows so that it
/// stays within itself.
pub fn inward(model: &Model, parameter: Parameter, limit: f64, is_upper: bool) -> f64 {
    let dimension = parameter.shown_in(model);
    let size = match dimension {
        Dimension::RatePer(period) => period.seconds().recip(),
        Dimension::Time => time_unit(limit).1,
        _ => 1.0,
    };
    let limit = limit / size;
    let unit = match dimension {
        Dimension::Count => return limit,
        Dimension::Share if limit >= 1e-3 => 1e-3,
        _ => {
            let digits = if parameter.is_factor() { 3.0 } else { 4.0 };
            10f64.powf(limit.max(f64::MIN_POSITIVE).log10().floor() + 1.0 - digits)
        }
    };
    // What is a round number but for the search's last digits is that number.
    let units = rounded(limit / unit, 8);
    rounded(
        size * unit
            * if is_upper {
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
        _ => (parameter.field().singular(), parameter.field().plural()),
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
        is_fitted,
    } = provenance;
    let title = method.title();
    let within = error
        .map(|error| format!(" ±{}", percent(error.max(0.001))))
        .unwrap_or_default();
    if is_fitted {
        format!("estimate from a fit, by {title}")
    } else if exact {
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
