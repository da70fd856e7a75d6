//! Cargo cannot call this library `simc`, which is the compiler's name. Hosts find it by the name given here.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libsimc.dylib"),
        _ => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libsimc.so"),
    }
}
