//! The accounts, messages and tokens that 0.1.0 stored.

use std::fs;
use std::process::Command;
use std::sync::Arc;

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use serde_json::json;
use sitepass_credentials::hash_of;
use sitepass_identity::{
    Asked, Channel, Identity, Individual, Invitation, Outgoing, Refusal, Step, TOPIC,
};
use sitepass_installation::{Installation, Place};
use sitepass_outbox::Which;
use sitepass_persistence::{Database, Registry, individuals};
use sitepass_testing::{author, new_schema, rng};
use tempfile::TempDir;

use crate::carrier::Carrier;
use crate::rig::{HOUR, Rig};

/// When the fixture was made. A letter to this applicant then waited.
const NOW: i64 = 1_798_126_055;
const APPLICANT: &str = "applicant@home.example";

/// The fixture's data folder, migrated; on PostgreSQL if the tests are run on that.
fn upgraded() -> (Arc<Identity>, TempDir) {
    let (folder, archive) = (TempDir::new().unwrap(), "../../tests/fixtures/0.1.0.tar.gz");
    let unpacked = Command::new("tar").args(["-xzf", archive, "-C"]).arg(folder.path()).status();
    assert!(unpacked.unwrap().success());
    let data = folder.path().join("backup");
    fs::write(data.join("sitepass.toml"), "[identity]\npublic_url = 'https://id.example'").unwrap();
    let mut url = format!("sqlite:{}", data.join("registry.db").display());
    if let Ok(server) = std::env::var("SITEPASS_TEST_DATABASE_URL") {
        let schema = new_schema(&server);
        Database::Registry.copy(&url, &schema).unwrap();
        url = schema;
    }
    let installation =
        Installation::at(Place { data_dir: Some(data), database_url: None }).unwrap();
    let identity = Identity::open(&installation, Registry::open(&url).unwrap(), &mut rng());
    (identity.unwrap().unwrap(), folder)
}

fn applicant(identity: &Identity) -> Individual {
    let which = individuals::Which::Email(APPLICANT);
    identity.realm().read(|reading| Individual::get(reading, which, NOW)).unwrap().unwrap()
}

#[test]
fn a_letter_that_waited_is_delivered_its_code_works_and_all_costs_still_count() {
    let (identity, _folder) = upgraded();
    let [letter] = &Carrier::deliver_all(&identity, Channel::Letter, NOW, Ok(()))[..] else {
        panic!("one letter waited")
    };
    assert_eq!(letter.to, "Sample Applicant\nVia Esempio 3\n6900 Lugano\nSwitzerland");
    let code = letter.text.lines().find(|line| line.len() == 9).unwrap();
    let (licence, id) = (identity.licence().unwrap(), applicant(&identity).id);
    let entered = identity.accounts().write(NOW, &mut rng(), |step| {
        step.change(&id, |step, person| licence.enter_letter_code(step, person, code))
    });
    assert_eq!(entered.unwrap(), Some(true));
    let report = identity.realm().read(|reading| identity.report(reading, None, NOW)).unwrap();
    let sent = Vec::from_iter(report.sent.iter().map(|it| (it.count, &*it.cost)));
    assert_eq!(sent, [(4, "0.00"), (3, "4.80"), (0, "0.00")]);
}

#[test]
fn erasure_removes_a_letter_that_waited() {
    let (identity, _folder) = upgraded();
    let letters = || {
        let all = identity.realm().read(|it| Ok(TOPIC.all(it, Which::Since("letter", 0))?));
        String::from_iter(all.unwrap().into_iter().map(|entry| entry.contents))
    };
    assert!(letters().contains("Via Esempio 3"));
    let id = applicant(&identity).id;
    let erase = |step: &mut Step<'_, '_>| step.change(&id, |step, it| step.erase(it));
    identity.accounts().write(NOW, &mut rng(), erase).unwrap();
    assert_eq!(letters(), "");
    assert!(Carrier::deliver_all(&identity, Channel::Letter, NOW, Ok(())).is_empty());
}

/// The fixture has none that is still good, so these are written as that release wrote them.
#[test]
fn tokens_and_sealed_requests_keep_their_meaning() {
    let mut rig = Rig::with("");
    let (id, now) = (rig.resident("one"), rig.now);
    let request = json!({
        "door": "Accounts", "redirect_uri": "https://a.example", "state": "", "nonce": "", "challenge": "",
    });
    let tokens = [
        json!({ "purpose": "session", "since": 7 }),
        json!({ "purpose": "invitation", "email": "two@home.example", "request": "" }),
        json!({ "purpose": "keep" }),
        json!({
            "purpose": "access", "client": "a", "persistent_id": "p", "vouched": null,
            "signed_in_at": 7, "request": request,
        }),
    ];
    for token in tokens {
        let (hash, json) = (hash_of(token["purpose"].as_str().unwrap()), token.to_string());
        rig.registry
            .write(&author(), |it| it.add_individual_token(&hash, &id, &json, now + HOUR))
            .unwrap();
    }
    assert_eq!(rig.session("session").unwrap().since, 7);
    assert!(rig.write(|step| step.keep("session")).is_err());
    rig.write(|step| step.keep("keep")).unwrap();
    let realm = rig.identity.realm();
    let invitation = realm.read(|reading| Invitation::find(reading, "invitation", now));
    assert_eq!(invitation.unwrap().email, "two@home.example");
    let claims = rig.identity.provider().unwrap().oidc().userinfo("access", now);
    assert_eq!(claims.unwrap().unwrap()["sub"], "p");

    let asked = json!({
        "service": "press", "service_name": "Press", "at": now, "is_passive": false,
        "asks_consent": false, "since": 0, "asks_home": false, "site": null,
        "wire": { "Membership": ["https://press.example", "kept"] },
    });
    let text = BASE64_URL_SAFE_NO_PAD.encode(asked.to_string());
    let sealed = format!("{text}.{}", realm.fingerprint("request", &text));
    let back = Asked::unseal(realm, &sealed, now).unwrap().refuse(realm, Refusal::Declined, now);
    let Ok(Outgoing::Post(url, fields)) = back else { panic!("{back:?}") };
    assert_eq!((&*url, &*fields[0].1), ("https://press.example", "kept"));
}
