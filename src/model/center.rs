//! A center: something that serves requests.

use serde::Deserialize;

use super::{
    Count, Dimension, Disk, DiskField, Factor, Field, FieldValue, InstanceType, Literal,
    ModelError, Money, Name, Origin, Path, Ratio, RowId, Speedup, Time, Usl, UslField, admission,
    choose, field::fields, limits,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Center {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    #[serde(default = "CenterField::kind")]
    pub kind: Kind,
    #[serde(default = "CenterField::servers")]
    pub servers: Count,
    #[serde(default = "CenterField::copies")]
    pub copies: Count,
    #[serde(default = "CenterField::speed")]
    pub speed: Factor,
    #[serde(default = "CenterField::speedup")]
    pub speedup: Option<Speedup>,
    #[serde(default = "CenterField::discipline")]
    pub discipline: Discipline,
    #[serde(default = "CenterField::cv")]
    pub cv: Ratio,
    #[serde(default = "CenterField::balance")]
    pub balance: Balance,
    #[serde(default = "CenterField::queue_limit")]
    pub queue_limit: Option<Count>,
    #[serde(default = "CenterField::max_wait")]
    pub max_wait: Option<Time>,
    #[serde(default = "CenterField::patience")]
    pub patience: Option<Time>,
    #[serde(default = "CenterField::cost")]
    pub cost: Option<Money>,
    #[serde(rename = "type", default = "CenterField::instance_type")]
    pub instance_type: Option<Name>,
    #[serde(default)]
    pub types: Vec<InstanceType>,
    #[serde(default = "CenterField::fixed")]
    pub fixed: bool,
    #[serde(default)]
    pub disk: Option<Disk>,
    /// `None` unless a fit made it.
    #[serde(default)]
    pub origin: Option<Origin>,
}

fields! {
    /// The inputs of a center, in the order of their columns.
    pub enum CenterField of Center besides [id, name, types, disk, origin] {
        Kind in kind: Kind = Kind::Queue => Field::choice("kind", &Center::KINDS)
            .column("Kind")
            .help("At a queue, requests wait for a server. At a delay, nobody waits."),
        Servers in servers: Count = Count::one() => Field::count("servers", 1, limits::SERVERS)
            .also(&["cores"])
            .each_a("server")
            .resource() .prominent() .column("Servers")
            .help("Cores or threads that share one queue."),
        Copies in copies: Count = Count::one() => Field::count("copies", 1, limits::SERVERS)
            .also(&["hosts", "replicas"])
            .each_a("copy")
            .resource() .prominent() .column("Copies")
            .help("Identical replicas, each with its own queue and a share of the work."),
        Speed in speed: Factor = Factor::one() => Field::number("speed", Dimension::Factor)
            .resource()
            .by_tenths()
            .column("Speed")
            .help("Divides every service time here: 2 is twice as fast."),
        Speedup in speedup: Option<Speedup> = None => Field::text("speedup")
            .expecting(Speedup::EXPECTED)
            .column("Speedup")
            .help("For imperfect scaling: the total rate with 1, 2, 3... requests present."),
        Discipline in discipline: Discipline = Discipline::Ps =>
            Field::choice("discipline", &Discipline::NAMES)
                .column("Discipline")
                .help("How the servers take requests: shared, in turn, or the urgent first."),
        Cv in cv: Ratio = Ratio::one() => Field::number("cv", Dimension::Ratio)
            .at_most(limits::CV, "it is the standard deviation over the mean")
            .by_tenths()
            .column("CV")
            .help("How much service times vary: 0 not at all, 1 exponential, 3 long-tailed."),
        Cost in cost: Option<Money> = None => Field::number("cost", Dimension::Money)
            .also(&["price"])
            .column("Cost")
            .help("The price of one server in one copy, such as 35 or $35/month."),
        Type in instance_type: Option<Name> = None => Field::text("type")
            .expecting("the name of one of its types")
            .column("Type")
            .help("The instance type in use, which sets servers and speed. :types adds one."),
        Fixed in fixed: bool = false => Field::flag("fixed")
            .rare()
            .column("Fixed")
            .help("Whether plans and advice leave its size alone."),
        Balance in balance: Balance = Balance::Random => Field::choice("balance", &Balance::NAMES)
            .rare()
            .column("Balance")
            .help("Picks a copy: Random, RoundRobin, LeastBusy or TwoChoices."),
        QueueLimit in queue_limit: Option<Count> = None => admission::QUEUE_LIMIT,
        MaxWait in max_wait: Option<Time> = None => admission::MAX_WAIT,
        Patience in patience: Option<Time> = None => admission::PATIENCE,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Kind {
    Queue,
    Delay,
}

/// The order in which a center serves those present.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Discipline {
    Ps,
    Fcfs,
    Lcfs,
    Priority,
    Hol,
}

impl Discipline {
    pub const ALL: [Self; 5] = [Self::Ps, Self::Fcfs, Self::Lcfs, Self::Priority, Self::Hol];
    pub const NAMES: [&str; 5] = ["Ps", "Fcfs", "Lcfs", "Priority", "Hol"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether an arrival can wait for earlier requests to finish. If not, the means depend only on
    /// mean demands.
    pub fn serves_in_turn(self) -> bool {
        match self {
            Self::Fcfs | Self::Priority | Self::Hol => true,
            Self::Ps | Self::Lcfs => false,
        }
    }

    /// Whether the workloads' priorities count.
    pub fn ranks(self) -> bool {
        match self {
            Self::Priority | Self::Hol => true,
            Self::Ps | Self::Fcfs | Self::Lcfs => false,
        }
    }

    /// Whether an arrival can interrupt a service.
    pub fn preempts(self) -> bool {
        match self {
            Self::Lcfs | Self::Priority => true,
            Self::Ps | Self::Fcfs | Self::Hol => false,
        }
    }
}

impl FieldValue for Discipline {
    fn written(&self) -> Option<Literal> {
        Some(Literal::text(self.name()))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = Self::ALL[choose(&value.to_string(), &Self::NAMES)?];
        Ok(())
    }
}

/// How a request's copy of a center is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Balance {
    Random,
    RoundRobin,
    LeastBusy,
    /// The less busy of two different copies.
    TwoChoices,
}

impl Balance {
    const ALL: [Self; 4] = [
        Self::Random,
        Self::RoundRobin,
        Self::LeastBusy,
        Self::TwoChoices,
    ];
    pub const NAMES: [&str; 4] = ["Random", "RoundRobin", "LeastBusy", "TwoChoices"];

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

impl FieldValue for Balance {
    fn written(&self) -> Option<Literal> {
        Some(Literal::text(self.name()))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = Self::ALL[choose(&value.to_string(), &Self::NAMES)?];
        Ok(())
    }
}

impl FieldValue for Kind {
    fn written(&self) -> Option<Literal> {
        Some(Literal::text(Center::KINDS[*self as usize]))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = if Center::kind_named(value)? == "delay" {
            Self::Delay
        } else {
            Self::Queue
        };
        Ok(())
    }
}

impl Center {
    /// What the `kind` parameter accepts. A file spells the third as a `disk` field.
    pub const KINDS: [&str; 3] = ["queue", "delay", "disk"];

    pub fn new(name: Name) -> Self {
        Self {
            id: RowId::default(),
            name,
            kind: CenterField::kind(),
            servers: CenterField::servers(),
            copies: CenterField::copies(),
            speed: CenterField::speed(),
            speedup: CenterField::speedup(),
            discipline: CenterField::discipline(),
            cv: CenterField::cv(),
            balance: CenterField::balance(),
            queue_limit: CenterField::queue_limit(),
            max_wait: CenterField::max_wait(),
            patience: CenterField::patience(),
            cost: CenterField::cost(),
            instance_type: CenterField::instance_type(),
            types: Vec::new(),
            fixed: CenterField::fixed(),
            disk: None,
            origin: None,
        }
    }

    /// In all its copies together.
    pub fn all_servers(&self) -> f64 {
        self.servers.value() * self.copies.value()
    }

    /// Whether it can be given more than one server.
    pub fn takes_servers(&self) -> bool {
        self.kind == Kind::Queue && self.speedup.is_none() && self.disk.is_none()
    }

    fn kind_named(value: &Literal) -> Result<&'static str, ModelError> {
        Ok(Self::KINDS[choose(&value.to_string(), &Self::KINDS)?])
    }

    pub fn usl(&self) -> Option<&Usl> {
        match self.speedup.as_ref()? {
            Speedup::Usl(usl) => Some(usl),
            Speedup::Table(_) | Speedup::SoftKnee(_) => None,
        }
    }

    pub fn value(&self, field: CenterField) -> Option<Literal> {
        if field == CenterField::Kind && self.disk.is_some() {
            return Some(Literal::text("disk"));
        }
        field.of(self)?.written()
    }

    /// Changes a field, and whatever has to change with it.
    pub(super) fn set(&mut self, field: CenterField, value: &Literal) -> Result<(), ModelError> {
        field.assign(self, value)?;
        self.follow_type(field)?;
        if field == CenterField::Kind {
            if Self::kind_named(value)? != "disk" {
                self.disk = None;
            } else if self.disk.is_none() {
                self.disk = Some(Disk::typical()?);
            }
        }
        if field == CenterField::Speedup && self.speedup.is_some() {
            self.servers = CenterField::servers();
        }
        self.validate(&Path::default())
    }

    pub(super) fn validate(&self, at: &Path) -> Result<(), ModelError> {
        CenterField::check_ranges(self, at)?;
        self.validate_types(at)?;
        if let Some(usl) = self.usl() {
            UslField::check_ranges(usl, &at.clone().field("speedup"))?;
        }
        let name = &self.name;
        let fail = |field, message: String| Err(at.clone().field(field).error(message));
        let parallel = self.servers.get() > 1;
        if self.speedup.is_some() && parallel {
            return fail(
                "servers",
                format!("{name} cannot have both servers and a speedup; remove one"),
            );
        }
        let Some(disk) = &self.disk else {
            return Ok(());
        };
        if parallel || self.speedup.is_some() || self.kind == Kind::Delay {
            return fail(
                "disk",
                format!("a disk is a queue with one server; for several like {name}, use copies"),
            );
        }
        if self.discipline.preempts() {
            return fail(
                "discipline",
                format!("the disk {name} cannot be interrupted; use Fcfs or Hol"),
            );
        }
        DiskField::check_ranges(disk, &at.clone().field("disk"))
    }
}
