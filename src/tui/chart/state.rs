//! What the charts show, and their cursor.

use anyhow::{Context, Result, bail, ensure};

use super::hold::{Hold, Setup, is_tweak};
use crate::{
    analysis::curves::{Request, Ruler, Span, round_step},
    model::{Model, Parameter, Sweep, WorkloadField, rounded},
    report::charts::{Chart, Plotted, Scale},
    solver::bounds::{Subject, Tighter},
    tui::{
        document::{Baseline, Change},
        key::{cycled, moved},
        results::Results,
        scene::Scene,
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
    /// That of the curves that were last asked for.
    setup: Option<Setup>,
    pub(super) hold: Option<Hold>,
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
            setup: None,
            hold: None,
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

    /// What to solve for the charts, over the range that is held.
    pub fn settle(&mut self, model: &Model, overlay: bool) -> Option<Request> {
        let setup = self.request(model).map(|request| Setup {
            request,
            quantities: self.quantities,
            scale: self.scale,
            overlay,
        });
        if setup != self.setup {
            self.refit();
            self.setup = setup;
        }
        let mut request = self.setup.as_ref()?.request.clone();
        if let (Span::Automatic, Some(Hold { range, .. })) = (&request.span, &self.hold) {
            request.span = Span::Held(range.0, range.1);
        }
        Some(request)
    }

    pub fn is_held(&self) -> bool {
        self.hold.is_some()
    }

    pub fn refit(&mut self) {
        self.hold = None;
    }

    /// The curves on screen, with the simulated points that belong to them.
    pub fn chart<'a>(&'a self, scene: Scene<'a>) -> Option<Chart<'a>> {
        let drawn = scene.results.drawn()?;
        let ghost = self.hold.as_ref().and_then(|hold| hold.ghost.as_ref());
        Some(Chart {
            model: &drawn.model,
            request: &drawn.request,
            curves: &drawn.curves,
            ghost: ghost.and_then(|before| before.curves.first()),
            simulated: scene.simulator.points(scene.document, &drawn.request),
            headroom: scene.results.current_headroom(),
            scale: self.scale,
        })
    }

    /// What to hold after `change`, whose results are not yet in the `scene`.
    pub fn hold_through(&self, change: &Change, scene: Scene) -> Option<Hold> {
        if !is_tweak(&change.before, scene.model()) {
            return None;
        }
        let mut hold = self.hold.clone();
        // Half-typed values, such as the 5 of 50ms, must not become the frame.
        let is_settled = !scene.results.curves.is_stale()
            && (change.baseline == Baseline::Present || !change.follows_a_draft);
        if is_settled && let Some(chart) = self.chart(scene) {
            let held = |index: usize| hold.as_ref()?.y_axes[index].as_ref();
            let x = chart.x_axis();
            hold = Some(Hold {
                range: (x.low, x.high),
                y_axes: [0, 1, 2]
                    .map(|index| Some(chart.plot(self.quantities[index], held(index))?.y)),
                ghost: hold.and_then(|hold| hold.ghost),
            });
        }
        let mut hold = hold?;
        match change.baseline {
            Baseline::Present if is_settled => hold.ghost = scene.results.drawn().cloned(),
            Baseline::Present | Baseline::Nothing => hold.ghost = None,
            Baseline::Unchanged => {}
        }
        Some(hold)
    }

    pub fn follow(&mut self, old: &Model, new: &Model, hold: Option<Hold>) {
        self.hold = hold;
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
            self.refit();
            return self.set_span(model, Span::Automatic);
        }
        let range = if text.contains("..") {
            text.into()
        } else {
            text.split_whitespace().collect::<Vec<_>>().join("..")
        };
        let ruler = Ruler::of(model, self.required_request(model)?.parameter);
        match Sweep::of(model, ruler.like, &range)?.values[..] {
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
            Span::Automatic | Span::Held(..) | Span::Values(_) => curve.range,
        };
        let limits = curve.ruler.like.range();
        let whole = curve.ruler.like.is_whole();
        let middle = curve
            .along(self.cursor.unwrap_or(curve.current))
            .max(start)
            .min(end);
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
