//! Memberships: an organisation, a merchant with two gateways, and a bank, each in its own process.

use serde_json::json;
use sitepass_tests::{Server, Sitepass, WebServer, browse, free_port};

#[test]
#[ignore = "run by `cargo xtask interop membership`"]
fn chromium_and_jose_take_the_eight_steps() {
    let (sitepass, port) = (Sitepass::fresh(), free_port());
    // The script is the second organisation, and stands in front of the bank.
    let [medics, office, shop, alumni, bank] =
        [2, 3, 4, 6, 7].map(|it| format!("http://127.0.0.{it}:{port}"));
    let settings = format!(
        "[identity]\npublic_url = '{medics}'\nname = 'Medical Society'\n[licence]\noffered = false\n[membership]\nhas_members = true"
    );
    let partner = format!(
        "id,name,role,issuer,return_url\npress,Atlas Press,merchant,{office}/id,{shop}/sitepass/membership/present"
    );
    sitepass.install("medics", &settings, &[("partners", &partner)]);

    let teller = Server::start(&mut sitepass.command(&format!(
        "reference-bank bank 127.0.0.1:0 {bank}/bank {shop}/sitepass/membership"
    )));
    teller.printed("bank_keys");
    let printed = teller.output();
    let settings = format!(
        "[identity]\npublic_url = '{office}'\naccounts = false\n[federation]\npublic_url = '{shop}'\n"
    );
    let partners = format!(
        "id,name,role,issuer\nmedics,Medical Society,organisation,{medics}/id\nalumni,Alumni Club,organisation,{alumni}"
    );
    let products = "code,name,url_prefixes\natlas,World Atlas,/atlas/\nnews,Newsletter,/news/";
    sitepass.install(
        "shop",
        &(settings.clone() + printed.split_once('\n').map_or("", |it| it.1)),
        &[("products", products), ("partners", &partners)],
    );
    sitepass.run("sitepass-exporter export --out shop/export --data-dir shop");
    sitepass.write("bankless/sitepass.toml", settings);

    let offices = [("medics", 2), ("shop", 3)]
        .map(|(name, at)| sitepass.office(name, &format!("--public-listen 127.0.0.{at}:{port}")));
    let gateways = ["shop", "shop", "bankless"].map(|name| sitepass.serve(&format!("sitepass-resolver serve --trusted-proxy 127.0.0.5 --data-dir {name} --snapshot shop/export")));
    let _nginx = WebServer::protecting(&sitepass, &[("127.0.0.4", &gateways[0])], port, ("", ""));
    let given = json!({
        "origins": [medics, office, shop, alumni, bank],
        "teller": teller.url,
        "offices": offices.each_ref().map(|it| &it.1),
        "gateways": gateways.each_ref().map(|it| &it.url),
        "victim": gateways[1].pid(),
    });
    let status =
        browse("membership.js").arg(given.to_string()).current_dir(sitepass.path("")).status();
    let logs = Vec::from_iter(offices.iter().map(|it| &it.0).chain(&gateways).map(Server::output));
    assert!(status.is_ok_and(|it| it.success()), "{}", logs.join("\n"));
    let report = sitepass.run(
        "sitepass-admin report deferrals --from 2020-01 --to 2099-12 --format csv --data-dir shop",
    );
    assert!(
        report
            .lines()
            .any(|it| it.starts_with("pass-sales-medics,") && it.contains(",USD,2.50,0.00")),
        "{report}"
    );
}
