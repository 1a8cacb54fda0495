//! Turning a workload's demands into a route, and back.

use anyhow::{anyhow, ensure};

use crate::{
    model::{Demand, Entries, Flow, Model, ModelError, Path, Ratio, Step, Time, rounded},
    report::Tone,
    tui::{
        app::{App, Done},
        sheet::Sheet,
    },
};

/// One step for each demand, in order. Several visits become a loop; less than one becomes one shorter visit.
fn to_route(base: &mut Model, w: usize) -> Result<(), ModelError> {
    let workload = base.workload_mut(w);
    let demands = std::mem::take(&mut workload.demands);
    for (at, entry) in demands.iter().enumerate() {
        let (demand, onward) = (&entry.value, rounded(entry.value.visits().recip().min(1.0), 12));
        let service = if demand.visits() >= 1.0 {
            Time::read(&demand.service_literal())?
        } else {
            Time::readable(demand.total(), 12)?
        };
        let mut step = Step::new(entry.key.clone(), service);
        if onward < 1.0 {
            step.next.put(entry.key.clone(), Ratio::new(rounded(1.0 - onward, 13))?);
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
    let (visits, mut totals) = (Flow::step_visits(workload, &Path::default())?, Entries::<[f64; 2]>::default());
    for (step, visits) in std::mem::take(&mut workload.route).into_iter().zip(visits) {
        let [count, time] = totals.find(&step.center).copied().unwrap_or_default();
        totals.put(step.center, [count + visits, time + visits * step.service.value()]);
    }
    for entry in totals.iter() {
        let [count, time] = entry.value;
        workload.demands.put(
            entry.key.clone(),
            Demand::parse(&format!("{} x {}", rounded(count, 10), Time::readable(time / count, 10)?))?,
        );
    }
    Ok(())
}

impl App {
    /// Goes to the selected workload's route, and makes one from its demands if it has none.
    pub fn show_route(&mut self) -> Done {
        let (w, workload) = (
            self.workload,
            self.base().workloads.get(self.workload).cloned().ok_or_else(|| anyhow!("add a workload first"))?,
        );
        if !workload.demands.is_empty() {
            let name = &workload.name;
            self.change(&format!("give {name} a route"), None, |base| to_route(base, w))?;
            self.message.get_or_insert(
                Tone::Plain.note(format!("The demands of {name} are now a route with the same totals. u undoes.")),
            );
        }
        self.visit(Sheet::Route)
    }

    pub fn flatten_route(&mut self) -> Done {
        let w = self.workload;
        ensure!(self.grid(Sheet::Route).rows() > 0, "the selected workload has no route");
        self.change("turn a route into demands", None, |base| to_demands(base, w))
    }
}
