//! Inline functions of a header, and their names.
//!
//! Invariant: no two things have one name. Where two functions would, neither keeps it, so that a host cannot reach one
//! while it means the other.

use std::collections::{HashMap, HashSet};

use crate::Name;

const LINE_WIDTH: usize = 120;

pub struct Section {
    pub comment: String,
    pub wrappers: Vec<Wrapper>,
}

/// Its C text has the prefix `simc`, and `$0`, `$1` and so on for the parameters after `sim`.
#[derive(Default)]
pub struct Wrapper {
    pub comment: Option<String>,
    /// Without the prefix.
    pub name: String,
    pub changes_sim: bool,
    /// The C type and the name of each.
    pub parameters: Vec<(String, String)>,
    pub declarations: Vec<String>,
    /// The function of the ABI that it calls, the Simit name that it gives that, and the further arguments.
    pub callee: &'static str,
    pub subject: String,
    pub arguments: Vec<String>,
}

/// `words` are those of the rest of the header.
pub fn write_all(sections: &[Section], library: &Name, words: &HashSet<&str>) -> String {
    let wanted = |wrapper: &Wrapper| format!("{}_{}", library.prefix, wrapper.name);
    let mut claims: HashMap<String, usize> = words.iter().map(|&word| (word.to_owned(), 1)).collect();
    for wrapper in sections.iter().flat_map(|section| &section.wrappers) {
        *claims.entry(wanted(wrapper)).or_default() += 1;
    }
    let mut text = String::new();
    for section in sections {
        text += &format!("\n/* ---- {} ---- */\n", section.comment);
        for wrapper in &section.wrappers {
            let mut name = wanted(wrapper);
            if claims[&name] > 1 {
                name = numbered(&name, |name| claims.contains_key(name));
                claims.insert(name.clone(), 1);
            }
            text += &wrapper.write(&name, library, words);
        }
    }
    text
}

fn numbered(name: &str, is_taken: impl Fn(&str) -> bool) -> String {
    (1..).map(|number| format!("{name}_{number}")).find(|name| !is_taken(name)).unwrap_or_default()
}

impl Wrapper {
    /// Gives the text that stands for the new parameter.
    pub fn parameter(&mut self, ty: &str, name: &str) -> String {
        self.parameters.push((ty.to_owned(), name.to_owned()));
        format!("${}", self.parameters.len() - 1)
    }

    fn write(&self, name: &str, library: &Name, words: &HashSet<&str>) -> String {
        let names = self.parameter_names(library, words);
        let finish = |text: &str| fill(&library.adopt(text), &names);
        let sim = finish(if self.changes_sim { "simc_sim *sim" } else { "const simc_sim *sim" });
        let parameters =
            self.parameters.iter().zip(&names).map(|((ty, _), name)| {
                format!("{}{}{name}", library.adopt(ty), if ty.ends_with('*') { "" } else { " " })
            });
        let opening = format!("static inline {} {name}(", library.adopt("simc_status"));
        let arguments = self.arguments.iter().map(|argument| format!(", {}", finish(argument))).collect::<String>();
        format!(
            "\n{}{}) {{\n{}  return {}(sim, \"{}\"{arguments});\n}}\n",
            self.comment.as_ref().map_or(String::new(), |comment| format!("/* {comment} */\n")),
            wrap(opening, [sim].into_iter().chain(parameters)),
            self.declarations.iter().map(|line| format!("  {};\n", finish(line))).collect::<String>(),
            finish(self.callee),
            self.subject,
        )
    }

    /// None may hide another, or a name of the library's.
    fn parameter_names(&self, library: &Name, words: &HashSet<&str>) -> Vec<String> {
        let (mut names, mut seen) = (Vec::new(), HashSet::new());
        for (_, name) in &self.parameters {
            let is_librarys = |name: &str| name.starts_with(&library.adopt("simc_")) && words.contains(name);
            let is_taken = |name: &str| seen.contains(name) || is_librarys(name);
            let name = if is_taken(name) { numbered(name, is_taken) } else { name.clone() };
            seen.insert(name.clone());
            names.push(name);
        }
        names
    }
}

fn fill(text: &str, names: &[String]) -> String {
    let mut pieces = text.split('$');
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |filled, piece| {
        let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let number: usize = piece[..piece.len() - rest.len()].parse().unwrap_or_default();
        filled + &names[number] + rest
    })
}

fn wrap(mut text: String, parameters: impl Iterator<Item = String>) -> String {
    let mut line_start = 0;
    for (position, parameter) in parameters.enumerate() {
        if position > 0 && text.len() - line_start + ", ".len() + parameter.len() + ") {".len() > LINE_WIDTH {
            line_start = text.len() + ",\n".len();
            text += ",\n    ";
        } else if position > 0 {
            text += ", ";
        }
        text += &parameter;
    }
    text
}
