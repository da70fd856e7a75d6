//! Checks each change to a set before any of it is made. A change that changes nothing keeps the indices.

use simc_model::{SetId, SetKind, State};

use super::Simulation;
use super::reshape::Renumbering;
use crate::error::{expect_count, find};
use crate::memory::{collect, expect_room};
use crate::slot::product;
use crate::{ErrorKind, Result};

/// Elements are numbered from 0, and a set holds at most 2^28. Elements that stay through a change keep their fields
/// and their parts of system vectors and matrices, and new ones start at zero.
///
/// Only the program gives a `var` set its edges, and a change to one of its endpoint sets empties it.
impl Simulation {
    /// The number of elements in a set.
    pub fn size(&self, set: &str) -> Result<usize> {
        Ok(self.size_of(self.set_named(set)?))
    }

    /// The endpoints of each edge in turn.
    pub fn endpoints(&self, set: &str) -> Result<Vec<u32>> {
        let (id, arity) = self.edge_set(set)?;
        match &self.instance {
            Some(instance) if self.program.schema().set(id).computed => {
                expect_room(instance.size(id) * arity * size_of::<u32>())?;
                Ok(instance.endpoints(id))
            }
            _ => collect(self.state.sets[id.index()].endpoints.iter().copied()),
        }
    }

    /// The number of points along each axis of a grid or a lattice.
    pub fn grid_shape(&self, grid: &str) -> Result<Vec<usize>> {
        let (id, ..) = self.grid(grid)?;
        Ok(self.ranks.whole_shape(id, &self.state.sets[id.index()]))
    }

    /// Adds vertices at the end, or removes the last elements of a vertex or edge set.
    pub fn resize(&mut self, set: &str, size: usize) -> Result {
        let id = self.hosts_set(set)?;
        if size == self.state.size_of(id) {
            return Ok(());
        }
        self.expect_no_grid(id)?;
        if size > self.state.size_of(id) && self.arity(id) > 0 {
            return ErrorKind::Topology.fail(format!("new edges of `{set}` need endpoints: use `connect` or `add`"));
        }
        self.set_sizes(&[(id, size)])
    }

    /// Gives all the edges of a set, and so its size: the endpoints of each edge in turn.
    pub fn connect(&mut self, set: &str, endpoints: &[u32]) -> Result {
        self.hosts_set(set)?;
        let ((id, arity), count) = (self.edge_set(set)?, endpoints.len());
        if count % arity != 0 {
            let message = format!("the count of endpoints for `{set}` must be a multiple of {arity}, not {count}");
            return ErrorKind::Length.fail(message);
        }
        if endpoints == self.state.sets[id.index()].endpoints {
            return Ok(());
        }
        self.put_edges(id, 0, count / arity, endpoints)
    }

    /// Appends elements, with the endpoints of each in turn. Vertices have none.
    pub fn add(&mut self, set: &str, elements: usize, endpoints: &[u32]) -> Result {
        let id = self.hosts_set(set)?;
        let (old, needed) = (self.state.size_of(id), elements.saturating_mul(self.arity(id)));
        expect_size(set, old.saturating_add(elements))?;
        expect_count(format_args!("{elements} more of `{set}`"), "endpoints", needed, endpoints.len())?;
        if elements == 0 {
            return Ok(());
        }
        self.expect_no_grid(id)?;
        self.put_edges(id, old, old + elements, endpoints)
    }

    /// Removes elements, given in any order and each once.
    ///
    /// The others keep their order and close up: each one's number falls by the count of those removed before it, and
    /// the endpoints that name it follow. An element that an edge still uses is refused, so remove the edge first.
    pub fn remove(&mut self, set: &str, elements: &[u32]) -> Result {
        let id = self.hosts_set(set)?;
        if elements.is_empty() {
            return Ok(());
        }
        self.expect_no_grid(id)?;
        if self.ranks.is_joined() && self.program.schema().sets.iter().any(|edges| edges.endpoints().contains(&id)) {
            let cause = "the edges of other ranks could not follow";
            return ErrorKind::Topology.fail(format!("no rank can remove elements of `{set}`: {cause}"));
        }
        self.expect_no_kept_matrix(id)?;
        let renumbering = Renumbering::without(set, self.state.size_of(id), elements)?;
        self.expect_unused(id, |element| renumbering.of(element).is_none())?;
        let program = self.program.clone();
        renumbering.apply(program.schema(), self.staged()?, id);
        Ok(())
    }

    /// Gives the number of points along each axis of a lattice or a grid, and so its size and that of a grid's points.
    ///
    /// Point `(x0, x1, ...)` has the number `x0 + sizes[0] * (x1 + ...)`, and a grid's link along axis `k` the
    /// number `point * sizes.len() + k`.
    pub fn shape_grid(&mut self, grid: &str, sizes: &[usize]) -> Result {
        let (id, points, axes) = self.grid(grid)?;
        expect_count(format_args!("`{grid}`"), "axes", axes, sizes.len())?;
        let is_same = sizes == self.grid_shape(grid)?;
        // Beside an axis of 0, the product says nothing of the others.
        sizes.iter().try_for_each(|&size| expect_size(grid, size))?;
        let own = self.ranks.part_of(sizes);
        let count = product(&own);
        if is_same && count == self.state.size_of(points) {
            return Ok(());
        }
        let links = (id != points).then_some((id, count.saturating_mul(axes)));
        self.set_sizes(&[(points, count)].into_iter().chain(links).collect::<Vec<_>>())?;
        self.state.sets[id.index()].grid = own;
        self.ranks.set_whole_shape(id, sizes);
        Ok(())
    }

    /// Makes `endpoints` those of the elements from `first` up to `size`.
    fn put_edges(&mut self, id: SetId, first: usize, size: usize, endpoints: &[u32]) -> Result {
        let schema = self.program.schema();
        let (name, homes) = (&schema.set(id).name, schema.set(id).endpoints());
        expect_size(name, size)?;
        for (position, (&endpoint, &home)) in endpoints.iter().zip(homes.iter().cycle()).enumerate() {
            let (edge, count, home) =
                (first + position / homes.len(), self.state.size_of(home), &schema.set(home).name);
            let cause = match self.ranks.is_joined() {
                true if (endpoint as i32) < 0 => "which is negative".to_owned(),
                false if endpoint as usize >= count => format!("but `{home}` has {count} elements"),
                _ => continue,
            };
            return ErrorKind::Topology
                .fail(format!("edge {edge} of `{name}` has endpoint {}, {cause}", endpoint as i32));
        }
        let start = first * homes.len();
        self.set_sizes(&[(id, size)])?;
        self.state.sets[id.index()].endpoints[start..].copy_from_slice(endpoints);
        Ok(())
    }

    /// Adds zeros at the end of each set, or removes its last elements.
    fn set_sizes(&mut self, sizes: &[(SetId, usize)]) -> Result {
        let program = self.program.clone();
        for &(id, size) in sizes {
            expect_size(&program.schema().set(id).name, size)?;
            self.expect_no_kept_matrix(id)?;
            if size < self.state.size_of(id) && !self.ranks.is_joined() {
                self.expect_unused(id, |element| element as usize >= size)?;
            }
        }
        super::reshape::expect_fit(program.schema(), &self.state, sizes)?;
        super::reshape::resize(program.schema(), self.staged()?, sizes)
    }

    fn expect_unused(&self, id: SetId, is_removed: impl Fn(u32) -> bool) -> Result {
        let schema = self.program.schema();
        let sets = schema.sets.iter().zip(&self.state.sets);
        for (edges, data) in sets.filter(|(set, _)| !set.computed && set.endpoints().contains(&id)) {
            let mut ends = data.endpoints.iter().zip(edges.endpoints().iter().cycle());
            if let Some(position) = ends.position(|(&end, &home)| home == id && is_removed(end)) {
                let (element, set, edge) =
                    (data.endpoints[position], &schema.set(id).name, position / edges.endpoints().len());
                return ErrorKind::Topology.fail(format!(
                    "element {element} of `{set}` cannot be removed: it is an endpoint of edge {edge} of `{}`",
                    edges.name
                ));
            }
        }
        Ok(())
    }

    /// Points may have any size until their grid is given one.
    fn expect_no_grid(&self, id: SetId) -> Result {
        let schema = self.program.schema();
        let rules = |grid: &SetId| match schema.set(*grid).kind {
            SetKind::Grid { points, .. } => *grid == id || (points == id && self.state.size_of(*grid) > 0),
            SetKind::Lattice(_) => *grid == id,
            SetKind::Vertices | SetKind::Edges(_) => false,
        };
        schema.set_ids().find(rules).map_or(Ok(()), |grid| {
            let (set, grid) = (&schema.set(id).name, schema.set(grid));
            let cause = if grid.is_lattice() { "its shape".to_owned() } else { format!("the grid `{}`", grid.name) };
            ErrorKind::Topology.fail(format!("the size of `{set}` follows from {cause}: use `shape_grid`"))
        })
    }

    pub(super) fn set_named(&self, name: &str) -> Result<SetId> {
        find("set", name, self.program.schema().set_names().into_iter()).map(SetId::new)
    }

    /// One whose elements the host may choose.
    fn hosts_set(&self, name: &str) -> Result<SetId> {
        let id = self.set_named(name)?;
        if self.program.schema().set(id).computed {
            return ErrorKind::Topology.fail(format!("`{name}` is a `var` set, so only the program gives it edges"));
        }
        Ok(id)
    }

    /// With its arity.
    fn edge_set(&self, name: &str) -> Result<(SetId, usize)> {
        let id = self.set_named(name)?;
        match self.arity(id) {
            0 => ErrorKind::Topology.fail(format!("`{name}` is not an edge set, so it has no endpoints")),
            arity => Ok((id, arity)),
        }
    }

    /// With its points and the number of its axes. A lattice is its own points.
    fn grid(&self, name: &str) -> Result<(SetId, SetId, usize)> {
        let id = self.set_named(name)?;
        match self.program.schema().set(id).kind {
            SetKind::Grid { points, dimensions } => Ok((id, points, dimensions)),
            SetKind::Lattice(ref boundaries) => Ok((id, id, boundaries.len())),
            SetKind::Vertices | SetKind::Edges(_) => {
                ErrorKind::Topology.fail(format!("`{name}` is not a grid or a lattice"))
            }
        }
    }

    fn arity(&self, id: SetId) -> usize {
        self.program.schema().set(id).endpoints().len()
    }
}

fn expect_size(set: &str, size: usize) -> Result {
    if size <= State::MAX_SET_SIZE {
        return Ok(());
    }
    ErrorKind::Memory.fail(format!("`{set}` would pass the limit of {} elements", State::MAX_SET_SIZE))
}
