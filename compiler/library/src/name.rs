//! What a library is called.
//!
//! Invariant: a name needs no quoting in C, a shell, pkg-config or CMake, and hides nothing of the system's.

use std::path::Path;

/// Well within the 255 bytes of a file's name.
const LONGEST: usize = 200;

/// With `-I` and `-L`, files of these names would hide the system's or libsimc's.
const TAKEN_FILES: &str = "\
    simc c m dl rt pthread util gcc gcc_s gcc_eh gomp mvec stdc++ c++ atomic unwind cuda \
    assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg stdatomic \
    stdbit stdbool stdckdint stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar wchar wctype \
    aio alloca byteswap cpio dirent dlfcn elf endian err error execinfo fcntl features features-time64 fnmatch ftw \
    getopt glob grp iconv langinfo libgen libintl link malloc memory netdb omp paths poll pwd regex sched search \
    semaphore spawn stdc-predef strings syscall syslog tar termios ucontext unistd utime values wait";

/// The C library has such names as `timer_create`, `fd_set` and `X_OK`.
const TAKEN_PREFIXES: &str = "\
    f r w x fd cpu timer timerfd sem mtx cnd thrd tss epoll memfd eventfd pkey gai printf argp argz envz fts xdr clnt \
    no optional required sys huge_val";

/// The same holds for whatever starts with these words.
const TAKEN_FIRST_WORDS: &str = "simc pthread posix";

#[derive(Debug)]
pub struct Name {
    /// The `fem` of `libfem.so` and `fem.h`.
    pub(crate) file: String,
    /// The `fem` of `fem_create`.
    pub(crate) prefix: String,
}

impl Name {
    /// As near to the name of the program's file as is safe.
    pub fn of(program: &Path) -> Result<Self, String> {
        let stem = in_ascii(&program.file_stem().unwrap_or_default().to_string_lossy());
        let file = words(&stem, |letter| letter.is_ascii_alphanumeric() || "_-.+".contains(letter));
        let file = file.trim_start_matches(['-', '.', '+']);
        let prefix = words(&stem, |letter| letter.is_ascii_alphanumeric());
        if file.len() > LONGEST {
            return Err(format!("`{}` is too long a name for a library: the limit is {LONGEST}", program.display()));
        }
        let is_among = |names: &str, name: &str| names.split(' ').any(|taken| taken.eq_ignore_ascii_case(name));
        let is_bad_file = TAKEN_FILES.split(' ').any(|taken| taken == file);
        let is_bad_prefix = prefix.starts_with(|first: char| first.is_ascii_digit())
            || is_among(TAKEN_PREFIXES, &prefix)
            || is_among(TAKEN_FIRST_WORDS, prefix.split('_').next().unwrap_or_default());
        let mended = |name: &str, is_bad| match name {
            _ if prefix.is_empty() => "sim".to_owned(),
            name if is_bad => format!("sim_{name}"),
            name => name.to_owned(),
        };
        Ok(Self { file: mended(file, is_bad_file), prefix: mended(&prefix, is_bad_file || is_bad_prefix) })
    }

    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    pub fn header(&self) -> String {
        format!("{}.h", self.file)
    }

    /// Whether files and functions are called just as the program's file is.
    pub fn is_that_of(&self, program: &Path) -> bool {
        program.file_stem().is_some_and(|stem| *stem == *self.file && *stem == *self.prefix)
    }

    /// C text in which each word that starts with `simc_` or `SIMC_` has this library's prefix instead.
    pub(crate) fn adopt(&self, text: &str) -> String {
        let pieces = text.split_inclusive(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let adopted = pieces.map(|piece| match piece.split_once('_') {
            Some(("simc", rest)) => format!("{}_{rest}", self.prefix),
            Some(("SIMC", rest)) => format!("{}_{rest}", self.prefix.to_ascii_uppercase()),
            _ => piece.to_owned(),
        });
        adopted.collect()
    }
}

/// Letters of other scripts become their numbers, so that different names stay different.
fn in_ascii(text: &str) -> String {
    let spell = |letter: char| if letter.is_ascii() { letter.into() } else { format!("u{:04x}", u32::from(letter)) };
    text.chars().map(spell).collect()
}

fn words(text: &str, is_kept: impl Fn(char) -> bool) -> String {
    text.split(|letter| !is_kept(letter)).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_mended_only_where_they_must_be() {
        for (program, file, prefix) in [
            ("a/fem.sim", "fem", "fem"),
            ("Cloth", "Cloth", "Cloth"),
            ("hex-fem.sim", "hex-fem", "hex_fem"),
            ("fem.v2.sim", "fem.v2", "fem_v2"),
            ("_a__b_.sim", "_a__b_", "a_b"),
            ("3d.sim", "3d", "sim_3d"),
            ("timer.sim", "timer", "sim_timer"),
            ("x.sim", "x", "sim_x"),
            ("Simc.sim", "Simc", "sim_Simc"),
            ("simc_set.sim", "simc_set", "sim_simc_set"),
            ("simc.sim", "sim_simc", "sim_simc"),
            ("m.sim", "sim_m", "sim_m"),
            ("math.sim", "sim_math", "sim_math"),
            ("-o $(x) \"it's\"\n*.sim", "o_x_it_s", "o_x_it_s"),
            ("布.sim", "u5e03", "u5e03"),
            ("+ .sim", "sim", "sim"),
        ] {
            let name = Name::of(Path::new(program)).unwrap();
            assert_eq!((&*name.file, &*name.prefix), (file, prefix));
        }
        assert!(Name::of(Path::new(&"x".repeat(LONGEST + 1))).is_err());
    }
}
