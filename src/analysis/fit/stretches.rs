//! Cuts a log into stretches of much the same rate.

use super::{mean, timeline::Slice};

/// The log is looked at in at most this many blocks.
const MAX_BLOCKS: usize = 600;
/// Two rates differ if they are this many standard deviations apart, and by this share.
const DEVIATIONS: f64 = 4.5;
const MIN_CHANGE: f64 = 0.08;

pub fn rate(slices: &[Slice]) -> f64 {
    let total = Slice::total(slices);
    total.requests() / total.length()
}

/// The variance of the counts as a share of a Poisson count's. A tool that sends at even intervals
/// has far less, so that smaller steps of its rate are clear.
fn dispersion(blocks: &[Slice]) -> f64 {
    /// Below this, one request more or less at a block's edge would make a step.
    const LEAST: f64 = 0.25;
    const MIN_BLOCKS: usize = 20;
    let are_even = blocks.windows(2).all(|pair| pair[0].end == pair[1].start);
    if blocks.len() < MIN_BLOCKS || !are_even {
        return 1.0;
    }
    // Differences of neighbours hardly show the steps themselves.
    let share = |pair: &[Slice]| {
        (pair[1].requests() - pair[0].requests()).powi(2)
            / (pair[0].requests() + pair[1].requests())
    };
    mean(blocks.windows(2).map(share)).clamp(LEAST, 1.0)
}

/// How clearly the rates of two stretches differ, in standard deviations of their counts.
fn contrast(a: &Slice, b: &Slice, dispersion: f64) -> f64 {
    let [first, second] = [a, b].map(|total| total.requests() / total.length());
    let pooled = (a.requests() + b.requests()) / (a.length() + b.length());
    if (first - second).abs() <= MIN_CHANGE * pooled {
        return 0.0;
    }
    (first - second).abs()
        / (dispersion * pooled * (a.length().recip() + b.length().recip())).sqrt()
}

/// In order. Splits wherever the contrast is strongest, and then joins neighbours that are alike.
pub fn of(slices: &[Slice]) -> Vec<&[Slice]> {
    let size = slices.len().div_ceil(MAX_BLOCKS).max(1);
    let blocks: Vec<_> = slices.chunks(size).map(Slice::total).collect();
    let mut ends = Vec::new();
    let dispersion = dispersion(&blocks);
    split(&blocks, 0, dispersion, &mut ends);
    let mut bounds = vec![0];
    for end in ends {
        if let [.., before, start] = bounds[..]
            && contrast(
                &Slice::total(&blocks[before..start]),
                &Slice::total(&blocks[start..end]),
                dispersion,
            ) < DEVIATIONS
        {
            bounds.pop();
        }
        bounds.push(end);
    }
    let stretch = |pair: &[usize]| &slices[size * pair[0]..slices.len().min(size * pair[1])];
    bounds.windows(2).map(stretch).collect()
}

/// `blocks` begin at `offset`.
fn split(blocks: &[Slice], offset: usize, dispersion: f64, ends: &mut Vec<usize>) {
    let running = |sum: &mut Option<Slice>, block: &Slice| {
        *sum = Some(sum.map_or(*block, |sum| sum.merged(*block)));
        *sum
    };
    let heads: Vec<_> = blocks.iter().scan(None, running).collect();
    let tails: Vec<_> = blocks.iter().rev().scan(None, running).collect();
    let cuts = (1..blocks.len()).map(|at| {
        (
            at,
            contrast(&heads[at - 1], &tails[blocks.len() - at - 1], dispersion),
        )
    });
    match cuts
        .filter(|(_, contrast)| *contrast >= DEVIATIONS)
        .max_by(|a, b| a.1.total_cmp(&b.1))
    {
        Some((at, _)) => {
            split(&blocks[..at], offset, dispersion, ends);
            split(&blocks[at..], offset + at, dispersion, ends);
        }
        None => ends.push(offset + blocks.len()),
    }
}
