//! The quantities that the operational laws relate.

use crate::model::Dimension;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    Period,
    Arrivals,
    Completions,
    Busy,
    Accumulated,
    ArrivalRate,
    Throughput,
    Utilization,
    Service,
    Visits,
    Demand,
    VisitRate,
    Users,
    Think,
    Response,
    InFlight,
    Servers,
    Thinking,
    Inside,
    TimeInside,
    Outside,
}

struct Names {
    symbol: &'static str,
    dimension: Dimension,
    meaning: &'static str,
    aliases: &'static [&'static str],
}

impl Variable {
    pub const ALL: &[Self] = &[
        Self::Period,
        Self::Arrivals,
        Self::Completions,
        Self::Busy,
        Self::Accumulated,
        Self::ArrivalRate,
        Self::Throughput,
        Self::Utilization,
        Self::Service,
        Self::Visits,
        Self::Demand,
        Self::VisitRate,
        Self::Users,
        Self::Think,
        Self::Response,
        Self::InFlight,
        Self::Servers,
        Self::Thinking,
        Self::Inside,
        Self::TimeInside,
        Self::Outside,
    ];

    pub fn symbol(self) -> &'static str {
        self.names().symbol
    }

    pub fn meaning(self) -> &'static str {
        self.names().meaning
    }

    pub fn dimension(self) -> Dimension {
        self.names().dimension
    }

    pub(super) fn aliases(self) -> &'static [&'static str] {
        self.names().aliases
    }

    fn names(self) -> Names {
        use Dimension::{Factor, Rate, Ratio, Share, Time};
        let named = |symbol, dimension, meaning, aliases| Names {
            symbol,
            dimension,
            meaning,
            aliases,
        };
        match self {
            Self::Period => named(
                "T",
                Time,
                "observation time",
                &["time", "period", "observation", "observation_time"],
            ),
            Self::Arrivals => named("A", Ratio, "arrivals", &["arrivals"]),
            Self::Completions => named("C", Ratio, "completions", &["completions"]),
            Self::Busy => named(
                "B",
                Time,
                "busy time, all servers together",
                &["busy", "busy_time"],
            ),
            Self::Accumulated => named(
                "W",
                Time,
                "time in the system, all requests together",
                &["accumulated", "waiting", "accumulated_waiting"],
            ),
            Self::ArrivalRate => named("lambda", Rate, "arrival rate", &["λ", "arrival_rate"]),
            Self::Throughput => named("X", Rate, "throughput", &["throughput", "rate", "x0"]),
            Self::Utilization => named("U", Share, "utilization", &["utilization", "util"]),
            Self::Service => named(
                "S",
                Time,
                "service time per visit",
                &["service", "service_time"],
            ),
            Self::Visits => named("V", Ratio, "visits per request", &["visits"]),
            Self::Demand => named("D", Time, "demand per request", &["demand"]),
            Self::VisitRate => named(
                "Xk",
                Rate,
                "visits per second at the center",
                &["visit_rate", "iops"],
            ),
            Self::Users => named("N", Ratio, "users", &["users", "population", "jobs"]),
            Self::Think => named("Z", Time, "think time", &["think", "think_time"]),
            Self::Response => named(
                "R",
                Time,
                "response time",
                &["response", "response_time", "latency"],
            ),
            Self::InFlight => named(
                "Q",
                Ratio,
                "requests in flight",
                &["queue", "queue_length", "in_flight"],
            ),
            Self::Servers => named("m", Factor, "servers", &["servers", "cores"]),
            Self::Thinking => named("Nz", Ratio, "users thinking", &["thinking"]),
            Self::Inside => named("Qi", Ratio, "requests inside a pool or memory", &["inside"]),
            Self::TimeInside => named("Ri", Time, "time inside the pool", &["time_inside"]),
            Self::Outside => named("Qw", Ratio, "requests waiting for the pool", &["outside"]),
        }
    }
}
