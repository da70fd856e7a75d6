//! Reads or generates the mesh of each body.
//!
//! Invariant: nothing is generated until the sizes of all bodies together are known to be within the limits.

use simc_files::Body;
use simc_meshes::error::{Error, Result, excerpt};
use simc_meshes::generate::{self, Bounds, Enclosure, MAX_CELLS, Solid, cell_count};
use simc_meshes::{Mesh, Part, Shape};
use simc_model::Schema;

use crate::document::Place;
use crate::spec::{self, CellKind, Corners, Counts, Sphere};
use crate::{Scene, transform};

const MAX_PARTICLES: usize = 1 << 26;
/// Along the longest side of a box or sheet, or across a sphere.
const DEFAULT_CELLS: u32 = 10;

pub fn make(scene: &Scene, schema: &Schema) -> Result<Vec<Body>> {
    let list = scene.document.root().key("bodies");
    let (mut plans, mut cells, mut particles) = (Vec::new(), 0, 0);
    for (position, body) in scene.spec.bodies.iter().enumerate() {
        let (place, mut notes) = (list.item(position), Vec::new());
        if body.name.is_some() && scene.spec.bodies[..position].iter().any(|other| other.name == body.name) {
            return Err(place.key("name").error("another body has this name"));
        }
        let plan = Planner { scene, schema, body, place: &place, notes: &mut notes }.plan()?;
        match &plan {
            Plan::Particles(_, count) => particles = count.saturating_add(particles),
            _ => cells = plan.cells().saturating_add(cells),
        }
        if cells > MAX_CELLS {
            return Err(place.error(format!("a scene may generate at most {MAX_CELLS} squares and cubes")));
        }
        if particles > MAX_PARTICLES {
            return Err(place.error(format!("a scene may generate at most {MAX_PARTICLES} particles")));
        }
        plans.push((body, place, plan, notes));
    }
    let bodies = plans.into_iter().map(|(body, place, plan, notes)| {
        let mut mesh = plan.carry_out(body.seed.unwrap_or(0)).map_err(|cause| place.error(cause))?;
        transform::place(&mut mesh, body).map_err(|cause| place.error(cause))?;
        mesh.name = place.label();
        mesh.notes.extend(notes);
        choose_sets(Body::new(mesh, schema), body, schema, &place)
    });
    bodies.collect()
}

fn choose_sets(mut made: Body, body: &spec::Body, schema: &Schema, place: &Place) -> Result<Body> {
    made.is_in_scene = true;
    if let Some(set) = &body.set {
        made.choose(schema, set, Part::Points).map_err(|cause| place.key("set").error(cause))?;
    }
    for (set, part) in &body.fill {
        let chosen = part.parse().and_then(|part| made.choose(schema, set, part));
        chosen.map_err(|cause| place.key("fill").key(set).error(cause))?;
    }
    Ok(made)
}

enum Plan {
    Read(Mesh),
    Block(Bounds, [u32; 3], Shape),
    Ball(Sphere, u32, Shape),
    Sheet(Bounds, [u32; 3], Shape),
    Voxels(Solid, u32, Shape),
    Particles(Solid, usize),
}

impl Plan {
    fn cells(&self) -> usize {
        match self {
            Self::Read(_) | Self::Particles(..) => 0,
            Self::Block(_, counts, _) | Self::Sheet(_, counts, _) => cell_count(&counts.map(|count| count.max(1))),
            Self::Ball(_, across, _) => cell_count(&[*across; 3]),
            Self::Voxels(solid, along_longest, _) => cell_count(&solid.bounds().cubes(*along_longest)),
        }
    }

    fn carry_out(self, seed: u64) -> std::result::Result<Mesh, &'static str> {
        match self {
            Self::Read(mesh) => Ok(mesh),
            Self::Block(bounds, counts, shape) => Ok(generate::block(bounds, counts, shape)),
            Self::Ball(sphere, across, shape) => Ok(generate::ball(sphere.centre.into(), sphere.radius, across, shape)),
            Self::Sheet(bounds, counts, shape) => Ok(generate::sheet(bounds, counts, shape)),
            Self::Voxels(solid, along_longest, shape) => Some(solid.voxels(along_longest, shape))
                .filter(|mesh| !mesh.points.is_empty())
                .ok_or("no voxel has its centre inside the shape; it is too thin for so few `voxels`"),
            Self::Particles(solid, count) => {
                solid.particles(count, seed).ok_or("the shape has next to no volume for particles to fill")
            }
        }
    }
}

struct Planner<'a> {
    scene: &'a Scene,
    schema: &'a Schema,
    body: &'a spec::Body,
    place: &'a Place<'a>,
    notes: &'a mut Vec<String>,
}

impl Planner<'_> {
    fn plan(mut self) -> Result<Plan> {
        let body = self.body;
        self.check_keys()?;
        Ok(match (body.voxels, body.particles, body.r#box, body.sphere, body.sheet) {
            (Some(along_longest), ..) => Plan::Voxels(self.solid()?, along_longest.get(), self.solid_shape()?),
            (_, Some(count), ..) => Plan::Particles(self.solid()?, count.get()),
            (.., Some(corners), _, _) => {
                let bounds = self.bounds("box", corners)?;
                Plan::Block(bounds, self.counts(bounds)?, self.solid_shape()?)
            }
            (.., Some(sphere), _) => match body.cells {
                Some(Counts::AlongEach(_)) => {
                    return Err(self.refuse("cells", "a sphere has one number of cells across"));
                }
                Some(Counts::AlongLongest(across)) => Plan::Ball(sphere, across.get(), self.solid_shape()?),
                None => Plan::Ball(sphere, DEFAULT_CELLS, self.solid_shape()?),
            },
            (.., Some(corners)) => {
                let bounds = self.bounds("sheet", corners)?;
                Plan::Sheet(bounds, self.counts(bounds)?, self.sheet_shape()?)
            }
            _ => Plan::Read(self.read()?),
        })
    }

    fn check_keys(&self) -> Result<()> {
        let body = self.body;
        let given = |keys: &[bool]| keys.iter().filter(|&&is_given| is_given).count();
        if given(&[body.mesh.is_some(), body.r#box.is_some(), body.sphere.is_some(), body.sheet.is_some()]) != 1 {
            return Err(self.place.error("a body needs exactly one of `mesh`, `box`, `sphere` and `sheet`"));
        }
        if given(&[body.cells.is_some(), body.voxels.is_some(), body.particles.is_some()]) > 1 {
            return Err(self.place.error("a body may have only one of `cells`, `voxels` and `particles`"));
        }
        let has_no_new_cells = body.particles.is_some() || (body.mesh.is_some() && body.voxels.is_none());
        let faults = [
            ("cells", body.cells.is_some() && body.mesh.is_some(), "a file has its own cells; `voxels` makes new ones"),
            ("voxels", body.voxels.is_some() && body.sheet.is_some(), "a sheet has no volume; give it `cells`"),
            ("seed", body.seed.is_some() && body.particles.is_none(), "only `particles` are random"),
            ("as", body.r#as.is_some() && has_no_new_cells, "only generated cells and voxels can choose their kind"),
            ("sphere", body.sphere.is_some_and(|sphere| sphere.radius <= 0.0), "the `radius` must be positive"),
        ];
        faults.into_iter().find(|fault| fault.1).map_or(Ok(()), |(key, _, cause)| Err(self.refuse(key, cause)))
    }

    fn solid(&mut self) -> Result<Solid> {
        match (self.body.r#box, self.body.sheet, self.body.sphere) {
            (Some(corners), ..) => self.bounds("box", corners).map(Solid::Box),
            (_, Some(corners), _) => self.bounds("sheet", corners).map(Solid::Box),
            (.., Some(Sphere { centre, radius })) => Ok(Solid::Ball { centre: centre.into(), radius }),
            _ => {
                let enclosure = Enclosure::of(&self.read()?);
                let enclosure =
                    enclosure.ok_or_else(|| self.refuse("mesh", "it has no faces that enclose a volume"))?;
                if enclosure.holes > 0 {
                    self.notes
                        .push(format!("holes in the surface were closed to find its inside: {}", enclosure.holes));
                }
                Ok(Solid::Enclosed(enclosure))
            }
        }
    }

    fn read(&self) -> Result<Mesh> {
        let named = self.body.mesh.clone().unwrap_or_default();
        let path = self.scene.resolve(&named);
        Mesh::read(&path).map_err(|error| match named.to_string_lossy() {
            name if generate::is_name(&name) && !path.exists() => self.refuse(
                "mesh",
                &format!("there is no file `{}`; a scene generates a `box`, `sphere` or `sheet`", excerpt(&name)),
            ),
            _ => self.refuse("mesh", &error.to_string()),
        })
    }

    fn bounds(&self, key: &str, Corners { min, max }: Corners) -> Result<Bounds> {
        let bounds = Bounds { low: min.into(), high: max.into() };
        let sides = bounds.size().to_array();
        let (long_sides, cause) = match key {
            "box" => (3, "`max` must be above `min` along every axis"),
            _ => (2, "`max` must equal `min` along one axis, and be above it along the other two"),
        };
        let is_right = sides.iter().filter(|&&side| side > 0.0).count() == long_sides;
        let is_right = is_right && sides.iter().all(|side| (0.0..f64::INFINITY).contains(side));
        if is_right { Ok(bounds) } else { Err(self.refuse(key, cause)) }
    }

    /// 0 along a flat axis.
    fn counts(&self, bounds: Bounds) -> Result<[u32; 3]> {
        let axes: Vec<usize> = (0..3).filter(|&axis| bounds.size()[axis] > 0.0).collect();
        let along = |longest| axes.iter().map(|&axis| bounds.cubes(longest)[axis]).collect::<Vec<_>>();
        let given = match &self.body.cells {
            None => along(DEFAULT_CELLS),
            Some(Counts::AlongLongest(count)) => along(count.get()),
            Some(Counts::AlongEach(counts)) => counts.iter().map(|count| count.get()).collect(),
        };
        if given.len() != axes.len() {
            return Err(self.refuse("cells", &format!("expected one number, or a list of {}", axes.len())));
        }
        let mut counts = [0; 3];
        axes.into_iter().zip(given).for_each(|(axis, count)| counts[axis] = count);
        Ok(counts)
    }

    /// Unless the scene says, the cells are those that the program has a set for.
    fn solid_shape(&self) -> Result<Shape> {
        let has = |arity| self.schema.sets.iter().any(|set| set.endpoints().len() == arity);
        let has_hinges = self.schema.sets.iter().any(|set| set.name == Part::Hinges.name());
        let has_tets = self.schema.sets.iter().any(|set| set.name == Part::Tets.name());
        match self.body.r#as {
            Some(CellKind::Quads) => Err(self.refuse("as", "only a sheet can be made of quads")),
            Some(CellKind::Tets) => Ok(Shape::Tetrahedron),
            Some(CellKind::Hexahedra) => Ok(Shape::Hexahedron),
            Some(CellKind::Triangles) => Ok(Shape::Triangle),
            None if has(8) => Ok(Shape::Hexahedron),
            None if has(3) && (!has(4) || (has_hinges && !has_tets)) => Ok(Shape::Triangle),
            None => Ok(Shape::Tetrahedron),
        }
    }

    fn sheet_shape(&self) -> Result<Shape> {
        match self.body.r#as {
            None | Some(CellKind::Triangles) => Ok(Shape::Triangle),
            Some(CellKind::Quads) => Ok(Shape::Quad),
            Some(_) => Err(self.refuse("as", "a sheet is made of triangles or quads")),
        }
    }

    fn refuse(&self, key: &str, cause: &str) -> Error {
        self.place.key(key).error(cause)
    }
}
