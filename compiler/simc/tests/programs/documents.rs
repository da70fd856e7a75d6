//! Runs the code in the documentation. `tests/README.md` says which blocks and lines count.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Folder, SIMC, Verdict, check_each, files_under, has_extension, root};

#[test]
fn readme_and_docs() {
    let mut pages = pages_under("docs");
    pages.push(root().join("README.md"));
    check_each(&pages, run_page);
}

#[test]
fn the_readme_opens_with_the_program_of_its_picture() {
    let read = |path| fs::read_to_string(root().join(path)).unwrap();
    assert_eq!(blocks(&read("README.md"))[0].text, read("lang-examples/net/net.sim"));
}

#[test]
fn examples() {
    check_each(&pages_under("lang-examples"), run_page);
}

fn pages_under(folder: &str) -> Vec<PathBuf> {
    files_under(folder).into_iter().filter(|path| has_extension(path, "md")).collect()
}

/// A page's blocks run in order, in one folder that holds a copy of the examples.
fn run_page(page: &Path) -> Verdict {
    let text = fs::read_to_string(page).map_err(|cause| cause.to_string())?;
    let folder = Folder::with(&[]);
    for example in files_under("lang-examples") {
        folder.write(example.strip_prefix(root()).unwrap(), fs::read(&example).unwrap());
    }
    crate::libsimc::install(&folder);
    let failure = |block: Block| block.run(&folder).err().map(|reason| format!("line {}: {reason}\n", block.line));
    let failures: String = blocks(&text).into_iter().filter_map(failure).collect();
    if failures.is_empty() { Ok(()) } else { Err(failures) }
}

struct Block<'a> {
    line: usize,
    /// The words after the fence: the language, then its options.
    tags: Vec<&'a str>,
    text: String,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let mut lines = page.lines().zip(1..);
    let mut blocks = Vec::new();
    while let Some((tags, line)) = lines.find_map(|(text, line)| Some((text.trim().strip_prefix("```")?, line))) {
        let body = lines.by_ref().take_while(|(text, _)| text.trim() != "```");
        let text = body.map(|(text, _)| format!("{text}\n")).collect();
        blocks.push(Block { line, tags: tags.split([',', ' ']).collect(), text });
    }
    blocks
}

impl Block<'_> {
    fn run(&self, folder: &Folder) -> Verdict {
        let name = self.file_name().unwrap_or("block.sim");
        folder.write(name, &self.text);
        match self.tags[..] {
            ["simit", "rejected", ..] => folder.simc(&format!("check {name}")).with_status(1).map(drop),
            ["simit", ..] => folder.simc(&format!("test {name}")).with_status(0).map(drop),
            ["sh", "script"] => folder.sh(&self.text).with_status(0).map(|it| folder.write("printed", it.stdout)),
            ["text", "output"] => match fs::read_to_string(folder.path("printed")).unwrap_or_default() {
                printed if printed == self.text => Ok(()),
                printed => Err(format!("the script before it printed:\n{printed}")),
            },
            ["sh", ..] => self.run_commands(folder),
            _ => Ok(()),
        }
    }

    fn file_name(&self) -> Option<&str> {
        let comment = self.text.lines().next()?.strip_prefix("% ").and_then(|it| it.split([':', ' ']).next());
        self.tags.iter().find_map(|tag| tag.strip_prefix("file=")).or(comment.filter(|name| name.ends_with(".sim")))
    }

    fn run_commands(&self, folder: &Folder) -> Verdict {
        let text = self.text.replace("\\\n", " ");
        text.lines().filter_map(|line| line.trim().strip_prefix("simc ")).try_for_each(|arguments| {
            let finished = folder.execute(Command::new("sh").args(["-c", &format!("\"$0\" {arguments}"), SIMC]));
            finished.with_status(0).map(drop).map_err(|reason| format!("simc {arguments}: {reason}"))
        })
    }
}
