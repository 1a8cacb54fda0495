//! The centers of a fitted model at its present size, and at the assumed end of its range.
//!
//! Capacity changes through the number of requests that are served at once. A request that meets no
//! other takes about as long as before.

use std::{borrow::Cow, sync::Arc};

use super::{
    Center, Count, Discipline, Factor, Kind, Load, Model, ModelError, Ratio, Service, Size,
    SoftKnee, Speedup, Usl, limits,
};

/// Servers that are this near to a whole number are rounded, and their speed makes up for it.
const NEAR_WHOLE: f64 = 0.005;
/// Only whole servers serve in turn, and that matters more to a percentile than their speed does.
const NEAR_WHOLE_IN_TURN: f64 = 0.125;
/// Twice the replicas that give nearly twice the capacity still have twice the queues.
const NEAR_WHOLE_GROUP: f64 = 0.25;

impl Model {
    /// Whether `center` follows the size and the range. A file without origins holds nothing else.
    pub fn is_sized(&self, center: &Center) -> bool {
        let is_unmarked = || self.size.is_none() && self.fitted_capacity.is_some();
        center.kind == Kind::Queue && (center.origin.is_some() || is_unmarked())
    }

    /// The capacity of those centers as a multiple of the written one. Infinite for no limit.
    fn capacity_factor(&self) -> f64 {
        let untold = || Cow::Owned(Size::new(Factor::one(), None));
        let size = self.size.as_ref().map_or_else(untold, Cow::Borrowed);
        size.growth(self.fitted_capacity.as_ref(), self.assumed_end)
    }

    pub(super) fn resized_centers(&self) -> Result<Cow<'_, [Arc<Center>]>, ModelError> {
        if !self.centers.iter().any(|center| self.is_sized(center)) {
            return Ok(Cow::Borrowed(&self.centers));
        }
        let factor = self.capacity_factor();
        let groups = self.size.as_ref().filter(|size| size.has_separate_units());
        let groups = groups.map_or(1.0, |size| size.count.value() / size.tested.value());
        // Units that add less than their share act as fewer of them, and not as slower ones.
        let groups = groups.min(factor + NEAR_WHOLE_GROUP).floor().max(1.0);
        let resized = |center: &Arc<Center>| {
            let mut center = center.clone();
            if self.is_sized(&center) {
                let center = Arc::make_mut(&mut center);
                if self.holds_peak(center) {
                    center.hold_peak()?;
                }
                center.resize(factor, groups)?;
            }
            Ok(center)
        };
        self.centers.iter().map(resized).collect()
    }

    /// Arrivals at a rate would pile up for good at a center that slows down without end.
    fn holds_peak(&self, center: &Center) -> bool {
        let is_open = |w: usize| matches!(self.workloads[w].load, Load::Open { .. });
        let falls = |usl: &Usl| usl.up_to.is_none() && usl.coherency.value() > 0.0;
        self.is_sized(center)
            && center.usl().is_some_and(falls)
            && (0..self.workloads.len()).any(|w| is_open(w) && !self.is_background(w))
    }

    pub(super) fn held_peak(&self) -> Option<String> {
        let center = self.centers.iter().find(|center| self.holds_peak(center))?;
        Some(format!(
            "{} slows down past its peak, which at a rate is left out: a burst may tip the real system over below this limit.",
            center.name
        ))
    }
}

impl Center {
    fn hold_peak(&mut self) -> Result<(), ModelError> {
        if let Some(Speedup::Usl(usl)) = &mut self.speedup {
            let law = Service::Usl {
                contention: usl.contention.value(),
                coherency: usl.coherency.value(),
            };
            let peak = law.best_crowd().unwrap_or(1).min(limits::SERVERS);
            usl.up_to = Some(Count::new(peak as f64)?);
        }
        Ok(())
    }

    /// Multiplies the capacity by `factor`, in `groups` times as many separate queues.
    fn resize(&mut self, factor: f64, groups: f64) -> Result<(), ModelError> {
        if factor.is_infinite() {
            self.kind = Kind::Delay;
            return Ok(());
        } else if factor == 1.0 && groups == 1.0 {
            return Ok(());
        }
        let before = self.copies.value();
        let has_only_copies = before > 1.0 && self.servers.get() == 1 && self.speedup.is_none();
        let copies = if has_only_copies || self.disk.is_some() {
            (before * factor * (1.0 + NEAR_WHOLE)).floor()
        } else {
            before * groups
        };
        let copies = copies.clamp(1.0, limits::SERVERS as f64);
        self.copies = Count::new(copies)?;
        let each = factor * before / copies;
        let rest = match self.speedup.clone() {
            None if self.disk.is_some() => each,
            None => self.resize_servers(each)?,
            Some(Speedup::SoftKnee(knee)) => self.resize_knee(&knee, each)?,
            Some(Speedup::Usl(usl)) => self.resize_law(&usl, each)?,
            Some(Speedup::Table(_)) => each,
        };
        self.speed = Factor::new(self.speed.value() * rest)?;
        Ok(())
    }

    /// This and the next two return the part of `factor` that is left to the speed.
    fn resize_servers(&mut self, factor: f64) -> Result<f64, ModelError> {
        let wanted = self.servers.value() * factor;
        let whole = wanted.round().clamp(1.0, limits::SERVERS as f64);
        let near = if self.discipline.serves_in_turn() {
            NEAR_WHOLE_IN_TURN
        } else {
            NEAR_WHOLE
        };
        let is_between = (1.0..limits::SERVERS as f64).contains(&wanted);
        if is_between && (wanted / whole - 1.0).abs() > near {
            let knee = SoftKnee::new(Factor::new(wanted)?, Ratio::whole(0))?;
            self.speedup = Some(Speedup::SoftKnee(knee));
            self.discipline = Discipline::Ps;
            return Ok(1.0);
        }
        self.servers = Count::new(whole)?;
        Ok(wanted / whole)
    }

    fn resize_knee(&mut self, knee: &SoftKnee, factor: f64) -> Result<f64, ModelError> {
        let wanted = knee.servers.value() * factor;
        let servers = wanted.min(limits::SERVERS as f64);
        let knee = SoftKnee::new(Factor::new(servers)?, knee.softness.clone())?;
        self.speedup = Some(Speedup::SoftKnee(knee));
        Ok(wanted / servers)
    }

    /// The same curve over `factor` times the requests, as nearly as the law can follow it.
    fn resize_law(&mut self, usl: &Usl, factor: f64) -> Result<f64, ModelError> {
        let peak = |contention, coherency| {
            let law = Service::Usl {
                contention,
                coherency,
            };
            law.peak_rate()
        };
        let (contention, coherency) = (usl.contention.value(), usl.coherency.value());
        let resized = ((contention / factor).min(1.0), coherency / factor.powi(2));
        let up_to = usl.up_to.as_ref().map(|last| last.value() * factor);
        let up_to = up_to.map(|last| Count::new(last.ceil().min(limits::SERVERS as f64)));
        self.speedup = Some(Speedup::Usl(Usl {
            contention: Ratio::new(resized.0)?,
            coherency: Ratio::new(if resized.1 < 1e-20 { 0.0 } else { resized.1 })?,
            up_to: up_to.transpose()?,
        }));
        let rest = factor * peak(contention, coherency) / peak(resized.0, resized.1);
        Ok(if rest.is_finite() { rest } else { 1.0 })
    }
}
