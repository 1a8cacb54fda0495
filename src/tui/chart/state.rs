//! What the charts show, and their cursor.

use anyhow::{Context, Result, bail, ensure};

use crate::{
    analysis::curves::{Request, Span, round_step},
    model::{Model, Parameter, Sweep, WorkloadField, rounded},
    report::charts::{Plotted, Scale},
    solver::bounds::{Subject, Tighter},
    tui::{
        key::{cycled, moved},
        results::Results,
    },
};

const NO_CURVE: &str = "there is no curve yet";

#[derive(Clone, Debug)]
pub struct ChartState {
    /// `None` follows the model's own default.
    axis: Option<Request>,
    tighter: Option<Tighter>,
    /// From the top. A small screen shows only the first ones.
    pub quantities: [Plotted; 3],
    /// `None` follows the operating point.
    pub cursor: Option<f64>,
    pub scale: Scale,
}

impl Default for ChartState {
    fn default() -> Self {
        Self {
            axis: None,
            tighter: None,
            quantities: [
                Plotted::Throughput,
                Plotted::ResponseTime,
                Plotted::Utilization,
            ],
            cursor: None,
            scale: Scale::default(),
        }
    }
}

impl ChartState {
    pub fn request(&self, model: &Model) -> Option<Request> {
        let request = self.axis.clone().or_else(|| Request::default_for(model))?;
        Some(
            Request {
                metric: self
                    .quantities
                    .iter()
                    .find_map(|quantity| quantity.metric()),
                tighter: self.tighter,
                percentiles: Vec::new(),
                ..request
            }
            .with_percentiles(model),
        )
    }

    pub fn follow(&mut self, old: &Model, new: &Model) {
        self.axis = self.axis.take().and_then(|request| {
            let subject = match request.subject {
                Subject::Workload(w) => Subject::Workload(old.follow_workload(w, new)?),
                Subject::System => Subject::System,
            };
            Some(Request {
                parameter: request.parameter.follow(old, new)?,
                subject,
                ..request
            })
        });
        for (quantity, usual) in self.quantities.iter_mut().zip(Self::default().quantities) {
            *quantity = quantity.metric().map_or(*quantity, |metric| {
                metric.follow(old, new).map_or(usual, Plotted::Metric)
            });
        }
    }
    fn required_request(&self, model: &Model) -> Result<Request> {
        self.request(model)
            .context("there is nothing to chart yet; add a workload")
    }

    /// The index of the point that the cursor is on.
    pub fn point(&self, results: &Results) -> Option<usize> {
        let curve = results.main_curve()?;
        curve.nearest(self.cursor.unwrap_or(curve.current))
    }

    pub fn move_cursor(&mut self, results: &Results, step: isize) {
        let here = results.main_curve().zip(self.point(results));
        self.cursor = here.map(|(curve, at)| curve.points[moved(at, step, curve.points.len())].x);
    }

    /// The parameter, and its value under the cursor, which then goes back to following the model.
    pub fn take_value(&mut self, model: &Model, results: &Results) -> Result<(Parameter, f64)> {
        ensure!(
            !results.curves.is_stale(),
            "the curve is out of date; try again in a moment"
        );
        let parameter = self.required_request(model)?.parameter;
        let curve = results.main_curve().context(NO_CURVE)?;
        let x = curve.points[self.point(results).unwrap_or(0)].x;
        self.cursor = None;
        Ok((parameter, x))
    }

    /// `None` goes back to the model's own.
    pub fn set_axis(&mut self, model: &Model, request: Option<Request>) -> Result<()> {
        if let Some(request) = &request {
            Sweep::of(model, request.parameter, "1")?;
        }
        self.axis = request;
        self.cursor = None;
        Ok(())
    }

    /// Charts against `parameter`, or goes back to the model's own axis if that is what they are
    /// against already.
    pub fn toggle_axis(&mut self, model: &Model, parameter: Option<Parameter>) -> Result<()> {
        let is_new = |&parameter: &Parameter| {
            self.axis
                .as_ref()
                .is_none_or(|request| request.parameter != parameter)
        };
        let request = parameter
            .filter(is_new)
            .map(|parameter| Request::against(model, parameter));
        self.set_axis(model, request)
    }

    /// Each workload's load in turn, then all of them scaled, then the mix of two.
    pub fn next_workload(&mut self, model: &Model) -> Result<()> {
        let current = self.required_request(model)?.parameter;
        let workloads = || 0..model.workloads.len();
        let mut all: Vec<_> = workloads()
            .map(|w| Parameter::intensity(model, w))
            .collect();
        if model.workloads.len() > 1 {
            all.push(Parameter::growing(model));
        }
        all.extend(
            workloads()
                .map(|w| Parameter::Workload(w, WorkloadField::Mix))
                .find(|mix| mix.exists(model)),
        );
        self.set_axis(
            model,
            Some(Request::against(model, cycled(&all, &current, true))),
        )
    }

    /// Whose throughput and response time are drawn, whatever the x axis.
    pub fn next_subject(&mut self, model: &Model) -> Result<()> {
        let request = self.required_request(model)?;
        let all: Vec<_> = (0..model.workloads.len())
            .map(Subject::Workload)
            .chain([Subject::System])
            .collect();
        ensure!(all.len() > 2, "there is only one workload");
        self.axis = Some(Request {
            subject: cycled(&all, &request.subject, true),
            ..request
        });
        Ok(())
    }

    /// Sets chart `index` to the result named, or else to the next standard one.
    pub fn set_quantity(&mut self, model: &Model, index: usize, text: &str) -> Result<()> {
        let quantities = &mut self.quantities;
        let quantity = if text.is_empty() {
            cycled(&Plotted::STANDARD, &quantities[index], true)
        } else {
            Plotted::parse(model, text)?
        };
        let replaced = std::mem::replace(&mut quantities[index], quantity);
        // A curve records one named result, and no two charts should be alike.
        let is_named = quantity.metric().is_some();
        let clashes = |other: Plotted| other == quantity || is_named && other.metric().is_some();
        let clashing =
            (0..quantities.len()).find(|&other| other != index && clashes(quantities[other]));
        let mut spares = [replaced].into_iter().chain(Plotted::STANDARD);
        if let Some(other) = clashing
            && (other == 2 || is_named)
            && let Some(spare) =
                spares.find(|spare| spare.metric().is_none() && !quantities.contains(spare))
        {
            quantities[other] = spare;
        }
        Ok(())
    }

    /// Returns the bounds that are now shown.
    pub fn next_bounds(&mut self, model: &Model) -> Result<Option<Tighter>> {
        let next = cycled(
            &[None, Some(Tighter::BalancedJob), Some(Tighter::Geometric)],
            &self.tighter.take(),
            true,
        );
        if let Some(tighter) = next {
            let applies = match self.required_request(model)?.subject {
                Subject::Workload(w) => tighter.band(&model.compile()?, w).is_some(),
                Subject::System => false,
            };
            ensure!(
                applies,
                "balanced-job and geometric bounds hold only for {}",
                Tighter::SCOPE
            );
        }
        self.tighter = next;
        Ok(next)
    }

    fn set_span(&mut self, model: &Model, span: Span) -> Result<()> {
        self.axis = Some(Request {
            span,
            ..self.required_request(model)?
        });
        Ok(())
    }

    /// `FROM..TO`, or nothing for automatic.
    pub fn set_range(&mut self, model: &Model, text: &str) -> Result<()> {
        if text.is_empty() || text == "auto" {
            return self.set_span(model, Span::Automatic);
        }
        let range = if text.contains("..") {
            text.into()
        } else {
            text.split_whitespace().collect::<Vec<_>>().join("..")
        };
        match Sweep::of(model, self.required_request(model)?.parameter, &range)?.values[..] {
            [start, .., end] if start < end => self.set_span(model, Span::Range(start, end)),
            _ => bail!("expected a range such as 0..2000"),
        }
    }

    /// Halves or doubles the range around the cursor.
    pub fn zoom(&mut self, model: &Model, results: &Results, closer: bool) -> Result<()> {
        let request = self.required_request(model)?;
        let curve = results.main_curve().context(NO_CURVE)?;
        let (start, end) = match request.span {
            Span::Range(start, end) => (start, end),
            Span::Automatic | Span::Values(_) => {
                (curve.points[0].x, curve.points[curve.points.len() - 1].x)
            }
        };
        let limits = request.parameter.range();
        let whole = request.parameter.is_whole();
        let middle = self.cursor.unwrap_or(curve.current).max(start).min(end);
        let narrowest = if whole { 4.0 } else { 1e-6 * end.max(1e-12) };
        let span = ((end - start) * if closer { 0.5 } else { 2.0 }).max(narrowest);
        let step = round_step(span / 20.0).max(f64::from(whole));
        let start = rounded(((middle - span / 2.0) / step).floor() * step, 12)
            .min(limits.end() - span)
            .max(*limits.start());
        let end = rounded(((start + span) / step).ceil() * step, 12).min(*limits.end());
        self.set_span(model, Span::Range(start, end))
    }
}
