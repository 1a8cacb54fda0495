//! Instance types: the kinds of machine that a center's copies can be.
//!
//! A center's `servers` and `speed` always equal those of the type in use, so nothing that solves
//! a model needs to know of types.

use std::sync::Arc;

use serde::Deserialize;

use super::{
    Center, CenterField, Count, Dimension, Factor, Field, FieldValue, Literal, Model, ModelError,
    Money, Name, Parameter, Path, RowId, error::refuse, field::fields, limits, lookup::index_of,
    too_many,
};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct InstanceType {
    #[serde(skip)]
    pub id: RowId,
    pub name: Name,
    #[serde(default = "TypeField::servers")]
    pub servers: Count,
    #[serde(default = "TypeField::speed")]
    pub speed: Factor,
    #[serde(default = "TypeField::cost")]
    pub cost: Option<Money>,
}

fields! {
    /// The inputs of an instance type, in the order of their columns.
    pub enum TypeField of InstanceType besides [id, name] {
        Servers in servers: Count = Count::one() => Field::count("servers", 1, limits::SERVERS)
            .also(&["cores"])
            .each_a("server")
            .resource()
            .prominent()
            .column("Servers")
            .help("The cores or threads in one copy of this type."),
        Speed in speed: Factor = Factor::one() => Field::number("speed", Dimension::Factor)
            .resource()
            .by_tenths()
            .prominent()
            .column("Speed")
            .help("Divides every service time on this type: 2 is twice as fast."),
        Cost in cost: Option<Money> = None => Field::number("cost", Dimension::Money)
            .also(&["price"])
            .prominent()
            .column("Cost")
            .help("The price of one whole copy of this type, such as $35/month."),
    }
}

impl InstanceType {
    /// The work that one copy can do, in servers of speed 1.
    pub fn capacity(&self) -> f64 {
        self.servers.value() * self.speed.value()
    }
}

impl Center {
    pub fn type_names(&self) -> impl Iterator<Item = &Name> + Clone {
        self.types.iter().map(|each| &each.name)
    }

    pub fn type_index(&self, name: &str) -> Result<usize, ModelError> {
        if self.types.is_empty() {
            refuse!(
                "{} has no types to choose from; list some under `types`",
                self.name
            );
        }
        index_of("type", name, self.type_names())
    }

    pub fn index_in_use(&self) -> Option<usize> {
        super::lookup::position(self.instance_type.as_ref()?, self.type_names())
    }

    pub fn type_in_use(&self) -> Option<&InstanceType> {
        self.types.get(self.index_in_use()?)
    }

    /// A type that is what the center is now.
    fn as_type(&self, name: Name) -> Result<InstanceType, ModelError> {
        let whole = |cost: &Money| cost.times(self.servers.value());
        Ok(InstanceType {
            id: RowId::default(),
            name,
            servers: self.servers.clone(),
            speed: self.speed.clone(),
            cost: self.cost.as_ref().map(whole).transpose()?,
        })
    }

    /// Leaves it without a type in use, at the same size and cost.
    pub fn drop_type(&mut self) -> Result<(), ModelError> {
        let whole = self.type_in_use().and_then(|own| own.cost.as_ref());
        self.cost = whole
            .map(|cost| cost.times(self.servers.value().recip()))
            .transpose()?
            .or(self.cost.take());
        self.instance_type = None;
        Ok(())
    }

    pub fn use_type(&mut self, index: usize) {
        let own = &self.types[index];
        self.instance_type = Some(own.name.clone());
        (self.servers, self.speed) = (own.servers.clone(), own.speed.clone());
    }

    /// Keeps the center and its type in step after `field` has changed.
    pub(super) fn follow_type(&mut self, field: CenterField) -> Result<(), ModelError> {
        let Some(name) = &self.instance_type else {
            return Ok(());
        };
        let index = self.type_index(name)?;
        match field {
            CenterField::Type => self.use_type(index),
            CenterField::Servers => self.types[index].servers = self.servers.clone(),
            CenterField::Speed => self.types[index].speed = self.speed.clone(),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn set_of_type(
        &mut self,
        index: usize,
        field: TypeField,
        value: &Literal,
    ) -> Result<(), ModelError> {
        field.assign(&mut self.types[index], value)?;
        self.follow_type(CenterField::Type)?;
        self.validate(&Path::default())
    }

    pub(super) fn validate_types(&self, at: &Path) -> Result<(), ModelError> {
        if self.types.len() > limits::TYPES {
            return Err(
                too_many("types", self.types.len(), limits::TYPES).at(at.clone().field("types"))
            );
        }
        for (index, own) in self.types.iter().enumerate() {
            let at = || at.clone().field("types").index(index);
            TypeField::check_ranges(own, &at())?;
            let name = &own.name;
            if self.type_names().take(index).any(|other| other == name) {
                return Err(at().error(format!(
                    "the type `{name}` appears twice; rename or remove one"
                )));
            } else if own.servers.get() > 1 && (self.speedup.is_some() || self.disk.is_some()) {
                return Err(at().field("servers").error(format!(
                    "{} has a speedup or is a disk, so its type {name} can have only one server; give it a speed",
                    self.name
                )));
            }
        }
        Ok(())
    }
}

impl Model {
    /// What a plan counts `parameter` by. A type counts as its place in the center's list, and no
    /// type as the length of that.
    pub fn size_of(&self, parameter: Parameter) -> Option<f64> {
        match parameter {
            Parameter::Center(k, CenterField::Type) => {
                let center = &self.centers[k];
                Some(center.index_in_use().unwrap_or(center.types.len()) as f64)
            }
            _ => parameter.number(self),
        }
    }

    /// The type that such a `size` of `parameter` stands for, if it stands for one.
    pub fn type_of_size(&self, parameter: Parameter, size: f64) -> Option<&InstanceType> {
        match parameter {
            Parameter::Center(k, CenterField::Type) => self.centers[k].types.get(size as usize),
            _ => None,
        }
    }

    /// Such a `size` as a value of `parameter`.
    pub fn spell_size(&self, parameter: Parameter, size: f64) -> Literal {
        match self.type_of_size(parameter, size) {
            Some(own) => Literal::text(&own.name),
            None if parameter.is_type() => Literal::text(""),
            None => Literal::Number(size),
        }
    }

    pub fn resize(
        &mut self,
        sizes: impl IntoIterator<Item = (Parameter, f64)>,
    ) -> Result<(), ModelError> {
        for (parameter, size) in sizes {
            if self.size_of(parameter) == Some(size) {
                continue;
            }
            match (parameter, self.type_of_size(parameter, size)) {
                (Parameter::Center(k, _), Some(_)) => self.center_mut(k).use_type(size as usize),
                _ => self.set(parameter, &self.spell_size(parameter, size))?,
            }
        }
        Ok(())
    }

    /// Gives center `k` one more type, which is what it is now. The first takes its cost over.
    pub fn add_type(&mut self, k: usize) -> Result<(), ModelError> {
        let center = self.center_mut(k);
        let mut added = center.as_type(super::unused_name("standard", center.type_names()))?;
        added.cost = center
            .type_in_use()
            .and_then(|own| own.cost.clone())
            .or(added.cost);
        center.types.push(added);
        if center.types.len() == 1 {
            center.use_type(0);
            center.cost = None;
        }
        center.validate(&Path::default())
    }

    /// Gives each center that has just been read the servers and the speed of its type.
    pub fn adopt_types(&mut self) -> Result<(), ModelError> {
        for (k, center) in self.centers.iter_mut().enumerate() {
            let Some(name) = &center.instance_type else {
                continue;
            };
            let at = |field| Path::row("centers", k).field(field);
            let index = center
                .type_index(name)
                .map_err(|error| error.at(at("type")))?;
            let own = &center.types[index];
            let pairs = [
                ("servers", center.servers.value(), own.servers.value()),
                ("speed", center.speed.value(), own.speed.value()),
            ];
            // A field that was left out has the default of 1.
            if let Some((field, ..)) = pairs
                .iter()
                .find(|(_, given, typed)| *given != 1.0 && given != typed)
            {
                return Err(at(field).error(format!(
                    "the type {name} sets the {field} of {}; remove `{field}` here, or change it in the type",
                    center.name
                )));
            }
            Arc::make_mut(center).use_type(index);
        }
        Ok(())
    }
}
