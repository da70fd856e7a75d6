//! What a run says of itself at its end.

use simc_engine::Traffic;
use simc_model::{State, Values};
use simc_ranks::Total;
use simc_types::typed::{FunctionId, Program};

use super::stepping::Stepper;
use crate::cli::console;
use crate::cli::outputs::{RankStats, Stats};
use crate::cli::ranks::{Ranks, Spread, process};

pub fn summary(
    program: &Program,
    first: &[FunctionId],
    stepper: &Stepper,
    (spread, state): (&Spread, &State),
    setup_ms: f64,
) -> String {
    let names = |functions: &[FunctionId]| {
        functions.iter().map(|&function| format!("`{}`", program.function(function).name)).collect::<Vec<_>>()
    };
    let phrase = |before: &str, items: Vec<String>, after: &str| {
        if items.is_empty() { String::new() } else { format!("{before}{}{after}", items.join(", ")) }
    };
    let sets = program.schema.sets.iter().zip(program.schema.set_ids()).filter(|(set, _)| !set.is_private());
    let sets = sets.map(|(set, id)| format!("{} {}", spread.whole_size(state, id), set.name));
    let rank_count = spread.ranks.network().rank_count();
    let keeps_data = !(state.sets.is_empty() && state.externs.is_empty());
    format!(
        "ran {}{}{}{}{} in {:.1} ms{}",
        phrase("", names(first), " and "),
        console::count(stepper.step - stepper.first_step, "step"),
        phrase(" of ", names(&stepper.schedule.each_step), ""),
        phrase(" on ", sets.collect(), ""),
        if rank_count > 1 { format!(" over {rank_count} ranks") } else { String::new() },
        setup_ms + stepper.total_ms,
        match (keeps_data, rank_count) {
            (false, _) => "",
            (true, 1) => "; --out FILE would save the result, and --view would show it",
            (true, _) => "; --out FILE would save the result",
        },
    )
}

/// A simulation that blew up should not look like one that worked.
pub fn note_non_finite(&Spread { ranks, schema, .. }: &Spread, state: &State) {
    let fields = schema.sets.iter().zip(&state.sets).flat_map(|(set, data)| {
        set.fields.iter().map(|field| format!("{}.{}", set.name, field.name)).zip(&data.fields)
    });
    let externs = schema.externs.iter().zip(&state.externs).map(|(name, value)| (name.name.clone(), &value.values));
    let is_finite = |values: &Values| match values {
        Values::Float(values) => values.iter().all(|value| value.is_finite()),
        Values::Complex(values) => values.as_flattened().iter().all(|value| value.is_finite()),
        _ => true,
    };
    let names: Vec<_> =
        fields.chain(externs).filter(|(_, values)| ranks.any(!is_finite(values))).map(|(name, _)| name).collect();
    if !names.is_empty() {
        let names = names.join("`, `");
        console::note(format!("the run left a NaN or an infinity in `{names}`; --check-finite finds the first one"));
    }
}

/// Makes each time that of the slowest rank, and adds what each rank sent between two readings, and its memory.
pub fn add_ranks(stats: &mut Stats, ranks: &Ranks, threads: usize, [before, after]: [Traffic; 2]) {
    let network = ranks.network();
    let mut first_times = [stats.compile_ms, stats.setup_ms];
    network.all_reduce(Total::Max, &mut first_times);
    [stats.compile_ms, stats.setup_ms] = first_times;
    network.all_reduce(Total::Max, &mut stats.step_ms);
    let own = [
        threads as u64,
        after.messages - before.messages,
        after.bytes - before.bytes,
        after.all_reduces - before.all_reduces,
        process::peak_bytes().unwrap_or(0),
    ];
    let named = |[threads, messages, bytes, all_reduces, peak_memory_bytes]: [u64; 5]| RankStats {
        threads,
        messages,
        bytes,
        all_reduces,
        peak_memory_bytes,
    };
    stats.ranks = network.gather(vec![own]).into_iter().flatten().map(named).collect();
}
