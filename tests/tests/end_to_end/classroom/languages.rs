//! The pages in each language.

use sitepass_tests::{Sitepass, browse};

#[test]
#[ignore = "run by `cargo xtask interop classroom`"]
fn axe_passes_in_each_language_and_the_switch_is_remembered() {
    let sitepass = Sitepass::fresh();
    let demo = sitepass.serve("sitepass-admin demo --data-dir demo");
    assert!(browse("languages.js").arg(&demo.url).status().unwrap().success(), "{}", demo.output());
}
