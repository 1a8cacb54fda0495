//! The whole study as one document, or its chart alone.

use std::{path::Path, sync::Arc};

use super::{inputs, sweep::chart_records};
use crate::{
    analysis::{
        Evaluator, Failure, Outcome, Solved, Study,
        compare::{Alternative, Scenarios},
        curves::Request,
        plan::{Extent, Plan, PlanRequest},
        requirements::Audit,
        trial::Simulated,
    },
    report::{
        Block, Tone, Topic,
        charts::{Chart, Plotted, distribution},
        figures,
        plot::Plot,
        render::{csv, html, markdown, svg},
        verdict::{self, Elsewhere},
    },
    solver::Control,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageFormat {
    Html,
    Markdown,
    Svg,
    Csv,
}

impl PageFormat {
    pub const EXPECTED: &str =
        "a name that ends in .html or .md for the report, or .svg or .csv for the chart";

    pub fn named(name: &str) -> Option<Self> {
        match name.to_lowercase().as_str() {
            "html" | "htm" => Some(Self::Html),
            "md" | "markdown" => Some(Self::Markdown),
            "svg" => Some(Self::Svg),
            "csv" => Some(Self::Csv),
            _ => None,
        }
    }

    pub fn of_path(path: &Path) -> Option<Self> {
        Self::named(path.extension()?.to_str()?)
    }
}

#[derive(Clone, Debug)]
pub struct Page {
    /// For a model with no name of its own.
    pub title: String,
    /// The page is about the one shown.
    pub scenarios: Scenarios,
    pub request: Request,
    /// For a chart alone: what it shows, and whether it overlays the scenarios.
    pub quantities: Vec<Plotted>,
    pub overlay: bool,
    pub with_distribution: bool,
    pub scale: crate::report::charts::Scale,
    pub simulated: Option<Simulated>,
    /// For the plan that a model with targets opens with.
    pub planning: PlanRequest,
}

/// A page is wide enough for two targets, now and with the plan.
const TARGET_COLUMNS: usize = 4;
/// A report has the distributions of so many workloads.
const MOST_DISTRIBUTIONS: usize = 4;

impl Page {
    /// The name by which a chart of the distribution is asked for.
    pub const DISTRIBUTION: &str = "distribution";
    pub fn render(
        &self,
        format: PageFormat,
        evaluator: Evaluator,
        control: &Control,
    ) -> Outcome<String> {
        let study = Study::new(&self.scenarios.shown().model, evaluator, control);
        // A chart is of use even where the model itself is overloaded.
        let solved = study.solve_with_headroom().map(Arc::new);
        let study = Study {
            known: solved.clone().ok(),
            ..study
        };
        match format {
            PageFormat::Html => Ok(html::render(&self.blocks(&study, solved, true)?)),
            PageFormat::Markdown => Ok(markdown::render(&self.blocks(&study, solved, false)?)),
            PageFormat::Svg if self.quantities.is_empty() => {
                Ok(svg::render(&distributions(&*solved?)))
            }
            PageFormat::Svg => self.with_chart(&study, self.overlay, |chart| {
                let mut plots: Vec<_> = self
                    .quantities
                    .iter()
                    .filter_map(|&q| chart.plot(q, None))
                    .collect();
                if let Some(solved) = study.known.as_ref().filter(|_| self.with_distribution) {
                    plots.extend(distributions(solved));
                }
                svg::render(&plots)
            }),
            PageFormat::Csv => {
                let mut bytes = Vec::new();
                let written = self.with_chart(&study, self.overlay, |chart| {
                    csv::write(&mut bytes, chart_records(chart))
                })?;
                written.map_err(|error| Failure::because(error.to_string()))?;
                Ok(String::from_utf8_lossy(&bytes).into_owned())
            }
        }
    }

    fn with_chart<T>(
        &self,
        study: &Study,
        overlay: bool,
        draw: impl FnOnce(&Chart) -> T,
    ) -> Outcome<T> {
        let drawn = if overlay {
            self.scenarios.overlaid()
        } else {
            vec![self.scenarios.shown().clone()]
        };
        let curves = study.curves(&drawn, &self.request)?;
        Ok(draw(&Chart {
            model: study.model,
            request: &self.request,
            curves: &curves,
            ghost: None,
            simulated: &[],
            scale: self.scale,
            headroom: study.known.as_ref().map(|solved| &solved.headroom),
        }))
    }

    fn plots(&self, study: &Study, overlay: bool, quantities: &[Plotted]) -> Outcome<Vec<Block>> {
        self.with_chart(study, overlay, |chart| {
            quantities
                .iter()
                .filter_map(|&q| chart.plot(q, None))
                .map(|plot| Block::Plot(plot.into()))
                .collect()
        })
    }

    fn heading(&self) -> Block {
        let Alternative { name, model } = self.scenarios.shown();
        let title = if model.name.is_empty() {
            &self.title[..]
        } else {
            &model.name
        };
        Block::Heading(if self.scenarios.shows_base() {
            title.into()
        } else {
            format!("{title}: {name}")
        })
    }

    /// For a manager: the decision, its cost, each scenario against the targets, and what that rests on.
    fn first_page(&self, plan: &Plan) -> Vec<Block> {
        let mut blocks = vec![Block::Heading("Decision".into())];
        blocks.extend(plan.summary().into_iter().map(Block::Note));
        blocks.extend(plan.sizes());
        blocks.push(plan.outcomes(TARGET_COLUMNS));
        let scope = &self.planning.scope;
        let alternatives = self
            .scenarios
            .all
            .iter()
            .zip(scope.base.base_and_scenarios());
        let required = alternatives.filter(|(_, scenario)| scope.required.contains(scenario));
        let base = &self.scenarios.all[0].model;
        blocks.extend(
            required
                .filter_map(|(each, _)| verdict::unpriced(&each.name, &each.model, base))
                .map(Block::Note),
        );
        blocks.extend(plan.basis().map(Block::Note));
        blocks.push(Block::PageBreak);
        blocks
    }

    fn blocks(
        &self,
        study: &Study,
        solved: Outcome<Arc<Solved>>,
        with_plots: bool,
    ) -> Outcome<Vec<Block>> {
        let heading = |text: &str| Block::Heading(text.into());
        let model = study.model;
        let plan = (!model.targets.is_empty()).then(|| {
            study.plan(&PlanRequest {
                extent: if with_plots {
                    Extent::WithCharts
                } else {
                    Extent::Usual
                },
                ..self.planning.clone()
            })
        });
        let mut blocks = vec![self.heading()];
        let (mut of_plan, mut is_changed) = (Vec::new(), false);
        match &plan {
            Some(Ok(plan)) => {
                blocks.extend(self.first_page(plan));
                is_changed = plan.met().is_some() && plan.changes().next().is_some();

                let further = plan.met().into_iter().flat_map(|met| plan.further(met));
                of_plan.extend(
                    further
                        .chain(plan.grounds().into_iter().skip(1))
                        .map(Block::Note),
                );
                of_plan.extend(plan.outlook());
                let plots = crate::report::charts::plan(plan)
                    .into_iter()
                    .filter(|_| with_plots);
                of_plan.extend(plots.map(|plot| Block::Plot(plot.into())));
                if of_plan
                    .first()
                    .is_some_and(|first| !matches!(first, Block::Heading(_)))
                {
                    of_plan.insert(0, heading("The plan"));
                }
            }
            Some(Err(failure)) => {
                let reason = crate::report::sentence(&failure.clone().without_flags().to_string());
                blocks.extend([
                    heading("Decision"),
                    Tone::Warning.block(format!("No plan was made. {reason}")),
                ]);
                let (scope, known) = (&self.planning.scope, study.known.as_deref());
                if let Ok(audit) = Audit::of(
                    study,
                    scope,
                    known.map(|solved| (scope.required[0], solved)),
                ) {
                    blocks.extend(audit.blocks(scope, TARGET_COLUMNS));
                }
                blocks.push(Block::PageBreak);
            }
            None => {}
        }
        blocks.push(heading(if is_changed {
            "Verdict, without that change"
        } else {
            "Verdict"
        }));
        let notes = (!model.notes.is_empty()).then(|| Tone::Quiet.block(&*model.notes));
        let solved = match solved {
            // What ends the overload is still worth a report.
            Err(failure)
                if failure.is_overload()
                    && model.cost().is_some()
                    && matches!(plan, Some(Ok(_))) =>
            {
                blocks.push(Tone::Bad.block(failure.to_string()));
                blocks.extend(
                    notes
                        .into_iter()
                        .chain(of_plan)
                        .chain([heading("Inputs")])
                        .chain(inputs::blocks(model)),
                );
                return Ok(blocks);
            }
            solved => &*solved?,
        };
        let solution = &solved.solution;
        let audits = plan.iter().flatten().find_map(|plan| plan.audits.as_ref());
        let elsewhere = match audits {
            Some([now, _]) => Elsewhere::Judged(now, now.here()),
            None if model.has_other_cases() => Elsewhere::Pending,
            None => Elsewhere::Nothing,
        };
        blocks.extend(
            solved
                .verdict()
                .into_iter()
                .map(|note| Block::Note(elsewhere.tempered(note))),
        );
        blocks.extend(
            solution
                .warnings
                .iter()
                .map(|warning| Tone::Warning.block(warning)),
        );
        blocks.push(Tone::Quiet.block(format!("Method: {}.", figures::method_of(solution))));
        blocks.extend(notes);
        if with_plots {
            let named = self
                .quantities
                .iter()
                .copied()
                .filter(|quantity| quantity.metric().is_some());
            let quantities: Vec<_> = Plotted::STANDARD.into_iter().chain(named).collect();
            blocks.extend(self.plots(study, false, &quantities)?);
            blocks.extend(
                distributions(solved)
                    .into_iter()
                    .map(|plot| Block::Plot(plot.into())),
            );
        }
        blocks.extend(of_plan);
        if model.centers.len() > 1 || !model.operations.is_empty() {
            blocks.push(heading("The system"));
            blocks.extend(solved.map()?.0);
            for w in (0..model.workloads.len()).take(MOST_DISTRIBUTIONS) {
                blocks.extend(solved.waterfall(w, 48)?);
            }
        }
        blocks.push(heading("Results"));
        blocks.extend(solved.tables());
        if !model.profile.is_empty() {
            let timeline = study.timeline(&model.profile)?;
            let mut told = timeline.blocks();
            if with_plots {
                let plots = crate::report::charts::timeline(&timeline).into_iter();
                told.splice(told.len() - 1.., plots.map(|plot| Block::Plot(plot.into())));
            }
            blocks.extend(told);
        }
        if self.scenarios.all.len() > 1 {
            blocks.push(heading("Scenarios"));
            blocks.extend(study.comparison(&self.scenarios.all)?.blocks());
            if with_plots {
                blocks.extend(self.plots(study, true, &Plotted::STANDARD[..2])?);
            }
        }
        // An upgrade can make a model that no method covers, which should not cost the whole
        // report.
        if let Ok(advised) = study.advice(self.request.subject) {
            blocks.push(heading("What to upgrade"));
            blocks.extend(advised.blocks());
        }
        if let Some(simulated) = &self.simulated {
            blocks.push(heading("Simulation"));
            blocks.extend(simulated.details(0));
        }
        if !model.measurements.is_empty() {
            blocks.push(heading("Measurements"));
            blocks.extend(study.validation()?.blocks());
        }
        blocks.push(heading("Inputs"));
        blocks.extend(inputs::blocks(model));
        study.control.check()?;
        Ok(blocks)
    }
}

fn distributions(
    Solved {
        model, solution, ..
    }: &Solved,
) -> Vec<Plot> {
    let plots = (0..model.workloads.len()).filter_map(|w| distribution(model, solution, w));
    plots.take(MOST_DISTRIBUTIONS).collect()
}
