//! Fuzzes [`sitepass_fuzz::ranges`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::ranges(bytes));
