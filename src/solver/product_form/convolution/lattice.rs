//! Arrays over the population lattice, and the two passes that convolution is made of.

use std::ops::{Add, Mul};

use pulp::{Arch, Simd, WithSimd};

use crate::solver::{Control, SolveError, problem::wide::Wide};

/// A number to convolve with: `f64`, or `Wide` where that would overflow.
pub(super) trait Real: Copy + Add<Output = Self> + Mul<Output = Self> {
    const ZERO: Self;

    fn from_wide(value: Wide) -> Self;
    /// Zero in place of a value too small to matter, since subnormal arithmetic is slow.
    fn flushed(self) -> Self;
    fn is_zero(self) -> bool;
    /// Whether a normalizing constant is far above everything that was flushed on the way to it.
    fn is_accurate(self) -> bool;
    fn over(self, other: Self) -> f64;

    fn of(value: f64) -> Self {
        Self::from_wide(value.into())
    }
}

impl Real for f64 {
    const ZERO: Self = 0.0;

    fn from_wide(value: Wide) -> Self {
        value.to_f64().flushed()
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        if self < 1e-150 { 0.0 } else { self }
    }

    fn is_zero(self) -> bool {
        self == 0.0
    }

    fn is_accurate(self) -> bool {
        (1e-80..f64::INFINITY).contains(&self)
    }

    fn over(self, other: Self) -> f64 {
        self / other
    }

    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

impl Real for Wide {
    const ZERO: Self = Self::ZERO;

    fn from_wide(value: Wide) -> Self {
        value
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        self
    }

    fn is_zero(self) -> bool {
        false
    }

    fn is_accurate(self) -> bool {
        self.over(self) == 1.0
    }

    fn over(self, other: Self) -> f64 {
        (self / other).to_f64()
    }
}

/// Points between two looks at the cancel flag, along one long row.
pub(super) const STRETCH: usize = 1 << 16;

/// The largest class runs along the rows, which are contiguous.
pub(super) struct Lattice<'a> {
    /// The class along the rows.
    pub inner: usize,
    sides: Vec<usize>,
    strides: Vec<usize>,
    size: usize,
    pub control: &'a Control,
}

impl<'a> Lattice<'a> {
    pub fn new(users: &[u64], control: &'a Control) -> Self {
        let sides: Vec<_> = users.iter().map(|&users| users as usize + 1).collect();
        let inner = (0..sides.len()).max_by_key(|&c| sides[c]).unwrap_or(0);
        let mut strides = vec![1; sides.len()];
        let mut size = sides.get(inner).copied().unwrap_or(1);
        for c in (0..sides.len()).filter(|&c| c != inner) {
            strides[c] = size;
            size *= sides[c];
        }
        Self {
            inner,
            sides,
            strides,
            size,
            control,
        }
    }

    pub fn stride(&self, class: usize) -> usize {
        self.strides[class]
    }

    pub fn index(&self, population: &[u64]) -> usize {
        population
            .iter()
            .zip(&self.strides)
            .map(|(&users, stride)| users as usize * stride)
            .sum()
    }

    /// Moves `place` to the start of the next row, within `sides`. False after the last.
    #[inline(always)]
    pub fn next_row(&self, place: &mut [u64], side: impl Fn(usize) -> u64) -> bool {
        for c in (0..place.len()).filter(|&c| c != self.inner) {
            place[c] = if place[c] + 1 < side(c) {
                place[c] + 1
            } else {
                0
            };
            if place[c] > 0 {
                return true;
            }
        }
        false
    }

    /// Calls `visit` with each row and the total population at its start.
    pub fn for_rows<T>(&self, values: &mut [T], mut visit: impl FnMut(&mut [T], usize)) {
        let mut place = vec![0; self.sides.len()];
        for row in values.chunks_exact_mut(self.sides[self.inner]) {
            visit(row, place.iter().sum::<u64>() as usize);
            self.next_row(&mut place, |c| self.sides[c] as u64);
        }
    }

    /// One at the empty population, and zero elsewhere.
    pub fn unit<T: Real>(&self) -> Vec<T> {
        let mut values = vec![T::ZERO; self.size];
        values[0] = T::of(1.0);
        values
    }

    /// The delay stations: independent Poisson counts with these means.
    pub fn poisson<T: Real>(&self, means: impl Iterator<Item = f64>) -> Result<Vec<T>, SolveError> {
        let mut classes: Vec<_> = means.enumerate().collect();
        classes.sort_by_key(|&(c, _)| (c != self.inner, c));
        let mut values = vec![T::of(1.0)];
        for (c, mean) in classes {
            let mut terms = vec![Wide::ONE];
            let mut sum = Wide::ONE;
            for n in 1..self.sides[c] {
                if n % STRETCH == 0 {
                    self.control.check()?;
                }
                terms.push(terms[n - 1] * Wide::from(mean / n as f64));
                sum = sum + terms[n];
            }
            let mut product = Vec::with_capacity(values.len() * terms.len());
            for term in terms {
                self.control.check()?;
                let probability = T::from_wide(term / sum);
                product.extend(values.iter().map(|&value| (value * probability).flushed()));
            }
            values = product;
        }
        Ok(values)
    }

    /// In place, from the origin: v(n) ← scale·v(n) + Σ_c weight_c·v(n - e_c). This divides by 1 -
    /// Σ weight_c·z_c.
    pub fn divide<T: Real>(
        &self,
        values: &mut [T],
        scale: T,
        weights: &[f64],
    ) -> Result<(), SolveError> {
        let length = self.sides[self.inner];
        let mut place = vec![0; self.sides.len()];
        let along = T::of(weights[self.inner]);
        for start in (0..self.size).step_by(length) {
            let (earlier, row) = values[..start + length].split_at_mut(start);
            for value in row.iter_mut() {
                *value = scale * *value;
            }
            self.add_neighbours(row, earlier, start, &place, weights);
            let mut previous = T::ZERO;
            for stretch in row.chunks_mut(STRETCH) {
                self.control.check()?;
                // Flushing every value would lengthen the chain of dependent operations.
                for run in stretch.chunks_mut(16) {
                    for value in run {
                        previous = *value + along * previous;
                        *value = previous.flushed();
                    }
                    previous = previous.flushed();
                }
            }
            self.next_row(&mut place, |c| self.sides[c] as u64);
        }
        Ok(())
    }

    #[inline(always)]
    fn add_neighbours<T: Real>(
        &self,
        row: &mut [T],
        source: &[T],
        start: usize,
        place: &[u64],
        weights: &[f64],
    ) {
        for c in (0..place.len()).filter(|&c| place[c] > 0 && weights[c] > 0.0) {
            let weight = T::of(weights[c]);
            for (value, &other) in row.iter_mut().zip(&source[start - self.strides[c]..]) {
                *value = (*value + weight * other).flushed();
            }
        }
    }

    /// Horner's rule: for each coefficient from the last, h(n) ← coefficient·base(n) + Σ_c
    /// weight_c·h(n - e_c).
    pub fn horner<T: Real>(
        &self,
        base: &[T],
        coefficients: &[T],
        weights: &[f64],
        start: Vec<T>,
    ) -> Result<Vec<T>, SolveError> {
        Arch::new().dispatch(Horner {
            lattice: self,
            base,
            coefficients,
            weights,
            values: start,
        })
    }
}

/// Applies a polynomial to the lattice by Horner's rule.
struct Horner<'a, T> {
    lattice: &'a Lattice<'a>,
    base: &'a [T],
    coefficients: &'a [T],
    weights: &'a [f64],
    values: Vec<T>,
}

impl<T: Real> WithSimd for Horner<'_, T> {
    type Output = Result<Vec<T>, SolveError>;

    /// The loops are plain; running them here lets the compiler use the CPU's widest vectors.
    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Self {
            lattice,
            base,
            coefficients,
            weights,
            mut values,
        } = self;
        let length = lattice.sides[lattice.inner];
        let along = T::of(weights[lattice.inner]);
        let mut next = vec![T::ZERO; values.len()];
        let mut place = vec![0; weights.len()];
        for &coefficient in coefficients.iter().rev() {
            for (start, row) in (0..).step_by(length).zip(next.chunks_exact_mut(length)) {
                lattice.control.check()?;
                row[0] = (coefficient * base[start]).flushed();
                for ((value, &own), &before) in row[1..]
                    .iter_mut()
                    .zip(&base[start + 1..])
                    .zip(&values[start..])
                {
                    *value = (coefficient * own + along * before).flushed();
                }
                lattice.add_neighbours(row, &values, start, &place, weights);
                lattice.next_row(&mut place, |c| lattice.sides[c] as u64);
            }
            std::mem::swap(&mut values, &mut next);
        }
        Ok(values)
    }
}
