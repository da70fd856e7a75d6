//! What a run says of itself at its end.

use simc_model::{Schema, State, Values};
use simc_types::typed::{FunctionId, Program};

use super::stepping::Stepper;
use crate::cli::console;

pub fn summary(program: &Program, first: &[FunctionId], stepper: &Stepper, state: &State, setup_ms: f64) -> String {
    let names = |functions: &[FunctionId]| {
        functions.iter().map(|&function| format!("`{}`", program.function(function).name)).collect::<Vec<_>>()
    };
    let phrase = |before: &str, items: Vec<String>, after: &str| {
        if items.is_empty() { String::new() } else { format!("{before}{}{after}", items.join(", ")) }
    };
    let sets = program.schema.sets.iter().zip(&state.sets).filter(|(set, _)| !set.is_private());
    let sets = sets.map(|(set, data)| format!("{} {}", data.size, set.name));
    let keeps_data = !(state.sets.is_empty() && state.externs.is_empty());
    format!(
        "ran {}{}{}{} in {:.1} ms{}",
        phrase("", names(first), " and "),
        console::count(stepper.step - stepper.first_step, "step"),
        phrase(" of ", names(&stepper.schedule.each_step), ""),
        phrase(" on ", sets.collect(), ""),
        setup_ms + stepper.total_ms,
        if keeps_data { "; --out FILE would save the result, and --view would show it" } else { "" },
    )
}

/// A simulation that blew up should not look like one that worked.
pub fn note_non_finite(schema: &Schema, state: &State) {
    let fields = schema.sets.iter().zip(&state.sets).flat_map(|(set, data)| {
        set.fields.iter().map(|field| format!("{}.{}", set.name, field.name)).zip(&data.fields)
    });
    let externs = schema.externs.iter().zip(&state.externs).map(|(name, value)| (name.name.clone(), &value.values));
    let is_finite = |values: &Values| match values {
        Values::Float(values) => values.iter().all(|value| value.is_finite()),
        Values::Complex(values) => values.as_flattened().iter().all(|value| value.is_finite()),
        _ => true,
    };
    let names: Vec<_> = fields.chain(externs).filter(|(_, values)| !is_finite(values)).map(|(name, _)| name).collect();
    if !names.is_empty() {
        let names = names.join("`, `");
        console::note(format!("the run left a NaN or an infinity in `{names}`; --check-finite finds the first one"));
    }
}
