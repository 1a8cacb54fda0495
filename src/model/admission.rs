//! The fields with which a center or a pool sheds load.

use super::{Dimension, Field, limits};

pub(super) const QUEUE_LIMIT: Field = Field::count("queue_limit", 0, limits::QUEUE)
    .each_a("place in the queue")
    .several("places in the queue")
    .rare()
    .limiting_waits()
    .column("Queue limit")
    .help("The most that may wait, in each copy. One more is turned away.");

pub(super) const MAX_WAIT: Field = Field::number("max_wait", Dimension::Time)
    .rare()
    .limiting_waits()
    .column("Max wait")
    .help("A request that has waited this long leaves, and fails.");

pub(super) const PATIENCE: Field = Field::number("patience", Dimension::Time)
    .rare()
    .limiting_waits()
    .column("Patience")
    .help("Like callers on hold, those who wait leave after this long on average.");
