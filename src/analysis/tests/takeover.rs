//! Where the bottleneck moves, held against solving the model on each side.

use crate::{
    analysis::{Evaluator, Solved, Study, takeover::Takeover},
    model::{Model, Parameter},
    solver::{
        Control, Resource,
        tests::{assert_close, changed, sample},
    },
};

fn solved(model: &Model) -> Solved {
    Study::new(model, Evaluator::default(), &Control::default())
        .solve_for_means()
        .unwrap()
}

fn takeover(model: &Model, demand: &str) -> Option<Takeover> {
    let demand = Parameter::resolve(model, demand).unwrap();
    Takeover::of(&solved(model), demand, &Control::default())
}

#[test]
fn with_one_workload_it_is_where_the_demands_are_equal() {
    let airline = sample("airline");
    let data = takeover(&airline, "Data.demand").unwrap();
    assert_close(data.at.unwrap(), 0.05, 1e-4);
    assert_eq!(data.rivals, [Resource::Center(0), Resource::Center(1)]);
    let cpu = takeover(&airline, "CPU.demand").unwrap();
    assert!(data.is_bottleneck && !cpu.is_bottleneck);
    assert_close(cpu.at.unwrap(), 0.0607, 1e-4);
}

#[test]
fn with_several_the_bottleneck_differs_on_its_two_sides() {
    for (model, demand) in [
        (sample("two-classes"), "Queries.CPU.demand"),
        (
            changed(&sample("two-classes"), &[("load", "1.3")]),
            "Updates.Disk.demand",
        ),
        (sample("web-shop"), "Shoppers.Database.demand"),
    ] {
        let found = takeover(&model, demand).unwrap();
        let moved = Parameter::resolve(&model, demand).unwrap();
        let [below, above] = [0.99, 1.01].map(|side| {
            let there = model.with(moved, side * found.at.unwrap()).unwrap();
            solved(&there).limits.bottlenecks().to_vec()
        });
        assert_eq!((below, above), (found.rivals, vec![found.own]), "{demand}");
    }
}

#[test]
fn a_small_part_of_the_load_cannot_move_it_and_a_delay_is_no_bottleneck() {
    let shop = sample("web-shop");
    assert_eq!(
        takeover(&shop, "Orders API.Database.demand").unwrap().at,
        None
    );
    assert_eq!(takeover(&shop, "Shoppers.Payment API.demand"), None);
}

#[test]
fn a_pool_stops_being_the_bottleneck_when_its_slots_are_held_less_long() {
    let model = sample("connection-pool");
    let slow = changed(
        &model,
        &[
            ("DB CPU.servers", "1"),
            ("Round trips.demand", "60ms"),
            ("rate", "50"),
        ],
    );
    let found = takeover(&slow, "Round trips.demand").unwrap();
    let moved = Parameter::resolve(&slow, "Round trips.demand").unwrap();
    let [below, above] = [0.98, 1.02].map(|side| {
        let there = slow.with(moved, side * found.at.unwrap()).unwrap();
        solved(&there).limits.bottlenecks().to_vec()
    });
    assert_eq!((below, above), (found.rivals, vec![found.own]));
}
