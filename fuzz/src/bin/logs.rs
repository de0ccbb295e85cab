//! Fuzzes [`sitepass_fuzz::logs`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::logs(bytes));
