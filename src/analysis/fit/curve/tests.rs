use super::{
    points::{Load, Point},
    system::{Queue, Scaling, System},
};
use crate::solver::tests::{assert_close, model, solve};

#[test]
fn the_quick_evaluation_agrees_with_the_exact_solvers() {
    let usl = Scaling::Usl {
        contention: 0.05,
        coherency: 0.002,
    };
    let knee = Scaling::SoftKnee {
        servers: 2.5,
        softness: 1.0,
    };
    let shapes = [
        (knee, "speedup: SoftKnee(servers: 2.5, softness: 1)", 110.0),
        (Scaling::Servers(1.0), "servers: 1", 40.0),
        (Scaling::Servers(200.0), "servers: 200", 9_000.0),
        (Scaling::Copies(8.0), "copies: 8", 300.0),
        (usl, "speedup: Usl(contention: 0.05, coherency: 0.002)", 0.0),
    ];
    for (scaling, field, rate) in shapes {
        let system = System {
            queues: vec![Queue {
                demand: 0.02,
                scaling,
                background: 0.0,
            }],
            delay: 0.01,
        };
        let closed = [1.0, 30.0, 400.0, 2_500.0].map(|users| {
            (
                Load::Users(users),
                format!("Terminal(users: {users}, think: 0.2)"),
            )
        });
        let open = (rate > 0.0).then(|| (Load::Rate, format!("Open(rate: {rate})")));
        for (load, text) in closed.into_iter().chain(open) {
            let point = Point {
                load,
                throughput: rate,
                offered: rate,
                response: 0.0,
                percentiles: Vec::new(),
                think: 0.2,
                failed: 0.0,
                busy: Vec::new(),
                rows: 1.0,
            };
            let exact = solve(&model(
                &format!(r#"(name: "A", {field}), (name: "B", kind: Delay)"#),
                &format!(r#"(name: "W", load: {text}, demands: {{"A": 0.02, "B": 0.01}})"#),
                "",
            ));
            assert_close(
                system.predict(&point, 0.2).unwrap().response,
                exact.workloads[0].response_time,
                // With a crowd, only some of a soft knee's states are summed.
                if scaling == knee { 1e-3 } else { 1e-7 },
            );
        }
    }
}
