//! A sign-on network: a hub, a home and two remote sites, each with its own processes and address.

use serde_json::json;
use sitepass_tests::{Sitepass, WebServer, browse, free_port};

#[test]
#[ignore = "run by `cargo xtask interop network`"]
fn chromium_signs_in_across_a_network_that_openid_client_joins() {
    let (sitepass, [port, behind, own]) = (Sitepass::fresh(), [(); 3].map(|()| free_port()));
    // The script is in front of the hub, to see all that reaches it.
    let [hub, home, atlas, news, joiner] =
        [2, 3, 4, 6, 7].map(|it| format!("http://127.0.0.{it}:{port}"));
    let members = format!(
        "id,name,issuer,allowed_groups,return_urls,wanted_fields,secret\n\
         101,Daily Home,{home}/id,\"registered,group_account,digital,paid,site,others\",,,\n\
         102,Absent Gazette,http://127.0.0.1:{own}/id,all,,,\n\
         201,Atlas Press,,,{atlas}/sitepass/oidc/network,name|postal_code,secret 201\n\
         202,Evening News,,,{news}/sitepass/oidc/network,name,secret 202\n\
         203,Joiner,,,{joiner}/back,,secret 203\n\
         900,Advertiser,,,,,secret 900"
    );
    let settings = format!(
        "[identity]\npublic_url = '{hub}'\nname = 'Example Network'\naccounts = false\n[network]\nis_hub = true\nsmallest_count = 2"
    );
    sitepass.install("hub", &settings, &[("network_members", &members)]);

    let files = [
        ("products", "code,name\npaper,The Paper"),
        ("customers", "id,name\nschool,Lakeside High"),
        ("agreements", "id,payer_id\nA,school"),
        ("terms", "agreement_id,term,product,start\nA,t,paper,2020-01-01"),
        ("recipients", "agreement_id,customer_id\nA,school"),
        ("methods", "customer_id,kind,value\nschool,ip,192.0.2.0/24"),
        (
            "home_groups",
            "id,groups,product\nsubscribers,\"web,paid,print,64\",\nschools,digital,paper",
        ),
    ];
    sitepass.install("home", "", &files);
    sitepass.run("sitepass-exporter export --out home/export --data-dir home");
    let gateway = |name| {
        sitepass.serve(&format!("sitepass-resolver serve --trusted-proxy 127.0.0.5 --data-dir {name} --snapshot {name}/export"))
    };
    let at_home = gateway("home");
    let settings = format!(
        "[identity]\npublic_url = '{home}'\nname = 'Daily Home'\n[licence]\noffered = false\n\
         [network]\nhub_url = '{hub}/hub'\nmember = '101'\ngateway_url = '{}'",
        at_home.url
    );
    sitepass.write("home/sitepass.toml", settings);

    for (name, origin, number, more) in [
        ("atlas", &atlas, 201, "ask_for = ['name', 'interests']"),
        ("news", &news, 202, "try_silently = true"),
    ] {
        let settings = format!(
            "[federation]\npublic_url = '{origin}'\nclient_secrets = {{ network = 'secret {number}' }}\n[network]\n{more}"
        );
        let provider = format!(
            "id,name,issuer,client_id,is_network\nnetwork,Example Network,{hub}/hub,{number},true"
        );
        let products =
            "code,name,url_prefixes\narticles,Articles,/articles/\nprint,Print Archive,/print/";
        sitepass.install(name, &settings, &[("products", products), ("oidc_providers", &provider)]);
        sitepass.run(&format!("sitepass-exporter export --out {name}/export --data-dir {name}"));
    }
    let offices = [
        sitepass.office("hub", &format!("--public-listen 127.0.0.1:{behind}")),
        sitepass
            .office("home", &format!("--public-listen 127.0.0.3:{port} --trusted-proxy 127.0.0.1")),
        sitepass.office("atlas", ""),
        sitepass.office("news", ""),
    ];
    let gateways = [gateway("atlas"), gateway("news")];
    let _nginx = WebServer::protecting(
        &sitepass,
        &[("127.0.0.4", &gateways[0]), ("127.0.0.6", &gateways[1])],
        port,
        ("", ""),
    );

    let given = json!({
        "origins": [hub, home, atlas, news, joiner],
        "behind": behind,
        "offices": offices.each_ref().map(|it| &it.1),
        "gateways": gateways.each_ref().map(|it| &it.url),
    });
    let status = browse("network.js").arg(given.to_string()).status();
    let logs =
        Vec::from_iter(offices.iter().map(|it| &it.0).chain(&gateways).map(|it| it.output()));
    assert!(status.unwrap().success(), "{}", logs.join("\n"));
}
