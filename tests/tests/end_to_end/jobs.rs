//! Background jobs, on a gateway and on admin servers that share a registry.

use sitepass_tests::{Server, Sitepass, eventually};

/// How often a server has run a job.
fn runs(server: &Server, job: &str) -> u64 {
    let start = format!("sitepass_job_runs_total{{name=\"{job}\"}} ");
    let metrics = server.get("/metrics", &[]).body;
    metrics.lines().find_map(|it| it.strip_prefix(&start)).unwrap().parse().unwrap()
}

fn await_run(server: &Server, job: &str) {
    eventually(job, || (runs(server, job) > 0).then_some(()));
}

#[test]
fn each_server_publishes_and_one_counts_until_it_is_stopped_or_killed() {
    let sitepass = Sitepass::fresh().with_district();
    let serve = |folder: &str| {
        let url = sitepass.database_url();
        let server = sitepass
            .serve(&format!("sitepass-admin serve --data-dir {folder} --database-url {url}"));
        await_run(&server, "publish");
        assert!(sitepass.path(folder).join("export/manifest.json").exists());
        server
    };
    let mut first = serve("first");
    await_run(&first, "count_usage");

    let second = serve("second");
    await_run(&second, "collect_usage");
    await_run(&second, "renew_leases");
    assert_eq!(runs(&second, "count_usage"), 0);
    first.ask_to_stop();
    assert_eq!(first.wait(), Some(0));
    assert!(!first.output().contains("still running"), "{}", first.output());
    await_run(&second, "count_usage");

    // This kills it.
    drop(second);
    await_run(&serve("third"), "count_usage");
}

#[test]
fn a_gateway_reports_its_jobs_and_stops_them() {
    let sitepass = Sitepass::fresh().with_district();
    let mut gateway = sitepass.serve("sitepass-resolver serve --snapshot export");
    await_run(&gateway, "follow_exports");
    await_run(&gateway, "maintain");
    gateway.ask_to_stop();
    assert_eq!(gateway.wait(), Some(0));
    assert!(!gateway.output().contains("still running"), "{}", gateway.output());
}
