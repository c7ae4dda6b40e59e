//! Tells the shared source which Bevy it is built against. A game could switch a feature off.

fn main() {
    println!("cargo::rerun-if-changed=Cargo.toml");
    println!("cargo::rustc-cfg=bevy_0_20");
    // This reaches only the package's own tests and examples, whose assets are one folder up.
    println!("cargo::rustc-env=BEVY_ASSET_ROOT={}/..", env!("CARGO_MANIFEST_DIR"));
}
