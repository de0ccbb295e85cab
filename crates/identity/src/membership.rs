//! Memberships: an organisation's members get benefits at merchants, by rules that both have signed.

pub(crate) mod organisation;
pub(crate) mod partners;
