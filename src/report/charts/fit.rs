//! The measured points of a fit, its curve and the band around that.

use crate::{
    analysis::fit::Outline,
    model::{Dimension, Model, Parameter, WorkloadResult},
    report::plot::{Axis, Plot, Role, Trace},
};

pub fn plot(model: &Model, outline: &Outline) -> Plot {
    let Outline {
        along,
        result,
        measured,
        samples,
    } = outline;
    let unit = model.size.as_ref().and_then(|size| size.unit.as_deref());
    let across = match *along {
        Parameter::SIZE => unit.unwrap_or("size"),
        load => load.field().name,
    };
    let highest = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, f64::max);
    let most_measured = highest(&mut measured.iter().map(|[_, value]| *value));
    let y = match result {
        WorkloadResult::ResponseTime => {
            Axis::new("Response time", Dimension::Time, 0.0, 2.0 * most_measured)
        }
        _ => {
            let name = if *along == Parameter::SIZE {
                "Capacity"
            } else {
                "Throughput"
            };
            let top = highest(&mut samples.iter().map(|each| each.high.min(1.5 * each.best)));
            Axis::new(name, Dimension::Rate, 0.0, 1.05 * top.max(most_measured))
        }
    };
    let beyond = 1e6 * y.high;
    let heaviest = highest(&mut measured.iter().map(|[at, _]| *at));
    let slices = samples.windows(2).filter(|pair| pair[1].at > heaviest);
    let mut traces: Vec<_> = slices
        .map(|pair| {
            let corners = [
                [pair[0].at, pair[0].low.min(pair[1].low)],
                [pair[1].at, pair[1].high.min(beyond)],
            ];
            Trace::new(Role::Band, "", corners.map(Some))
        })
        .collect();
    let curve = samples
        .iter()
        .map(|each| Some([each.at, each.best.min(beyond)]));
    traces.push(Trace::new(Role::curve(0), "", curve));
    traces.push(Trace::new(
        Role::Measured,
        "",
        measured.iter().copied().map(Some),
    ));
    let last = highest(&mut samples.iter().map(|each| each.at)).max(heaviest);
    Plot {
        x: Axis::new(
            across,
            along.dimension().unwrap_or(Dimension::Ratio),
            0.0,
            last,
        ),
        y,
        traces,
        method: String::new(),
        is_exact: false,
    }
}
