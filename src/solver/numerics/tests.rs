use super::{
    birth_death::{Walk, first_that_counts, mode},
    root::{Bracket, Root, root},
    t_95,
};

#[test]
fn the_t_quantile_is_that_of_the_tables() {
    for (freedom, t) in [(1, 12.706), (3, 3.182), (15, 2.131), (120, 1.980)] {
        assert!((t_95(freedom) - t).abs() < 6e-4, "{freedom}");
    }
}

#[test]
fn a_root_says_how_its_search_ended() {
    let find = |excess: fn(f64) -> f64| root(excess, 0.0, 0.5, -9.0..=9.0, 1e-12);
    let Root::Found(x) = find(|x| x.exp() - 2.0) else {
        unreachable!("e^x passes 2")
    };
    assert!((x - std::f64::consts::LN_2).abs() < 1e-11);
    assert_eq!(find(|x| x - 20.0), Root::Beyond(9.0));
    assert_eq!(find(|_| f64::NAN), Root::NotConverged);
}

#[test]
fn a_bracket_closes_on_the_edge_from_either_side() {
    let narrowed = |holds, fails, condition: fn(f64) -> bool| {
        Bracket { holds, fails }.narrowed(1e-9, condition)
    };
    let found = narrowed(1e-20, 1e20, |x| x * x < 2.0);
    assert!(
        found.holds < found.fails && (found.middle() / std::f64::consts::SQRT_2 - 1.0).abs() < 1e-9
    );
    assert!(narrowed(1.0, 0.0, |x| x > 0.0).holds < 1e-15);
}

/// The number in M/M/∞ is Poisson, so its mean and its variance are both the load.
#[test]
fn a_long_chain_is_walked_only_where_it_counts() {
    let load = 1e8;
    let odds = |state: u64| load / (state + 1) as f64;
    let mut walk = Walk::from(first_that_counts(odds, mode(odds, u64::MAX), 1e-20));
    let (first, mut sums) = (walk.state, [0.0; 2]);
    while !walk.has_faded(1e-20) {
        let offset = walk.state as f64 - load;
        sums = [
            sums[0] + walk.weight * offset,
            sums[1] + walk.weight * offset * offset,
        ];
        if let Some(factor) = walk.step(1, odds(walk.state)) {
            sums = sums.map(|sum| sum * factor);
        }
    }
    assert!((sums[0] / walk.passed).abs() < 1e-3);
    assert!((sums[1] / walk.passed / load - 1.0).abs() < 1e-9);
    assert!(walk.state - first < 300_000);
}
