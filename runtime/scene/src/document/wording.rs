//! Says serde's complaints in the terms of a scene, and not of Rust.

use simc_meshes::error::{excerpt, unknown_name};

pub(super) fn reword(message: &str) -> String {
    unknown(message).or_else(|| mismatch(message)).unwrap_or_else(|| message.replace(" field `", " key `"))
}

/// Text that was pasted from a page or a word processor can be wrong in ways that do not show.
pub(super) fn lookalikes(line: &str) -> &'static str {
    match line {
        _ if line.contains(|it: char| it.is_whitespace() && !it.is_ascii()) => {
            "; this line has a no-break or wide space"
        }
        _ if line.contains(['“', '”', '‘', '’', '−', '–']) => "; this line has a typographic quote or dash",
        _ => "",
    }
}

fn unknown(message: &str) -> Option<String> {
    let (kind, rest) = message.strip_prefix("unknown ")?.split_once(" `")?;
    let (name, known) = rest.rsplit_once("`, expected ")?;
    let known: Vec<&str> = known.split('`').skip(1).step_by(2).collect();
    let kind = if kind == "field" { "key" } else { "choice" };
    Some(match name {
        "body" if known.contains(&"bodies") => "unknown key `body`; did you mean `bodies`?".to_owned(),
        "frames" if known.contains(&"every") => {
            "unknown key `frames`; give `steps`, and a frame `every` so many".to_owned()
        }
        "sets" | "externs" if known.contains(&"data") => {
            "this is a state and not a scene; give it with --data".to_owned()
        }
        // In TOML a key that comes after a table's heading belongs to that table.
        "program" | "steps" | "every" | "init" | "call" | "data" if kind == "key" => {
            format!("unknown key `{name}`; it belongs at the top of the scene, above every table")
        }
        _ => unknown_name(kind, name, &known),
    })
}

fn mismatch(message: &str) -> Option<String> {
    let (found, wanted) = message.strip_prefix("invalid ")?.rsplit_once(", expected ")?;
    let found = match found.split_once(' ')? {
        ("length", length) if wanted.starts_with("fewer") => return Some(format!("a list of {length} is too long")),
        ("length", length) => format!("a list of {length}"),
        (_, "map") if wanted == "a sequence" => {
            return Some(
                "expected a list, found a table; in TOML the heading of each entry has [[two brackets]]".into(),
            );
        }
        (_, "map") => "a table".to_owned(),
        (_, "sequence") => "a list".to_owned(),
        (_, found) => match found.strip_prefix("string ") {
            Some(text) => format!("the string \"{}\"", excerpt(text.trim_matches('"'))),
            None => found.split('`').nth(1).unwrap_or(found).to_owned(),
        },
    };
    let wanted = match wanted {
        "f64" => "a number".to_owned(),
        "u32" | "a nonzero u32" => format!("a whole number from {} to {}", u8::from(wanted != "u32"), u32::MAX),
        "u64" | "usize" => "a whole number from 0".to_owned(),
        "a nonzero usize" => "a whole number from 1".to_owned(),
        "a boolean" => "true or false".to_owned(),
        "a sequence" => "a list".to_owned(),
        "path string" | "string or map" => "a string".to_owned(),
        _ if wanted == "a map" || wanted.starts_with("struct ") => "a table".to_owned(),
        _ => wanted.replace("an array of length", "a list of"),
    };
    Some(format!("expected {wanted}, found {found}"))
}
