//! Checks that the ranks' shares are sound, and describe one whole.

use simc_model::{Dim, Extern, Schema, SetId, SetKind, SetState, State, Tensor};
use simc_ranks::{Network, Portion, Share, Total};

pub fn check(network: &dyn Network, schema: &Schema, share: &mut Share) -> Result<(), String> {
    let own = check_own(schema, share).map_err(|cause| format!("on rank {}, {cause}", network.rank()));
    network.agree(own)?;
    for ((set, state), portion) in schema.sets.iter().zip(&share.state.sets).zip(&share.portions) {
        if network.first_to_differ((&portion.whole_grid, portion.whole_size)).is_some() {
            return Err(format!("the ranks differ on the size or the shape of `{}`", set.name));
        }
        let mut size = [state.size as f64];
        network.all_reduce(Total::Sum, &mut size);
        if size[0] != portion.whole_size as f64 {
            let Portion { whole_size, .. } = portion;
            return Err(format!("`{}` has {whole_size} elements, but the ranks own {}", set.name, size[0]));
        }
    }
    Ok(())
}

fn check_own(schema: &Schema, Share { state, portions }: &mut Share) -> Result<(), String> {
    if portions.len() != schema.sets.len() {
        return Err(format!("the share has {} portions for {} sets", portions.len(), schema.sets.len()));
    }
    validate_own(schema, state)?;
    for (declared, tensor) in schema.externs.iter().zip(&state.externs) {
        check_extern(state, declared, tensor, |set| portions[set.index()].whole_size)?;
    }
    for ((set, state), Portion { numbers, whole_size, whole_grid }) in
        schema.sets.iter().zip(&state.sets).zip(&*portions)
    {
        let (name, arity) = (&set.name, set.endpoints().len());
        if *whole_size > Portion::MAX_WHOLE_SIZE {
            return Err(format!("`{name}` has {whole_size} elements, and the limit is {}", Portion::MAX_WHOLE_SIZE));
        }
        let ascend = numbers.is_sorted_by(|low, high| low < high);
        if numbers.len() != state.size || !ascend || numbers.last().is_some_and(|&last| last as usize >= *whole_size) {
            return Err(format!("each element of `{name}` needs a number below {whole_size}, in ascending order"));
        }
        let across = whole_grid.len().saturating_sub(1);
        let links = if let SetKind::Grid { dimensions, .. } = set.kind { dimensions } else { 1 };
        let count = whole_grid.iter().fold(links, |count, &extent| count.saturating_mul(extent));
        if whole_grid.len() != set.axes()
            || whole_grid[..across] != state.grid[..across]
            || whole_grid.iter().any(|&extent| extent > Portion::MAX_WHOLE_SIZE)
            || set.axes() > 0 && count != *whole_size
        {
            return Err(format!("the shape {:?} is no part of `{name}`, whose shape is {whole_grid:?}", state.grid));
        }
        if state.endpoints.len() != state.size * arity {
            return Err(format!(
                "`{name}` should have {} endpoints, but has {}",
                state.size * arity,
                state.endpoints.len()
            ));
        }
        for (position, (&endpoint, home)) in state.endpoints.iter().zip(set.endpoints().iter().cycle()).enumerate() {
            let size = portions[home.index()].whole_size;
            if endpoint as usize >= size {
                let (edge, home) = (numbers[position / arity], &schema.set(*home).name);
                return Err(format!(
                    "edge {edge} of `{name}` has endpoint {endpoint}, but `{home}` has {size} elements"
                ));
            }
        }
    }
    Ok(())
}

/// A share's endpoints count in the whole, which a state knows nothing of. Nor are its externs checked here.
fn validate_own(schema: &Schema, state: &mut State) -> Result<(), String> {
    if state.externs.len() != schema.externs.len() {
        return Err(format!("the share should have {} externs, but has {}", schema.externs.len(), state.externs.len()));
    }
    let mut loose = Schema { sets: schema.sets.clone(), externs: Vec::new() };
    loose.sets.iter_mut().filter(|set| !set.endpoints().is_empty()).for_each(|set| set.kind = SetKind::Vertices);
    let mut bare = State { sets: std::mem::take(&mut state.sets), externs: Vec::new() };
    let endpoints: Vec<_> = bare.sets.iter_mut().map(|set| std::mem::take(&mut set.endpoints)).collect();
    let verdict = bare.validate(&loose);
    state.sets = bare.sets.into_iter().zip(endpoints).map(|(set, endpoints)| SetState { endpoints, ..set }).collect();
    verdict
}

/// A matrix has the rank's own rows, and its columns count in the whole.
pub fn check_extern(
    own: &State,
    declared: &Extern,
    tensor: &Tensor,
    whole_size: impl Fn(SetId) -> usize,
) -> Result<(), String> {
    let Some((rows, columns)) = declared.ty.sparse_sets() else { return own.validate_extern(tensor, declared) };
    let (mut declared, mut tensor) = (declared.clone(), tensor.clone());
    let sizes = [own.size_of(rows), whole_size(columns)];
    declared.ty.levels[0] = vec![Dim::Set(SetId(0)), Dim::Set(SetId(1))];
    if let Some([_, width]) = tensor.levels.first_mut().map(Vec::as_mut_slice) {
        *width = sizes[1];
    }
    let sets = sizes.map(|size| SetState { size, ..SetState::default() }).into();
    State { sets, externs: Vec::new() }.validate_extern(&tensor, &declared)
}
