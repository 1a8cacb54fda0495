//! JMVA to a model. Stored results are never read: they can be stale.

mod xml;

use roxmltree::Node;
use xml::{check_nesting, child, elements};

use super::{THINK_STATION, copy_name, first_copy, what_if::WhatIfs};
use crate::{
    formats::ReadError,
    model::{
        Center, Count, Demand, Dimension, Discipline, Kind, Load, Model, ModelError, Name,
        Quantity, Speedup, Time, Workload, limits, list, too_many, unused_name,
    },
};

/// The model, and notes on whatever it could not carry over or reads differently from JMT.
pub fn import(text: &str) -> Result<(Model, Vec<String>), ReadError> {
    check_nesting(text)?;
    let options = roxmltree::ParsingOptions {
        nodes_limit: limits::VALUES as u32,
        ..Default::default()
    };
    let xml =
        roxmltree::Document::parse_with_options(text.trim_start(), options).map_err(|error| {
            let position = Some(crate::formats::Position {
                line: error.pos().row as usize,
                column: error.pos().col as usize,
            });
            let line = text
                .trim_start()
                .lines()
                .nth((error.pos().row as usize).saturating_sub(1))
                .unwrap_or_default();
            let message = if line.contains(['\u{a0}', '“', '”']) {
                "this line has non-breaking spaces or curly quotes, which XML does not take; \
                 retype them"
                    .into()
            } else {
                format!("this is not well-formed XML ({error}); save it again from JMVA")
            };
            ReadError {
                position,
                ..ReadError::new(message)
            }
        })?;
    let root = xml.root_element();
    let mut reader = Reader {
        text: text.trim_start(),
        what_ifs: WhatIfs::of(root),
        notes: Vec::new(),
    };
    let parameters = if root.has_tag_name("model") {
        child(root, "parameters")
    } else {
        None
    };
    let Some(parameters) = parameters else {
        return Err(reader.error(
            root,
            "this is XML but not a JMVA model; in JMT, open it in JMVA and save it from there",
        ));
    };
    let description = child(root, "description")
        .and_then(|node| node.text())
        .unwrap_or_default();
    let mut model = Model {
        notes: description.trim().into(),
        ..Model::default()
    };
    let [classes, stations] = ["classes", "stations"]
        .map(|name| child(parameters, name).map(elements).unwrap_or_default());
    for (rows, list, limit) in [
        (&classes, "workloads", limits::WORKLOADS),
        (&stations, "centers", limits::CENTERS),
    ] {
        if rows.len() > limit {
            return Err(reader.error(rows[limit], too_many(list, rows.len(), limit).message));
        }
    }
    for &class in &classes {
        let workload = reader.workload(class, &model)?;
        model.workloads.push(workload.into());
    }
    let mut rest = &stations[..];
    while let Some(&station) = rest.first() {
        let taken = reader.add_station(station, rest, &classes, &mut model)?;
        rest = &rest[taken..];
    }
    reader.note_references(parameters, &model);
    let algorithm =
        child(root, "algParams").and_then(|node| child(node, "algType")?.attribute("name"));
    reader.notes.extend(
        algorithm.filter(|&name| name != "MVA").map(|name| {
            format!("The file asks for the algorithm {name}; Kneepoint chooses its own.")
        }),
    );
    let known = [
        "description",
        "parameters",
        "algParams",
        "whatIf",
        "solutions",
        "classes",
        "stations",
        "ReferenceStation",
    ];
    let strangers = elements(root)
        .into_iter()
        .chain(elements(parameters))
        .map(|node| node.tag_name().name())
        .filter(|name| !known.contains(name));
    reader.notes.extend(
        Some(list(strangers))
            .filter(|names| !names.is_empty())
            .map(|names| format!("Not carried over: {names}.")),
    );
    model.sweep = reader.what_ifs.sweep(&model, &mut reader.notes);
    model.validate()?;
    reader.notes.dedup();
    Ok((model, reader.notes))
}

struct Reader<'a> {
    text: &'a str,
    what_ifs: WhatIfs<'a>,
    notes: Vec<String>,
}

/// What one class asks of one station: its visits, and its service time with 1, 2... present.
#[derive(PartialEq)]
struct Use {
    visits: f64,
    times: Vec<f64>,
}

impl Reader<'_> {
    fn error(&self, node: Node, message: impl Into<String>) -> ReadError {
        ReadError::at(self.text, node.range().start, message)
    }

    fn located<T>(&self, node: Node, result: Result<T, ModelError>) -> Result<T, ReadError> {
        result
            .map_err(|error| self.error(node, format!("in <{}>: {error}", node.tag_name().name())))
    }

    /// An LQNS `$variable` takes the first value of the what-if that sets it.
    fn number(
        &mut self,
        node: Node,
        text: &str,
        kinds: &[&str],
        station: Option<&str>,
        class: Option<&str>,
    ) -> Result<f64, ReadError> {
        let text = text.trim();
        if !text.starts_with('$') {
            let value = text.parse::<f64>().ok().filter(|value| value.is_finite());
            return self.located(
                node,
                value.map_or_else(
                    || Dimension::Ratio.parse(text),
                    |value| Dimension::Ratio.check(value),
                ),
            );
        }
        let value = self.what_ifs.first_value(kinds, station, class);
        let value = value.ok_or_else(|| {
            self.error(
                node,
                format!("no what-if gives the variable {text} a value; replace it with a number"),
            )
        })?;
        self.notes.push(format!(
            "The variable {text} is {value}, its first what-if value."
        ));
        Ok(value)
    }

    fn name<'n>(&mut self, wanted: &str, taken: impl Iterator<Item = &'n Name>) -> Name {
        let name = unused_name(wanted, taken);
        if *name != *wanted.trim() {
            self.notes.push(format!(
                "`{}` is renamed `{name}`, to be valid and unique.",
                Name::lossy(wanted)
            ));
        }
        name
    }

    fn workload(&mut self, node: Node, model: &Model) -> Result<Workload, ReadError> {
        let name = node.attribute("name");
        let attribute = |key| node.attribute(key).unwrap_or_default();
        let load = match node.tag_name().name() {
            "closedclass" => {
                let jobs = self.number(
                    node,
                    attribute("population"),
                    &WhatIfs::POPULATION,
                    None,
                    name,
                )?;
                Load::Batch {
                    jobs: self.located(node, Quantity::new(jobs))?,
                }
            }
            "openclass" => {
                let rate = self.number(node, attribute("rate"), &[WhatIfs::RATES], None, name)?;
                Load::Open {
                    rate: self.located(node, Quantity::new(rate))?,
                }
            }
            other => {
                return Err(self.error(
                    node,
                    format!("unknown kind of class <{other}>; expected closedclass or openclass"),
                ));
            }
        };
        let priority = self.located(
            node,
            Count::parse(node.attribute("priority").unwrap_or("0")),
        )?;
        Ok(Workload {
            priority,
            ..Workload::new(
                self.name(name.unwrap_or_default(), model.workload_names()),
                load,
            )
        })
    }

    /// Values go to classes by position, as in JMT.
    fn uses(&mut self, station: Node, classes: &[Node]) -> Result<Vec<Use>, ReadError> {
        let [times, visits] = ["servicetimes", "visits"]
            .map(|name| child(station, name).map(elements).unwrap_or_default());
        if times.len() != classes.len() || visits.len() != classes.len() {
            return Err(self.error(
                station,
                format!(
                    "this station needs a service time and a visit count for each of the {} \
                     classes",
                    classes.len()
                ),
            ));
        }
        let place = station.attribute("name");
        // A think time belongs to a delay, and never to a queue.
        let kinds = &WhatIfs::TIMES[..if station.has_tag_name("delaystation") {
            3
        } else {
            2
        }];
        let mut uses = Vec::new();
        for ((class, time), visit) in classes.iter().zip(times).zip(visits) {
            let class = class.attribute("name");
            let texts = time
                .text()
                .unwrap_or_default()
                .trim()
                .trim_end_matches(';')
                .split(';');
            let times = texts
                .map(|text| self.number(time, text, kinds, place, class))
                .collect::<Result<_, _>>()?;
            uses.push(Use {
                visits: self.number(
                    visit,
                    visit.text().unwrap_or_default(),
                    &["Number of Visits"],
                    place,
                    class,
                )?,
                times,
            });
        }
        Ok(uses)
    }

    /// Adds the first of `stations`, and returns how many of them that took.
    fn add_station(
        &mut self,
        node: Node,
        stations: &[Node],
        classes: &[Node],
        model: &mut Model,
    ) -> Result<usize, ReadError> {
        let uses = self.uses(node, classes)?;
        let written = node.attribute("name").unwrap_or_default();
        if written == THINK_STATION && node.has_tag_name("delaystation") {
            for (w, each) in uses.iter().enumerate() {
                let think = self.located(node, Time::new(each.visits * each.times[0]))?;
                let load = &mut model.workload_mut(w).load;
                if think.value() > 0.0
                    && let Some(users) = load.population().cloned()
                {
                    *load = Load::Terminal { users, think };
                }
            }
            return Ok(1);
        }
        let (mut name, mut copies) = first_copy(written)
            .filter(|&(_, copies)| (1..=stations.len() as u64).contains(&copies))
            .unwrap_or((written, 1));
        for (number, &other) in (2..=copies).zip(&stations[1..]) {
            let alike = other.tag_name() == node.tag_name()
                && other.attribute("servers") == node.attribute("servers");
            if !alike
                || other.attribute("name") != Some(&copy_name(name, number, copies))
                || self.uses(other, classes)? != uses
            {
                name = written;
                copies = 1;
                break;
            }
        }
        let mut center = Center {
            copies: Count::whole(copies as u32),
            ..Center::new(self.name(name, model.center_names()))
        };
        let servers = self.number(
            node,
            node.attribute("servers").unwrap_or("1"),
            &[WhatIfs::SERVERS],
            Some(written),
            None,
        )?;
        center.servers = self.located(node, Count::new(servers.max(1.0)))?;
        match node.tag_name().name() {
            "delaystation" => (center.kind, center.servers) = (Kind::Delay, Count::one()),
            "prsstation" => center.discipline = Discipline::Priority,
            "holstation" => center.discipline = Discipline::Hol,
            "listation" if servers > 1.0 && classes.iter().any(|class| class.has_tag_name("closedclass")) => self.notes.push(format!(
                "JMT approximates the {servers} servers of {}; Kneepoint solves them exactly, so \
                 results can differ.",
                center.name
            )),
            "listation" | "ldstation" => {}
            other => {
                return Err(self.error(
                    node,
                    format!(
                        "unknown kind of station <{other}>; Kneepoint reads delay, li, ld, prs \
                         and hol stations"
                    ),
                ));
            }
        }
        center.speedup = self.located(node, speedup(&center.name, &uses))?;
        if center.speedup.is_some()
            && std::mem::replace(&mut center.servers, Count::one()).get() > 1
        {
            self.notes.push(format!(
                "The servers of {} are not carried over; its list of service times stands.",
                center.name
            ));
        }
        for (w, each) in uses
            .iter()
            .enumerate()
            .filter(|(_, each)| each.visits > 0.0 && (each.times[0] > 0.0 || each.visits != 1.0))
        {
            let demand =
                self.located(node, Demand::of(each.visits * copies as f64, each.times[0]))?;
            let entry = crate::model::Entry {
                id: Default::default(),
                key: center.name.clone(),
                value: demand,
            };
            model.workload_mut(w).demands.push(entry);
        }
        model.centers.push(center.into());
        Ok(copies as usize)
    }

    fn note_references(&mut self, parameters: Node, model: &Model) {
        let references = child(parameters, "ReferenceStation")
            .map(elements)
            .unwrap_or_default();
        for (w, workload) in model
            .workloads
            .iter()
            .enumerate()
            .filter(|(_, workload)| workload.load.population().is_some())
        {
            let named = references
                .get(w)
                .map_or(model.centers.first().map(|center| &*center.name), |node| {
                    node.attribute("refStation")
                });
            let Some(center) = model
                .centers
                .iter()
                .find(|center| Some(&*center.name) == named)
            else {
                continue;
            };
            let (class, station) = (&workload.name, &center.name);
            if let Some(visits) = workload
                .demands
                .find(station)
                .map(Demand::visits)
                .filter(|&visits| visits != 1.0)
            {
                self.notes.push(format!(
                    "JMT shows {class} per visit to {station}: its throughput is {visits} times \
                     the one here, and its times that much shorter."
                ));
            }
            if center.kind == Kind::Delay {
                self.notes.push(format!(
                    "{station} is a delay center, so it counts in the response time. If it is \
                     think time, move it to the workload."
                ));
            }
        }
    }
}

/// A load-dependent station lists service times. They are a speedup only if every class's list has
/// the same shape.
fn speedup(station: &Name, uses: &[Use]) -> Result<Option<Speedup>, ModelError> {
    let visitors = || {
        uses.iter()
            .filter(|each| each.visits > 0.0 && each.times.iter().any(|&time| time > 0.0))
    };
    let Some(longest) = visitors()
        .max_by_key(|each| each.times.len())
        .filter(|each| each.times.len() > 1)
    else {
        return Ok(None);
    };
    if visitors().any(|each| each.times.contains(&0.0)) {
        return Err(ModelError::new(format!(
            "{station} lists a service time of zero beside others, which would be an infinite \
             speed; give every population a time"
        )));
    }
    let rate = |each: &Use, n: usize| each.times[0] / each.times[n.min(each.times.len() - 1)];
    if visitors().any(|each| {
        (0..longest.times.len()).any(|n| (rate(each, n) / rate(longest, n) - 1.0).abs() > 1e-4)
    }) {
        return Err(ModelError::new(format!(
            "the classes' service times at {station} change with the load in different ways, \
             which has no product form, so JMT's results are not valid either; make the lists \
             proportional"
        )));
    }
    let mut rates: Vec<_> = (0..longest.times.len())
        .map(|n| crate::model::rounded(rate(longest, n), 15))
        .collect();
    while rates.len() > 1 && rates[rates.len() - 1] == rates[rates.len() - 2] {
        rates.pop();
    }
    Speedup::table(rates).map(Some)
}
