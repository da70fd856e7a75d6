//! What a module of PTX asks of a driver and of a GPU, as its own directives say.

#[derive(Debug, PartialEq, Eq)]
pub struct Requirements {
    /// The first CUDA release that reads this version of PTX, as major and minor.
    pub driver: (i32, i32),
    /// The lowest compute capability, as in `sm_70`.
    pub architecture: i32,
}

impl Requirements {
    pub fn of(ptx: &str) -> Option<Self> {
        let directive = |name| ptx.lines().find_map(|line| line.trim_start().strip_prefix(name)).map(str::trim_start);
        let number = |text: &str| text.split(|letter: char| !letter.is_ascii_digit()).next()?.parse::<i32>().ok();
        let (major, minor) = directive(".version")?.split_once('.')?;
        let architecture = number(directive(".target")?.strip_prefix("sm_")?)?;
        Some(Self { driver: first_release(number(major)?, number(minor)?), architecture })
    }
}

/// From the release notes of the PTX manual.
fn first_release(major: i32, minor: i32) -> (i32, i32) {
    match (major, minor) {
        (6, ..3) => (9, minor),
        (6, _) => (10, minor - 3),
        (8, 6..) => (12, minor + 1),
        _ => (major.saturating_add(4), minor),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_directives_name_a_release_and_an_architecture() {
        for (version, target, driver, architecture) in [
            ("6.3", "sm_75", (10, 0), 75),
            ("7.0", "sm_70", (11, 0), 70),
            ("7.8", "sm_90, debug", (11, 8), 90),
            ("8.7", "sm_120", (12, 8), 120),
        ] {
            let ptx = format!("// .version 1.0\n\n.version {version}\n.target {target}\n.address_size 64\n");
            assert_eq!(Requirements::of(&ptx), Some(Requirements { driver, architecture }));
        }
        assert_eq!(Requirements::of(".version 7.0\n"), None);
    }
}
