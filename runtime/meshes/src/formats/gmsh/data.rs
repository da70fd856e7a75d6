//! `$NodeData` and `$ElementData`. A view may be spread over several sections, one for each partition and time step.

use indexmap::IndexMap;

use super::Reader;
use super::entities::unquoted;
use crate::cursor::{Encoding, Number};
use crate::error::{Result, excerpt};
use crate::listing::Listing;

/// Each view, by its name and whether it is of points.
#[derive(Default)]
pub(super) struct Views {
    seen: IndexMap<(String, bool), View>,
    pub has_corner_data: bool,
}

struct View {
    step: i64,
    has_several_steps: bool,
    /// Why its values cannot be trusted to reach the right places.
    fault: Option<String>,
}

impl Reader<'_> {
    pub(super) fn read_view(&mut self, is_of_points: bool) -> Result<()> {
        let (name, [step, width, count]) = self.read_view_header()?;
        let (Ok(width @ 1..), Ok(count)) = (usize::try_from(width), usize::try_from(count)) else {
            return Err(self.cursor.error(format!("a view cannot have {count} rows of {width} components")));
        };
        self.cursor.check_room(count, width.saturating_mul(self.cursor.least_size(Number::F64)), "rows")?;
        let (tags, patches, thing) = match is_of_points {
            true => (&self.point_tags, &mut self.listing.point_patches, "node"),
            false => (&self.cell_tags, &mut self.listing.cell_patches, "element"),
        };
        let patch = patches.named(&name, width);
        let view = self.views.seen.entry((name, is_of_points));
        let view = view.or_insert(View { step, has_several_steps: false, fault: None });
        if std::mem::replace(&mut view.step, step) != step {
            view.has_several_steps = true;
            patch.places.clear();
            patch.values.clear();
        }
        if self.has_repeated_cell_tags && !is_of_points {
            view.fault = Some("several elements have the same number".to_owned());
        }
        for _ in 0..count {
            let tag = self.cursor.integer(Number::I32, "the number of a node or element")?;
            let place = tags.get(tag).unwrap_or_else(|| {
                view.fault.get_or_insert_with(|| format!("there is no {thing} {tag}"));
                0
            });
            patch.places.push(place);
            for _ in 0..width {
                patch.values.push(self.cursor.value(Number::F64, "a view's value")?);
            }
        }
        Ok(())
    }

    /// The name; then the time step, the number of components and the number of rows. It is text in any file.
    fn read_view_header(&mut self) -> Result<(String, [i64; 3])> {
        let mut name = None;
        for _ in 0..self.count_line("strings")? {
            self.cursor.has_more();
            let string = unquoted(self.cursor.line());
            name.get_or_insert(string);
        }
        for _ in 0..self.count_line("real tags")? {
            self.cursor.expect_word("a time")?;
        }
        let integers = (0..self.count_line("integer tags")?).map(|_| self.cursor.text_integer("an integer tag"));
        let integers = integers.collect::<Result<Vec<_>>>()?;
        let too_few = || self.cursor.error("a view needs three integer tags: its step, components and rows");
        let integers = *integers.first_chunk().ok_or_else(too_few)?;
        if self.cursor.encoding() != Encoding::Text {
            self.cursor.line();
        }
        Ok((name.filter(|name| !name.is_empty()).unwrap_or_else(|| "view".to_owned()), integers))
    }
}

impl Views {
    pub fn finish(self, listing: &mut Listing) {
        for ((name, is_of_points), view) in self.seen {
            if let Some(fault) = view.fault {
                listing.notes.push(format!("`{}` is left out, because {fault}", excerpt(&name)));
                if is_of_points { &mut listing.point_patches } else { &mut listing.cell_patches }.remove(&name);
            } else if view.has_several_steps {
                listing.notes.push(format!("`{}` has several time steps, and the last is used", excerpt(&name)));
            }
        }
        if self.has_corner_data {
            listing.notes.push("`$ElementNodeData` is passed over: no field has a value for each corner".to_owned());
        }
    }
}
