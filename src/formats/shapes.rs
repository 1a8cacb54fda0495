//! Small models to start from, whose figures are placeholders.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub title: &'static str,
    pub summary: &'static str,
    pub text: &'static str,
}

/// Each with the digit that chooses it.
pub fn numbered() -> impl Iterator<Item = (char, Shape)> {
    ('1'..).zip(ALL)
}

pub const ALL: [Shape; 4] = [
    Shape {
        title: "One server",
        summary: "Requests arrive at one machine with several cores",
        text: include_str!("../../assets/shapes/one-server.ron"),
    },
    Shape {
        title: "Web and database",
        summary: "Visitors use a web server, which uses a database",
        text: include_str!("../../assets/shapes/web-and-database.ron"),
    },
    Shape {
        title: "Three tiers",
        summary: "Visitors use a web server, an app and a database",
        text: include_str!("../../assets/shapes/three-tiers.ron"),
    },
    Shape {
        title: "Workers on a queue",
        summary: "Jobs wait their turn for one of several workers",
        text: include_str!("../../assets/shapes/workers.ron"),
    },
];
