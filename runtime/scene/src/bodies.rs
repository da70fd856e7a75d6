//! Reads or generates the mesh of each body.
//!
//! Invariant: nothing is generated until the sizes of all bodies together are known to be within the limits.

use simc_files::Body;
use simc_meshes::error::{Error, Result, excerpt};
use simc_meshes::generate::{self, Bounds, Enclosure, MAX_CELLS, Recipe, Solid};
use simc_meshes::{Mesh, Part, Shape};
use simc_model::Schema;
use simc_ranks::Portion;

use crate::document::Place;
use crate::spec::{self, CellKind, Corners, Counts, Sphere};
use crate::{Scene, transform};

pub const NO_VOXELS: &str = "no voxel has its centre inside the shape; it is too thin for so few `voxels`";
pub const NO_VOLUME: &str = "the shape has next to no volume for particles to fill";
const MAX_PARTICLES: usize = 1 << 26;
/// Along the longest side of a box or sheet, or across a sphere.
const DEFAULT_CELLS: u32 = 10;

/// What a scene may generate.
#[derive(Clone, Copy)]
pub struct Limits {
    pub cubes: usize,
    particles: usize,
}

pub enum Plan {
    Read(Mesh),
    Cubes(Recipe),
    /// With their number and their seed.
    Particles(Solid, usize, u64),
}

/// What is left to do once a body's mesh is made.
pub struct Placing<'a> {
    body: &'a spec::Body,
    pub place: Place<'a>,
    notes: Vec<String>,
}

pub fn make(scene: &Scene, schema: &Schema) -> Result<Vec<Body>> {
    let bodies = plan(scene, schema, Limits::on(1))?.into_iter().map(|(plan, placing)| {
        let mesh = match plan {
            Plan::Read(mesh) => Ok(mesh),
            Plan::Cubes(recipe) => Some(recipe.mesh()).filter(|mesh| !mesh.points.is_empty()).ok_or(NO_VOXELS),
            Plan::Particles(solid, count, seed) => solid.particles(0..count, seed).ok_or(NO_VOLUME),
        };
        let mesh = mesh.map_err(|cause| placing.place.error(cause))?;
        placing.place_body(mesh, schema)
    });
    bodies.collect()
}

pub fn plan<'a>(scene: &'a Scene, schema: &Schema, limits: Limits) -> Result<Vec<(Plan, Placing<'a>)>> {
    let list = scene.document.root().key("bodies");
    let (mut plans, mut cells, mut particles) = (Vec::new(), 0, 0);
    for (position, body) in scene.spec.bodies.iter().enumerate() {
        let (place, mut notes) = (list.item(position), Vec::new());
        if body.name.is_some() && scene.spec.bodies[..position].iter().any(|other| other.name == body.name) {
            return Err(place.key("name").error("another body has this name"));
        }
        let plan = Planner { scene, schema, body, place: &place, notes: &mut notes }.plan()?;
        match &plan {
            Plan::Read(_) => {}
            Plan::Cubes(recipe) => cells = recipe.cube_count().saturating_add(cells),
            Plan::Particles(_, count, _) => particles = count.saturating_add(particles),
        }
        if cells > limits.cubes {
            return Err(place.error(format!("a scene may generate at most {} squares and cubes", limits.cubes)));
        }
        if particles > limits.particles {
            return Err(place.error(format!("a scene may generate at most {} particles", limits.particles)));
        }
        plans.push((plan, Placing { body, place, notes }));
    }
    Ok(plans)
}

impl Limits {
    pub fn on(ranks: usize) -> Self {
        let for_all = |each: usize| each.saturating_mul(ranks).min(Portion::MAX_WHOLE_SIZE);
        Self { cubes: for_all(MAX_CELLS), particles: for_all(MAX_PARTICLES) }
    }
}

impl Placing<'_> {
    pub fn place_body(self, mut mesh: Mesh, schema: &Schema) -> Result<Body> {
        let Self { body, place, notes } = self;
        transform::place(&mut mesh, body).map_err(|cause| place.error(cause))?;
        mesh.name = place.label();
        mesh.notes.extend(notes);
        let mut made = Body::new(mesh, schema);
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
        Ok(Plan::Cubes(match (body.voxels, body.particles, body.r#box, body.sphere, body.sheet) {
            (Some(along_longest), ..) => Recipe::voxels(self.solid()?, along_longest.get(), self.solid_shape()?),
            (_, Some(count), ..) => return Ok(Plan::Particles(self.solid()?, count.get(), body.seed.unwrap_or(0))),
            (.., Some(corners), _, _) => {
                let bounds = self.bounds("box", corners)?;
                Recipe::block(bounds, self.counts(bounds)?, self.solid_shape()?)
            }
            (.., Some(Sphere { centre, radius }), _) => {
                let across = match body.cells {
                    Some(Counts::AlongEach(_)) => {
                        return Err(self.refuse("cells", "a sphere has one number of cells across"));
                    }
                    Some(Counts::AlongLongest(across)) => across.get(),
                    None => DEFAULT_CELLS,
                };
                Recipe::ball(centre.into(), radius, across, self.solid_shape()?)
            }
            (.., Some(corners)) => {
                let bounds = self.bounds("sheet", corners)?;
                Recipe::sheet(bounds, self.counts(bounds)?, self.sheet_shape()?)
            }
            _ => return Ok(Plan::Read(self.read()?)),
        }))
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
