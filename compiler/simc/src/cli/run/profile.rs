//! The tables of `--profile`.

use std::cmp::Reverse;
use std::fmt::Write;
use std::time::Duration;

use simc_engine::manifest::Manifest;
use simc_engine::profile::{Cost, Origin, Profile, Work};
use simc_syntax::Sources;

use crate::cli::{console, origins};

const MOST_ROWS: usize = 40;
const HEADINGS: &str = "       ms  share     calls    GB/s  tasks colours  work      statements";

pub struct Report<'a> {
    pub manifest: &'a Manifest,
    pub sources: &'a Sources,
}

struct Row<'a> {
    work: Work,
    origins: &'a [Origin],
    cost: Cost,
}

impl<'a> Report<'a> {
    /// `building_ms` is the time that the engine took before the first calls.
    pub fn print(&self, building_ms: f64, first_calls: &Profile, (steps, profile): (usize, &Profile)) {
        let (first, all) = (total(first_calls), total(profile));
        console::say(format_args!("set-up: {building_ms:.3} ms to order the sets and fill the buffers"));
        if !first_calls.is_empty() {
            console::say(format_args!("\nfirst calls: {first:.3} ms\n{}", self.table(first_calls, 1)));
        }
        if steps > 0 {
            let (count, each) = (console::count(steps, "step"), all / steps as f64);
            let table = self.table(profile, steps);
            console::say(format_args!("\n{count}: {each:.3} ms each; ms and calls are those of one step\n{table}"));
        }
        console::say(
            "\nGB/s counts the arrays that a kernel may read and those that it may write, at their real sizes.",
        );
    }

    fn table(&self, profile: &Profile, repeats: usize) -> String {
        let (mut rows, total) = (self.rows(profile), total(profile).max(f64::MIN_POSITIVE));
        let rest = rows.split_off(rows.len().min(MOST_ROWS));
        let mut table = HEADINGS.to_owned();
        let mut add = |cost: Cost, work: &str, lines: Vec<String>| {
            let (ms, calls) = (milliseconds(cost.time), cost.calls as f64 / repeats as f64);
            let shown =
                |value: f64, decimals: usize| if value > 0.0 { format!("{value:.decimals$}") } else { "-".into() };
            let figures = format!(
                "{:9.3} {:5.1}% {:>9} {:>7} {:>6} {:>7}  {work:<9}",
                ms / repeats as f64,
                100.0 * ms / total,
                shown(calls, if calls.fract() == 0.0 { 0 } else { 2 }),
                shown(cost.bytes as f64 / (ms * 1e6).max(1.0), 1),
                shown(cost.tasks as f64, 0),
                shown(cost.colours as f64, 0),
            );
            for (number, line) in lines.iter().enumerate() {
                _ = write!(table, "\n{:1$} {line}", if number == 0 { &figures } else { "" }, figures.len());
            }
        };
        for Row { work, origins, cost } in rows {
            let lines = match work {
                Work::Scalar => vec!["host code outside loops over sets".to_owned()],
                Work::Transfer => vec!["copies to and from the GPU".to_owned()],
                _ => origins::lines(self.sources, origins),
            };
            add(cost, name(work), lines);
        }
        if !rest.is_empty() {
            let cost = Cost { time: rest.iter().map(|row| row.cost.time).sum(), ..Cost::default() };
            add(cost, "other", vec![console::count(rest.len(), "lighter row")]);
        }
        table
    }

    /// Heaviest first. Requests that do the same for the same statements share a row.
    fn rows(&self, profile: &Profile) -> Vec<Row<'a>> {
        let (mut rows, mut known) = (Vec::new(), std::collections::HashMap::new());
        for (&(work, request), &cost) in profile {
            let origins = request.map_or(&[][..], |request| &self.manifest.requests[request.index()].origins);
            let at = *known.entry((work, origins)).or_insert(rows.len());
            if at == rows.len() {
                rows.push(Row { work, origins, cost });
            } else {
                let sum = &mut rows[at].cost;
                (sum.time, sum.calls, sum.bytes) =
                    (sum.time + cost.time, sum.calls + cost.calls, sum.bytes + cost.bytes);
            }
        }
        rows.sort_by_key(|row| Reverse(row.cost.time));
        rows
    }
}

fn name(work: Work) -> &'static str {
    match work {
        Work::Kernel => "kernel",
        Work::Serial => "serial",
        Work::Scalar => "scalar",
        Work::Pattern => "pattern",
        Work::Tables => "tables",
        Work::Zeroing => "zeroing",
        Work::Query => "query",
        Work::Solve => "solve",
        Work::Service => "service",
        Work::Transfer => "transfer",
        Work::Engine => "engine",
    }
}

fn total(profile: &Profile) -> f64 {
    milliseconds(profile.values().map(|cost| cost.time).sum())
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
