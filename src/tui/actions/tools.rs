//! Commands that work something out from measurements: the operational laws, calibration,
//! homogeneous models.

use anyhow::{Context as _, bail, ensure};

use super::{
    dialogs::{run_errand, show_page},
    editing::set_parameter,
    opening,
};
use crate::{
    analysis::{
        fit,
        homogeneous::{Observation, Variant},
        laws::{self, Variable},
    },
    model::{
        CenterResult, Demand, DemandField, Dimension, Kind, Literal, Metric, Parameter, Time,
        choose, split_list,
    },
    report::{Tone, Topic, topics::fit::Fitted},
    simulation::Settings,
    solver::Control,
    tui::{
        app::{App, Done},
        modes::Next,
        sheet::InputCell,
    },
};

pub fn apply_laws(app: &mut App, text: &str) -> Done {
    let given = text
        .split_whitespace()
        .map(laws::parse_given)
        .collect::<Result<Vec<_>, _>>()?;
    show_page(app, "Operational laws", laws::derive(&given).blocks())
}

/// Sets the demand under the cursor from `UTILIZATION THROUGHPUT`, by the service-demand law.
pub fn fill_demand(app: &mut App, text: &str) -> Done {
    let Some(InputCell::Parameter(parameter)) = app.cell() else {
        bail!(NOT_A_DEMAND)
    };
    let Parameter::Demand {
        workload,
        center,
        field: DemandField::Demand,
    } = parameter
    else {
        bail!(NOT_A_DEMAND)
    };
    let text = text.replace(" %", "%").replace("U=", "").replace("X=", "");
    let (busy, rate) = text
        .split_once(' ')
        .context("expected the utilization and the throughput, as in 80% 16/s")?;
    let busy = Metric::Center(center, CenterResult::Utilization).read(&Literal::typed(busy))?;
    let center = &app.model().centers[center];
    let has_servers =
        center.speedup.is_none() && center.disk.is_none() && center.kind == Kind::Queue;
    ensure!(
        has_servers,
        "this works only at a queue with a number of servers"
    );
    let servers = center.servers.value() * center.copies.value();
    let given = [
        (Variable::Utilization, busy),
        (Variable::Throughput, Dimension::Rate.parse(rate)?),
        (Variable::Servers, servers),
    ];
    let at_speed = laws::derive(&given)
        .value(Variable::Demand)
        .context("the throughput must be above zero")?;
    let demand = at_speed * center.speed.value();
    let value = match app.model().workloads[workload]
        .demands
        .find(&center.name)
        .map(Demand::visits)
    {
        Some(visits) if visits > 0.0 && visits != 1.0 => {
            format!("{visits} x {}", Time::readable(demand / visits, 4)?)
        }
        _ => Time::readable(demand, 4)?.to_string(),
    };
    set_parameter(app, parameter, &value)?;
    let demand = Time::readable(demand, 4)?;
    app.say(
        Tone::Plain,
        format!("Demand = utilization × servers ({servers}) / throughput = {demand}."),
    );
    Ok(())
}

const NOT_A_DEMAND: &str = "move to a cell of the demands first";

/// Fits the parameters named, with commas between, to the model's measurements.
pub fn calibrate(app: &mut App, text: &str) -> Done {
    let model = app.model().clone();
    ensure!(
        app.document.scenario().is_none(),
        "calibration changes the base model; press [ to switch to it"
    );
    ensure!(
        !model.measurements.is_empty(),
        "there are no measurements yet; import some with I, or type them with M"
    );
    let names = split_list(text, |name| Parameter::resolve(&model, name).is_ok());
    let free = names
        .iter()
        .map(|name| Parameter::resolve(&model, name))
        .collect::<Result<Vec<_>, _>>()?;
    let revision = app.document.revision();
    let work = move |control: &Control| Ok(fit::calibrate(&model, &free, control)?);
    run_errand(app, "calibrating", work, move |app, fit| {
        let is_untouched = app.document.revision() == revision && app.mode.is_normal();
        ensure!(is_untouched, "the model changed meanwhile; calibrate again");
        app.change("calibrate", None, |base| {
            base.clone_from(&fit.model);
            Ok(())
        })?;
        show_page(
            app,
            "Calibrated",
            Fitted {
                formats: Vec::new(),
                columns: Vec::new(),
                fit,
            }
            .with_warnings(),
        )
    });
    Ok(())
}

/// Compares the homogeneous models of a simulation run; given the name of one, opens it as a new
/// model.
pub fn homogeneous(app: &mut App, variant: &str) -> Done {
    let model = app.model().clone();
    let wanted = if variant.is_empty() {
        None
    } else {
        Some(choose(variant, &Variant::NAMES)?)
    };
    let work = move |control: &Control| {
        Ok(Observation::simulated(&model, &Settings::default(), control)?.study(control)?)
    };
    run_errand(app, "simulating", work, move |app, mut study| {
        let Some(index) = wanted else {
            let mut blocks = study.blocks();
            blocks.push(Tone::Plain.block(":homogeneous hli, hld or hem opens one as a model."));
            return show_page(app, "Homogeneous models", blocks);
        };
        ensure!(
            app.mode.is_normal(),
            "the model was not opened, since you were typing; ask for it again"
        );
        let (model, _) = study.models.swap_remove(index);
        opening::guard(app, Next::Adopt(model.into()))
    });
    Ok(())
}
