//! Checks that the ranks' shares are sound, and describe one whole.

use simc_model::{Schema, SetKind, State};
use simc_ranks::{Network, Portion, Share, Total};

pub fn check(network: &dyn Network, schema: &Schema, share: &mut Share) -> Result<(), String> {
    let own = check_own(schema, share).map_err(|cause| format!("on rank {}, {cause}", network.rank()));
    network.agree(own)?;
    for ((set, state), portion) in schema.sets.iter().zip(&share.state.sets).zip(&share.portions) {
        let shape = || portion.whole_grid.iter().chain([&portion.whole_size]).map(|&count| count as f64);
        let mut extremes: Vec<f64> = shape().flat_map(|count| [count, -count]).collect();
        network.all_reduce(Total::Max, &mut extremes);
        if extremes.chunks(2).any(|pair| pair[0] != -pair[1]) {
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
    validate_but_endpoints(schema, state)?;
    if portions.len() != schema.sets.len() {
        return Err(format!("the share has {} portions for {} sets", portions.len(), schema.sets.len()));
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

/// A share's endpoints count in the whole, which a state knows nothing of.
fn validate_but_endpoints(schema: &Schema, state: &mut State) -> Result<(), String> {
    let mut loose = schema.clone();
    loose.sets.iter_mut().filter(|set| !set.endpoints().is_empty()).for_each(|set| set.kind = SetKind::Vertices);
    let endpoints: Vec<_> = state.sets.iter_mut().map(|set| std::mem::take(&mut set.endpoints)).collect();
    let verdict = state.validate(&loose);
    state.sets.iter_mut().zip(endpoints).for_each(|(set, endpoints)| set.endpoints = endpoints);
    verdict
}
