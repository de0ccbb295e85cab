//! The bank: it checks each payment, and writes it in a ledger.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use actix_web::web::Data;
use serde_json::{Value, json};
use sitepass_federation::membership::{INSTRUCTIONS, LIFE, Payment, REQUEST, RESULT};
use sitepass_federation::{Addressed, KeySet, claimed_issuer};
use sitepass_web::{OidcClient, Templates};

use crate::keys::Signer;
use crate::sealing::{self, Opener};

/// A bank, with one buyer's wallet beside it.
pub struct Bank {
    url: String,
    merchants: Vec<String>,
    /// It has `NAME.json` with the keys of each account.
    accounts: PathBuf,
    signer: Signer,
    opener: Opener,
    buyer: Signer,
    pub(crate) templates: Templates,
    client: OidcClient,
    clock: fn() -> i64,
    /// The file with a line for each answer, and those by merchant and order.
    ledger: Mutex<(File, HashMap<String, Value>)>,
}

#[derive(rust_embed::Embed)]
#[folder = "templates"]
struct TemplateFolder;

fn key_of(entry: &Value) -> String {
    format!("{} {}", entry["merchant"], entry["order"])
}

impl Bank {
    /// The bank at `url` for the `merchants` with these ids, which keeps its keys and ledger in `folder`.
    /// `clock` gives the seconds since the Unix epoch.
    pub fn open(
        folder: &Path,
        url: &str,
        merchants: Vec<String>,
        clock: fn() -> i64,
    ) -> io::Result<Data<Self>> {
        let (accounts, path) = (folder.join("accounts"), folder.join("ledger.jsonl"));
        fs::create_dir_all(&accounts)?;
        let buyer = Signer::at(&folder.join("buyer.key"))?;
        fs::write(accounts.join("buyer.json"), json!({ "keys": [buyer.jwk] }).to_string())?;
        let file = File::options().append(true).create(true).open(&path)?;
        let text = fs::read_to_string(&path)?;
        // A line that was cut short was never answered.
        file.set_len(text.rfind('\n').map_or(0, |at| at as u64 + 1))?;
        let entries = text
            .split_inclusive('\n')
            .filter(|it| it.ends_with('\n'))
            .map(serde_json::from_str::<Value>);
        let entries =
            entries.map(|it| it.map(|entry| (key_of(&entry), entry))).collect::<Result<_, _>>()?;
        Ok(Data::new(Self {
            url: url.into(),
            merchants,
            accounts,
            signer: Signer::at(&folder.join("signing.key"))?,
            opener: Opener::at(&folder.join("opening.key"))?,
            buyer,
            templates: Templates::load::<TemplateFolder>().map_err(io::Error::other)?,
            client: OidcClient::default(),
            clock,
            ledger: Mutex::new((file, entries)),
        }))
    }

    /// Its public keys: one checks its answers, and the other seals instructions for it.
    pub fn keys(&self) -> Value {
        json!({ "keys": [self.signer.jwk, self.opener.jwk()] })
    }

    /// The sealed instructions by which its one buyer makes a payment to `merchant`, if that is one of its own.
    pub(crate) fn sign_as_buyer(&self, merchant: &str, payment: &Payment) -> Option<String> {
        let mut claims = json!(payment);
        claims["merchant"] = self.merchants.iter().find(|it| *it == merchant)?.as_str().into();
        let addressed = Addressed { kind: INSTRUCTIONS, from: "buyer", to: &self.url };
        let signed = self.buyer.sign(addressed, claims, (self.clock)() + LIFE).ok()?;
        sealing::seal(&signed, &self.opener.jwk())
    }

    /// The signed answer to a merchant's request. An order that has had one gets the same again.
    pub(crate) fn answer(&self, request: &str) -> io::Result<String> {
        let now = (self.clock)();
        let merchant = claimed_issuer(request)
            .filter(|it| self.merchants.contains(it))
            .ok_or(io::Error::other("the merchant is unknown"))?;
        let keys = self
            .client
            .get(&format!("{merchant}/keys"), None)
            .and_then(|it| Ok(KeySet::read(&it)?))
            .map_err(io::Error::other)?;
        let claims = Value::from(
            keys.accept(request, Addressed { kind: REQUEST, from: &merchant, to: &self.url }, now)
                .map_err(io::Error::other)?,
        );
        let payment: Payment = serde_json::from_value(claims.clone())?;
        let outcome = self.check(
            claims["instructions"].as_str().unwrap_or_default(),
            &merchant,
            &payment,
            now,
        );
        let mut entry = json!(payment);
        [entry["merchant"], entry["paid"], entry["reason"]] =
            [json!(merchant), json!(outcome.is_ok()), json!(outcome.err())];

        let (file, entries) = &mut *self.ledger.lock().unwrap_or_else(PoisonError::into_inner);
        if !entries.contains_key(&key_of(&entry)) {
            file.write_all(format!("{entry}\n").as_bytes())?;
            file.sync_data()?;
        }
        let result = entries.entry(key_of(&entry)).or_insert(entry).clone();
        self.signer.sign(
            Addressed { kind: RESULT, from: &self.url, to: &merchant },
            result,
            now + LIFE,
        )
    }

    /// Fails unless a buyer has signed for exactly this payment. Nothing is calculated.
    fn check(
        &self,
        sealed: &str,
        merchant: &str,
        payment: &Payment,
        now: i64,
    ) -> Result<(), &'static str> {
        let signed = self.opener.open(sealed).ok_or("the instructions cannot be opened")?;
        let account = claimed_issuer(&signed)
            .filter(|it| it.bytes().all(|byte| byte.is_ascii_alphanumeric()))
            .unwrap_or_default();
        let keys = fs::read(self.accounts.join(format!("{account}.json")))
            .ok()
            .and_then(|it| KeySet::read(&it).ok())
            .ok_or("there is no such account")?;
        let given = keys.accept(
            &signed,
            Addressed { kind: INSTRUCTIONS, from: &account, to: &self.url },
            now,
        );
        let given = Value::from(
            given.map_err(|_| "the instructions are not the buyer's, or have expired")?,
        );
        let is_same = given["merchant"] == merchant
            && serde_json::from_value(given).is_ok_and(|it: Payment| it == *payment);
        is_same.then_some(()).ok_or("the buyer signed for another amount or order")
    }
}

impl std::fmt::Debug for Bank {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Bank").field("url", &self.url).finish_non_exhaustive()
    }
}
