//! Turns a draft into a state: checks what needed every input, and supplies zeros and defaults.

use simc_model::{Extern, Scalar, Set, SetId, SetKind, SetState, State, Tensor, TensorType, Values};

use super::{Draft, ExternValue, Given, SetDraft, gather};
use crate::error::{Error, Result};

const MAX_COMPONENTS: usize = 1 << 31;

impl Draft<'_> {
    pub fn finish(self) -> Result<State> {
        let sizes = Sizes(self.sets.iter().map(|set| set.size.as_ref().map_or(0, |size| size.value)).collect());
        self.schema.set_ids().try_for_each(|set| self.check_topology(set, &sizes))?;
        self.check_memory(&sizes)?;
        let sets = self.schema.sets.iter().zip(self.sets).zip(&sizes.0);
        let sets = sets.map(|((declared, set), &size)| finish_set(declared, set, size, &sizes)).collect();
        let externs = self.schema.externs.iter().zip(self.externs);
        let externs = externs.map(|(declared, given)| finish_extern(declared, given, &sizes)).collect::<Result<_>>()?;
        Ok(State { sets, externs })
    }

    fn check_topology(&self, id: SetId, sizes: &Sizes) -> Result<()> {
        let (Set { name, kind, .. }, set) = (self.schema.set(id), &self.sets[id.index()]);
        let lacking = |sized: SetId, what: &str| match &self.sets[sized.index()].size {
            Some(Given { value: size @ 1.., place }) => {
                let owner = &self.schema.set(sized).name;
                Err(Error::new(
                    place,
                    format!("`{owner}` has {size} elements, but nothing gives the {what} of `{name}`"),
                ))
            }
            _ => Ok(()),
        };
        match (kind, &set.endpoints, &set.grid) {
            (SetKind::Edges(homes), Some(endpoints), _) => self.check_endpoints(homes, endpoints, sizes),
            (SetKind::Edges(_), None, _) => lacking(id, "`endpoints`"),
            (&SetKind::Grid { points, .. }, _, None) => lacking(points, "`grid`").and(lacking(id, "`grid`")),
            (SetKind::Lattice(_), _, None) => lacking(id, "`grid`"),
            _ => Ok(()),
        }
    }

    fn check_endpoints(&self, homes: &[SetId], endpoints: &Given<Vec<u32>>, sizes: &Sizes) -> Result<()> {
        let mut pairs = endpoints.value.iter().zip(homes.iter().cycle());
        let Some(position) = pairs.position(|(&endpoint, &home)| endpoint as usize >= sizes.of(home)) else {
            return Ok(());
        };
        let (edge, corner) = (position / homes.len(), position % homes.len());
        let (endpoint, home) = (endpoints.value[position].cast_signed(), homes[corner]);
        let (name, size) = (&self.schema.set(home).name, sizes.of(home));
        let cause = format!("endpoint {endpoint} is out of range: `{name}` has {size} elements, numbered from 0");
        Err(Error::new(format!("{}[{edge}][{corner}]", endpoints.place), cause))
    }

    /// A few bytes of input can ask for any number of zeros.
    fn check_memory(&self, sizes: &Sizes) -> Result<()> {
        let fields = self.schema.sets.iter().zip(&sizes.0).flat_map(|(set, &size)| {
            set.fields.iter().map(move |field| sizes.components(&field.ty).saturating_mul(size))
        });
        let dense = self.schema.externs.iter().filter(|declared| declared.ty.sparse_sets().is_none());
        let total = fields.chain(dense.map(|declared| sizes.components(&declared.ty))).fold(0, usize::saturating_add);
        let obstacle = if total > MAX_COMPONENTS {
            format!("the limit is {MAX_COMPONENTS}")
        } else if std::hint::black_box(&mut Vec::<f64>::new()).try_reserve_exact(total).is_err() {
            "there is not enough memory".to_owned()
        } else {
            return Ok(());
        };
        let largest = self.sets.iter().filter_map(|set| set.size.as_ref()).max_by_key(|size| size.value);
        let place = largest.map_or("the program", |size| &size.place);
        Err(Error::new(place, format!("the fields and externs would hold {total} numbers, and {obstacle}")))
    }
}

struct Sizes(Vec<usize>);

impl Sizes {
    fn of(&self, set: SetId) -> usize {
        self.0[set.index()]
    }

    fn components(&self, ty: &TensorType) -> usize {
        ty.axes().map(|axis| axis.extent(|set| self.of(set))).fold(1, usize::saturating_mul)
    }
}

fn finish_set(declared: &Set, set: SetDraft, size: usize, sizes: &Sizes) -> SetState {
    let fields = declared.fields.iter().zip(set.fields);
    let fields = fields.map(|(field, given)| repeat(given, field.ty.scalar, size * sizes.components(&field.ty)));

    SetState {
        size,
        endpoints: set.endpoints.map(|endpoints| endpoints.value).unwrap_or_default(),
        grid: set.grid.unwrap_or(vec![0; declared.axes()]),
        fields: fields.collect(),
    }
}

fn finish_extern(declared: &Extern, given: Option<Given<ExternValue>>, sizes: &Sizes) -> Result<Tensor> {
    let mut tensor = declared.initial(|set| sizes.of(set));
    let Some(Given { value, place }) = given else { return Ok(tensor) };
    match value {
        ExternValue::Dense(values) => tensor.values = repeat(Some(values), declared.ty.scalar, tensor.values.len()),
        ExternValue::Sparse(entries) => {
            let sorted = entries.sorted(tensor.levels[0][0], tensor.levels[0][1]);
            let (pattern, values) = sorted.map_err(|cause| Error::new(place, cause))?;
            (tensor.pattern, tensor.values) = (Some(pattern), values);
        }
    }
    Ok(tensor)
}

pub(crate) fn repeat(given: Option<Values>, scalar: Scalar, count: usize) -> Values {
    match given {
        Some(values) if values.len() == count => values,
        Some(values) => gather(&values, (0..count).map(|position| position % values.len())),
        None => Values::zeros(scalar, count),
    }
}
