//! Demands from monitoring: each center's busy time, regressed on the workloads' throughputs and a
//! constant.

use nalgebra::{DMatrix, DVector};

use super::{
    Data, Fit, Quality, Role, SAVED_ROWS, Series, mean, measurement, nnls,
    parts::{add_demand, open},
    r_squared, spread,
};
use crate::solver::numerics::t_95;
use crate::{
    analysis::{Failure, Outcome},
    model::{
        BACKGROUND, CapacityRange, Center, Count, Dimension, Model, Origin, Workload, limits, list,
        unused_name,
    },
    solver::Control,
};

/// Below this R², the throughputs leave too much of a utilization unexplained.
const WEAK_FIT: f64 = 0.8;
/// Two throughputs whose correlation is above this cannot be told apart with any confidence.
const ALIKE: f64 = 0.985;

/// A center that is busier than this may have had more to do than it could.
const FULL: f64 = 0.97;
/// No monitor gives a demand more closely than this.
const USUAL_ERROR: f64 = 0.03;

/// One center's regression. The last coefficient is the background, in busy servers.
struct Regression {
    coefficients: Vec<f64>,
    half_widths: Vec<Option<f64>>,
    squared_error: f64,
    rows: Vec<usize>,
}

pub(super) fn fit(data: &Data, control: &Control) -> Outcome<Fit> {
    let loads: Vec<_> = data.all(Role::Throughput).collect();
    if loads.len() >= limits::WORKLOADS {
        return Err(crate::model::too_many(
            "throughput columns",
            loads.len(),
            limits::WORKLOADS - 1,
        )
        .into());
    }
    let mut fit = Fit::new(
        Model::default(),
        "demands from throughputs and utilizations",
        data.rows(),
    );
    let heaviest = heaviest_rows(data, &loads);
    let mut workloads = Vec::<Workload>::new();
    for load in &loads {
        let name = unused_name(&load.name, workloads.iter().map(|workload| &workload.name));
        workloads.push(open(
            name,
            Some(mean(heaviest.iter().map(|&row| load.values[row])))
                .filter(|rate| rate.is_finite())
                .unwrap_or(0.0),
        )?);
    }
    workloads.push(open(
        unused_name(BACKGROUND, workloads.iter().map(|workload| &workload.name)),
        1.0,
    )?);
    let steady = warn_of_lookalikes(&loads, &mut fit.warnings);

    for series in data.all(Role::Utilization) {
        let busy: Vec<_> = (0..data.rows()).map(|row| series.busy(row)).collect();
        let found = regress(&loads, &busy, !steady).ok_or_else(|| {
            Failure::because(format!(
                "no row has both a throughput and the utilization of {}; check that they cover \
                 the same time",
                series.name
            ))
        })?;
        let mut center = Center::new(unused_name(&series.name, fit.model.center_names()));
        center.origin = Some(Origin::Measured);
        let most = found.rows.iter().map(|&row| busy[row]).fold(1.0, f64::max);
        center.servers = Count::new(series.servers.map_or(most.ceil(), f64::from))?;
        if series.servers.is_none() {
            fit.notes.push(format!(
                "{} counts busy servers. The model has {}, the most seen busy; set the real \
                 number.",
                center.name, center.servers
            ));
        }
        for (index, workload) in workloads.iter_mut().enumerate() {
            let value = found.coefficients[index];
            let is_background = index == loads.len();
            let interval =
                found.half_widths[index].map(|width| ((value - width).max(0.0), value + width));
            if is_background {
                fit.estimate(
                    format!("{} background, in busy servers", center.name),
                    value,
                    Dimension::Ratio,
                    interval,
                )
            } else {
                fit.estimate(
                    format!("{}.{}.demand", workload.name, center.name),
                    value,
                    Dimension::Time,
                    interval,
                )
            }
            add_demand(workload, &center, value, 4)?;
        }
        let r_squared = if steady {
            None
        } else {
            r_squared(found.squared_error, found.rows.iter().map(|&row| busy[row]))
        };
        if let Some(weak) = r_squared.filter(|&share| share < WEAK_FIT) {
            fit.warnings.push(format!(
                "Weak fit at {} (R² {weak:.2}): the throughputs explain only {:.0}% of how its \
                 load varies. Other work may use it, or requests may differ in cost.",
                center.name,
                100.0 * weak.max(0.0)
            ));
        }
        let rms_error =
            (found.squared_error / found.rows.len() as f64).sqrt() / center.servers.value();
        fit.qualities.push(Quality {
            name: center.name.to_string(),
            rms_error,
            dimension: Dimension::Share,
            r_squared,
            shape: None,
            weight: None,
            worst_miss: None,
            capacity: None,
        });
        fit.model.centers.push(center.into());
    }
    if workloads
        .pop_if(|background| background.demands.is_empty())
        .is_none()
    {
        fit.notes.push(
            "The workload Background stands for work that does not follow any throughput.".into(),
        );
    }
    fit.model.workloads = workloads.into_iter().map(Into::into).collect();
    save_rows(data, &loads, &mut fit.model);
    fit.model.validate()?;
    super::latencies::add(data, &mut fit, control)?;
    if let [load] = loads[..] {
        state_capacity(load, &mut fit)?;
    }
    Ok(fit)
}

/// The busiest twentieth of the rows in which no center was full, so that one spike does not count
/// as a steady load.
fn heaviest_rows(data: &Data, loads: &[&Series]) -> Vec<usize> {
    let total = |row: usize| loads.iter().map(|load| load.values[row]).sum::<f64>();
    let is_full = |row: usize| {
        data.all(Role::Utilization)
            .any(|series| series.servers.is_some() && series.values[row] > FULL)
    };
    let mut rows: Vec<_> = (0..data.rows())
        .filter(|&row| total(row).is_finite())
        .collect();
    if !rows.iter().all(|&row| is_full(row)) {
        rows.retain(|&row| !is_full(row));
    }
    rows.sort_unstable_by(|&a, &b| total(b).total_cmp(&total(a)));
    rows.truncate(rows.len().div_ceil(20));
    rows
}

/// Where the first center fills, by the intervals of the demands of the only workload.
fn state_capacity(load: &Series, fit: &mut Fit) -> Outcome<()> {
    let [mut low, mut best, mut high] = [f64::INFINITY; 3];
    for (center, pair) in fit.model.centers.iter().zip(fit.estimates.chunks_exact(2)) {
        let (demand, background) = (&pair[0], &pair[1]);
        let free = (center.servers.value() - background.value).max(0.0);
        let (least, most) = demand.interval.unwrap_or((demand.value, demand.value));
        best = best.min(free / demand.value);
        low = low.min(free / most.max((1.0 + USUAL_ERROR) * demand.value));
        high = high.min(free / least.min((1.0 - USUAL_ERROR) * demand.value));
    }
    let peak = load.values.iter().copied().fold(0.0, f64::max);
    if !(1e-20..1e20).contains(&best) {
        return Ok(());
    }
    fit.notes.push("Without response times, only the measured centers count: something else may limit it sooner.".into());
    fit.state_capacity(CapacityRange::new(low, best, high), best > peak)
}

/// Returns whether every throughput is constant, in which case there is nothing to tell a
/// background by.
fn warn_of_lookalikes(loads: &[&Series], warnings: &mut Vec<String>) -> bool {
    let rows: Vec<_> = (0..loads[0].values.len())
        .filter(|&row| loads.iter().all(|load| load.values[row].is_finite()))
        .collect();
    let rows = spread(&rows, 20_000);
    let mut deviations =
        DMatrix::from_fn(rows.len(), loads.len(), |row, c| loads[c].values[rows[row]]);
    let mut varying = Vec::new();
    for (c, mut column) in deviations.column_iter_mut().enumerate() {
        let size = column.norm();
        column.add_scalar_mut(-column.mean());
        if column.normalize_mut() > 0.01 * size {
            varying.push(c);
        }
    }
    let names = |set: &mut dyn Iterator<Item = usize>| list(set.map(|c| &loads[c].name));
    let constant = names(&mut (0..loads.len()).filter(|c| !varying.contains(c)));
    if varying.is_empty() && loads.len() == 1 {
        warnings.push(
            "The throughput does not vary, so all the busy time is charged to it, background work \
             included."
                .into(),
        );
    } else if !constant.is_empty() {
        warnings.push(format!(
            "The data cannot tell {constant} apart from each other or the background, because the \
             throughput hardly varies. Measure at different loads."
        ));
    }
    if !varying.is_empty() {
        let deviations = deviations.select_columns(&varying);
        let eigen = deviations.tr_mul(&deviations).symmetric_eigen();
        let entangled = |&i: &usize| {
            (0..varying.len()).any(|j| {
                eigen.eigenvalues[j] < 1.0 - ALIKE && eigen.eigenvectors[(i, j)].abs() > 0.2
            })
        };
        let alike = names(&mut (0..varying.len()).filter(entangled).map(|i| varying[i]));
        if !alike.is_empty() {
            warnings.push(format!(
                "The data cannot tell {alike} apart, because they rise and fall together. Trust \
                 their combined load, not the split; measure at a different mix."
            ));
        }
    }
    varying.is_empty()
}

fn regress(loads: &[&Series], busy: &[f64], background: bool) -> Option<Regression> {
    let rows: Vec<_> = (0..busy.len())
        .filter(|&row| {
            busy[row].is_finite() && loads.iter().all(|load| load.values[row].is_finite())
        })
        .collect();
    let count = loads.len() + 1;
    let predictor = |row: usize, c: usize| {
        loads
            .get(c)
            .map_or(f64::from(background), |load| load.values[row])
    };
    let mut gram = DMatrix::zeros(count, count);
    let mut moments = DVector::zeros(count);
    for block in rows.chunks(4_096) {
        let design = DMatrix::from_fn(block.len(), count, |i, c| predictor(block[i], c));
        gram += design.tr_mul(&design);
        moments += design.tr_mul(&DVector::from_fn(block.len(), |i, _| busy[block[i]]));
    }
    let norms = gram
        .diagonal()
        .map(|square: f64| if square > 0.0 { square.sqrt() } else { 1.0 });
    let gram = DMatrix::from_fn(count, count, |i, j| {
        if i == j {
            1.0
        } else {
            gram[(i, j)] / (norms[i] * norms[j])
        }
    });
    let coefficients = nnls::solve(&gram, &moments.component_div(&norms)).component_div(&norms);
    let residual = |&row: &usize| {
        busy[row]
            - (0..count)
                .map(|c| coefficients[c] * predictor(row, c))
                .sum::<f64>()
    };
    let squared_error: f64 = rows.iter().map(|row| residual(row).powi(2)).sum();
    // From the regression without constraints, so that a demand held at zero still shows how large
    // it could be.
    let freedom = rows
        .len()
        .checked_sub(count)
        .filter(|&freedom| freedom > 0 && background);
    let inverse = gram.cholesky().map(|factored| factored.inverse());
    let half_width = |c: usize| {
        let inflation = Some(inverse.as_ref()?[(c, c)]).filter(|&inflation| inflation < 1e10)?;
        Some(t_95(freedom?) * (inflation * squared_error / freedom? as f64).sqrt() / norms[c])
    };
    let half_widths = (0..count).map(half_width).collect();
    (!rows.is_empty()).then(|| Regression {
        coefficients: coefficients.as_slice().into(),
        half_widths,
        squared_error,
        rows,
    })
}

fn save_rows(data: &Data, loads: &[&Series], model: &mut Model) {
    let total = |row: usize| loads.iter().map(|load| load.values[row]).sum::<f64>();
    let mut rows: Vec<_> = (0..data.rows())
        .filter(|&row| total(row).is_finite())
        .collect();
    rows.sort_unstable_by(|&a, &b| total(a).total_cmp(&total(b)));
    let saved = |row: usize| {
        let set = loads
            .iter()
            .zip(&model.workloads)
            .map(|(load, workload)| (format!("{}.rate", workload.name), load.values[row]));
        let observed = data
            .all(Role::Utilization)
            .zip(&model.centers)
            .map(|(series, center)| {
                (
                    format!("{}.utilization", center.name),
                    series.values[row]
                        / if series.servers.is_some() {
                            1.0
                        } else {
                            center.servers.value()
                        },
                )
            });
        let responses = super::latencies::measured(data, model).into_iter();
        let responses = responses.map(|(series, w)| {
            (
                format!("{}.response_time", model.workloads[w].name),
                series.values[row],
            )
        });
        measurement(set.collect(), observed.chain(responses).collect())
    };
    let most = (SAVED_ROWS / 2).min(limits::SETTINGS / 4 / data.series.len());
    model.measurements = spread(&rows, most)
        .into_iter()
        .map(saved)
        .filter(|row| !row.observed.is_empty())
        .collect();
}
