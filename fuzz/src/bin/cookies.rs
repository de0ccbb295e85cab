//! Fuzzes [`sitepass_fuzz::cookies`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::cookies(bytes));
