//! ParaView's index of a series of files.

use std::io::{self, Write};

/// Each frame is its step, which ParaView shows as the time, and its file's path from the index's folder.
pub fn write_pvd<'a>(out: &mut impl Write, frames: impl IntoIterator<Item = (usize, &'a str)>) -> io::Result<()> {
    writeln!(out, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>")?;
    for (step, file) in frames {
        writeln!(out, r#"<DataSet timestep="{step}" part="0" file="{}"/>"#, escaped(file)?)?;
    }
    writeln!(out, "</Collection>\n</VTKFile>")
}

pub(super) fn escaped(name: &str) -> io::Result<String> {
    let escape = |letter| match letter {
        '&' | '<' | '>' | '"' | '\t' | '\n' | '\r' => Ok(format!("&#{};", u32::from(letter))),
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => Err(io::Error::other(format!("XML cannot hold the name {name:?}"))),
        _ => Ok(letter.to_string()),
    };
    name.chars().map(escape).collect()
}
