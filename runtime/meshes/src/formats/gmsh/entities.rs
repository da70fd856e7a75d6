//! The entities of a model and its physical groups, which become groups and the arrays `physical` and `entity`.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::Reader;
use crate::DataArray;
use crate::cursor::{name_from, parse_integer};
use crate::error::Result;
use crate::listing::{DIMENSION_NAMES, Listing, Members};

const MAX_GROUPS_PER_BLOCK: usize = 64;
/// Some converters make each element an entity. So many groups would be of no use.
const MAX_ENTITY_GROUPS: usize = 1 << 16;

/// A dimension and a tag. Entities and physical groups of different dimensions may share a tag.
pub(super) type Key = (usize, i64);

#[derive(Default)]
pub(super) struct Entities {
    names: HashMap<Key, String>,
    declared: HashMap<Key, Entity>,
    blocks: Vec<Block>,
}

/// The tag 0 means none.
#[derive(Default)]
pub(super) struct Entity {
    /// For a partition's share of an entity, the tag of the whole.
    pub tag: i64,
    pub physicals: Vec<i64>,
}

struct Block {
    cells: Range<usize>,
    entity: Key,
    /// What version 2 gives in place of declaring entities.
    physical: i64,
}

impl Reader<'_> {
    pub(super) fn read_physical_names(&mut self) -> Result<()> {
        for _ in 0..self.count_line("physical names")? {
            let first = self.cursor.text_integer("the dimension of a physical group")?;
            // Version 2.0 gives no dimension.
            let (dimensions, tag) = match self.cursor.peek_word().and_then(parse_integer) {
                Some(_) => (first..=first, self.cursor.text_integer("the number of a physical group")?),
                None => (0..=3, first),
            };
            let name = unquoted(self.cursor.rest_of_line());
            if !name.is_empty() {
                self.entities.names.extend(dimensions.map(|dimension| ((dimension as usize, tag), name.clone())));
            }
        }
        Ok(())
    }
}

impl Entities {
    pub fn declare(&mut self, key: Key, entity: Entity) {
        self.declared.insert(key, entity);
    }

    pub fn place(&mut self, cells: Range<usize>, entity: Key, physical: i64) {
        match self.blocks.last_mut() {
            Some(last) if (last.cells.end, last.entity, last.physical) == (cells.start, entity, physical) => {
                last.cells.end = cells.end;
            }
            _ => self.blocks.push(Block { cells, entity, physical }),
        }
    }

    pub fn finish(self, listing: &mut Listing) -> std::result::Result<(), String> {
        let mut groups: [BTreeMap<Key, Members>; 2] = Default::default();
        let mut labels = [(); 2].map(|()| vec![0.0; listing.cell_count()]);
        let mut allowance = MAX_GROUPS_PER_BLOCK * self.blocks.len() + (1 << 16);
        // Backward, so that a cell is labelled with the first of its physical groups.
        for Block { cells, entity, physical } in self.blocks.iter().rev() {
            let declared = self.declared.get(entity);
            let physicals = declared.map_or(std::slice::from_ref(physical), |entity| &entity.physicals);
            let refusal = || format!("its entities are in over {MAX_GROUPS_PER_BLOCK} physical groups on average");
            allowance = allowance.checked_sub(physicals.len()).ok_or_else(refusal)?;
            let own = [declared.map_or(entity.1, |entity| entity.tag)];
            for ((tags, groups), labels) in [physicals, &own].into_iter().zip(&mut groups).zip(&mut labels) {
                // A sign only tells which way the entity faces in its group.
                let tags = tags.iter().map(|tag| tag.saturating_abs()).filter(|&tag| tag != 0);
                labels[cells.clone()].fill(tags.clone().next().unwrap_or_default() as f64);
                tags.for_each(|tag| groups.entry((entity.0, tag)).or_default().cells.push(cells.clone()));
            }
        }
        let [physicals, mut entities] = groups;
        if entities.len() > MAX_ENTITY_GROUPS {
            entities.clear();
        }
        let numbered = |(dimension, tag): Key| format!("{}:{tag}", DIMENSION_NAMES[dimension]);
        for (key, members) in physicals {
            let name = self.names.get(&key).cloned().unwrap_or_else(|| format!("physical_{}", numbered(key)));
            listing.group(&name).cells.extend(members.cells);
        }
        entities.into_iter().for_each(|(key, members)| listing.group(&numbered(key)).cells.extend(members.cells));
        for (name, values) in ["physical", "entity"].into_iter().zip(labels) {
            if values.iter().any(|&value| value != 0.0) && listing.cell_patches.get(name).is_none() {
                listing.cell_arrays.push(DataArray { name: name.to_owned(), width: 1, values });
            }
        }
        Ok(())
    }
}

pub(super) fn unquoted(text: &[u8]) -> String {
    name_from(text.strip_prefix(b"\"").and_then(|text| text.strip_suffix(b"\"")).unwrap_or(text))
}
