//! MVA and Linearizer as textbooks give them, for single-server queues: the tests' oracle and the
//! benchmarks' baseline. They share no code with the real solvers. Arrays are flat and loops plain,
//! so that the compiler does its best.

/// Closed workloads over single-server queues.
#[derive(Clone, Debug)]
pub struct Network {
    /// By workload.
    pub users: Vec<usize>,
    /// By workload.
    pub think: Vec<f64>,
    /// By workload and then queue.
    pub demands: Vec<Vec<f64>>,
}

/// What the textbook methods find.
#[derive(Clone, Debug)]
pub struct Figures {
    /// By workload.
    pub throughputs: Vec<f64>,
    /// By workload and then queue.
    pub residences: Vec<Vec<f64>>,
}

impl Network {
    fn blank(&self) -> Figures {
        Figures {
            throughputs: vec![0.0; self.users.len()],
            residences: self.demands.clone(),
        }
    }

    /// Reiser and Lavenberg's recursion over the whole population lattice.
    pub fn mva(&self) -> Figures {
        let classes = self.users.len();
        let queues = self.demands[0].len();
        let mut strides = vec![1; classes + 1];
        for c in 0..classes {
            strides[c + 1] = strides[c] * (self.users[c] + 1);
        }
        let mut lengths = vec![0.0; strides[classes] * queues];
        let mut population = vec![0; classes];
        let mut answer = self.blank();
        for point in 1..strides[classes] {
            for (count, &most) in population.iter_mut().zip(&self.users) {
                *count = if *count == most { 0 } else { *count + 1 };
                if *count > 0 {
                    break;
                }
            }
            let (earlier, here) = lengths.split_at_mut(point * queues);
            for c in (0..classes).filter(|&c| population[c] > 0) {
                let seen = &earlier[(point - strides[c]) * queues..];
                let residences = &mut answer.residences[c];
                let mut cycle = self.think[c];
                for ((residence, demand), seen) in
                    residences.iter_mut().zip(&self.demands[c]).zip(seen)
                {
                    *residence = demand * (1.0 + seen);
                    cycle += *residence;
                }
                let throughput = population[c] as f64 / cycle;
                for (length, residence) in here.iter_mut().zip(&*residences) {
                    *length += throughput * residence;
                }
                answer.throughputs[c] = throughput;
            }
        }
        answer
    }

    /// Chandy and Neuse's Linearizer in three rounds, with the sums over workloads hoisted out of
    /// the core (de Souza e Silva and Muntz) and each core started from its last result. Cores
    /// iterate until no share moves by `tolerance`.
    pub fn linearizer(&self, tolerance: f64) -> Figures {
        let classes = self.users.len();
        let queues = self.demands[0].len();
        let users: Vec<_> = self.users.iter().map(|&users| users as f64).collect();
        let grid = |value: f64| vec![vec![value; queues]; classes];
        // changes[j][c][k]: how workload c's share at k changes when one request of j leaves.
        let mut shares = grid(1.0 / queues as f64);
        let mut changes = vec![grid(0.0); classes];
        let core = |users: &[f64], changes: &[Vec<Vec<f64>>], shares: &mut Vec<Vec<f64>>| {
            let mut extra = grid(0.0);
            for (j, (extra, changes)) in extra.iter_mut().zip(changes).enumerate() {
                for (c, changes) in changes.iter().enumerate() {
                    let count = users[c] - f64::from(c == j);
                    for (extra, change) in extra.iter_mut().zip(changes) {
                        *extra += count * change;
                    }
                }
            }
            self.core(users, &extra, shares, tolerance)
        };
        let mut answer = core(&users, &changes, &mut shares);
        let mut reduced = vec![shares.clone(); classes];
        for _ in 0..3 {
            for (j, reduced) in reduced.iter_mut().enumerate() {
                let mut fewer = users.clone();
                fewer[j] -= 1.0;
                core(&fewer, &changes, reduced);
            }
            for (changes, reduced) in changes.iter_mut().zip(&reduced) {
                let pairs = reduced.iter().flatten().zip(shares.iter().flatten());
                for (change, (reduced, whole)) in changes.iter_mut().flatten().zip(pairs) {
                    *change = reduced - whole;
                }
            }
            answer = core(&users, &changes, &mut shares);
        }
        answer
    }

    fn core(
        &self,
        users: &[f64],
        extra: &[Vec<f64>],
        shares: &mut [Vec<f64>],
        tolerance: f64,
    ) -> Figures {
        let mut answer = self.blank();
        let mut lengths = vec![0.0; self.demands[0].len()];
        loop {
            lengths.fill(0.0);
            for (shares, users) in shares.iter().zip(users) {
                for (length, share) in lengths.iter_mut().zip(shares) {
                    *length += users * share;
                }
            }
            let mut settled = true;
            for (c, (shares, residences)) in
                shares.iter_mut().zip(&mut answer.residences).enumerate()
            {
                let seen = lengths
                    .iter()
                    .zip(&*shares)
                    .zip(&extra[c])
                    .map(|((length, own), extra)| length - own + extra);
                for ((residence, demand), seen) in
                    residences.iter_mut().zip(&self.demands[c]).zip(seen)
                {
                    *residence = demand * (1.0 + seen);
                }
                let per_user =
                    f64::from(users[c] > 0.0) / (self.think[c] + residences.iter().sum::<f64>());
                for (share, residence) in shares.iter_mut().zip(&*residences) {
                    settled &= (per_user * residence - *share).abs() <= tolerance;
                    *share = per_user * residence;
                }
                answer.throughputs[c] = users[c] * per_user;
            }
            if settled {
                return answer;
            }
        }
    }
}
