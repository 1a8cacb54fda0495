//! What the shape of a call graph says about the crowd at each place: how large it can get, and
//! how many come together.

use std::collections::BTreeMap;

use crate::model::{Body, Class, Manner, Network};

/// The pools that limit how many of something are under way, with how many each slot allows.
/// `None` if something comes without passing any.
type Bound = Option<BTreeMap<usize, f64>>;

fn widen(bound: &mut Bound, other: &Bound, times: f64) {
    let (Some(own), Some(other), true) = (bound.as_mut(), other, times.is_finite()) else {
        *bound = None;
        return;
    };
    for (&pool, each) in other {
        let entry = own.entry(pool).or_default();
        *entry = entry.max(each * times);
    }
}

/// By station and then pool: the most that the operations' pools let be at all its copies, and at one.
pub fn most_present(network: &Network) -> Vec<Option<[f64; 2]>> {
    let (operations, stations) = (&network.graph.operations, network.stations.len());
    let mut at_places: Vec<Bound> = vec![Some(BTreeMap::new()); stations + network.pools.len()];
    let mut arriving: Vec<Bound> = vec![Some(BTreeMap::new()); operations.len()];
    let mut spread =
        |own: &Class, groups: &[crate::model::Group], bound: &Bound, arriving: &mut [Bound]| {
            for k in (0..stations).filter(|&k| own.demands[k] > 0.0) {
                widen(&mut at_places[k], bound, 1.0);
            }
            for (group, callee) in groups
                .iter()
                .flat_map(|group| group.callees.iter().map(move |callee| (group, callee)))
            {
                let times = match group.manner {
                    _ if operations[callee.operation].own.caller.timeout.is_some() => f64::INFINITY,
                    Manner::Serial => 1.0,
                    // Other callees seldom go to the same places at the same time.
                    Manner::Parallel => callee.count.ceil(),
                    Manner::Async => f64::INFINITY,
                };
                widen(&mut arriving[callee.operation], bound, times);
            }
        };
    for class in &network.classes {
        spread(class.own(), class.groups(), &None, &mut arriving);
    }
    for &o in network.graph.callees_first.iter().rev() {
        let is_called = arriving[o].as_ref().is_none_or(|pools| !pools.is_empty());
        let bound = operations[o]
            .pool
            .map_or_else(|| arriving[o].clone(), |pool| Some([(pool, 1.0)].into()));
        if is_called {
            spread(
                &operations[o].own,
                &operations[o].groups,
                &bound,
                &mut arriving,
            );
        }
    }
    for (body, bound) in operations.iter().zip(&arriving) {
        if let Some(pool) = body.pool {
            widen(&mut at_places[stations + pool], bound, 1.0);
        }
    }
    let most = |(place, bound): (usize, Bound)| {
        let add = |[all, one]: [f64; 2], (&pool, each): (&usize, &f64)| {
            let pool = &network.pools[pool];
            let is_private = pool.per.is_some_and(|per| per.station == place);
            [
                all + each * f64::from(pool.all_slots()),
                one + each
                    * f64::from(if is_private {
                        pool.slots
                    } else {
                        pool.all_slots()
                    }),
            ]
        };
        let most = bound?.iter().fold([0.0; 2], add);
        // Fewer users than that are the tighter limit.
        (most[0] > 0.0 && (network.has_open_load() || most[0] < network.users() as f64))
            .then_some(most)
    };
    at_places.into_iter().enumerate().map(most).collect()
}

/// One run of an operation with all that it waits for, by station and then pool.
struct Reach {
    visits: Vec<f64>,
    time: Vec<f64>,
    /// Over the visits, the sum of the parallel calls that each has beside it there.
    siblings: Vec<f64>,
    whole: f64,
}

impl Reach {
    fn of(body: &Body, known: &[Option<Self>], network: &Network) -> Self {
        let places = network.stations.len() + network.pools.len();
        let padded = |values: &[f64]| {
            values
                .iter()
                .copied()
                .chain(std::iter::repeat(0.0))
                .take(places)
                .collect()
        };
        let mut reach = Self {
            visits: padded(&body.own.visits),
            time: padded(&body.own.demands),
            siblings: vec![0.0; places],
            whole: body.own.demands.iter().sum(),
        };
        for group in body.groups.iter().filter(|group| group.manner.waits()) {
            let callees = || {
                group
                    .callees
                    .iter()
                    .filter_map(|callee| Some((callee.count, known[callee.operation].as_ref()?)))
            };
            reach.whole += callees()
                .map(|(count, callee)| count * callee.whole)
                .sum::<f64>();
            for place in 0..places {
                let share =
                    |callee: &Self| callee.time[place] / callee.whole.max(f64::MIN_POSITIVE);
                let present: f64 = callees().map(|(count, callee)| count * share(callee)).sum();
                for (count, callee) in callees().filter(|(_, callee)| callee.visits[place] > 0.0) {
                    let beside = if group.manner == Manner::Parallel {
                        present - count.min(1.0) * share(callee)
                    } else {
                        0.0
                    };
                    reach.visits[place] += count * callee.visits[place];
                    reach.time[place] += count * callee.time[place];
                    reach.siblings[place] +=
                        count * (callee.siblings[place] + beside * callee.visits[place]);
                }
            }
        }
        if let Some(pool) = body.pool {
            reach.visits[network.stations.len() + pool] += 1.0;
            reach.time[network.stations.len() + pool] = reach.whole;
        }
        reach
    }
}

/// By class, and by station and then pool: how many of its own request's calls a visit has beside
/// it there. Empty for a class without parallel calls.
pub fn siblings(network: &Network) -> Vec<Vec<f64>> {
    let trees = || {
        network
            .classes
            .iter()
            .map(|class| class.tree.as_ref().filter(|tree| !tree.is_serial))
    };
    let mut known: Vec<_> = network.graph.operations.iter().map(|_| None).collect();
    for &o in network
        .graph
        .callees_first
        .iter()
        .filter(|_| trees().any(|tree| tree.is_some()))
    {
        known[o] = Some(Reach::of(&network.graph.operations[o], &known, network));
    }
    let of_tree = |tree: &std::sync::Arc<crate::model::Tree>| {
        let reach = Reach::of(&tree.root, &known, network);
        reach
            .siblings
            .iter()
            .zip(reach.visits)
            .map(|(sum, visits)| sum / visits.max(f64::MIN_POSITIVE))
            .collect()
    };
    trees()
        .map(|tree| tree.map_or_else(Vec::new, of_tree))
        .collect()
}
