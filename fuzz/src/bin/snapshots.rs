//! Fuzzes [`sitepass_fuzz::snapshots`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::snapshots(bytes));
