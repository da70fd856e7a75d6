//! Drops statements and functions from a failing program for as long as it fails in the same way.
//!
//! The generator keeps statements that need each other on one line, so what is left is still exact and still ends.

use crate::case::Case;
use crate::comparison::{Comparison, Failure, FailureKind};

pub fn shrink(mut case: Case, mut failure: Failure, comparison: Comparison) -> (Case, Failure) {
    // Dropping a declaration makes a type error of its own, which would hide the first.
    let mut shrinking = failure.kind != FailureKind::Unsound;
    while std::mem::take(&mut shrinking) {
        for line in (0..case.text.lines().count()).rev() {
            let Some(text) = without_statement(&case.text, line) else { continue };
            let smaller = Case { text, ..case.clone() };
            if let Some(same) = smaller.compared(comparison).err().filter(|found| found.kind == failure.kind) {
                (case, failure, shrinking) = (smaller, same, true);
            }
        }
    }
    (case, failure)
}

/// Removes what starts on a line, with the blocks inside it.
pub fn without_statement(text: &str, start: usize) -> Option<String> {
    let mut lines: Vec<&str> = text.lines().collect();
    let indent = |line: &str| line.len() - line.trim_start().len();
    let continues = |line: &str| ["end", "elif", "else"].contains(&line.split_whitespace().next().unwrap_or(""));
    let first = *lines.get(start).filter(|line| !continues(line) && !line.starts_with("export"))?;
    let belongs = |line: &&&str| indent(line) > indent(first) || indent(line) == indent(first) && continues(line);
    let length = 1 + lines[start + 1..].iter().take_while(belongs).count();
    lines.drain(start..start + length);
    Some(lines.join("\n") + "\n")
}

#[test]
fn a_statement_is_dropped_with_its_blocks() {
    let text = "export func main()\n  if a\n    b;\n  else\n    c;\n  end\n  d;\nend\n";
    assert_eq!(without_statement(text, 1).unwrap(), "export func main()\n  d;\nend\n");
    assert_eq!(without_statement(text, 4).unwrap(), text.replace("    c;\n", ""));
    assert_eq!([0, 3, 5].map(|line| without_statement(text, line)), [None, None, None]);
}
