//! `map` and `apply`, and the elements that edges and grids lead to.

use std::collections::HashMap;

use simc_model::{Fault, SetId, SetKind, Span};
use simc_types::typed::{LocalId, Map, Type};

use crate::calls::{Argument, Callee};
use crate::cells::{Assembly, Cell, Write};
use crate::statements::at_element;
use crate::value::{Element, Value};
use crate::{Interpreter, Locate, tensor_type};

#[derive(Clone, Copy)]
pub struct GridPosition {
    pub links: SetId,
    pub point: usize,
}

impl<'p> Interpreter<'p> {
    pub(crate) fn run_map(&mut self, map: &'p Map, span: Span) -> Result<Vec<Value>, Fault> {
        let function = self.program.function(map.function);
        let partial = self.arguments(function, &map.arguments)?;
        let cells = function.results.iter().map(|&result| self.start_result(map, result, span));
        let cells = cells.collect::<Result<_, _>>()?;
        let (outer_grid, outer_lattices) = (self.grid, self.old_fields.len());
        self.keep_old_fields(map.set);
        let results = self.with_results(cells, |this, results| {
            let callee = Callee { function, results, reduction: map.reduction, span };
            (0..this.state.size_of(map.set)).try_for_each(|number| {
                this.grid = map.through.map(|links| GridPosition { links, point: number }).or(outer_grid);
                let arguments = partial.iter().cloned().chain(this.element_arguments(map, number)).collect();
                this.as_one_element(Some(&callee.results), |this| this.invoke(&callee, arguments))
                    .map_err(|fault| at_element(fault, map.set, number))
            })
        });
        self.grid = outer_grid;
        self.old_fields.truncate(outer_lattices);
        results.inspect(|results| self.note_map(map, results))
    }

    fn element_arguments(&self, map: &Map, number: usize) -> impl Iterator<Item = Argument> {
        let function = self.program.function(map.function);
        function.parameters[map.arguments.len()..].iter().map(move |parameter| {
            Argument::Value(match function.locals[parameter.local.index()].ty {
                Type::Element => Value::element(map.set, number),
                Type::Tuple => Value::Tuple { set: map.set, edge: number },
                _ => Value::Nothing,
            })
        })
    }

    fn start_result(&self, map: &Map, result: LocalId, span: Span) -> Result<Cell, Fault> {
        let ty = tensor_type(&self.program.function(map.function).locals[result.index()].ty);
        let mut value = self.zero(ty, span)?;
        if let Some(identity) = map.reduction.and_then(|reduction| Value::identity_of(reduction, ty.scalar)) {
            Write { reduction: None, precision: self.precision }.apply(&mut value, &identity).at(span)?;
        }
        let Some((rows, columns)) = ty.sparse_sets() else { return Ok(Cell::new(value)) };
        for (row, column) in self.pattern(map, result, rows, columns) {
            value.array_mut().get_mut(row * self.state.size_of(columns) + column);
        }
        let separates_routes =
            map.reduction.is_none() && !map.reaches_further && (rows == map.set || columns == map.set);
        Ok(Cell { value, assembly: Some(Assembly { separates_routes, layers: HashMap::new() }) })
    }

    /// The set and number of each endpoint of an edge.
    pub(crate) fn endpoints(&self, set: SetId, edge: usize) -> impl Iterator<Item = (SetId, usize)> {
        let homes = self.program.schema.set(set).endpoints();
        let numbers = &self.state.sets[set.index()].endpoints[edge * homes.len()..];
        homes.iter().zip(numbers).map(|(&home, &number)| (home, number as usize))
    }

    pub(crate) fn tuple_of(&self, like: SetId, edge: &Element) -> Result<Value, String> {
        let [found, wanted] = [edge.set, like].map(|set| self.program.schema.set(set));
        if found.endpoints() != wanted.endpoints() {
            return Err(format!("`endpoints` needs an element of `{}`, and this is of `{}`", wanted.name, found.name));
        }
        Ok(Value::Tuple { set: edge.set, edge: edge.number })
    }

    pub(crate) fn grid_point(&self, points: SetId, offset: &[i32]) -> Result<Value, String> {
        let position = self.grid_position(offset)?;
        let grid = self.program.schema.set(position.links);
        if grid.kind != (SetKind::Grid { points, dimensions: offset.len() }) {
            return Err(format!("the map goes through `{}`, which is a grid over another set", grid.name));
        }
        Ok(Value::Element(Element {
            set: points,
            number: self.shifted(position, offset),
            route: Some(offset.into()),
            sees_old: false,
        }))
    }

    pub(crate) fn grid_link(&self, offset: &[i32], axis: usize) -> Result<Value, String> {
        let position = self.grid_position(offset)?;
        Ok(Value::element(position.links, self.shifted(position, offset) * offset.len() + axis))
    }

    fn grid_position(&self, offset: &[i32]) -> Result<GridPosition, String> {
        let position = self.grid.ok_or("a grid can be read only inside a map through it")?;
        match self.state.sets[position.links.index()].grid.len() {
            axes if axes == offset.len() => Ok(position),
            axes => Err(format!("the grid has {axes} axes, but {} offsets are given", offset.len())),
        }
    }

    /// The number of the point at an offset. The first coordinate varies fastest, and every axis is periodic.
    pub(crate) fn shifted(&self, from: GridPosition, offset: &[i32]) -> usize {
        let (mut number, mut stride) = (0, 1);
        for (&size, &step) in self.state.sets[from.links.index()].grid.iter().zip(offset) {
            let coordinate = (from.point / stride % size) as i64 + i64::from(step);
            number += coordinate.rem_euclid(size as i64) as usize * stride;
            stride *= size;
        }
        number
    }
}
