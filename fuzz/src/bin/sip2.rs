//! Fuzzes [`sitepass_fuzz::sip2`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::sip2(bytes));
