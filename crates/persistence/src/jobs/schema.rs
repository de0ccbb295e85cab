//! The table of leases.

diesel::table! {
    job_leases (job) {
        job -> Text,
        holder -> Text,
        expires_at -> BigInt,
    }
}
