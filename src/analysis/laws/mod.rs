//! The operational laws: everything that follows from the quantities given, step by step.

mod variable;

pub use variable::Variable;

use crate::model::{ModelError, plain, rounded, suggestion};
use Variable as V;

/// Measurements that should agree may differ by this much.
const TOLERANCE: f64 = 0.02;

/// The shape of a law.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Equation {
    /// The products of the two sides are equal.
    Product(&'static [V], &'static [V]),
    /// The first is the sum of the others.
    Sum(V, [V; 2]),
    /// N = X·(R + Z).
    Interactive,
}

const LAWS: [(&str, Equation); 16] = [
    (
        "definition",
        Equation::Product(&[V::Arrivals], &[V::ArrivalRate, V::Period]),
    ),
    (
        "definition",
        Equation::Product(&[V::Completions], &[V::Throughput, V::Period]),
    ),
    (
        "definition",
        Equation::Product(&[V::Busy], &[V::Utilization, V::Servers, V::Period]),
    ),
    (
        "definition",
        Equation::Product(&[V::Busy], &[V::Demand, V::Completions]),
    ),
    (
        "definition",
        Equation::Product(&[V::Accumulated], &[V::InFlight, V::Period]),
    ),
    (
        "definition",
        Equation::Product(&[V::Accumulated], &[V::Response, V::Completions]),
    ),
    (
        "service demand",
        Equation::Product(&[V::Demand], &[V::Visits, V::Service]),
    ),
    (
        "service-demand law",
        Equation::Product(&[V::Utilization, V::Servers], &[V::Throughput, V::Demand]),
    ),
    (
        "utilization law",
        Equation::Product(&[V::Utilization, V::Servers], &[V::VisitRate, V::Service]),
    ),
    (
        "forced-flow law",
        Equation::Product(&[V::VisitRate], &[V::Visits, V::Throughput]),
    ),
    ("response-time law", Equation::Interactive),
    (
        "Little's law",
        Equation::Product(&[V::InFlight], &[V::Throughput, V::Response]),
    ),
    (
        "Little's law",
        Equation::Product(&[V::Thinking], &[V::Throughput, V::Think]),
    ),
    (
        "Little's law",
        Equation::Product(&[V::Inside], &[V::Throughput, V::TimeInside]),
    ),
    (
        "every user is somewhere",
        Equation::Sum(V::Users, [V::InFlight, V::Thinking]),
    ),
    (
        "every request is somewhere",
        Equation::Sum(V::InFlight, [V::Inside, V::Outside]),
    ),
];

/// What is known so far of each variable.
type Values = [Option<f64>; V::ALL.len()];

#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub variable: V,
    pub value: f64,
    /// Such as `U × m / D`, and the same with numbers. Empty for an assumption.
    pub formula: String,
    pub worked: String,
    /// Whether it is one number less another, which magnifies their errors.
    is_difference: bool,
    /// The law, or what was assumed.
    pub reason: &'static str,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Derivation {
    pub given: Vec<(V, f64)>,
    pub steps: Vec<Step>,
    pub contradictions: Vec<String>,
    pub warnings: Vec<String>,
    /// One more measurement, and what would follow from it.
    pub unlocks: Vec<(V, Vec<V>)>,
}

/// Reads `N=1000` or `think=60s`.
pub fn parse_given(text: &str) -> Result<(V, f64), ModelError> {
    let Some((name, value)) = text.split_once('=') else {
        return Err(ModelError::new(format!(
            "`{text}` has no value; write quantities as N=1000 Z=60s U=80%"
        )));
    };
    let name = name.trim().to_lowercase().replace('-', "_");
    let Some(&variable) = V::ALL
        .iter()
        .find(|v| v.symbol().eq_ignore_ascii_case(&name) || v.aliases().contains(&&*name))
    else {
        let names = V::ALL.iter().flat_map(|v| [v.symbol(), v.aliases()[0]]);
        return Err(ModelError::new(format!(
            "unknown quantity `{name}`; {}",
            suggestion(&name, names)
        )));
    };
    let value = variable
        .dimension()
        .parse(value)
        .map_err(|error| ModelError::new(format!("{}: {error}", variable.symbol())))?;
    Ok((variable, value))
}

fn figure(value: f64) -> String {
    plain(rounded(value, 4))
}

impl Equation {
    fn variables(self) -> Vec<V> {
        match self {
            Self::Product(left, right) => [left, right].concat(),
            Self::Sum(total, [a, b]) => vec![total, a, b],
            Self::Interactive => vec![V::Users, V::Throughput, V::Response, V::Think],
        }
    }

    /// The value of `wanted` from the others, and the formula with each variable shown by `show`.
    fn solve(
        self,
        wanted: V,
        value: impl Fn(V) -> f64,
        show: impl Fn(V) -> String,
    ) -> (f64, String) {
        match self {
            Self::Product(left, right) => {
                let (own, other) = if left.contains(&wanted) {
                    (left, right)
                } else {
                    (right, left)
                };
                let divisors: Vec<_> = own.iter().copied().filter(|&v| v != wanted).collect();
                let product = |side: &[V]| side.iter().map(|&v| value(v)).product::<f64>();
                let dividend = other
                    .iter()
                    .map(|&v| show(v))
                    .collect::<Vec<_>>()
                    .join(" × ");
                (
                    product(other) / product(&divisors),
                    divisors
                        .iter()
                        .fold(dividend, |text, &v| format!("{text} / {}", show(v))),
                )
            }
            Self::Sum(total, [a, b]) if wanted == total => {
                (value(a) + value(b), format!("{} + {}", show(a), show(b)))
            }
            Self::Sum(total, [a, b]) => {
                let other = if wanted == a { b } else { a };
                (
                    difference(value(total), value(other)),
                    format!("{} - {}", show(total), show(other)),
                )
            }
            Self::Interactive => {
                let [users, throughput, response, think] =
                    [V::Users, V::Throughput, V::Response, V::Think];
                let cycle = || value(response) + value(think);
                let sum = || format!("({} + {})", show(response), show(think));
                let other = if wanted == response { think } else { response };
                match wanted {
                    V::Users => (
                        value(throughput) * cycle(),
                        format!("{} × {}", show(throughput), sum()),
                    ),
                    V::Throughput => (
                        value(users) / cycle(),
                        format!("{} / {}", show(users), sum()),
                    ),
                    _ => (
                        difference(value(users) / value(throughput), value(other)),
                        format!("{} / {} - {}", show(users), show(throughput), show(other)),
                    ),
                }
            }
        }
    }

    fn step(self, reason: &'static str, wanted: V, values: &Values) -> Step {
        let value = |v: V| values[v as usize].unwrap_or(f64::NAN);
        let (found, formula) = self.solve(wanted, value, |v| v.symbol().into());
        let (_, worked) = self.solve(wanted, value, |v| figure(value(v)));
        let is_difference = match self {
            Self::Product(..) => false,
            Self::Sum(total, _) => wanted != total,
            Self::Interactive => matches!(wanted, V::Response | V::Think),
        };
        Step {
            variable: wanted,
            value: found,
            formula,
            worked,
            is_difference,
            reason,
        }
    }
}

/// Rounding must not make a difference of equals negative.
fn difference(a: f64, b: f64) -> f64 {
    if (a - b).abs() <= 1e-12 * a {
        0.0
    } else {
        a - b
    }
}

/// Applies the laws until nothing new follows, assuming the usual only where they are stuck.
fn close(values: &mut Values) -> Vec<Step> {
    let mut steps = Vec::<Step>::new();
    while steps.last().is_none_or(|step| step.value >= 0.0) {
        let known = |v: V| values[v as usize].is_some();
        let derived = LAWS.iter().find_map(|&(reason, form)| {
            match form
                .variables()
                .into_iter()
                .filter(|&v| !known(v))
                .collect::<Vec<_>>()[..]
            {
                // Servers are whole: a mismatch there is a contradiction, not a fraction of a
                // server.
                [wanted] if wanted != V::Servers => {
                    Some(form.step(reason, wanted, values)).filter(|step| step.value.is_finite())
                }
                _ => None,
            }
        });
        let assume = |variable, value, reason| Step {
            variable,
            value,
            formula: String::new(),
            worked: String::new(),
            is_difference: false,
            reason,
        };
        let loaded =
            known(V::Utilization) || known(V::Busy) || known(V::Demand) || known(V::Service);
        let assumptions = [
            (loaded && !known(V::Servers))
                .then(|| assume(V::Servers, 1.0, "assumed; give m if there are more")),
            match values[V::ArrivalRate as usize] {
                Some(rate) if !known(V::Throughput) => Some(assume(
                    V::Throughput,
                    rate,
                    "assuming that all arrivals complete",
                )),
                _ => None,
            },
            ((known(V::Service) || known(V::VisitRate) || known(V::Busy)) && !known(V::Visits))
                .then(|| assume(V::Visits, 1.0, "assumed; give V if there are more")),
        ];
        let Some(step) = derived.or(assumptions.into_iter().flatten().next()) else {
            break;
        };
        values[step.variable as usize] = Some(step.value);
        steps.push(step);
    }
    steps
}

pub fn derive(given: &[(V, f64)]) -> Derivation {
    let mut found = Derivation {
        given: given.into(),
        ..Derivation::default()
    };
    let mut values = Values::default();
    for &(variable, value) in given {
        if values[variable as usize]
            .replace(value)
            .is_some_and(|earlier| earlier != value)
        {
            found.contradictions.push(format!(
                "{} is given twice with different values.",
                variable.symbol()
            ));
        }
    }
    let start = values;
    found.steps = close(&mut values);
    found.check(&values);
    for &extra in V::ALL[..=V::InFlight as usize]
        .iter()
        .filter(|&&v| values[v as usize].is_none() && found.contradictions.is_empty())
    {
        let unlocked = |trial: f64| {
            let mut more = start;
            more[extra as usize] = Some(trial);
            let steps = close(&mut more).into_iter().filter(|step| {
                values[step.variable as usize].is_none() && !step.formula.is_empty()
            });
            steps.map(|step| step.variable).collect::<Vec<_>>()
        };
        // One of the two trial values avoids a negative difference, which would stop the derivation
        // early.
        let follows = [1e-9, 1e9]
            .map(unlocked)
            .into_iter()
            .max_by_key(Vec::len)
            .unwrap_or_default();
        if !follows.is_empty() {
            found.unlocks.push((extra, follows));
        }
    }
    found
}

impl Derivation {
    pub fn value(&self, variable: V) -> Option<f64> {
        let steps = self.steps.iter().map(|step| (step.variable, step.value));
        self.given
            .iter()
            .copied()
            .chain(steps)
            .find(|(v, _)| *v == variable)
            .map(|(_, value)| value)
    }

    fn check(&mut self, values: &Values) {
        let value = |v: V| values[v as usize];
        for step in self.steps.iter().filter(|step| step.value < 0.0) {
            let meaning = step.variable.meaning();
            let symbol = step.variable.symbol();
            let formula = &step.formula;
            self.contradictions.push(format!(
                "The {meaning} {symbol} = {formula} comes out at {}, and it cannot be negative. \
                 Check the quantities in that formula.",
                figure(step.value)
            ));
        }
        if let Some(busy) = value(V::Utilization).filter(|&busy| busy > 1.0 + 1e-9) {
            self.contradictions.push(format!(
                "The utilization U is {}%, and it cannot pass 100%. If there are several servers, \
                 give m; for a percentage, write U=80%.",
                figure(100.0 * busy)
            ));
        }
        let broken = LAWS
            .iter()
            .filter(|(_, form)| form.variables().into_iter().all(|v| value(v).is_some()))
            .find_map(|&(reason, form)| {
                let first = form.variables()[0];
                let step = form.step(reason, first, values);
                let stated = value(first)?;
                ((step.value - stated).abs() > TOLERANCE * stated.max(step.value)).then(|| {
                    let symbol = first.symbol();
                    let formula = step.formula;
                    format!(
                        "{symbol} is {}, but {formula} gives {} ({reason}). One of them is wrong.",
                        figure(stated),
                        figure(step.value)
                    )
                })
            });
        self.contradictions.extend(broken);
        if let (Some(demand), Some(response)) = (value(V::Demand), value(V::Response))
            && response >= 0.0
            && demand > response * (1.0 + TOLERANCE)
        {
            self.contradictions.push(format!(
                "The demand D of {} s is longer than the whole response time R of {} s.",
                figure(demand),
                figure(response)
            ));
        }
        let by_subtraction = self
            .steps
            .iter()
            .find(|step| step.variable == V::Response && step.is_difference && step.value > 0.0);
        if let (Some(step), Some(think)) = (by_subtraction, value(V::Think))
            && think > 5.0 * step.value
        {
            let amplified = plain(rounded((think + step.value) / step.value, 2));
            self.warnings.push(format!(
                "R is a small difference of large numbers: an error of 1% in X moves it by \
                 {amplified}%. Measure R directly if you can."
            ));
        }
        if let (Some(arrived), Some(completed)) = (value(V::ArrivalRate), value(V::Throughput))
            && (arrived - completed).abs() > 0.05 * arrived
        {
            self.warnings.push(
                "Arrivals and completions differ by more than 5%, so the system was not in a \
                 steady state."
                    .into(),
            );
        }
    }
}
