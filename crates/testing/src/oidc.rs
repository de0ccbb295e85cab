//! An OpenID Connect provider on loopback that will say whatever a test needs.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use rcgen::KeyPair;
use serde_json::{Value, json};

/// What a provider will answer, and what it was last sent.
#[derive(Debug)]
pub struct State {
    /// The key that it publishes.
    pub key: KeyPair,
    /// Its next ID token. A blank one is left out.
    pub token: String,
    /// What its userinfo endpoint says. A string is a token.
    pub userinfo: Value,
    /// What it says at other paths.
    pub pages: HashMap<&'static str, Value>,
    /// The headers and the form of the last request for a token.
    pub asked: String,
    /// How it fails, at each path that does.
    pub faults: HashMap<&'static str, Fault>,
    /// How many requests it has had.
    pub requests: usize,
}

/// How a server fails.
#[derive(Debug, Clone, Copy)]
pub enum Fault {
    /// It answers 503.
    Unavailable,
    /// It says nothing, for as long as the client stays.
    Silent,
    /// Its headers come a byte at a time, without end.
    DripsHeaders,
    /// Its body does.
    DripsBody,
}

impl Fault {
    /// Treats a client that has sent an HTTP request so.
    pub fn inflict(self, mut stream: &TcpStream) {
        let start = match self {
            Self::Unavailable => {
                return drop(stream.write_all(b"HTTP/1.1 503 So\r\nconnection: close\r\n\r\n"));
            }
            Self::Silent => return drop(std::io::copy(&mut stream, &mut std::io::sink())),
            Self::DripsHeaders => "HTTP/1.1 200 OK\r\nx-padding: ",
            Self::DripsBody => "HTTP/1.1 200 OK\r\ncontent-length: 1000000\r\n\r\n",
        };
        drip(stream, start);
    }
}

/// Writes `start`, and then a byte at a time until the client leaves.
pub fn drip(mut stream: &TcpStream, start: &str) {
    let mut written = stream.write_all(start.as_bytes());
    while written.is_ok() {
        std::thread::sleep(Duration::from_millis(50));
        written = stream.write_all(b"x");
    }
}

/// A running provider.
#[derive(Debug)]
pub struct Provider {
    /// Its issuer.
    pub issuer: String,
    /// What it will answer.
    pub state: Arc<Mutex<State>>,
}

/// A new key for ES256.
pub fn new_key() -> KeyPair {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap()
}

/// An ID token with these claims.
pub fn token(claims: &Value, key: &KeyPair) -> String {
    let key = EncodingKey::from_ec_der(key.serialized_der());
    jsonwebtoken::encode(&Header::new(Algorithm::ES256), claims, &key).unwrap()
}

impl Provider {
    /// Starts one, which runs until the tests end.
    pub fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let issuer = format!("http://{}", listener.local_addr().unwrap());
        let state = State {
            key: new_key(),
            token: String::new(),
            userinfo: Value::Null,
            pages: HashMap::new(),
            asked: String::new(),
            faults: HashMap::new(),
            requests: 0,
        };
        let provider = Self { issuer, state: Arc::new(Mutex::new(state)) };
        let copy = Self { issuer: provider.issuer.clone(), state: provider.state.clone() };
        std::thread::spawn(move || listener.incoming().for_each(|it| copy.answer(&it.unwrap())));
        provider
    }

    /// Signs someone in, as a browser that was sent to `url` would, and gives the query that it comes back with.
    /// The ID token has their `claims`, and is made at the second `now`.
    pub fn vouch(&self, url: &str, claims: &Value, now: i64) -> String {
        let url = url::Url::parse(url).unwrap();
        let asked: HashMap<_, _> = url.query_pairs().collect();
        let mut all = json!({
            "iss": self.issuer, "aud": asked["client_id"], "nonce": asked["nonce"], "iat": now, "exp": now + 3_600,
        });
        all.as_object_mut().unwrap().extend(claims.as_object().unwrap().clone());
        let mut state = self.state.lock().unwrap();
        state.token = token(&all, &state.key);
        format!("code=granted&state={}", asked["state"])
    }

    fn answer(&self, mut stream: &TcpStream) {
        let (mut reader, mut head, mut form) = (BufReader::new(stream), String::new(), Vec::new());
        while reader.read_line(&mut head).unwrap() > 2 {}
        let length = head.lines().find_map(|it| it.strip_prefix("content-length: ")?.parse().ok());
        reader.take(length.unwrap_or(0)).read_to_end(&mut form).unwrap();
        let (mut state, at) =
            (self.state.lock().unwrap(), |path| format!("{}/{path}", self.issuer));
        // A client that gives up may leave before it has asked.
        let Some(path) = head.split(' ').nth(1) else { return };
        state.requests += 1;
        if let Some(&fault) = state.faults.get(path) {
            drop(state);
            return fault.inflict(stream);
        }
        let body = match path {
            "/keys" => {
                let point = state.key.public_key_raw();
                let [x, y] =
                    [&point[1..33], &point[33..]].map(|it| BASE64_URL_SAFE_NO_PAD.encode(it));
                json!({ "keys": [{ "kty": "EC", "crv": "P-256", "x": x, "y": y }] })
            }
            "/token" => {
                state.asked = head + &String::from_utf8_lossy(&form);
                let id_token = Some(&state.token).filter(|it| !it.is_empty());
                json!({ "id_token": id_token, "access_token": "access" })
            }
            "/me" => state.userinfo.clone(),
            _ if state.pages.contains_key(path) => state.pages[path].clone(),
            _ => json!({
                "issuer": self.issuer, "authorization_endpoint": at("authorize"), "token_endpoint": at("token"),
                "jwks_uri": at("keys"), "userinfo_endpoint": at("me"),
            }),
        };
        let (kind, body) = match body {
            Value::String(token) => ("jwt", token),
            other => ("json", other.to_string()),
        };
        write!(
            stream,
            "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-type: application/{kind}\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
    }
}
