//! Small inputs on which queueing tools are known to go wrong.

use super::*;
use crate::solver::bounds::{Asymptotes, Subject};

fn one_queue(center: &str, load: &str, demand: f64) -> Model {
    model(
        &format!(r#"(name: "Q", {center})"#),
        &format!(r#"(name: "W", load: {load}, demands: {{"Q": {demand}}})"#),
        "",
    )
}

/// The throughput of `users` at one load-dependent queue, from the birth-death chain in logarithms.
fn birth_death(users: u32, think: f64, demand: f64, rate: impl Fn(f64) -> f64) -> f64 {
    let mut logs = vec![0.0];
    for n in 1..=users {
        logs.push(
            logs[n as usize - 1]
                + (f64::from(users - n + 1) / think * demand / rate(n.into())).ln(),
        );
    }
    let top = logs.iter().copied().fold(f64::MIN, f64::max);
    let weights = || logs.iter().map(|log| (log - top).exp());
    weights()
        .zip(0..)
        .map(|(weight, n)| weight * f64::from(users - n) / think)
        .sum::<f64>()
        / weights().sum::<f64>()
}

#[test]
fn a_workload_without_users_changes_nothing() {
    let two = changed(&sample("two-classes"), &[("Updates.users", "0")]);
    let mut one = two.clone();
    one.workloads.pop();
    for method in [
        Method::Mva,
        Method::Convolution,
        Method::Linearizer,
        Method::Schweitzer,
        Method::Markov,
    ] {
        let solution = solve_by(&two, method);
        assert_same(&solution, &solve_by(&one, method), 1e-12);
        assert_eq!(
            (
                solution.workloads[1].throughput,
                solution.workloads[1].response_time
            ),
            (0.0, 0.0)
        );
    }
}

#[test]
fn half_built_models_get_hints_or_zeros() {
    assert!(
        model("", "", "")
            .compile()
            .unwrap_err()
            .message
            .contains("no centers yet")
    );
    assert!(
        model(r#"(name: "Q")"#, "", "")
            .compile()
            .unwrap_err()
            .message
            .contains("no workloads yet")
    );
    assert!(
        one_queue("", "Batch(jobs: 3)", 0.0)
            .compile()
            .unwrap_err()
            .message
            .starts_with("W has no demand and no think time")
    );
    let idle = solve(&one_queue("", "Terminal(users: 6, think: 2)", 0.0));
    assert_eq!(
        (
            idle.workloads[0].throughput,
            idle.centers[0].utilization,
            idle.bottleneck()
        ),
        (3.0, Some(0.0), None)
    );
}

#[test]
fn overload_names_the_center_and_the_highest_stable_rate() {
    for rate in [10, 12] {
        let error = try_solve(
            &one_queue("", &format!("Open(rate: {rate})"), 0.1)
                .compile()
                .unwrap(),
            Choice::Auto,
        )
        .unwrap_err();
        assert!(
            matches!(&error, SolveError::Overloaded(why) if why.to_string().contains("Overloaded: Q") && why.to_string().contains("10/s for W")),
            "{error}"
        );
    }
}

#[test]
fn open_multi_server_queues_follow_erlang() {
    let two = solve(&one_queue("servers: 2", "Open(rate: 1)", 1.0));
    assert_close(two.centers[0].utilization.unwrap(), 0.5, 1e-14);
    assert_close(two.centers[0].queue_length, 4.0 / 3.0, 1e-14);
    for (servers, load) in [(350, 330.75), (20_000, 19_900.0)] {
        let blocking = (1..=servers).fold(1.0, |b, n| load * b / (f64::from(n) + load * b));
        let waiting = blocking / (1.0 - load / f64::from(servers) * (1.0 - blocking));
        let solution = solve_by(
            &one_queue(
                &format!("servers: {servers}"),
                &format!("Open(rate: {load})"),
                1.0,
            ),
            Method::Convolution,
        );
        assert_close(
            solution.workloads[0].response_time,
            1.0 + waiting / (f64::from(servers) - load),
            1e-10,
        );
        assert_close(
            solution.centers[0]
                .distribution
                .as_ref()
                .unwrap()
                .all_busy
                .unwrap(),
            waiting,
            1e-8,
        );
    }
}

#[test]
fn many_slow_users_at_one_queue() {
    let solution = solve(&one_queue("", "Terminal(users: 7500, think: 10000)", 1.0));
    assert_prints_as(solution.workloads[0].throughput, "0.749701");
    assert_prints_as(solution.workloads[0].response_time, "3.98888");
}

#[test]
fn sixty_four_cores() {
    assert_prints_as(
        solve(&sample("many-cores")).workloads[0].throughput,
        "63.91",
    );
}

#[test]
fn a_hundred_thousand_users_on_1024_servers() {
    for think in [50f64, 96.7, 200.0] {
        let solution = solve(&one_queue(
            "servers: 1024",
            &format!("Terminal(users: 100000, think: {think})"),
            1.0,
        ));
        let throughput = solution.workloads[0].throughput;
        assert!(solution.exact && throughput <= (1e5 / (think + 1.0)).min(1024.0) * (1.0 + 1e-12));
        assert_close(
            throughput,
            birth_death(100_000, think, 1.0, |n| n.min(1024.0)),
            1e-9,
        );
    }
}

#[test]
fn a_speedup_that_collapses() {
    for users in [1, 30, 200, 400, 420, 440, 3_000] {
        let solution = solve(&one_queue(
            "speedup: Usl(contention: 0.03, coherency: 0.0008)",
            &format!("Terminal(users: {users}, think: 40)"),
            1.0,
        ));
        let expected = birth_death(users, 40.0, 1.0, |n| {
            n / (1.0 + 0.03 * (n - 1.0) + 0.0008 * n * (n - 1.0))
        });
        assert_close(solution.workloads[0].throughput, expected, 1e-9);
    }
}

#[test]
fn tied_bottlenecks_are_both_named_and_must_both_improve() {
    let tied = model(
        r#"(name: "A"), (name: "B")"#,
        r#"(name: "W", load: Batch(jobs: 9), demands: {"A": "3 x 0.1", "B": 0.3})"#,
        "",
    );
    let solution = solve(&tied);
    assert_eq!(
        solution
            .bottlenecks()
            .iter()
            .map(|&resource| solution.name_of(resource))
            .collect::<Vec<_>>(),
        ["A", "B"]
    );
    let faster = changed(&tied, &[("A.speed", "2")]).compile().unwrap();
    let asymptotes = Asymptotes::of(&faster, Subject::Workload(0), &Control::default()).unwrap();
    assert_close(asymptotes.ceilings[0].throughput, 1.0 / 0.3, 1e-12);
}

#[test]
fn a_hopeless_exact_solve_is_refused_with_its_size() {
    let class = |n| {
        format!(r#"(name: "W{n}", load: Terminal(users: 99, think: 1), demands: {{"Q": 0.0{n}}}),"#)
    };
    let network = model(
        r#"(name: "Q")"#,
        &(1..=9).map(class).collect::<String>(),
        "",
    )
    .compile()
    .unwrap();
    let error = try_solve(&network, Choice::Exact).unwrap_err();
    assert!(
        matches!(&error, SolveError::TooLarge(why) if why.to_string().contains("1e18 population combinations")),
        "{error}"
    );
    let auto = try_solve(&network, Choice::Auto).unwrap();
    assert_eq!((auto.method, auto.exact), (Method::Linearizer, false));
}

#[test]
fn a_cancelled_solve_gives_no_result() {
    let control = Control::default();
    control.cancel();
    for (name, choice) in [
        ("two-classes", Choice::Auto),
        ("many-cores", Choice::Auto),
        ("balbo-denning", Choice::Auto),
        ("airline", Choice::Use(Method::Linearizer)),
    ] {
        let outcome = crate::solver::solve(
            &sample(name).compile().unwrap(),
            &Options::new(choice, 3.0),
            &control,
        );
        assert_eq!(outcome, Err(SolveError::Cancelled), "{name}");
    }
}
