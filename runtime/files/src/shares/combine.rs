//! Makes one share from chosen elements of others.
//!
//! Invariant: an array that any source leaves out is left out of the result, so frames combine as states do.

use simc_model::{Pattern, Schema, SetId, SetState, State, Tensor, TensorType, Values};
use simc_ranks::{Portion, Share};

use super::Spread;

/// A source, and an element of it.
pub type Pick = (u32, u32);

/// These elements of each set, which ascend. Plain externs are left empty, and shapes are those of the whole.
pub fn select(schema: &Schema, share: &Share, elements: &[impl AsRef<[u32]>]) -> Share {
    combine(schema, &[share], |set| elements[set.index()].as_ref().iter().map(|&element| (0, element)).collect())
}

/// All elements of one or more shares, with the plain externs of the first. Shapes are those of the whole.
pub fn merge(schema: &Schema, shares: &[Share]) -> Result<Share, String> {
    for (position, declared) in schema.externs.iter().enumerate() {
        let patterns = shares.iter().flat_map(|share| &share.state.externs[position].pattern);
        if u32::try_from(patterns.map(|pattern| pattern.columns.len()).sum::<usize>()).is_err() {
            return Err(format!("`{}` has more blocks than one process can hold", declared.name));
        }
    }
    let in_order = |set: SetId| {
        let sources = shares.iter().zip(0..);
        let picks = sources.flat_map(|(it, source)| (0..it.state.size_of(set) as u32).map(move |at| (source, at)));
        let mut picks: Vec<Pick> = picks.collect();
        // A stable sort only has to merge the runs that are there.
        picks.sort_by_key(|&(source, at)| shares[source as usize].portions[set.index()].numbers[at as usize]);
        picks
    };
    let mut merged = combine(schema, &Vec::from_iter(shares), in_order);
    for (portion, declared) in merged.portions.iter().zip(&schema.sets) {
        if let Some(pair) = portion.numbers.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(format!("element {} of `{}` is in two shares", pair[0], declared.name));
        }
    }
    copy_plain_externs(schema, &shares[0].state, &mut merged.state);
    Ok(merged)
}

pub fn copy_plain_externs(schema: &Schema, from: &State, to: &mut State) {
    for (position, _) in schema.externs.iter().enumerate().filter(|(_, declared)| !declared.ty.is_system()) {
        to.externs[position].values.clone_from(&from.externs[position].values);
    }
}

/// An extern of a state with these sets.
pub fn tensor(ty: &TensorType, sets: &[SetState], pattern: Option<Pattern>, values: Values) -> Tensor {
    Tensor { levels: ty.extents(|set| sets[set.index()].size), row: ty.row, pattern, values }
}

fn combine(schema: &Schema, sources: &[&Share], picks_of: impl Fn(SetId) -> Vec<Pick>) -> Share {
    let mut share = Share::default();
    let mut externs: Vec<_> =
        schema.externs.iter().map(|declared| (None, Values::zeros(declared.ty.scalar, 0))).collect();
    for (set, declared) in schema.set_ids().zip(&schema.sets) {
        let (at, picks) = (set.index(), picks_of(set));
        let sizes: Vec<usize> = sources.iter().map(|source| source.state.size_of(set)).collect();
        let numbers: Vec<_> = sources.iter().map(|source| &source.portions[at].numbers[..]).collect();
        let numbers = pick_items(&numbers, &sizes, Spread { set, outer: 1, inner: 1 }, &picks);
        let endpoints: Vec<_> = sources.iter().map(|source| &source.state.sets[at].endpoints[..]).collect();
        let arity = declared.endpoints().len();
        let endpoints = pick_items(&endpoints, &sizes, Spread { set, outer: 1, inner: arity }, &picks);
        let fields = declared.fields.iter().enumerate().map(|(field, declared)| {
            let arrays: Vec<_> = sources.iter().map(|source| &source.state.sets[at].fields[field]).collect();
            pick(&arrays, &sizes, Spread::of_field(set, &declared.ty), &picks)
        });
        let Portion { whole_size, whole_grid, .. } = &sources[0].portions[at];
        let (size, grid) = (picks.len(), whole_grid.clone());
        share.state.sets.push(SetState { size, endpoints, grid, fields: fields.collect() });
        share.portions.push(Portion { numbers, whole_size: *whole_size, whole_grid: whole_grid.clone() });
        for (position, declared) in schema.externs.iter().enumerate() {
            let Some(spread) = Spread::of_extern(&declared.ty).filter(|spread| spread.set == set) else { continue };
            let tensors: Vec<_> = sources.iter().map(|source| &source.state.externs[position]).collect();
            if declared.ty.sparse_sets().is_none() {
                externs[position].1 =
                    pick(&Vec::from_iter(tensors.iter().map(|it| &it.values)), &sizes, spread, &picks);
            } else if let Some((pattern, values)) = pick_rows(&tensors, spread, &picks) {
                externs[position] = (Some(pattern), values);
            }
        }
    }
    let externs = schema.externs.iter().zip(externs);
    let externs = externs.map(|(declared, (pattern, values))| tensor(&declared.ty, &share.state.sets, pattern, values));
    share.state.externs = externs.collect();
    share
}

/// `None` if any of the matrices is left out.
fn pick_rows(matrices: &[&Tensor], spread: Spread, rows: &[Pick]) -> Option<(Pattern, Values)> {
    let patterns: Vec<&Pattern> = matrices.iter().map(|matrix| matrix.pattern.as_ref()).collect::<Option<_>>()?;
    let (mut blocks, mut row_starts) = (Vec::new(), vec![0]);
    for &(source, row) in rows {
        blocks.extend(patterns[source as usize].row(row as usize).map(|block| (source, block as u32)));
        row_starts.push(blocks.len() as u32);
    }
    let columns = blocks.iter().map(|&(source, block)| patterns[source as usize].columns[block as usize]).collect();
    let sizes: Vec<usize> = patterns.iter().map(|pattern| pattern.columns.len()).collect();
    let values = pick(&Vec::from_iter(matrices.iter().map(|matrix| &matrix.values)), &sizes, spread, &blocks);
    Some((Pattern { row_starts, columns }, values))
}

/// There is at least one array, and `sizes` says how many elements each is for.
pub fn pick(arrays: &[&Values], sizes: &[usize], spread: Spread, picks: &[Pick]) -> Values {
    macro_rules! by_kind {
        ($($kind:ident)*) => {
            match arrays[0] {$(
                Values::$kind(_) => {
                    let items = arrays.iter().map(|it| if let Values::$kind(items) = it { &items[..] } else { &[] });
                    Values::$kind(pick_items(&Vec::from_iter(items), sizes, spread, picks))
                }
            )*}
        };
    }
    by_kind!(Int Float Bool Complex String Opaque)
}

fn pick_items<T: Clone>(arrays: &[&[T]], sizes: &[usize], spread: Spread, picks: &[Pick]) -> Vec<T> {
    if spread.inner == 0 || arrays.iter().zip(sizes).any(|(array, &size)| array.len() != spread.length(size)) {
        return Vec::new();
    }
    let mut items = Vec::with_capacity(spread.length(picks.len()));
    for pass in 0..spread.outer {
        for &(source, element) in picks {
            let first = (pass * sizes[source as usize] + element as usize) * spread.inner;
            items.extend_from_slice(&arrays[source as usize][first..first + spread.inner]);
        }
    }
    items
}
