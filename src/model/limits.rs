//! The largest inputs accepted. `docs/model-file.md` lists them for users.

pub const FILE_BYTES: usize = 32 << 20;
pub const NESTING: usize = 24;
pub const CENTERS: usize = 2_500;
pub const WORKLOADS: usize = 250;
/// Rows in any other list: pools, scenarios, targets, measurements.
pub const ROWS: usize = 4_000;
/// In all scenarios and measurements together.
pub const SETTINGS: usize = 20_000;
/// Values of any kind in one file.
pub const VALUES: usize = 3_000_000;
pub const ROUTE_STEPS: usize = 4_000;
/// After `exactly`, since each becomes a step.
pub const EXACT_VISITS: f64 = 1_000.0;
pub const USERS: u64 = 1_000_000_000;
/// Also the most copies, and the longest speedup table.
pub const SERVERS: u64 = 100_000;
pub const SLOTS: u64 = 100_000;
pub const QUEUE: u64 = 1_000_000_000;
pub const OPERATIONS: usize = 1_000;
/// Of one operation in one entry, and of all that one request sets off.
pub const CALLS: f64 = 10_000.0;
pub const CALLS_PER_REQUEST: f64 = 1e6;
pub const RETRIES: u64 = 100;
pub const CV: f64 = 100.0;
pub const NAME_CHARS: usize = 200;
pub const SWEEP_POINTS: usize = 100_000;
/// Inputs other than zero stay in this range so that products of a few of them cannot overflow.
pub const MAGNITUDES: std::ops::RangeInclusive<f64> = 1e-24..=1e24;
/// Instance types of one center.
pub const TYPES: usize = 200;
