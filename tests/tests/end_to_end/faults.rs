//! Crashes, outages, full disks and oversized input. `cargo xtask interop faults` runs these.

mod backup;
mod crashes;
mod fleet;
mod limits;
mod losses;
mod outage;
mod round_robin;
mod silence;
mod spool;
mod webhooks;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use sitepass_tests::{Server, Sitepass, eventually, provided};

/// Ends the load, also when an assertion fails.
struct Ending<'a>(&'a AtomicBool);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// The URL of a new, empty PostgreSQL database, which takes only TLS.
fn postgres() -> String {
    sitepass_testing::new_schema(provided("SITEPASS_TLS_DATABASE_URL").to_str().unwrap())
}

/// Suspends the site `0042`, and exports that.
fn suspend(sitepass: &Sitepass) {
    sitepass.install("sitepass-data", "", &[("customers", "id,suspended\n0042,true")]);
    sitepass.export();
}

/// Waits until a gateway gives this reason for a visit by that site.
fn await_reason(gateway: &Server, reason: &str) {
    let ask = || gateway.get("/auth?product=atlas", &[("X-Forwarded-For", "192.0.2.205")]);
    eventually(reason, || (ask().headers["x-sitepass-reason"] == reason).then_some(()));
}

/// A day of a month that has ended, whose events are not old enough to be erased.
fn past_day() -> String {
    let date = std::process::Command::new("date").args(["-u", "-d", "35 days ago", "+%F"]).output();
    String::from_utf8(date.unwrap().stdout).unwrap().trim().into()
}

/// A request by the site `0042`, which is no double click of any other.
fn event(number: usize, day: &str) -> String {
    let item = serde_json::json!({ "id": format!("map{number}"), "data_type": "Image" });
    let (id, at) = (format!("e{number}"), format!("{day}T12:00:00Z"));
    format!(
        "{}\n",
        serde_json::json!({ "id": id, "at": at, "product": "atlas", "action": "request", "ip": "192.0.2.205", "item": item })
    )
}

/// The requests of `0042` in the month of `day`, as its COUNTER report has them.
fn requests(sitepass: &Sitepass, day: &str, flags: &str) -> usize {
    let month = &day[..7];
    let report = sitepass.run(&format!(
        "sitepass-admin report counter PR_P1 --customer 0042 --from {month} --to {month} {flags}"
    ));
    let total =
        report.split_once("\tTotal_Item_Requests\t").map(|it| it.1.split('\t').next().unwrap());
    total.map_or(0, |it| it.parse().unwrap())
}
