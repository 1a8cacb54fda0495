//! What the charts show, and their cursor.

use anyhow::{anyhow, bail, ensure};

use crate::{
    analysis::curves::{Curve, Request, Span, round_step},
    model::{Dimension, Model, Parameter, Sweep, WorkloadField, rounded},
    report::{Tone, charts::Quantity},
    solver::bounds::{Subject, Tighter},
    tui::{
        app::{App, Done},
        key::{cycled, moved},
    },
};

#[derive(Clone, Debug)]
pub struct ChartState {
    /// `None` follows the model's own default.
    axis: Option<Request>,
    tighter: Option<Tighter>,
    /// From the top. A small screen shows only the first ones.
    pub quantities: [Quantity; 3],
    /// `None` follows the operating point.
    pub cursor: Option<f64>,
}

impl Default for ChartState {
    fn default() -> Self {
        Self {
            axis: None,
            tighter: None,
            quantities: [Quantity::Throughput, Quantity::ResponseTime, Quantity::Utilization],
            cursor: None,
        }
    }
}

impl ChartState {
    pub fn request(&self, model: &Model) -> Option<Request> {
        let request = self.axis.clone().or_else(|| Request::default_for(model))?;
        Some(Request {
            metric: self.quantities.iter().find_map(|quantity| quantity.metric()),
            tighter: self.tighter,
            ..request
        })
    }

    pub fn follow(&mut self, old: &Model, new: &Model) {
        self.axis = self.axis.take().and_then(|request| {
            let subject = match request.subject {
                Subject::Workload(w) => Subject::Workload(old.follow_workload(w, new)?),
                Subject::System => Subject::System,
            };
            Some(Request { parameter: request.parameter.follow(old, new)?, subject, ..request })
        });
        for (quantity, usual) in self.quantities.iter_mut().zip(Self::default().quantities) {
            *quantity =
                quantity.metric().map_or(*quantity, |metric| metric.follow(old, new).map_or(usual, Quantity::Metric));
        }
    }
}

impl App {
    fn chart_request(&self) -> anyhow::Result<Request> {
        self.chart.request(&self.model).ok_or_else(|| anyhow!("there is nothing to chart yet; add a workload"))
    }

    fn main_curve(&self) -> anyhow::Result<&Curve> {
        self.results
            .drawn()
            .and_then(|drawn| drawn.curves.first())
            .filter(|curve| !curve.points.is_empty())
            .ok_or_else(|| anyhow!("there is no curve yet"))
    }

    /// The index of the point that the cursor is on.
    pub fn chart_point(&self) -> Option<usize> {
        self.main_curve().ok().and_then(|curve| curve.nearest(self.chart.cursor.unwrap_or(curve.current)))
    }

    pub fn move_chart_cursor(&mut self, step: isize) {
        self.chart.cursor = self
            .main_curve()
            .ok()
            .zip(self.chart_point())
            .map(|(curve, at)| curve.points[moved(at, step, curve.points.len())].x);
    }

    /// Gives the model the value under the chart's cursor.
    pub fn take_chart_value(&mut self) -> Done {
        ensure!(!self.results.curves.is_stale(), "the curve is out of date; try again in a moment");
        let (parameter, x) =
            (self.chart_request()?.parameter, self.main_curve()?.points[self.chart_point().unwrap_or(0)].x);
        self.chart.cursor = None;
        self.set_parameter(parameter, &parameter.spell(&self.model, x)?.to_string())
    }

    fn set_axis(&mut self, request: Option<Request>) -> Done {
        if let Some(request) = &request {
            Sweep::of(&self.model, request.parameter, "1")?;
        }
        (self.chart.axis, self.chart.cursor) = (request, None);
        if let Some(request) = self.chart.request(&self.model) {
            self.say(Tone::Plain, format!("The charts are against {}.", request.parameter.name(&self.model)));
        }
        Ok(())
    }

    /// Against the parameter named, with values or without, or else the cell under the cursor. Again goes back.
    pub fn chart_against(&mut self, text: &str) -> Done {
        if !text.is_empty() {
            return self.set_axis(Some(Request::parse(&self.model, text)?));
        }
        let parameter = self.field().and_then(|field| field.parameter(&self.model));
        let is_new =
            |parameter: &Parameter| self.chart.axis.as_ref().is_none_or(|request| request.parameter != *parameter);
        self.set_axis(parameter.filter(is_new).map(|parameter| Request::against(&self.model, parameter)))
    }

    /// Each workload's load in turn, then all of them scaled, then the mix of two.
    pub fn chart_next_workload(&mut self) -> Done {
        let (model, current) = (&self.model, self.chart_request()?.parameter);
        let own = (0..model.workloads.len()).map(|w| Parameter::intensity(model, w));
        let mix = (0..model.workloads.len())
            .map(|w| Parameter::Workload(w, WorkloadField::Mix))
            .find(|mix| mix.exists(model));
        let all: Vec<_> = own.chain((model.workloads.len() > 1).then_some(Parameter::Load)).chain(mix).collect();
        self.set_axis(Some(Request::against(model, cycled(&all, &current, true))))
    }

    /// Whose throughput and response time are drawn, whatever the x axis.
    pub fn chart_next_subject(&mut self) -> Done {
        let request = self.chart_request()?;
        let all: Vec<_> = (0..self.model.workloads.len()).map(Subject::Workload).chain([Subject::System]).collect();
        ensure!(all.len() > 2, "there is only one workload");
        self.chart.axis = Some(Request { subject: cycled(&all, &request.subject, true), ..request });
        Ok(())
    }

    /// Sets chart `index` to the result named, or else to the next standard one.
    pub fn chart_quantity(&mut self, index: usize, text: &str) -> Done {
        let quantities = &mut self.chart.quantities;
        let quantity = if text.is_empty() {
            cycled(&Quantity::STANDARD, &quantities[index], true)
        } else {
            Quantity::parse(&self.model, text)?
        };
        // A curve records one named result, and no two charts should be alike.
        let clashes = |other: &Quantity| *other == quantity || other.metric().and(quantity.metric()).is_some();
        let replaced = std::mem::replace(&mut quantities[index], quantity);
        if let Some(other) = (0..quantities.len()).find(|&other| other != index && clashes(&quantities[other])) {
            let unused = [replaced]
                .into_iter()
                .chain(Quantity::STANDARD)
                .find(|spare| spare.metric().is_none() && !quantities.contains(spare));
            quantities[other] =
                unused.filter(|_| other == 2 || quantity.metric().is_some()).unwrap_or(quantities[other]);
        }
        Ok(())
    }

    pub fn chart_next_bounds(&mut self) -> Done {
        let next =
            cycled(&[None, Some(Tighter::BalancedJob), Some(Tighter::Geometric)], &self.chart.tighter.take(), true);
        if let Some(tighter) = next {
            let applies = matches!(self.chart_request()?.subject, Subject::Workload(w) if tighter.band(&self.model.compile()?, w).is_some());
            ensure!(applies, "balanced-job and geometric bounds hold only for {}", Tighter::SCOPE);
        }
        self.chart.tighter = next;
        self.say(
            Tone::Plain,
            next.map_or("Showing only the asymptotes.".into(), |tighter| format!("Showing {}.", tighter.title())),
        );
        Ok(())
    }

    fn set_span(&mut self, span: Span) -> Done {
        self.chart.axis = Some(Request { span, ..self.chart_request()? });
        Ok(())
    }

    /// `FROM..TO`, or nothing for automatic.
    pub fn chart_range(&mut self, text: &str) -> Done {
        if text.is_empty() || text == "auto" {
            return self.set_span(Span::Automatic);
        }
        let range =
            if text.contains("..") { text.into() } else { text.split_whitespace().collect::<Vec<_>>().join("..") };
        match Sweep::of(&self.model, self.chart_request()?.parameter, &range)?.values[..] {
            [start, .., end] if start < end => self.set_span(Span::Range(start, end)),
            _ => bail!("expected a range such as 0..2000"),
        }
    }

    /// Halves or doubles the range around the cursor.
    pub fn zoom_chart(&mut self, closer: bool) -> Done {
        let (request, curve) = (self.chart_request()?, self.main_curve()?);
        let (start, end) = if let Span::Range(start, end) = request.span {
            (start, end)
        } else {
            (curve.points[0].x, curve.points[curve.points.len() - 1].x)
        };
        let (limits, focus) =
            (request.parameter.range(), self.chart.cursor.unwrap_or(curve.current).max(start).min(end));
        let whole = request.parameter.dimension() == Some(Dimension::Count);
        let span =
            ((end - start) * if closer { 0.5 } else { 2.0 }).max(if whole { 4.0 } else { 1e-6 * end.max(1e-12) });
        let step = round_step(span / 20.0).max(f64::from(whole));
        let start =
            rounded(((focus - span / 2.0) / step).floor() * step, 12).min(limits.end() - span).max(*limits.start());
        self.set_span(Span::Range(start, rounded(((start + span) / step).ceil() * step, 12).min(*limits.end())))
    }
}
