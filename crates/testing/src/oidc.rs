//! An OpenID Connect provider on loopback that will say whatever a test needs.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use rcgen::KeyPair;
use serde_json::{Value, json};

/// What a provider will answer, and what it was last sent.
#[derive(Debug)]
pub struct State {
    /// The key that it publishes.
    pub key: KeyPair,
    /// Its next ID token.
    pub token: String,
    /// What its userinfo endpoint says.
    pub userinfo: Value,
    /// The headers and the form of the last request for a token.
    pub asked: String,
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
            asked: String::new(),
        };
        let provider = Self { issuer, state: Arc::new(Mutex::new(state)) };
        let copy = Self { issuer: provider.issuer.clone(), state: provider.state.clone() };
        std::thread::spawn(move || listener.incoming().for_each(|it| copy.answer(&it.unwrap())));
        provider
    }

    fn answer(&self, mut stream: &TcpStream) {
        let (mut reader, mut head, mut form) =
            (BufReader::new(stream), String::new(), String::new());
        while reader.read_line(&mut head).unwrap() > 2 {}
        let length = head.lines().find_map(|it| it.strip_prefix("content-length: ")?.parse().ok());
        reader.take(length.unwrap_or(0)).read_to_string(&mut form).unwrap();
        let (mut state, at) =
            (self.state.lock().unwrap(), |path| format!("{}/{path}", self.issuer));
        let body = match head.split(' ').nth(1).unwrap() {
            "/keys" => {
                let point = state.key.public_key_raw();
                let [x, y] =
                    [&point[1..33], &point[33..]].map(|it| BASE64_URL_SAFE_NO_PAD.encode(it));
                json!({ "keys": [{ "kty": "EC", "crv": "P-256", "x": x, "y": y }] })
            }
            "/token" => {
                state.asked = head + &form;
                json!({ "id_token": state.token, "access_token": "access" })
            }
            "/me" => state.userinfo.clone(),
            _ => json!({
                "issuer": self.issuer, "authorization_endpoint": at("authorize"), "token_endpoint": at("token"),
                "jwks_uri": at("keys"), "userinfo_endpoint": at("me"),
            }),
        };
        let body = body.to_string();
        write!(
            stream,
            "HTTP/1.1 200 OK\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
    }
}
