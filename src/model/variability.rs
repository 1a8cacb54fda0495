//! The service-time distribution that a coefficient of variation stands for. All have mean 1.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Variability {
    Constant,
    Exponential,
    /// Two exponentials with balanced means: the first, with probability `first`, has rate
    /// 2·`first`.
    Hyperexponential {
        first: f64,
    },
    /// `stages` exponential stages of one rate, or with probability `shorter` one stage fewer.
    Erlang {
        stages: u32,
        shorter: f64,
    },
}

/// One exponential phase of a service.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Phase {
    /// The probability that service starts here.
    pub start: f64,
    pub rate: f64,
    /// Whether service ends after this phase; otherwise the next one follows.
    pub last: bool,
}

impl Variability {
    pub fn of(cv: f64) -> Self {
        let square = cv * cv;
        if cv < 1e-4 {
            Self::Constant
        } else if cv == 1.0 {
            Self::Exponential
        } else if cv > 1.0 {
            Self::Hyperexponential {
                first: 0.5 * (1.0 + ((square - 1.0) / (square + 1.0)).sqrt()),
            }
        } else {
            let k = (square.recip() - 1e-9).ceil().max(2.0);
            let shorter = (k * square - (k * (1.0 + square) - k * k * square).max(0.0).sqrt())
                / (1.0 + square);
            Self::Erlang {
                stages: k as u32,
                shorter: if shorter < 1e-7 {
                    0.0
                } else {
                    shorter.min(1.0)
                },
            }
        }
    }

    /// `None` when it would take more than `most` phases.
    pub fn phases(self, most: u32) -> Option<Vec<Phase>> {
        match self {
            Self::Exponential => Some(vec![Phase {
                start: 1.0,
                rate: 1.0,
                last: true,
            }]),
            Self::Hyperexponential { first } => Some(
                [first, 1.0 - first]
                    .map(|start| Phase {
                        start,
                        rate: 2.0 * start,
                        last: true,
                    })
                    .into(),
            ),
            Self::Erlang { stages, shorter } if stages <= most => {
                let start = |stage: u32| {
                    [1.0 - shorter, shorter]
                        .get(stage as usize)
                        .copied()
                        .unwrap_or(0.0)
                };
                let rate = f64::from(stages) - shorter;
                Some(
                    (0..stages)
                        .map(|stage| Phase {
                            start: start(stage),
                            rate,
                            last: stage + 1 == stages,
                        })
                        .collect(),
                )
            }
            Self::Erlang { .. } | Self::Constant => None,
        }
    }
}
