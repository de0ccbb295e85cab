//! The national licence, with other people's services, client and mail server.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use sitepass_testing::saml::keys;
use sitepass_tests::{Server, Sitepass, WebServer, browse, free_port, own_file, provided};

fn fetch(url: &str) -> String {
    Server::agent().get(url).call().unwrap().body_mut().read_to_string().unwrap()
}

/// Shibboleth's daemon, and Apache at the port `web`.
fn shibboleth(folder: &Path, web: u16, provider: &str) -> [WebServer; 2] {
    // Apache will not serve as root.
    fs::set_permissions(folder, fs::Permissions::from_mode(0o755)).unwrap();
    let daemon = free_port();
    let words = [
        ("@FOLDER@", folder.display().to_string()),
        ("@WEB@", web.to_string()),
        ("@DAEMON@", daemon.to_string()),
        ("@PROVIDER@", provider.into()),
    ];
    for name in ["apache.conf", "article.html", "shibboleth2.xml"] {
        let text = fs::read_to_string(own_file("shibboleth").join(name)).unwrap();
        fs::write(
            folder.join(name),
            words.iter().fold(text, |text, (word, value)| text.replace(word, value)),
        )
        .unwrap();
    }
    fs::write(folder.join("provider.xml"), fetch(&format!("{provider}/id/saml/metadata"))).unwrap();
    fs::write(folder.join("sp.key"), &keys(1).key).unwrap();
    fs::write(folder.join("sp.crt"), &keys(1).certificate).unwrap();
    [
        WebServer::start(
            Command::new("shibd").args(["-F", "-c"]).arg(folder.join("shibboleth2.xml")),
            daemon,
        ),
        WebServer::start(
            Command::new("apache2").args(["-X", "-f"]).arg(folder.join("apache.conf")),
            web,
        ),
    ]
}

#[test]
#[ignore = "run by `cargo xtask interop licence`"]
fn chromium_applies_and_enters_shibboleth_simplesamlphp_and_openid_client() {
    let (sitepass, [public, web, php, own, smtp]) =
        (Sitepass::fresh(), [(); 5].map(|()| free_port()));
    let provider = format!("http://127.0.0.1:{public}");
    let settings = format!(
        "[identity]\npublic_url = '{provider}'\ncontact = 'help@consortium.example'\n\
         [delivery]\nsmtp_url = 'smtp://me:p%40ss@127.0.0.1:{smtp}'\nmail_from = 'Licences <help@consortium.example>'\n\
         text_url = 'http://127.0.0.1:{own}/text'\nletter_sender = 'Consortium, Example Street 1, 8000 Zürich'"
    );
    sitepass.write("sitepass-data/sitepass.toml", settings);
    let mut mail = Command::new(provided("SITEPASS_PEERS"));
    mail.arg(own_file("python/mail.py")).arg(smtp.to_string()).current_dir(sitepass.path(""));
    let _mail = WebServer::start(&mut mail, smtp);
    let serve =
        format!("sitepass-admin serve --listen 127.0.0.1:0 --public-listen 127.0.0.1:{public}");
    let console = Server::start(&mut sitepass.command(&serve));

    let folder = tempfile::tempdir().unwrap();
    let [daemon, apache] = shibboleth(folder.path(), web, &provider);
    sitepass.write("ours.xml", fetch(&format!("{provider}/id/saml/metadata")));
    let books = WebServer::simplesamlphp(&sitepass, php, &format!("{provider}/id/saml/metadata"));
    // Shibboleth comes from a federation's metadata, and the others are registered one by one.
    sitepass.write(
        "sitepass-data/metadata/all.xml",
        fetch(&format!("http://localhost:{web}/Shibboleth.sso/Metadata")),
    );
    sitepass.write(
        "estate/federations.csv",
        "id,name,source,has_services\nall,Publishers,all.xml,true\n",
    );
    let services = format!(
        "id,name,protocol,return_urls,secret\n\
         https://books.example/sp,Example Books,saml,http://localhost:{php}/module.php/saml/sp/saml2-acs.php/service,\n\
         news,Example News,oidc,http://localhost:{own}/back,a secret: 100% & more\n"
    );
    sitepass.write("estate/services.csv", services);
    sitepass.run("sitepass-admin import estate");
    sitepass.run("sitepass-admin federation refresh");

    let invitation = format!(
        "{}/invitation/{}",
        console.printed("console:").trim_end_matches('/'),
        console.printed("/invitation/")
    );
    let status = browse("licence.js")
        .args([public, web, php, own].map(|it| it.to_string()))
        .arg(invitation)
        .current_dir(sitepass.path(""))
        .status();
    assert!(
        status.unwrap().success(),
        "{}",
        [console.output(), daemon.output(), apache.output(), books.output()].join("\n")
    );
    let report: serde_json::Value =
        serde_json::from_str(&sitepass.run("sitepass-admin report licence")).unwrap();
    assert_eq!([&report["completed"], &report["blocked"], &report["accounts"]], [1, 1, 0]);
}
