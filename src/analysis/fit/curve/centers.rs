//! The centers whose utilization was measured, and a first estimate of their demands.

use super::{
    points::Points,
    system::{Queue, Scaling},
};
use crate::{
    analysis::fit::{Data, Fit, Role, mean},
    model::{Name, limits, list},
};

/// Other work that takes less of a center is charged to the requests.
const MIN_BACKGROUND: f64 = 0.02;

pub struct Measured {
    pub name: Name,
    /// Its place in each point's `busy`.
    pub column: usize,
    pub servers: f64,
    pub queue: Queue,
}

/// The fullest first. Those that do nothing for the requests are left out, and named in `fit`.
pub fn measured(data: &Data, points: &Points, fit: &mut Fit) -> Vec<Measured> {
    let mut centers = Vec::new();
    let mut idle = Vec::new();
    for (column, series) in data.all(Role::Utilization).enumerate() {
        let seen = points
            .points
            .iter()
            .map(|point| (point.throughput, point.busy[column]));
        let seen: Vec<_> = seen.filter(|(_, busy)| busy.is_finite()).collect();
        let most = seen.iter().map(|(_, busy)| *busy).fold(1.0, f64::max);
        let servers = series
            .servers
            .map_or(most.ceil(), f64::from)
            .min(limits::SERVERS as f64);
        let (demand, background) = line(&seen, servers);
        if demand.is_nan() || demand * points.peak() < 0.002 * servers {
            idle.push(&series.name);
            continue;
        }
        if series.servers.is_none() {
            fit.warnings.push(format!(
                "{} counts busy servers. The model has {servers}, the most seen busy; set the real number.",
                series.name
            ));
        }
        let fullest = 0.99 * (servers - background) / points.sustained();
        centers.push(Measured {
            name: series.name.clone(),
            column,
            servers,
            queue: Queue {
                demand: demand.min(fullest),
                scaling: Scaling::Servers(servers),
                background,
            },
        });
    }
    if !idle.is_empty() {
        fit.notes.push(format!(
            "Left out, as idle or unmeasured under this load: {}.",
            list(idle)
        ));
    }
    centers.sort_by(|a, b| a.queue.capacity().total_cmp(&b.queue.capacity()));
    centers
}

/// The slope and the intercept of busy servers against throughput. The intercept stays zero unless
/// it is clearly more.
fn line(seen: &[(f64, f64)], servers: f64) -> (f64, f64) {
    let rate = mean(seen.iter().map(|(rate, _)| *rate));
    let busy = mean(seen.iter().map(|(_, busy)| *busy));
    let spread = mean(seen.iter().map(|(x, _)| (x - rate).powi(2)));
    let slope = (mean(seen.iter().map(|(x, y)| (x - rate) * (y - busy))) / spread).max(0.0);
    let intercept = busy - slope * rate;
    let scatter = mean(
        seen.iter()
            .map(|(x, y)| (y - intercept - slope * x).powi(2)),
    );
    let standard_error =
        (scatter / (seen.len() as f64 - 2.0) * (1.0 + rate * rate / spread)).sqrt();
    let is_clear = seen.len() > 2
        && spread > (0.1 * rate).powi(2)
        && intercept > (3.0 * standard_error).max(MIN_BACKGROUND * servers)
        && intercept < 0.95 * servers;
    if is_clear {
        (slope, intercept)
    } else {
        (busy / rate, 0.0)
    }
}
