//! The nodes and elements of MSH 2, where each element carries its own physical group and entity.

use super::Reader;
use crate::cursor::{Encoding, Number};
use crate::error::Result;
use crate::listing::Form;

/// The cell that was last added.
#[derive(Default)]
struct Latest {
    form: Option<Form>,
    nodes: Vec<u32>,
    physical: i64,
}

impl Reader<'_> {
    pub(super) fn read_nodes(&mut self, is_parametric: bool) -> Result<()> {
        for _ in 0..self.count_line("nodes")? {
            let tag = self.int("a node's number")?;
            self.read_point(tag)?;
            if is_parametric {
                let dimension = self.cursor.count(Number::I32, "the dimension of a node's entity")?;
                self.int("a node's entity")?;
                self.skip(Number::F64, dimension % 3, "a parametric coordinate")?;
            }
        }
        Ok(())
    }

    /// Text gives each element's type after its number. Binary gives it once for a run of elements.
    pub(super) fn read_elements(&mut self) -> Result<()> {
        const TAGS: &str = "the number of an element's tags";
        let (mut left, mut latest) = (self.count_line("elements")?, Latest::default());
        while left > 0 {
            if self.cursor.encoding() == Encoding::Text {
                let (tag, kind) = (self.int("an element's number")?, self.read_kind()?);
                let labels = self.cursor.count(Number::I32, TAGS)?;
                self.read_element(tag, kind, labels, &mut latest)?;
                left -= 1;
                continue;
            }
            let (kind, count) = (self.read_kind()?, self.cursor.count(Number::I32, "a number of elements")?);
            let too_many = || self.cursor.error(format!("{count} elements follow, but the section has {left} left"));
            left = left.checked_sub(count).ok_or_else(too_many)?;
            let labels = self.cursor.count(Number::I32, TAGS)?;
            for _ in 0..count {
                let tag = self.int("an element's number")?;
                self.read_element(tag, kind, labels, &mut latest)?;
            }
        }
        Ok(())
    }

    fn read_element(
        &mut self,
        tag: i64,
        (form, nodes): (Form, usize),
        labels: usize,
        latest: &mut Latest,
    ) -> Result<()> {
        let mut known = [0; 2];
        for label in known.iter_mut().take(labels) {
            *label = self.int("an element's tag")?;
        }
        let [physical, entity] = known;
        self.skip(Number::I32, labels.saturating_sub(2), "an element's tag")?;
        self.point_tags.read_nodes(&mut self.cursor, Number::I32, nodes, &mut self.nodes)?;

        // Gmsh lists an element once for each physical group that holds it. Keeping the copies would double its mass.
        let is_copy = latest.form == Some(form) && latest.nodes == self.nodes && latest.physical != physical;
        if is_copy {
            self.listing.repeat_cell();
            self.cell_tags.insert(tag, self.listing.cell_count() - 1);
        } else if self.add_cell(tag, form)? {
            (latest.form, latest.physical) = (Some(form), physical);
            std::mem::swap(&mut latest.nodes, &mut self.nodes);
        } else {
            return Ok(());
        }
        let cell = self.listing.cell_count() - 1;
        self.entities.place(cell..cell + 1, (form.dimension(), entity), physical);
        Ok(())
    }
}
