//! `printd demo` embeds the examples, and cargo cannot see that by itself.

fn main() {
    println!("cargo::rerun-if-changed=../examples");
}
