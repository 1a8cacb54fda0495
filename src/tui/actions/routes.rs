//! Turning a workload's demands into a route, and back.

use anyhow::{Context, ensure};

use crate::{
    model::{Demand, Entries, Flow, Model, ModelError, Path, Ratio, Step, Time, rounded},
    report::Tone,
    tui::{
        app::{App, Done},
        sheet::Sheet,
    },
};

/// One step for each demand, in order. Several visits become a loop; less than one becomes one
/// shorter visit.
fn to_route(base: &mut Model, w: usize) -> Result<(), ModelError> {
    let workload = base.workload_mut(w);
    let demands = std::mem::take(&mut workload.demands);
    for (at, entry) in demands.iter().enumerate() {
        let demand = &entry.value;
        let onward = rounded(entry.value.visits().recip().min(1.0), 12);
        let service = if demand.visits() >= 1.0 {
            Time::read(&demand.service_literal())?
        } else {
            Time::readable(demand.total(), 12)?
        };
        let mut step = Step::new(entry.key.clone(), service);
        if onward < 1.0 {
            step.next
                .put(entry.key.clone(), Ratio::new(rounded(1.0 - onward, 13))?);
        }
        if let Some(next) = demands.get(at + 1) {
            step.next.put(next.key.clone(), Ratio::new(onward)?);
        }
        workload.route.push(step);
    }
    Ok(())
}

fn to_demands(base: &mut Model, w: usize) -> Result<(), ModelError> {
    let workload = base.workload_mut(w);
    let visits = Flow::step_visits(workload, &Path::default())?;
    let mut totals = Entries::<[f64; 2]>::default();
    for (step, visits) in std::mem::take(&mut workload.route).into_iter().zip(visits) {
        let [count, time] = totals.find(&step.center).copied().unwrap_or_default();
        totals.put(
            step.center,
            [count + visits, time + visits * step.service.value()],
        );
    }
    for entry in totals.iter() {
        let [count, time] = entry.value;
        workload.demands.put(
            entry.key.clone(),
            Demand::parse(&format!(
                "{} x {}",
                rounded(count, 10),
                Time::readable(time / count, 10)?
            ))?,
        );
    }
    Ok(())
}

/// Turns the selected workload's demands, if it has any, into a route.
pub fn make_route(app: &mut App) -> Done {
    let w = app.focus.workload;
    let workload = app
        .document
        .base()
        .workloads
        .get(w)
        .cloned()
        .context("add a workload first")?;
    if workload.demands.is_empty() {
        return Ok(());
    }
    let name = &workload.name;
    app.change(&format!("give {name} a route"), None, |base| {
        to_route(base, w)
    })?;
    if app.message.is_none() {
        app.say(
            Tone::Plain,
            format!("The demands of {name} are now a route with the same totals. u undoes."),
        );
    }
    Ok(())
}

pub fn flatten_route(app: &mut App) -> Done {
    let w = app.focus.workload;
    ensure!(
        app.grid(Sheet::Route).rows() > 0,
        "the selected workload has no route"
    );
    app.change("turn a route into demands", None, |base| {
        to_demands(base, w)
    })
}
