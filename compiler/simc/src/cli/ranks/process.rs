//! What Linux says of this process.

/// The most memory that it has had at once.
pub fn peak_bytes() -> Option<u64> {
    Some(status("VmHWM:")?.strip_suffix(" kB")?.parse::<u64>().ok()? << 10)
}

#[cfg(feature = "mpi")]
pub fn allowed_cores() -> Option<String> {
    status("Cpus_allowed:")
}

fn status(key: &str) -> Option<String> {
    let text = std::fs::read_to_string("/proc/self/status").ok()?;
    text.lines().find_map(|line| Some(line.strip_prefix(key)?.trim().to_owned()))
}
