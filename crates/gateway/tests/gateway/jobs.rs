//! The gateway's background work.

use std::time::Duration;

use actix_web::test::TestRequest;
use sitepass_gateway::{Gateway, Source};
use sitepass_jobs::Runner;

use crate::rig::{ESTATE, Rig, Site};

fn names(rig: &Rig, admin: Option<Source>) -> Vec<String> {
    Gateway::jobs(&rig.gateway, admin).iter().map(|job| job.name().to_owned()).collect()
}

#[test]
fn a_gateway_has_only_the_jobs_that_its_settings_need() {
    let admin = || Source::new("http://127.0.0.1:1".into(), None).ok();
    assert_eq!(names(&Rig::configured(ESTATE, "spool_megabytes = 0"), admin()), ["maintain"]);
    assert_eq!(names(&Rig::with(ESTATE), None), ["maintain", "count_visits", "write_usage"]);
    assert_eq!(
        names(&Site::federated("").start(ESTATE).unwrap(), admin()),
        ["maintain", "count_visits", "write_usage", "send_usage", "settle_orders"]
    );
}

#[actix_web::test]
async fn a_failing_job_shows_in_the_metrics_and_holds_up_no_other() {
    let rig = Rig::with(ESTATE);
    std::fs::remove_file(rig.site.folder.path().join("cookie.keys")).unwrap();
    let mut runner = Runner::new(rig.gateway.job_metrics());
    runner.start_all(Gateway::jobs(&rig.gateway, None)).unwrap();
    let count = async |series: &str| {
        let request = TestRequest::get().uri("/metrics").peer_addr("127.0.0.1:1".parse().unwrap());
        let metrics = rig.send(request).await;
        let line = metrics.body.lines().find_map(|line| line.strip_prefix(series));
        line.unwrap().trim().parse::<u64>().unwrap()
    };
    // Each first runs at once, so this ends unless a job is stuck.
    while count("sitepass_job_runs_total{name=\"maintain\"}").await < 2
        || count("sitepass_job_runs_total{name=\"write_usage\"}").await == 0
    {
        actix_web::rt::time::sleep(Duration::from_millis(20)).await;
    }
    assert_eq!(runner.stop(Duration::from_mins(1)), [""; 0]);
    assert!(count("sitepass_job_failures_total{name=\"maintain\"}").await >= 2);
    assert_eq!(count("sitepass_job_failures_total{name=\"write_usage\"}").await, 0);
}
