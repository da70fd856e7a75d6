//! Joins the files of `page/` into one document that fetches nothing from elsewhere.
//!
//! Invariant: no text of a user's is ever part of the markup. It reaches the scripts in packets.

use std::io::{self, Write};

const STYLE: &str = include_str!("../page/style.css");
const BODY: &str = include_str!("../page/body.html");
const VIEWER: &str = concat!(
    include_str!("../page/dom.js"),
    include_str!("../page/packets.js"),
    include_str!("../page/camera.js"),
    include_str!("../page/gestures.js"),
    include_str!("../page/shaders.js"),
    include_str!("../page/gpu.js"),
    include_str!("../page/renderer.js"),
    include_str!("../page/viewer.js"),
);
const LIVE: &str =
    concat!(include_str!("../page/controls.js"), include_str!("../page/actions.js"), include_str!("../page/live.js"));
const RECORDED: &str = include_str!("../page/recorded.js");

const FORBID_ALL: &str = "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; \
                          require-trusted-types-for 'script'";

pub struct Live {
    pub html: String,
    /// The content security policy.
    pub policy: String,
}

impl Live {
    pub fn new(nonce: &str) -> Self {
        let policy = format!("{FORBID_ALL}; script-src 'nonce-{nonce}'; style-src 'nonce-{nonce}'; connect-src 'self'");
        let attribute = format!(" nonce=\"{nonce}\"");
        Self { html: opening("is-live", &policy, &attribute) + &closing(LIVE, &attribute), policy }
    }
}

/// The `blocks` are in base 64, which cannot end the element that holds them.
pub fn write_recorded<'a>(out: &mut dyn Write, mut blocks: impl Iterator<Item = &'a String>) -> io::Result<()> {
    let policy = format!("{FORBID_ALL}; script-src 'unsafe-inline'; style-src 'unsafe-inline'");
    writeln!(out, "{}<script id=\"blocks\" type=\"text/plain\">", opening("is-recorded", &policy, ""))?;
    blocks.try_for_each(|block| writeln!(out, "{block}"))?;
    write!(out, "</script>\n{}", closing(RECORDED, ""))
}

fn opening(class: &str, policy: &str, nonce: &str) -> String {
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>simc</title>
<link rel="icon" href="data:,">
<style{nonce}>
{STYLE}</style>
<body class="{class}" aria-busy="true">
{BODY}"#
    )
}

fn closing(script: &str, nonce: &str) -> String {
    format!("<script type=\"module\"{nonce}>\n{VIEWER}{script}</script>\n</html>\n")
}
