//! Gives a scene's values to the fields of chosen elements.

use serde_json::Value;
use simc_files::{read_value, write_elements};
use simc_meshes::error::{Result, position_of, unknown_name};
use simc_model::{Schema, SetId, State, Values};

use crate::document::Place;
use crate::parts::Numbering;
use crate::spec::Table;

/// A state, with the fields that the command line gave and the scene must therefore leave alone.
pub struct Editor<'a> {
    pub schema: &'a Schema,
    pub state: State,
    pub overridden: Vec<(SetId, usize)>,
    /// If the state is only one rank's part.
    pub numbering: Option<&'a Numbering<'a>>,
}

/// A value that fits a field.
pub struct Setting<'a> {
    pub set: SetId,
    pub field: usize,
    pub value: Values,
    pub place: Place<'a>,
}

impl Editor<'_> {
    /// Finds the fields that a table names, among these sets.
    pub fn settings<'a>(&self, table: &Table, sets: &[SetId], place: &Place<'a>) -> Result<Vec<Setting<'a>>> {
        let mut settings: Vec<Setting> = Vec::new();
        for (name, value, place) in entries(table, place) {
            let (set, field) = self.find(&name, sets).map_err(|cause| place.error(cause))?;
            if settings.iter().any(|other| (other.set, other.field) == (set, field)) {
                return Err(place.error("this field is given twice"));
            }
            let value =
                read_value(value, &self.schema.set(set).fields[field].ty).map_err(|cause| place.error(cause))?;
            settings.push(Setting { set, field, value, place });
        }
        Ok(settings)
    }

    pub fn is_overridden(&self, setting: &Setting) -> bool {
        self.overridden.contains(&(setting.set, setting.field))
    }

    pub fn write(&mut self, setting: &Setting, elements: &[usize]) {
        if !self.is_overridden(setting) {
            let set = &mut self.state.sets[setting.set.index()];
            write_elements(&mut set.fields[setting.field], set.size, elements, &setting.value);
        }
    }

    fn find(&self, name: &str, sets: &[SetId]) -> std::result::Result<(SetId, usize), String> {
        let set_name = |set: SetId| &*self.schema.set(set).name;
        let fields = |set: SetId| self.schema.set(set).fields.iter().map(|field| &*field.name).collect::<Vec<_>>();
        if let Some((set, field)) = name.split_once('.') {
            let named = SetId::new(position_of("set", set, &self.schema.set_names())?);
            if !sets.contains(&named) {
                return Err(format!("this gives no elements to `{set}`"));
            }
            return Ok((named, position_of("field", field, &fields(named))?));
        }
        let owner = |&set: &SetId| Some((set, fields(set).iter().position(|field| *field == name)?));
        match sets.iter().filter_map(owner).collect::<Vec<_>>()[..] {
            [only] => Ok(only),
            [(first, _), (second, _), ..] => {
                let (first, second) = (set_name(first), set_name(second));
                Err(format!("more than one set has this field; write `{first}.{name}` or `{second}.{name}`"))
            }
            [] if self.schema.externs.iter().any(|declared| declared.name == name) => {
                Err(format!("`{name}` is an extern and not a field; give it under `parameters`"))
            }
            [] => Err(match self.schema.set_ids().find_map(|set| owner(&set)) {
                Some((set, _)) => format!("this gives no elements to `{}`, which has the field", set_name(set)),
                None => unknown_name("field", name, &sets.iter().flat_map(|&set| fields(set)).collect::<Vec<_>>()),
            }),
        }
    }
}

/// Each value of a table by its `NAME` or `SET.FIELD`, as TOML reads a dotted key as a table within the table.
pub fn entries<'t, 'a>(table: &'t Table, place: &Place<'a>) -> Vec<(String, &'t Value, Place<'a>)> {
    let entries = table.iter().flat_map(|(name, value)| match value {
        Value::Object(members) if !members.is_empty() => members
            .iter()
            .map(|(field, value)| (format!("{name}.{field}"), value, place.key(name).key(field)))
            .collect(),
        _ => vec![(name.clone(), value, place.key(name))],
    });
    entries.collect()
}
