//! Commands that work something out on the side: exports, the operational laws, calibration, homogeneous models.

use std::path::PathBuf;

use anyhow::{Context as _, anyhow, bail, ensure};

use super::{files::typed_path, views::Tab};
use crate::{
    analysis::{
        compare::Scenarios,
        fit,
        homogeneous::{Observation, Variant},
        laws::{self, Variable},
    },
    formats::{Format, jmva, save},
    model::{CenterResult, DemandField, Dimension, Kind, Literal, Metric, Parameter, Time, choose, split_list},
    report::{
        Block, Tone, Topic,
        topics::{
            fit::Fitted,
            page::{Page, PageFormat},
        },
    },
    simulation::Settings,
    solver::Control,
    tui::{
        app::{App, Done},
        listing::Listing,
        mode::{Answer, Mode, Next, Question},
        sheet::Field,
    },
};

impl App {
    /// Runs `work` off this thread. What it returns is then applied here.
    pub(super) fn run_errand<F>(
        &mut self,
        doing: &'static str,
        work: impl FnOnce(&Control) -> anyhow::Result<F> + Send + 'static,
    ) where
        F: FnOnce(&mut Self) -> Done + Send + 'static,
    {
        self.errand = doing;
        self.errands.submit(|context| {
            let outcome = work(&context.control);
            context.deliver(|app| {
                let done = outcome.and_then(|apply| apply(app));
                app.report(done);
            });
        });
    }

    /// Never takes the keyboard from something that is being typed.
    pub fn show_page(&mut self, title: &str, blocks: impl IntoIterator<Item = Block>) -> Done {
        ensure!(
            matches!(self.mode, Mode::Normal | Mode::Page { .. }),
            "`{title}` was not shown, since you were typing; ask for it again"
        );
        self.mode = Mode::Page { title: title.into(), listing: Listing::new(blocks), top: 0, left: 0 };
        Ok(())
    }

    pub fn export_named(&mut self, name: &str) -> Done {
        let path = typed_path(name);
        ensure!(
            PageFormat::of_path(&path).is_some() || Format::of_path(&path) == Format::Jmva,
            "expected {}, or .jmva",
            PageFormat::EXPECTED
        );
        if !path.exists() {
            return self.export(path);
        }
        self.question = Some(Question {
            title: "The file exists",
            text: format!("Replace {}?", path.display()),
            answers: vec![('o', "overwrite", Answer::Export(path))],
        });
        Ok(())
    }

    pub(super) fn export(&mut self, path: PathBuf) -> Done {
        let (model, choice) = (self.model.clone(), self.choice);
        let page = Page {
            title: self.file.name(),
            scenarios: Scenarios::of(self.base(), self.scenario)?,
            request: self.chart.request(&self.model).context("add a workload first")?,
            quantities: self.chart.quantities[..2].into(),
            overlay: self.pane.tab == Tab::Compare,
            simulated: self.simulated().cloned(),
        };
        self.run_errand("exporting", move |control| {
            let (text, losses) = match PageFormat::of_path(&path) {
                Some(format) => (page.render(format, choice, control)?, Vec::new()),
                None => jmva::export(&model)?,
            };
            save::replace(&path, text.as_bytes()).with_context(|| format!("cannot write {}", path.display()))?;
            Ok(move |app: &mut Self| {
                app.say(Tone::Good, format!("Wrote {}.", path.display()));
                if losses.is_empty() {
                    Ok(())
                } else {
                    app.show_page("What JMVA cannot hold", losses.iter().map(|loss| Tone::Warning.block(loss)))
                }
            })
        });
        Ok(())
    }

    pub fn apply_laws(&mut self, text: &str) -> Done {
        let given = text.split_whitespace().map(laws::parse_given).collect::<Result<Vec<_>, _>>()?;
        self.show_page("Operational laws", laws::derive(&given).blocks())
    }

    /// Sets the demand under the cursor from `UTILIZATION THROUGHPUT`, by the service-demand law.
    pub fn fill_demand(&mut self, text: &str) -> Done {
        let Some(Field::Parameter(parameter @ Parameter::Demand { workload, center, field: DemandField::Demand })) =
            self.field()
        else {
            bail!("move to a cell of the demands first")
        };
        let text = text.replace(" %", "%").replace("U=", "").replace("X=", "");
        let (busy, rate) =
            text.split_once(' ').context("expected the utilization and the throughput, as in 80% 16/s")?;
        let busy = Metric::Center(center, CenterResult::Utilization).read(&Literal::typed(busy))?;
        let center = &self.model.centers[center];
        ensure!(
            center.speedup.is_none() && center.disk.is_none() && center.kind == Kind::Queue,
            "this works only at a queue with a number of servers"
        );
        let servers = center.servers.value() * center.copies.value();
        let given = [
            (Variable::Utilization, busy),
            (Variable::Throughput, Dimension::Rate.parse(rate)?),
            (Variable::Servers, servers),
        ];
        let demand = laws::derive(&given).value(Variable::Demand).context("the throughput must be above zero")?
            * center.speed.value();
        let visits = self.model.workloads[workload]
            .demands
            .find(&center.name)
            .map(|demand| demand.visits())
            .filter(|&visits| visits > 0.0 && visits != 1.0);
        let service = Time::readable(demand / visits.unwrap_or(1.0), 4)?;
        self.set_parameter(parameter, &visits.map_or(service.to_string(), |visits| format!("{visits} x {service}")))?;
        self.say(
            Tone::Plain,
            format!("Demand = utilization × servers ({servers}) / throughput = {}.", Time::readable(demand, 4)?),
        );
        Ok(())
    }

    /// Fits the parameters named, with commas between, to the model's measurements.
    pub fn calibrate(&mut self, text: &str) -> Done {
        ensure!(self.scenario.is_none(), "calibration changes the base model; press [ to switch to it");
        ensure!(
            !self.model.measurements.is_empty(),
            "there are no measurements yet; import some with I, or type them with M"
        );
        let names = split_list(text, |name| Parameter::resolve(&self.model, name).is_ok());
        let free = names.iter().map(|name| Parameter::resolve(&self.model, name)).collect::<Result<Vec<_>, _>>()?;
        let (model, revision) = (self.model.clone(), self.revision);
        self.run_errand("calibrating", move |control| {
            let fitted = Fitted { columns: Vec::new(), fit: fit::calibrate(&model, &free, control)? };
            Ok(move |app: &mut Self| {
                ensure!(
                    app.revision == revision && matches!(app.mode, Mode::Normal),
                    "the model changed meanwhile; calibrate again"
                );
                app.change("calibrate", None, |base| {
                    base.clone_from(&fitted.fit.model);
                    Ok(())
                })?;
                app.show_page(
                    "Calibrated",
                    fitted.fit.warnings.iter().map(|warning| Tone::Warning.block(warning)).chain(fitted.blocks()),
                )
            })
        });
        Ok(())
    }

    /// Compares the homogeneous models of a simulation run; given the name of one, opens it as a new model.
    pub fn homogeneous(&mut self, variant: &str) -> Done {
        let (model, wanted) = (
            self.model.clone(),
            Some(variant).filter(|name| !name.is_empty()).map(|name| choose(name, &Variant::NAMES)).transpose()?,
        );
        self.run_errand("simulating", move |control| {
            let mut study = Observation::simulated(&model, &Settings::default(), control)?.study(control)?;
            Ok(move |app: &mut Self| match wanted {
                Some(index) if matches!(app.mode, Mode::Normal) => {
                    app.guard(Next::Adopt(study.models.swap_remove(index).0.into()))
                }
                Some(_) => Err(anyhow!("the model was not opened, since you were typing; ask for it again")),
                None => app.show_page(
                    "Homogeneous models",
                    study
                        .blocks()
                        .into_iter()
                        .chain([Tone::Plain.block(":homogeneous hli, hld or hem opens one as a model.")]),
                ),
            })
        });
        Ok(())
    }
}
