//! Runs compiled programs: sets, patterns, storage and threads.
