//! The matrix steps of a chain that moves between levels. They subtract nothing, so that they stay
//! accurate however stiff the rates are (after Grassmann, Taksar and Heyman).

use nalgebra::{DMatrix, DVector};

pub type Matrix = DMatrix<f64>;
pub type Vector = DVector<f64>;

/// The time spent in each state (rows) from each start (columns), until the chain leaves by one of
/// `exits`. `rates[(to, from)]` are the moves among the states; the diagonal is ignored.
pub fn sojourns(mut rates: Matrix, mut exits: Vector) -> Matrix {
    let size = exits.len();
    let mut pivot = vec![0.0; size];
    for k in 0..size {
        let own = &mut rates.as_mut_slice()[k * size..][..size];
        let stay = (exits[k] + own[k + 1..].iter().sum::<f64>()).recip();
        own[k] = 1.0;
        for (pivot, own) in pivot.iter_mut().zip(own) {
            *own *= stay;
            *pivot = *own;
        }
        let leaves = exits[k] * stay;
        for (from, other) in rates.as_mut_slice().chunks_exact_mut(size).enumerate() {
            if from != k {
                let enters = std::mem::take(&mut other[k]);
                add_scaled(other, enters, &pivot);
                exits[from] += enters * leaves;
            }
        }
    }
    rates
}

fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    if factor != 0.0 {
        for (sum, term) in sum.iter_mut().zip(terms) {
            *sum += factor * term;
        }
    }
}

/// `left · right`, quickly where `right` is mostly zero.
pub fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let mut result = Matrix::zeros(left.nrows(), right.ncols());
    let sums = result.as_mut_slice().chunks_exact_mut(left.nrows());
    for (sum, factors) in sums.zip(right.as_slice().chunks_exact(right.nrows())) {
        for (&factor, terms) in factors
            .iter()
            .zip(left.as_slice().chunks_exact(left.nrows()))
        {
            add_scaled(sum, factor, terms);
        }
    }
    result
}

/// The total of each column.
pub fn totals(matrix: &Matrix) -> Vector {
    matrix.row_sum_tr()
}

/// For endless like levels: the state in which the chain first comes down one level (rows), from
/// each start (columns). By Latouche and Ramaswami's logarithmic reduction.
pub fn first_descent(up: &Matrix, down: &Matrix) -> Matrix {
    const MAX_DOUBLINGS: usize = 64;
    let stays = Matrix::from_diagonal(&(totals(up) + totals(down)).map(f64::recip));
    let mut up = product(up, &stays);
    let mut down = product(down, &stays);
    let mut descent = down.clone();
    let mut climbed = up.clone();
    for _ in 0..MAX_DOUBLINGS {
        let returns = product(&up, &down) + product(&down, &up);
        up = product(&up, &up);
        down = product(&down, &down);
        let visits = sojourns(returns, totals(&up) + totals(&down));
        up = product(&up, &visits);
        down = product(&down, &visits);
        descent += product(&down, &climbed);
        climbed = product(&up, &climbed);
        if totals(&climbed).max() < 1e-15 {
            break;
        }
    }
    descent
}
