//! What these methods share: reducing a problem to its closed part, and turning the answer back.

use crate::{
    model::Network,
    solver::{
        Control, SolveError,
        problem::{
            Found, Problem, assumptions,
            closed::{Closed, ClosedSolution},
        },
    },
};

/// Solves a closed problem that has queues at each of some populations.
pub type SolveExactly =
    fn(&Closed, &[Vec<u64>], &Control) -> Result<Vec<ClosedSolution>, SolveError>;
/// Solves a closed problem that has queues at its own population.
pub type Estimate = fn(&Closed, &Control) -> Result<ClosedSolution, SolveError>;

pub fn run_exactly(
    problem: &Problem,
    solve: SolveExactly,
    control: &Control,
) -> Result<Found, SolveError> {
    let mut found = run_all(
        problem,
        std::slice::from_ref(problem.network),
        solve,
        control,
    )?;
    found.pop().ok_or(SolveError::Cancelled)
}

/// `networks` differ from the problem's only in having fewer users.
pub fn run_all(
    problem: &Problem,
    networks: &[Network],
    solve: SolveExactly,
    control: &Control,
) -> Result<Vec<Found>, SolveError> {
    let closed = Closed::new(problem.network, &problem.options.distributions, control)?;
    let populations: Vec<_> = networks
        .iter()
        .map(|network| closed.populations(network))
        .collect();
    let answers = if closed.queues.is_empty() {
        populations
            .iter()
            .map(|population| closed.without_queueing(population))
            .collect()
    } else {
        solve(&closed, &populations, control)?
    };
    let found = |(network, answer)| exactly_found(problem, &closed, network, answer, control);
    networks.iter().zip(answers).map(found).collect()
}

pub fn run_roughly(
    problem: &Problem,
    estimate: Estimate,
    control: &Control,
) -> Result<Found, SolveError> {
    let network = problem.network;
    let closed = Closed::new(network, &problem.options.distributions, control)?;
    if closed.queues.is_empty() {
        return exactly_found(
            problem,
            &closed,
            network,
            closed.without_queueing(&closed.users),
            control,
        );
    }
    let mut means = closed.means(network, estimate(&closed, control)?, control)?;
    means.respect_capacities(network);
    Ok(Found::approximate(means))
}

/// An exact answer to the closed problem is exact for `network` only if that has product form.
fn exactly_found(
    problem: &Problem,
    closed: &Closed,
    network: &Network,
    answer: ClosedSolution,
    control: &Control,
) -> Result<Found, SolveError> {
    let exact =
        closed.exact && (problem.has_product_form() || assumptions::violations(network).is_empty());
    Ok(Found::new(closed.means(network, answer, control)?, exact))
}
