//! Why a network has no solution. Each message names the cause and the remedy.

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    /// Open workloads bring more work than a center, pool or channel can do.
    #[error("{0}")]
    Overloaded(String),
    /// A simulation fell from a healthy state into a retry storm.
    #[error("{0}")]
    Tipped(String),
    /// The method would take too long or too much memory.
    #[error("{0}")]
    TooLarge(String),
    /// The method does not cover this model.
    #[error("{0}")]
    Unsupported(String),
    /// The method ran and has no answer that can be trusted.
    #[error("{0}")]
    Failed(String),
    #[error("cancelled")]
    Cancelled,
}

impl SolveError {
    pub(super) fn starved(station: &str, class: &str) -> Self {
        Self::Overloaded(format!(
            "Overloaded: more urgent work leaves too little of {station} for {class}. Raise its \
 priority, or add capacity to {station}."
        ))
    }
    /// `title` is the method's.
    pub(super) fn not_converged(title: &str) -> Self {
        Self::Failed(format!(
            "{title} did not converge on this model; try another method, or simulate it"
        ))
    }
}
