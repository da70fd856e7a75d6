//! The points of lattices, and the old values that a map reads through them.

use simc_model::{Boundary, Dim, Fault, SetId, Span};
use simc_types::typed::Expr;

use crate::value::{Array, Element, Value};
use crate::{Interpreter, Locate, tensor_type};

impl<'p> Interpreter<'p> {
    pub(crate) fn lattice_point(
        &mut self,
        lattice: SetId,
        from: Option<&'p Expr>,
        coordinates: &'p Expr,
        span: Span,
    ) -> Result<Value, Fault> {
        let from = from.map(|from| self.element(from)).transpose()?;
        let given = self.ints(coordinates)?;
        let number = match &from {
            None => self.point_at(lattice, &given),
            Some(from) if from.set == lattice => self.point_near(lattice, from.number, &given),
            Some(from) => {
                let [wanted, found] = [lattice, from.set].map(|set| &self.program.schema.set(set).name);
                Err(format!("these offsets need a point of `{wanted}` to count from, and this is of `{found}`"))
            }
        };
        let route = from.map(|_| given.into());
        Ok(Value::Element(Element { set: lattice, number: number.at(span)?, route, sees_old: true }))
    }

    pub(crate) fn lattice_has(&mut self, lattice: SetId, coordinates: &'p Expr) -> Result<Value, Fault> {
        let coordinates = self.ints(coordinates)?;
        Ok(Value::Bool(self.point_at(lattice, &coordinates).is_ok()))
    }

    pub(crate) fn coordinates(&mut self, point: &'p Expr, call: &Expr) -> Result<Value, Fault> {
        let point = self.element(point)?;
        let set = self.program.schema.set(point.set);
        if tensor_type(&call.ty).levels[0] != [Dim::Range(set.boundaries().len())] {
            let message =
                format!("`coordinates` cannot place an element of `{}` in the lattice that it expects", set.name);
            return Err(Fault::at(call.span, message));
        }
        Ok(column(self.place_of(point.set, point.number)))
    }

    pub(crate) fn extents(&self, lattice: SetId) -> Value {
        column(self.shape(lattice).iter().map(|&extent| extent as i32).collect())
    }

    /// The number of the point at an offset from another.
    pub(crate) fn point_near(&self, lattice: SetId, from: usize, offset: &[i32]) -> Result<usize, String> {
        let moved = self.place_of(lattice, from).into_iter().zip(offset).map(|(own, &step)| own.wrapping_add(step));
        self.point_at(lattice, &moved.collect::<Vec<_>>())
    }

    fn point_at(&self, lattice: SetId, coordinates: &[i32]) -> Result<usize, String> {
        let (set, shape) = (self.program.schema.set(lattice), self.shape(lattice));
        let mut places = Vec::new();
        for (axis, &coordinate) in coordinates.iter().enumerate() {
            let extent = shape[axis] as i32;
            places.push(match set.boundaries()[axis] {
                _ if (0..extent).contains(&coordinate) => coordinate,
                Boundary::Periodic if extent > 0 => coordinate.rem_euclid(extent),
                Boundary::Clamped if extent > 0 => coordinate.clamp(0, extent - 1),
                _ => {
                    let name = &set.name;
                    return Err(format!(
                        "coordinate {coordinate} along axis {axis} is outside `{name}`, whose shape is {shape:?}"
                    ));
                }
            });
        }
        Ok(places.iter().zip(shape).rfold(0, |number, (&place, &extent)| number * extent + place as usize))
    }

    fn place_of(&self, lattice: SetId, number: usize) -> Vec<i32> {
        let shape = self.shape(lattice);
        (0..shape.len()).map(|axis| (number / shape[..axis].iter().product::<usize>() % shape[axis]) as i32).collect()
    }

    fn shape(&self, lattice: SetId) -> &[usize] {
        &self.state.sets[lattice.index()].grid
    }

    fn ints(&mut self, column: &'p Expr) -> Result<Vec<i32>, Fault> {
        Ok(self.evaluate(column)?.array().entries().map(|(_, int)| int.int()).collect())
    }

    /// Called as a map over `set` begins.
    pub(crate) fn keep_old_fields(&mut self, set: SetId) {
        let declared = self.program.schema.set(set);
        if declared.is_lattice() {
            let cells = &self.memory[self.first_fields[set.index()]..][..declared.fields.len()];
            self.old_fields.push((set, cells.iter().map(|cell| cell.value.clone()).collect()));
        }
    }

    /// A whole field of `set`, as a read through this element finds it.
    pub(crate) fn field_seen_from(&self, element: &Element, set: SetId, field: usize) -> &Value {
        match self.old_fields.iter().rfind(|(mapped, _)| *mapped == set) {
            Some((_, old)) if element.sees_old && element.set == set => &old[field],
            _ => &self.memory[self.first_fields[set.index()] + field].value,
        }
    }
}

fn column(ints: Vec<i32>) -> Value {
    Array::dense(&[ints.len()], ints.into_iter().map(Value::Int).collect()).into()
}
