//! "Find your school or library", in a browser.

use sitepass_tests::{Sitepass, browse, documented, free_port};

use super::{Front, SERVE, write_estate};

#[test]
#[ignore = "run by `cargo xtask interop gateway`"]
fn chromium_finds_a_school_and_signs_in_by_its_own_ways() {
    let (sitepass, [front, product]) = (Sitepass::fresh(), [(); 2].map(|()| free_port()));
    sitepass.write(
        "namesakes.csv",
        "id,name,place\nm1,St Mary's School,Dover\nm2,St Mary's School,Salem\n",
    );
    sitepass.run("sitepass-admin import customers namesakes.csv");
    write_estate(
        &sitepass,
        "high,,ip,192.0.2.1,,\nhigh,,password,pupil,open sesame,\n\
         high,,card,prefix=29123 length=14 check=luhn,,\nm1,,ip,192.0.2.2,,\nm2,,ip,192.0.2.3,,",
    );
    sitepass.write("gateway/sitepass.toml", "[gateway]\nlist_sites = 'all'");
    sitepass.write("gateway/pages/words.toml", "publisher = 'Meridian Press'");
    let gateway = sitepass.serve(&format!("{SERVE} export"));
    let sites = Front::Nginx.site(&documented("gateway.md", "nginx"), front, &gateway, product)
        + &format!(
            "server {{ listen 127.0.0.1:{product}; default_type text/plain; \
             return 200 site=$http_x_sitepass_customer; }}"
        );
    let server = Front::Nginx.start(&sitepass, &sites, front);
    let status = browse("finder.js").arg(format!("http://127.0.0.1:{front}")).status();
    assert!(status.unwrap().success(), "{}\n{}", gateway.output(), server.output());
}
