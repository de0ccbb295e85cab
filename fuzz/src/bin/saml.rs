//! Fuzzes [`sitepass_fuzz::saml`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| sitepass_fuzz::saml(bytes));
