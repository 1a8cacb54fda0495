//! What describes an input field, and the macro that makes a table of them.
//!
//! Each kind of row keeps its table beside its type: `center.rs`, `disk.rs`, `workload.rs` and so
//! on. The model file, parameters, validation, the editor's sheets and the report all read those
//! tables.

use std::ops::RangeInclusive;

use super::{
    Dimension, Literal, ModelError, Name, Quantity, error::refuse, limits, plain, quantity::Unit,
};

/// Everything that is said about one input, whichever row it belongs to.
#[derive(Debug)]
pub struct Field {
    /// In the model file and in parameter names.
    pub name: &'static str,
    /// Other words for it in parameter names.
    pub aliases: &'static [&'static str],
    pub form: Form,
    pub least: f64,
    pub most: f64,
    /// Follows the refusal of a number that is out of range.
    pub remark: &'static str,
    /// What a row has unless it says otherwise, where `None` is no value. Absent if a value must be
    /// given.
    default: Option<fn() -> Option<Literal>>,
    /// Whether the editor insists on a value, although a file may leave it out.
    is_essential: bool,
    /// Its heading in the editor and the report. Fields that never occur together may share one.
    pub column: Option<&'static str>,
    /// What it means, within one line at 80 columns.
    pub help: &'static str,
    /// Why a row can lack it.
    pub absence: &'static str,
    /// What may be typed, where its form does not say enough.
    expected: Option<&'static str>,
    /// One of what a whole number counts, where that is not the name.
    singular: Option<&'static str>,
    plural: Option<&'static str>,
    /// Whether its column comes after the others.
    pub is_rare: bool,
    /// Whether it says how long requests wait or try before they fail.
    pub limits_waiting: bool,
    /// Whether the editor shows its column even while no row uses it.
    pub is_prominent: bool,
    /// Whether more of it makes targets easier to meet, so that a search looks for the least.
    pub is_resource: bool,
    /// Whether it is nudged by tenths from 1 down.
    pub steps_by_tenths: bool,
}

/// The kind of value that a field takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Number(Dimension),
    Choice(&'static [&'static str]),
    Text,
}

impl Field {
    const fn new(name: &'static str, form: Form) -> Self {
        Self {
            name,
            aliases: &[],
            form,
            least: 0.0,
            most: *limits::MAGNITUDES.end(),
            remark: "",
            default: None,
            is_essential: false,
            column: None,
            help: "",
            absence: "",
            expected: None,
            singular: None,
            plural: None,
            is_rare: false,
            limits_waiting: false,
            is_prominent: false,
            is_resource: false,
            steps_by_tenths: false,
        }
    }

    pub const fn number(name: &'static str, dimension: Dimension) -> Self {
        let least = if matches!(dimension, Dimension::Factor) {
            *limits::MAGNITUDES.start()
        } else {
            0.0
        };
        Self {
            least,
            ..Self::new(name, Form::Number(dimension))
        }
    }

    /// A whole number from `least` to `most`.
    pub const fn count(name: &'static str, least: u64, most: u64) -> Self {
        Self {
            least: least as f64,
            most: most as f64,
            ..Self::number(name, Dimension::Count)
        }
    }

    pub const fn choice(name: &'static str, choices: &'static [&'static str]) -> Self {
        Self::new(name, Form::Choice(choices))
    }

    /// Yes or no.
    pub const fn flag(name: &'static str) -> Self {
        Self::choice(name, &NO_AND_YES)
    }

    pub const fn text(name: &'static str) -> Self {
        Self::new(name, Form::Text)
    }

    pub const fn also(self, aliases: &'static [&'static str]) -> Self {
        Self { aliases, ..self }
    }

    pub const fn at_most(self, most: f64, remark: &'static str) -> Self {
        Self {
            most,
            remark,
            ..self
        }
    }

    pub(super) const fn with_default(self, default: fn() -> Option<Literal>) -> Self {
        Self {
            default: Some(default),
            ..self
        }
    }

    /// May be left blank.
    pub const fn optional(self) -> Self {
        self.with_default(|| None)
    }

    pub const fn essential(self) -> Self {
        Self {
            is_essential: true,
            ..self
        }
    }

    pub const fn column(self, heading: &'static str) -> Self {
        Self {
            column: Some(heading),
            ..self
        }
    }

    pub const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub const fn absent_because(self, absence: &'static str) -> Self {
        Self { absence, ..self }
    }

    pub const fn expecting(self, expected: &'static str) -> Self {
        Self {
            expected: Some(expected),
            ..self
        }
    }

    pub const fn each_a(self, singular: &'static str) -> Self {
        Self {
            singular: Some(singular),
            ..self
        }
    }

    pub const fn several(self, plural: &'static str) -> Self {
        Self {
            plural: Some(plural),
            ..self
        }
    }

    pub const fn rare(self) -> Self {
        Self {
            is_rare: true,
            ..self
        }
    }

    pub const fn limiting_waits(self) -> Self {
        Self {
            limits_waiting: true,
            ..self
        }
    }

    pub const fn prominent(self) -> Self {
        Self {
            is_prominent: true,
            ..self
        }
    }

    pub const fn resource(self) -> Self {
        Self {
            is_resource: true,
            ..self
        }
    }

    pub const fn by_tenths(self) -> Self {
        Self {
            steps_by_tenths: true,
            ..self
        }
    }

    /// `None` for a field that is not a number.
    pub fn dimension(&self) -> Option<Dimension> {
        match self.form {
            Form::Number(dimension) => Some(dimension),
            Form::Choice(_) | Form::Text => None,
        }
    }

    pub fn range(&self) -> RangeInclusive<f64> {
        self.least..=self.most
    }

    pub fn is_called(&self, word: &str) -> bool {
        self.name == word || self.aliases.contains(&word)
    }

    pub fn singular(&self) -> &'static str {
        self.singular.unwrap_or(self.name)
    }

    pub fn plural(&self) -> &'static str {
        self.plural.unwrap_or(self.name)
    }

    /// What may be typed.
    pub fn expected(&self) -> String {
        match (self.expected, self.form) {
            (Some(expected), _) => expected.into(),
            (None, Form::Number(dimension)) => dimension.expected().into(),
            (None, Form::Choice(choices)) => choices.join(", "),
            (None, Form::Text) => "a name".into(),
        }
    }

    pub fn has_default(&self) -> bool {
        self.default.is_some()
    }

    pub fn default_value(&self) -> Option<Literal> {
        self.default?()
    }

    /// Whether `value` is the default, spelt as the default is.
    pub fn is_default(&self, value: Option<&Literal>) -> bool {
        self.default
            .is_some_and(|default| default().as_ref() == value)
    }

    /// The text that clearing its cell leaves, if it can be cleared.
    pub fn cleared(&self) -> Option<String> {
        if self.is_essential {
            return None;
        }
        let default = self.default?();
        Some(default.map(|value| value.to_string()).unwrap_or_default())
    }

    /// Refuses a number that is out of range.
    pub(super) fn check(&self, value: &dyn FieldValue) -> Result<(), ModelError> {
        if value
            .number()
            .is_none_or(|number| self.range().contains(&number))
        {
            return Ok(());
        }
        let name = self.name;
        let least = plain(self.least);
        let most = plain(self.most);
        if let (Form::Number(Dimension::Count), Some(written)) = (self.form, value.written()) {
            refuse!("{name} must be between {least} and {most}, not {written}");
        }
        refuse!("{name} can be at most {most}; {}", self.remark)
    }
}

/// What a row keeps in a field, as a parameter reads and changes it.
pub trait FieldValue {
    /// As the user wrote it, or `None` when it is blank.
    fn written(&self) -> Option<Literal>;

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError>;

    /// In seconds, per second or plain.
    fn number(&self) -> Option<f64> {
        None
    }
}

impl<U: Unit> FieldValue for Quantity<U> {
    fn written(&self) -> Option<Literal> {
        Some(self.literal().clone())
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = Self::read(value)?;
        Ok(())
    }

    fn number(&self) -> Option<f64> {
        Some(self.value())
    }
}

impl<U: Unit> FieldValue for Option<Quantity<U>> {
    fn written(&self) -> Option<Literal> {
        self.as_ref()?.written()
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = (!value.is_blank())
            .then(|| Quantity::read(value))
            .transpose()?;
        Ok(())
    }

    fn number(&self) -> Option<f64> {
        self.as_ref()?.number()
    }
}

impl FieldValue for Option<Name> {
    fn written(&self) -> Option<Literal> {
        self.as_ref()?.written()
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = (!value.is_blank())
            .then(|| Name::parse(&value.to_string()))
            .transpose()?;
        Ok(())
    }
}

const NO_AND_YES: [&str; 2] = ["no", "yes"];

impl FieldValue for bool {
    fn written(&self) -> Option<Literal> {
        Some(Literal::text(NO_AND_YES[usize::from(*self)]))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        let text = value.to_string().to_lowercase();
        *self = text
            .parse()
            .or_else(|_| super::choose(&text, &NO_AND_YES).map(|index| index == 1))?;
        Ok(())
    }
}

impl FieldValue for Name {
    fn written(&self) -> Option<Literal> {
        Some(Literal::text(self))
    }

    fn assign(&mut self, value: &Literal) -> Result<(), ModelError> {
        *self = Self::parse(&value.to_string())?;
        Ok(())
    }
}

/// Declares a table of fields: an enum with a variant for each, and its [`Field`].
///
/// In the table `of` a row, `Variant in member` names where the row keeps the field, and
/// `: Type = value` gives its default, which `Enum::member()` then returns. `besides` lists the
/// row's other members, so a member that is in neither place does not compile.
macro_rules! fields {
    (
        $(#[$doc:meta])*
        pub enum $Table:ident {
            $($Variant:ident => $field:expr,)*
        }
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $Table {
            $($Variant),*
        }

        impl $Table {
            pub const ALL: &[Self] = &[$(Self::$Variant),*];

            pub fn field(self) -> &'static Field {
                match self {
                    $(Self::$Variant => &const { $field }),*
                }
            }
        }
    };
    (
        $(#[$doc:meta])*
        pub enum $Table:ident of $Row:ident besides [$($other:ident),*] {
            $($Variant:ident $(in $member:ident $(: $Type:ty = $default:expr)?)? => $field:expr,)*
        }
    ) => {
        fields! {
            $(#[$doc])*
            pub enum $Table {
                $($Variant => $field $($(
                    .with_default(|| <$Type as FieldValue>::written(&$Table::$member()))
                )?)?,)*
            }
        }

        impl $Table {
            $($($(
                pub(super) fn $member() -> $Type {
                    $default
                }
            )?)?)*

            /// `None` for a field that is no member of the row itself.
            pub(super) fn of(self, row: &$Row) -> Option<&dyn FieldValue> {
                let $Row { $($other: _,)* $($($member,)?)* } = row;
                match self {
                    $(Self::$Variant => None$(.or(Some($member as &dyn FieldValue)))?),*
                }
            }

            /// Changes a member of the row, within its range. On an error the row may be half
            /// changed.
            pub(super) fn assign(self, row: &mut $Row, value: &Literal) -> Result<(), ModelError> {
                let member: Option<&mut dyn FieldValue> = match self {
                    $(Self::$Variant => None$(.or(Some(&mut row.$member as &mut dyn FieldValue)))?),*
                };
                let name = self.field().name;
                let member = member.ok_or_else(|| ModelError::new(format!("there is no {name} here")))?;
                member.assign(value)?;
                self.field().check(member)
            }

            /// Refuses a row, which is `at` this place, if one of its numbers is out of range.
            pub(super) fn check_ranges(row: &$Row, at: &Path) -> Result<(), ModelError> {
                for each in Self::ALL {
                    let field = each.field();
                    if let Some(Err(error)) = each.of(row).map(|value| field.check(value)) {
                        return Err(error.at(at.clone().field(field.name)));
                    }
                }
                Ok(())
            }
        }
    };
}
pub(super) use fields;
