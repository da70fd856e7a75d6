//! The entities, nodes and elements of MSH 4, which come in a block for each entity.

use super::entities::{Entity, Key};
use super::{Reader, Version};
use crate::cursor::Number;
use crate::error::Result;

impl Reader<'_> {
    pub(super) fn read_entities(&mut self, is_partitioned: bool) -> Result<()> {
        if is_partitioned {
            self.cursor.count(self.size, "the number of partitions")?;
            let ghosts = self.block_count("ghost entities")?;
            self.skip(Number::I32, 2 * ghosts, "a ghost entity")?;
        }
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.block_count("entities")?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            (0..count).try_for_each(|_| self.read_entity(dimension, is_partitioned))?;
        }
        Ok(())
    }

    fn read_entity(&mut self, dimension: usize, is_partitioned: bool) -> Result<()> {
        let key = (dimension, self.int("an entity's number")?);
        let mut whole = key;
        if is_partitioned {
            whole = (self.read_dimension()?, self.int("an entity's parent")?);
            self.read_tags("partitions")?;
        }
        let bounds = if dimension == 0 && self.version == Version::FourOne { 3 } else { 6 };
        self.skip(Number::F64, bounds, "an entity's bounds")?;
        let physicals = self.read_tags("physical groups")?;
        if dimension > 0 {
            self.read_tags("bounding entities")?;
        }
        // Where partitions meet, Gmsh makes entities of a lower dimension, and gives them their parent's groups.
        let entity = if whole.0 == dimension { Entity { tag: whole.1, physicals } } else { Entity::default() };
        self.entities.declare(key, entity);
        Ok(())
    }

    pub(super) fn read_node_blocks(&mut self) -> Result<()> {
        self.read_blocks("nodes", |reader, (dimension, _)| {
            let parameters = if reader.int("whether nodes are parametric")? == 0 { 0 } else { dimension };
            let count = reader.block_count("nodes")?;
            let listed_first = if reader.version == Version::FourOne { count } else { 0 };
            let tags = (0..listed_first).map(|_| reader.read_tag("a node's number")).collect::<Result<Vec<_>>>()?;
            for position in 0..count {
                let tag = tags.get(position).map_or_else(|| reader.read_tag("a node's number"), |&tag| Ok(tag))?;
                reader.read_point(tag)?;
                reader.skip(Number::F64, parameters, "a parametric coordinate")?;
            }
            Ok(count)
        })
    }

    pub(super) fn read_element_blocks(&mut self) -> Result<()> {
        self.read_blocks("elements", |reader, (_, entity)| {
            let ((form, nodes), count) = (reader.read_kind()?, reader.block_count("elements")?);
            let (first, number) = (reader.listing.cell_count(), reader.tag_type());
            for _ in 0..count {
                let tag = reader.read_tag("an element's number")?;
                reader.point_tags.read_nodes(&mut reader.cursor, number, nodes, &mut reader.nodes)?;
                reader.add_cell(tag, form)?;
            }
            reader.entities.place(first..reader.listing.cell_count(), (form.dimension(), entity), 0);
            Ok(count)
        })
    }

    /// `read_block` gives the number of things that it read.
    fn read_blocks(&mut self, things: &str, read_block: impl Fn(&mut Self, Key) -> Result<usize>) -> Result<()> {
        let (blocks, total) = (self.block_count("blocks")?, self.block_count(things)?);
        let header = self.cursor.offset();
        if self.version == Version::FourOne {
            self.skip(self.size, 2, "the range of their numbers")?;
        }
        let mut found = 0;
        for _ in 0..blocks {
            let key = if self.version == Version::FourOne {
                (self.read_dimension()?, self.int("an entity's number")?)
            } else {
                let tag = self.int("an entity's number")?;
                (self.read_dimension()?, tag)
            };
            found += read_block(self, key)?;
        }
        if found != total {
            return Err(self
                .cursor
                .error_at(header, format!("this promises {total} {things}, but its blocks hold {found}")));
        }
        Ok(())
    }

    fn block_count(&mut self, things: &str) -> Result<usize> {
        let count = self.cursor.count(self.size, &format!("the number of {things}"))?;
        self.cursor.check_room(count, self.cursor.least_size(Number::I32), things).map(|()| count)
    }

    fn read_dimension(&mut self) -> Result<usize> {
        match self.int("an entity's dimension")? {
            dimension @ 0..=3 => Ok(dimension as usize),
            other => Err(self.cursor.error(format!("expected an entity's dimension, from 0 to 3, found {other}"))),
        }
    }

    fn read_tags(&mut self, things: &str) -> Result<Vec<i64>> {
        (0..self.block_count(things)?).map(|_| self.int("a tag")).collect()
    }

    fn read_tag(&mut self, what: &str) -> Result<i64> {
        self.cursor.integer(self.tag_type(), what)
    }

    fn tag_type(&self) -> Number {
        if self.version == Version::FourOne { self.size } else { Number::I32 }
    }
}
