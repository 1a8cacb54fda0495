//! The upgrades that only a model with limits, timeouts or balancers is offered.

use super::{CENTERS_TRIED, Upgrade};
use crate::{
    model::{Balance, CenterField, Class, Literal, Network, Parameter, PoolField, WorkloadField},
    solver::Solution,
};

/// A smaller share that is turned away is not worth a longer queue.
const NOTICEABLE: f64 = 1e-4;
/// The share of the timeout that a full queue should take, so that few who get in are late.
const OF_THE_TIMEOUT: f64 = 0.5;

/// `centers` are those worth trying, the most promising first.
pub(super) fn cures(
    network: &Network,
    solution: Option<&Solution>,
    centers: &[usize],
) -> Vec<Upgrade> {
    let mut cures = Vec::new();
    if network.is_plain() {
        return cures;
    }
    let active = network
        .classes
        .iter()
        .enumerate()
        .filter(|(_, class)| class.is_active());
    for (w, class) in active
        .filter(|(_, class)| class.caller.can_storm())
        .take(CENTERS_TRIED)
    {
        cures.extend(shorter_queue(network, class));
        let retries = class.caller.retries;
        for fewer in [0].into_iter().chain((retries > 1).then_some(1)) {
            let title = format!(
                "{} with {}",
                class.name,
                if fewer == 0 { "no retries" } else { "1 retry" }
            );
            cures.push(Upgrade::number(
                title,
                Parameter::Workload(w, WorkloadField::Retries),
                fewer.into(),
            ));
        }
    }
    let storming = network
        .used_operations()
        .filter(|(_, body)| body.own.caller.can_storm());
    for (o, body) in storming.take(CENTERS_TRIED) {
        let parameter = Parameter::Operation(o, crate::model::OperationField::Retries);
        cures.push(Upgrade::number(
            format!("{} with no retries", body.own.name),
            parameter,
            0.0,
        ));
    }
    let of_centers = centers.iter().map(|&k| {
        let (station, lost) = (
            &network.stations[k],
            solution.map(|found| found.centers[k].turned_away),
        );
        (
            &station.name,
            Parameter::Center(k, CenterField::QueueLimit),
            station.admission,
            lost,
        )
    });
    let of_pools = network
        .pools
        .iter()
        .enumerate()
        .take(CENTERS_TRIED)
        .map(|(index, pool)| {
            let lost = solution.map(|found| found.pools[index].turned_away);
            (
                &pool.name,
                Parameter::Pool(index, PoolField::QueueLimit),
                pool.admission,
                lost,
            )
        });
    for (name, parameter, admission, lost) in of_centers.chain(of_pools) {
        if let Some(limit) = admission.queue_limit.filter(|_| lost > Some(NOTICEABLE)) {
            cures.push(with_limit(
                name,
                parameter,
                (2 * limit).max(limit + 4) as f64,
            ));
        }
    }
    for (&k, station) in centers.iter().map(|k| (k, &network.stations[*k])) {
        if station.copies > 1 && station.balance != Balance::LeastBusy {
            let title = format!("{} by LeastBusy", station.name);
            let value = Literal::text(Balance::LeastBusy.name());
            cures.push(Upgrade::new(
                title,
                Parameter::Center(k, CenterField::Balance),
                value,
            ));
        }
    }
    let mut seen = Vec::new();
    cures.retain(|cure| {
        let is_possible = !matches!(cure.value, Literal::Number(value) if !cure.parameter.range().contains(&value));
        let is_new = !seen.contains(&cure.title);
        seen.push(cure.title.clone());
        is_possible && is_new
    });
    cures
}

fn with_limit(name: &str, parameter: Parameter, limit: f64) -> Upgrade {
    Upgrade::number(format!("{name} with queue limit {limit}"), parameter, limit)
}

/// A limit where the requests of `class` pile up, so low that those who get in are in time.
fn shorter_queue(network: &Network, class: &Class) -> Option<Upgrade> {
    let spare = OF_THE_TIMEOUT * (class.caller.timeout? - class.demands.iter().sum::<f64>());
    // Seconds that each request takes of a place's whole capacity.
    let at_station = |k: usize| class.demands[k] / network.stations[k].capacity();
    let slowest =
        (0..network.stations.len()).max_by(|&a, &b| at_station(a).total_cmp(&at_station(b)))?;
    let at_pool = |index: usize| {
        let pool = &network.pools[index];
        let held: f64 = pool.stations.iter().map(|&k| class.demands[k]).sum();
        pool.stations
            .iter()
            .map(|&k| at_station(k))
            .fold(held / f64::from(pool.all_slots()), f64::max)
    };
    let pools = network.pools_outermost_first().into_iter().rev();
    let pool = pools
        .max_by(|&a, &b| at_pool(a).total_cmp(&at_pool(b)))
        .filter(|&index| at_pool(index) >= at_station(slowest));
    let (name, parameter, admission, each) = match pool {
        Some(index) => {
            let pool = &network.pools[index];
            (
                &pool.name,
                Parameter::Pool(index, PoolField::QueueLimit),
                pool.admission,
                at_pool(index) * f64::from(pool.copies()),
            )
        }
        None => {
            let station = &network.stations[slowest];
            let parameter = Parameter::Center(slowest, CenterField::QueueLimit);
            (
                &station.name,
                parameter,
                station.admission,
                at_station(slowest) * f64::from(station.copies),
            )
        }
    };
    let limit = (spare / each).floor();
    (limit.is_finite()
        && limit >= 0.0
        && admission.queue_limit.is_none_or(|now| limit < now as f64))
    .then(|| with_limit(name, parameter, limit))
}
