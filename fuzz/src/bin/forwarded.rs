//! Fuzzes [`sitepass_fuzz::forwarded`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::forwarded(bytes));
