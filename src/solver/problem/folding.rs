//! A queue as the closed classes find it: open classes are folded into slower rates.

use super::wide::Wide;
use crate::{
    model::Service,
    solver::{Control, SolveError},
};

/// Above this many steps, open load at a station is folded in approximately.
const FOLDING_STEPS: u64 = 400_000_000;

const LONGEST_DISTRIBUTION: usize = 200_000;

/// A station as the closed classes see it, with the open load folded in.
#[derive(Clone, Debug)]
pub struct Queue {
    pub station: usize,
    pub copies: u32,
    /// The rate of one copy as closed classes find it.
    pub service: Service,
    /// The most closed requests that can be here.
    pub most: u64,
    pub wants_distribution: bool,
    /// Per copy.
    pub(super) open_load: f64,
    /// The chance of no open request when no closed one is present.
    pub(super) open_empty: Wide,
}

impl Queue {
    /// The rate of a queue whose rate does not depend on its length.
    pub fn constant_rate(&self) -> Option<f64> {
        (self.service.settles_at() == Some(1)).then(|| self.service.rate(1))
    }

    /// With f(s) = Σ sʲ / (α(1)…α(j)) and open load L, closed classes see the Taylor coefficients
    /// E(n) of f at L, hence rates E(n-1) / E(n). Repeated synthetic division finds them with
    /// positive terms only. Returns whether that was done exactly.
    pub(super) fn fold_open_load(&mut self, control: &Control) -> Result<bool, SolveError> {
        let Some(last) = self.service.settles_at() else {
            let chunks = self.open_load / 512.0;
            let rest = self.open_load % 512.0;
            let chunk = Wide::from((-512f64).exp());
            self.open_empty = (0..chunks.min(1e4) as u32)
                .fold(Wide::from((-rest).exp()), |product, _| product * chunk);
            return Ok(true);
        };
        let load = Wide::from(self.open_load);
        let spare = self.service.rate(last) - self.open_load;
        let tail = Wide::from(self.service.rate(last) / spare);
        let mut terms = vec![Wide::ONE];
        for n in 1..=last {
            terms.push(terms[n as usize - 1] / Wide::from(self.service.rate(n)));
        }
        let needed = last.min(self.most + 1);
        let affordable = needed.min(FOLDING_STEPS / last) as usize;
        for n in 0..=affordable {
            control.check()?;
            terms[last as usize] = terms[last as usize] * tail;
            for j in (n..last as usize).rev() {
                terms[j] = terms[j] + load * terms[j + 1];
            }
        }
        let mut rates: Vec<_> = terms[..=affordable]
            .windows(2)
            .map(|pair| (pair[0] / pair[1]).to_f64())
            .collect();
        // With thousands of servers, open requests in effect set some aside.
        let fluid = |n: u64| {
            n as f64 * self.service.rate(n + self.open_load as u64)
                / (n as f64 + self.open_load.floor())
        };
        rates.extend((affordable as u64 + 1..=needed).map(|n| fluid(n).min(spare)));
        self.open_empty = Wide::ONE / terms[0];
        self.service = Service::Table(rates.into());
        Ok(affordable as u64 == needed)
    }

    /// The distribution of all requests, from that of the closed ones. `nominal` is the rate before
    /// folding.
    pub(super) fn with_open_requests(
        &self,
        nominal: &Service,
        closed: Vec<f64>,
        control: &Control,
    ) -> Result<Vec<f64>, SolveError> {
        if self.open_load == 0.0 || closed.is_empty() {
            return Ok(closed);
        }
        let mut total = Vec::new();
        let mut no_open = self.open_empty;
        let settled = nominal.settles_at().unwrap_or(0);
        for (n, &probability) in (0u64..).zip(&closed).take(LONGEST_DISTRIBUTION) {
            control.check()?;
            if n > 0 {
                no_open = no_open * Wide::from(self.service.rate(n) / nominal.rate(n));
            }
            let is_likely = probability > 1e-18;
            if !is_likely {
                continue;
            }
            let mut term = no_open * Wide::from(probability);
            for present in n..LONGEST_DISTRIBUTION as u64 {
                total.resize(total.len().max(present as usize + 1), 0.0);
                total[present as usize] += term.to_f64();
                let ratio = (present + 1) as f64 / (present + 1 - n) as f64 * self.open_load
                    / nominal.rate(present + 1);
                if present >= settled && ratio < 1.0 && term.to_f64() < 1e-20 {
                    break;
                }
                term = term * Wide::from(ratio);
            }
        }
        Ok(total)
    }
}
