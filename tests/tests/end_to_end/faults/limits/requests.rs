//! The limits on requests, and on the lists that staff paste.

use std::io::{BufRead, BufReader, Write};
use std::net::{Ipv4Addr, TcpStream};

use serde_json::{Value, json};
use sitepass_tests::{Server, Sitepass};

use super::{capped, capped_servers, padded};

const FORM: &str = "application/x-www-form-urlencoded";
const JSON: &str = "application/json";

/// The API of an admin server whose memory is capped.
struct Api {
    servers: [Server; 2],
    token: String,
}

impl Api {
    fn of(sitepass: &Sitepass) -> Self {
        let servers = capped_servers(sitepass);
        servers[1].printed("/invitation/");
        let token = sitepass
            .run("sitepass-admin staff token admin --label tests --scopes read,sites,agreements");
        Self { servers, token: format!("Bearer {}", token.trim()) }
    }

    fn url(&self, path: &str) -> String {
        format!("{}/api/v1{path}", self.servers[1].printed("console:").trim_end_matches('/'))
    }

    /// The status and the body of the answer. Without a `body`, it is a GET.
    fn ask(&self, path: &str, body: Option<String>) -> (u16, String) {
        let (agent, url) = (Server::agent(), self.url(path));
        let answer = match body {
            Some(body) => {
                agent.post(url).header("Authorization", &self.token).content_type(JSON).send(body)
            }
            None => agent.get(url).header("Authorization", &self.token).call(),
        };
        assert!(answer.is_ok(), "{path}: {answer:?}\n{}", self.servers[1].output());
        let (head, mut body) = answer.unwrap().into_parts();
        (head.status.as_u16(), body.with_config().limit(64 << 20).read_to_string().unwrap())
    }

    #[track_caller]
    fn post(&self, path: &str, body: &Value, status: u16, told: &str) {
        let answer = self.ask(path, Some(body.to_string()));
        assert!(answer.0 == status && answer.1.contains(told), "{}: {:.500}", answer.0, answer.1);
    }
}

fn address(number: u32) -> Ipv4Addr {
    Ipv4Addr::from_bits(0x0B00_0000 + number)
}

fn list(count: u32, line: impl Fn(u32) -> String) -> String {
    (0..count).map(line).collect::<Vec<_>>().join("\n")
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn the_longest_list_of_ranges_is_saved() {
    let sitepass = Sitepass::on_its_own().with_district();
    let api = Api::of(&sitepass);
    let apart = |count| json!({ "ranges": list(count, |at| address(2 * at + 1).to_string()) });
    api.post("/customers/hill/ranges", &apart(50_001), 422, "more than 50,000 ranges");
    api.post("/customers/hill/ranges", &apart(50_000), 200, "Added 50000 ranges");
    let same = json!({ "ranges": list(50_000, |_| "11.0.0.1".into()) });
    api.post("/customers/elem/ranges", &same, 200, "Added 1 range");
    let mut noted = json!({ "customer_id": "high", "kind": "ip", "note": "a".repeat(10_000) });
    noted["value"] = apart(5_000)["ranges"].take();
    api.post("/methods", &noted, 422, "enter it in parts");
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn nested_ranges_with_exclusions_among_them_fit_in_memory() {
    let sitepass = Sitepass::on_its_own().with_district();
    let api = Api::of(&sitepass);
    let nested = list(6_000, |at| format!("{}-{}", address(at), address(40_000 - at)));
    api.post("/customers/hill/ranges", &json!({ "ranges": nested }), 200, "Added 6000 ranges");
    let preview = json!({ "ranges": nested, "preview": true });
    api.post("/customers/elem/ranges", &preview, 200, "(hill)");
    let cuts = list(6_000, |at| address(10_001 + 2 * at).to_string());
    let preview = json!({ "ranges": cuts, "exclude": true, "preview": true });
    api.post("/customers/hill/ranges", &preview, 200, "Added 6000 exclusions");
    assert_eq!(api.ask("/conflicts", None).0, 200);
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn each_limit_on_a_request_holds_exactly() {
    let sitepass = Sitepass::on_its_own().with_district();
    let api = Api::of(&sitepass);
    let ids = |count| json!({ "customers": vec!["hill"; count], "preview": true });
    api.post("/agreements/A-net/recipients", &ids(50_000), 200, "Added");
    api.post("/agreements/A-net/recipients", &ids(50_001), 422, "more than 50,000 ids");
    let page = |size| api.ask(&format!("/customers?per_page={size}"), None).0;
    assert_eq!([1_000, 1_001].map(page), [200, 422]);
    // The body is an object, and a list is no name.
    let nested = |depth: usize| {
        let name = "[".repeat(depth - 1) + &"]".repeat(depth - 1);
        api.ask("/customers", Some(format!(r#"{{"name": {name}}}"#))).0
    };
    assert_eq!([127, 128].map(nested), [422, 400]);

    let (gateway, portal) = (&api.servers[0].url, api.servers[1].printed("portal:"));
    let portal = format!("http://{}", portal.split('/').nth(2).unwrap());
    let visit = r#"{"product": "atlas", "ip": "192.0.2.5"}"#;
    let event = r#"{"product": "atlas", "action": "search", "ip": "192.0.2.5"}"#;
    for (url, limit, media_type, start) in [
        (api.url("/customers"), 4 << 20, JSON, r#"{"id": "new", "name": "New"}"#),
        (format!("{gateway}/v1/decide"), 64 << 10, JSON, visit),
        (format!("{gateway}/v1/events"), 1 << 20, JSON, event),
        (format!("{gateway}/sitepass/sign-in"), 64 << 10, FORM, "username=a"),
        (format!("{portal}/portal/sign-in"), 256 << 10, FORM, "name=a"),
        (format!("{portal}/id/register"), 256 << 10, FORM, "email=a"),
    ] {
        let headers = format!("Authorization: {}\r\nContent-Type: {media_type}\r\n", api.token);
        let with_size = |size| {
            let headers = format!("{headers}Content-Length: {size}\r\n");
            status_of("POST", &url, &headers, &padded(start, " ", size))
        };
        let [at, over] = [limit, limit + 1].map(with_size);
        // These forms are read, and then turned down for what they lack.
        let is_read = at < 300 || (media_type == FORM && at < 500 && at != 413);
        assert!(is_read && over == 413, "{url}: {at} and {over}");
    }
    let with_event = |size: usize| {
        let start = r#"{"action":"search","ip":"192.0.2.5","product":"atlas","url":"/"#;
        let body = padded(start, "a", size - 2) + r#""}"#;
        let headers = format!("Content-Length: {size}\r\n");
        status_of("POST", &format!("{gateway}/v1/events"), &headers, &body)
    };
    assert_eq!([64 << 10, (64 << 10) + 1].map(with_event), [202, 400]);
    let with_header = |size| {
        status_of("GET", &format!("{gateway}/healthz"), &(padded("X: ", "a", size) + "\r\n"), "")
    };
    assert_eq!(with_header(127 << 10), 200);
}

fn status_of(method: &str, url: &str, headers: &str, body: &str) -> u16 {
    let (host, path) = url.trim_start_matches("http://").split_once('/').unwrap();
    let mut stream = TcpStream::connect(host).unwrap();
    let request = format!("{method} /{path} HTTP/1.1\r\nHost: {host}\r\n{headers}\r\n{body}");
    stream.write_all(request.as_bytes()).unwrap();
    let line = BufReader::new(stream).lines().next().unwrap().unwrap();
    line.split(' ').nth(1).unwrap().parse().unwrap()
}

#[test]
#[ignore = "slow: cargo xtask interop faults"]
fn the_largest_image_is_served() {
    let sitepass = Sitepass::on_its_own().with_district();
    sitepass.write("sitepass-data/pages/logo.png", "a".repeat((2 << 20) + 1));
    let line = "resolver serve --snapshot export --listen 127.0.0.1:0";
    assert!(capped(&sitepass, line, "district/products.csv").log.contains("2 MiB"));
    sitepass.write("sitepass-data/pages/logo.png", "a".repeat(2 << 20));
    let [gateway, _] = capped_servers(&sitepass);
    assert_eq!(gateway.get("/sitepass/assets/logo.png", &[]).body.len(), 2 << 20);
}
