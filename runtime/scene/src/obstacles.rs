//! Gives a scene's fixed planes, spheres and boxes to the program's sets `planes`, `spheres` and `boxes`.

use glam::DVec3;
use serde_json::{Value, json};
use simc_files::{Draft, is_for_obstacles, read_value};
use simc_meshes::error::Result;
use simc_model::{Dim, Schema, SetId};
use simc_pictures::Obstacle as Shape;

use crate::Scene;
use crate::document::Place;
use crate::fields::{Editor, Setting};
use crate::spec::{Obstacle, Vector, regions};

/// The shape of each obstacle, for the picture.
pub fn shapes(obstacles: &[Obstacle], list: &Place) -> Result<Vec<Shape>> {
    let shape = |(position, obstacle): (usize, &Obstacle)| {
        let refuse = |cause: &str| list.item(position).error(cause);
        match regions(obstacle.plane, obstacle.sphere, obstacle.r#box).map_err(|cause| refuse(&cause))?[..] {
            [_] if obstacle.scenery && !obstacle.fields.is_empty() => {
                Err(refuse("`scenery` is only drawn, so it has no `fields`"))
            }
            [shape] => Ok(shape),
            _ => Err(refuse("an obstacle needs exactly one of `plane`, `sphere` and `box`")),
        }
    };
    obstacles.iter().enumerate().map(shape).collect()
}

/// The obstacles of one kind, and the set that takes them.
pub struct Kind<'a> {
    set: SetId,
    members: Vec<(Shape, &'a Obstacle, Place<'a>)>,
}

/// A kind that the program has no set for gets a note.
pub fn kinds<'a>(scene: &'a Scene, schema: &Schema, notes: &mut Vec<String>) -> Result<Vec<Kind<'a>>> {
    let list = scene.document.root().key("obstacles");
    let shapes = shapes(&scene.spec.obstacles, &list)?;
    let mut kinds = Vec::new();
    for name in ["planes", "spheres", "boxes"] {
        let all = shapes.iter().zip(&scene.spec.obstacles).enumerate();
        let members = all.filter(|(_, (shape, obstacle))| describe(**shape).0 == name && !obstacle.scenery);
        let members: Vec<_> = members.map(|(position, (&shape, it))| (shape, it, list.item(position))).collect();
        let Some((.., first)) = members.first() else { continue };
        match schema.set_ids().find(|&set| schema.set(set).name == name && is_for_obstacles(schema.set(set))) {
            Some(set) => kinds.push(Kind { set, members }),
            None => notes.push(format!(
                "{first}: the program has no set of obstacles named `{name}`, so this is only drawn; \
                 `scenery = true` says that this is meant"
            )),
        }
    }
    Ok(kinds)
}

impl Kind<'_> {
    pub fn give_size(&self, draft: &mut Draft) -> Result<()> {
        let place = &self.members[0].2;
        draft.give_size(self.set, self.members.len(), &place.label()).map_err(|cause| place.error(cause))
    }

    pub fn give_fields(&self, editor: &mut Editor, notes: &mut Vec<String>) -> Result<()> {
        let before = editor.state.sets[self.set.index()].fields.clone();
        let overridden = std::mem::take(&mut editor.overridden);
        let mut shape_fields = Vec::new();
        for (element, (shape, obstacle, place)) in self.members.iter().enumerate() {
            let own = describe(*shape).1.map(|(names, value)| self.shape_setting(editor.schema, names, value, place));
            let own = own.into_iter().collect::<Result<Vec<_>>>()?;
            shape_fields = own.iter().map(|setting| setting.field).collect();
            let others = editor.settings(&obstacle.fields, &[self.set], &place.key("fields"))?;
            if let Some(repeated) = others.iter().find(|setting| shape_fields.contains(&setting.field)) {
                return Err(repeated.place.error("the obstacle's shape gives this field"));
            }
            own.iter().chain(&others).for_each(|setting| editor.write(setting, &[element]));
        }
        let (declared, fields) = (editor.schema.set(self.set), &mut editor.state.sets[self.set.index()].fields);
        for (field, given) in
            before.into_iter().enumerate().filter(|(field, _)| overridden.contains(&(self.set, *field)))
        {
            if shape_fields.contains(&field) && fields[field] != given {
                let name = format!("{}.{}", declared.name, declared.fields[field].name);
                notes.push(format!("the options change `{name}`, but pictures show the obstacles of the scene"));
            }
            fields[field] = given;
        }
        editor.overridden = overridden;
        Ok(())
    }

    /// A program in the plane gets x and y.
    fn shape_setting<'a>(
        &self,
        schema: &Schema,
        names: &[&str],
        mut value: Value,
        place: &Place<'a>,
    ) -> Result<Setting<'a>> {
        let declared = schema.set(self.set);
        let name = format!("{}.{}", declared.name, names[0]);
        let field = declared.fields.iter().position(|field| names.contains(&&*field.name));
        let field = field.ok_or_else(|| place.error(format!("the program has no field `{name}` to take this")))?;
        let ty = &declared.fields[field].ty;
        if let (Value::Array(coordinates), true) = (&mut value, ty.axes().eq([Dim::Range(2)])) {
            coordinates.truncate(2);
        }
        let value = read_value(&value, ty).map_err(|cause| place.error(format!("cannot fill `{name}`: {cause}")))?;
        Ok(Setting { set: self.set, field, value, place: place.clone() })
    }
}

/// The name of a shape's set, and the spellings and value of each of its fields.
fn describe(shape: Shape) -> (&'static str, [(&'static [&'static str], Value); 2]) {
    match shape {
        Shape::Plane { point, normal } => {
            ("planes", [(&["point"], json!(point)), (&["normal"], json!(unit(normal).to_array()))])
        }
        Shape::Sphere { centre, radius } => {
            ("spheres", [(&["centre", "center"], json!(centre)), (&["radius"], json!(radius))])
        }
        Shape::Box { min, max } => ("boxes", [(&["min"], json!(min)), (&["max"], json!(max))]),
    }
}

/// Scaled first, so that the squares neither overflow nor vanish.
pub fn unit(direction: Vector) -> DVec3 {
    let direction = DVec3::from(direction);
    (direction / direction.abs().max_element()).normalize()
}
