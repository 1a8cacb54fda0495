//! The one list of methods.

use std::str::FromStr;

use super::{
    Choice, Method, SolveError, decomposition, holding, in_turn, markov,
    problem::{Description, Fitness, Traits},
    product_form::{approximate, convolution, mva},
};
use crate::model::suggestion;

/// A method that is missing here does not compile.
macro_rules! methods {
    ($($Method:ident => $description:expr,)*) => {
        impl Method {
            /// The methods that work by formula, which is all but simulation.
            pub(super) const ANALYTIC: &[Self] = &[$(Self::$Method),*];

            pub(super) fn description(self) -> &'static Description {
                match self {
                    $(Self::$Method => &$description,)*
                    Self::Simulation => &SIMULATION,
                }
            }
        }
    };
}

// Users see them in this order. Of two that suit a problem equally, the earlier is preferred.
methods! {
    Mva => mva::METHOD,
    Convolution => convolution::METHOD,
    Schweitzer => approximate::schweitzer::METHOD,
    Linearizer => approximate::linearizer::METHOD,
    Markov => markov::METHOD,
    Marie => in_turn::marie::METHOD,
    Epf => in_turn::epf::METHOD,
    Corrected => in_turn::corrected::METHOD,
    OpenQueues => in_turn::open::METHOD,
    Decomposition => decomposition::METHOD,
    Fesc => holding::fesc::METHOD,
    Channel => holding::channel::METHOD,
    Shedding => super::shedding::METHOD,
    Layers => super::shedding::LAYERS,
}

/// The simulator is a layer above, so here it only has its names.
const SIMULATION: Description = Description {
    name: "simulation",
    title: "simulation",
    summary: "Discrete events",
    fitness: |_| Fitness::Unsuited,
    cost: |_| Err(NO_SOLVER),
    run: |_, _| Err(SolveError::unsupported("simulation", NO_SOLVER)),
    traits: Traits::USUAL,
};
const NO_SOLVER: &str = "is not a solver method; use simulate";

impl Method {
    /// The name used in JSON and by `--method`.
    pub fn name(self) -> &'static str {
        self.description().name
    }

    /// Whether it covers limits, timeouts, balancers and calls.
    pub(crate) fn follows_requests(self) -> bool {
        self.description().traits.follows_requests
    }

    /// The name used in sentences.
    pub fn title(self) -> &'static str {
        self.description().title
    }
}

impl Choice {
    pub fn all() -> impl Iterator<Item = Self> {
        [Self::Auto, Self::Exact]
            .into_iter()
            .chain(Method::ANALYTIC.iter().copied().map(Self::Use))
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Exact => "exact",
            Self::Use(method) => method.name(),
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Auto => "Exact when that is quick, else the best approximation",
            Self::Exact => "Exact, however long it takes",
            Self::Use(method) => method.description().summary,
        }
    }
}

impl FromStr for Choice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = Self::all().find(|choice| choice.name().eq_ignore_ascii_case(text.trim()));
        found.ok_or_else(|| {
            format!(
                "unknown method `{text}`; {}",
                suggestion(text, Self::all().map(Self::name))
            )
        })
    }
}
