//! The whole study as one document, or its chart alone.

use std::path::Path;

use super::{
    advice::Advised, compare::Comparison, inputs, simulation::Simulated, solution::Solved, sweep::chart_records,
    validation::Validated,
};
use crate::{
    analysis::{
        Engine, Failure, Outcome,
        curves::{Request, curves},
        validation::validate,
    },
    model::Model,
    report::{
        Block, Tone, Topic,
        charts::{Chart, Quantity},
        figures,
        render::{csv, html, markdown, svg},
    },
    solver::Control,
};

/// More scenarios than this are compared in the table only.
pub const MOST_OVERLAID: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PageFormat {
    Html,
    Markdown,
    Svg,
    Csv,
}

impl PageFormat {
    pub const EXPECTED: &str = "a name that ends in .html or .md for the report, or .svg or .csv for the chart";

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
    /// The base model first, then its scenarios.
    pub models: Vec<(String, Model)>,
    /// Which of them the page is about.
    pub shown: usize,
    pub request: Request,
    /// For a chart alone: what it shows, and whether it overlays the scenarios.
    pub quantities: Vec<Quantity>,
    pub overlay: bool,
    pub simulated: Option<Simulated>,
}

/// The shown model, and then a few of the others.
pub fn overlaid(models: &[(String, Model)], shown: usize) -> Vec<(String, Model)> {
    [shown]
        .into_iter()
        .chain((0..models.len()).filter(|&other| other != shown))
        .take(MOST_OVERLAID)
        .map(|at| models[at].clone())
        .collect()
}

impl Page {
    pub fn render(&self, format: PageFormat, engine: &Engine, control: &Control) -> Outcome<String> {
        match format {
            PageFormat::Html => Ok(html::render(&self.blocks(true, engine, control)?)),
            PageFormat::Markdown => Ok(markdown::render(&self.blocks(false, engine, control)?)),
            PageFormat::Svg => self.with_chart(self.overlay, engine, control, |chart| {
                svg::render(&self.quantities.iter().filter_map(|&q| chart.plot(q)).collect::<Vec<_>>())
            }),
            PageFormat::Csv => self
                .with_chart(self.overlay, engine, control, |chart| {
                    let mut bytes = Vec::new();
                    csv::write(&mut bytes, chart_records(chart)).map(|()| String::from_utf8_lossy(&bytes).into_owned())
                })?
                .map_err(|error| Failure::because(error.to_string())),
        }
    }

    fn with_chart<T>(
        &self,
        overlay: bool,
        engine: &Engine,
        control: &Control,
        draw: impl Fn(&Chart) -> T,
    ) -> Outcome<T> {
        let models = if overlay { overlaid(&self.models, self.shown) } else { vec![self.models[self.shown].clone()] };
        let curves = curves(&models, &self.request, engine, control)?;
        Ok(draw(&Chart { model: &models[0].1, request: &self.request, curves: &curves, simulated: &[] }))
    }

    fn blocks(&self, with_plots: bool, engine: &Engine, control: &Control) -> Outcome<Vec<Block>> {
        let ((scenario, model), heading) = (&self.models[self.shown], |text: &str| Block::Heading(text.into()));
        let solved = Solved::with_headroom(model, engine, control)?;
        let title = if model.name.is_empty() { &self.title[..] } else { &model.name };
        let mut blocks =
            vec![Block::Heading(if self.shown > 0 { format!("{title}: {scenario}") } else { title.into() })];
        blocks.extend((!model.notes.is_empty()).then(|| Tone::Quiet.block(&*model.notes)));
        blocks.push(heading("Verdict"));
        blocks.extend(solved.verdict().into_iter().map(Block::Note));
        blocks.extend(solved.solution.warnings.iter().map(|warning| Tone::Warning.block(warning)));
        blocks.push(
            Tone::Quiet.block(format!("Method: {}.", figures::method(solved.solution.method, solved.solution.exact))),
        );
        let plots = |overlay: bool, quantities: &[Quantity]| match with_plots {
            true => self.with_chart(overlay, engine, control, |chart| {
                quantities.iter().filter_map(|&q| chart.plot(q)).map(|plot| Block::Plot(plot.into())).collect()
            }),
            false => Ok(Vec::new()),
        };
        let extra = self.quantities.iter().copied().filter(|quantity| quantity.metric().is_some());
        blocks.extend(plots(false, &Quantity::STANDARD.into_iter().chain(extra).collect::<Vec<_>>())?);
        blocks.push(heading("Results"));
        blocks.extend(solved.tables());
        if self.models.len() > 1 {
            blocks.push(heading("Scenarios"));
            blocks.extend(Comparison::of(&self.models, &engine.shared_by(self.models.len()), control)?.blocks());
            blocks.extend(plots(true, &Quantity::STANDARD[..2])?);
        }
        // An upgrade can make a model that no method covers, which should not cost the whole report.
        if let Ok(advised) = Advised::of(model, self.request.subject, engine, control) {
            blocks.extend([heading("What to upgrade")].into_iter().chain(advised.blocks()));
        }
        if let Some(simulated) = &self.simulated {
            blocks.extend([heading("Simulation")].into_iter().chain(simulated.details(0)));
        }
        if !model.measurements.is_empty() {
            blocks.push(heading("Measurements"));
            blocks.extend(Validated { model: model.clone(), checks: validate(model, engine, control)? }.blocks());
        }
        blocks.extend([heading("Inputs")].into_iter().chain(inputs::blocks(model)));
        control.check()?;
        Ok(blocks)
    }
}
