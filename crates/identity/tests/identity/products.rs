//! Which products and jobs the settings turn on, and which settings and words are refused.

use std::time::SystemTime;

use sitepass_identity::{Channel, TOPIC, catalog};
use sitepass_installation::Place;
use sitepass_outbox::{Draft, Message, Topic, Which};
use sitepass_testing::author;
use sitepass_wording::{Audit, audit};

use crate::rig::{DAY, Rig};

const ON: &str = "[identity]\npublic_url = 'https://id.example'\n";
const HOME: &str = "[network]\nhub_url = 'https://hub.example/hub/'\nmember = '101'";

#[test]
fn only_the_products_that_are_configured_exist() {
    assert!(Rig::open("", "").unwrap().is_none());
    for (settings, expected) in [
        ("", "licence provider"),
        ("[licence]\noffered = false\n[membership]\nhas_members = true", "provider organisation"),
        (HOME, "licence provider home"),
        ("accounts = false\n[network]\nis_hub = true", "hub"),
        ("accounts = false", ""),
    ] {
        let identity = Rig::with(settings).identity;
        let products = [
            identity.licence().map(|_| "licence"),
            identity.provider().map(|_| "provider"),
            identity.home().map(|_| "home"),
            identity.hub().map(|_| "hub"),
            identity.organisation().map(|_| "organisation"),
        ];
        assert_eq!(Vec::from_iter(products.into_iter().flatten()).join(" "), expected);
    }
}

#[test]
fn a_wrong_setting_or_word_is_named_even_if_its_product_is_off() {
    let error = |settings: &str, words| Rig::open(settings, words).err().unwrap().to_string();
    assert!(error(HOME, "").contains("needs public_url under [identity]"));
    for (settings, words, expected) in [
        ("accounts = false\n[membership]\nhas_members = true", "", "needs accounts"),
        ("time_zone = 'Nowhere'", "", "time_zone: "),
        ("[licence]\noffered = false\npostcodes = '('", "", "postcodes: "),
        ("[licence]\nentitlement = ' '", "", "entitlement must not be blank"),
        ("[licence]\nidle_months = 0", "", "idle_months must be at least 1"),
        ("[network]\nsmallest_count = 1", "", "smallest_count must be at least 2"),
        ("[network]\ngateway_url = 'gateway'", "", "gateway_url must be"),
        ("[network]\nhub_url = 'https://hub.example/hub'", "", "member: "),
        ("[delivery]\ntext_url = 'http://texts.example'", "", "text_url must start with https://"),
        ("[delivery]\ntext_form = 'To={to}'", "", "text_form must have"),
        ("[delivery]\nletter_window = [131, 60]", "", "letter_window must be"),
        ("[delivery]\ntimeout_seconds = 121", "", "timeout_seconds must be from 1 to 120"),
        ("", "letter = 'Welcome'", "identity.toml: letter must have {code}"),
        ("", "leter = '{code}'", "there are no words \"leter\""),
    ] {
        let error = error(&format!("{ON}{settings}"), words);
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn the_printed_words_are_taken_back_as_an_operators_file() {
    let copied = Rig::open(ON, &catalog().unwrap().to_toml("en").unwrap()).unwrap().unwrap();
    let own = Rig::with("");
    assert_eq!(
        copied.identity.realm().words(None).all(&[]),
        own.identity.realm().words(None).all(&[])
    );
}

#[test]
fn every_key_in_the_code_and_the_templates_has_words_and_all_words_are_used() {
    let folders = ["src", "../portal/src", "../portal/templates/individuals"];
    assert_eq!(audit(&catalog().unwrap(), &folders).unwrap(), Audit::default());
}

#[test]
fn no_language_lacks_a_word_or_a_variable() {
    assert_eq!(catalog().unwrap().gaps(), []);
}

#[test]
fn each_channel_that_has_a_url_and_each_product_has_its_jobs() {
    let usual = "expire_messages reload_identity_keys maintain_accounts exchange_rules";
    for (settings, expected) in [
        (String::new(), usual.to_owned()),
        (
            format!("{HOME}\n[delivery]\ntext_url = 'https://texts.example'"),
            format!("deliver_text {usual} publish_profiles"),
        ),
    ] {
        let rig = Rig::with(&settings);
        let place = Place { data_dir: Some(rig.folder.path().into()), database_url: None };
        let jobs = rig.identity.jobs(place, SystemTime::now, || Box::new(rand::rng()));
        assert_eq!(Vec::from_iter(jobs.iter().map(|job| job.name())).join(" "), expected);
    }
}

#[test]
fn another_topics_mail_neither_uses_up_the_cap_nor_goes_with_an_erasure() {
    let (mut rig, email) = (Rig::with("[delivery]\nmails_a_day = 2"), "one@home.example");
    let id = rig.register(email);
    let message = Message { to: email.into(), subject: "Renewal".into(), text: "It is due".into() };
    for owner in ["", &id] {
        let draft =
            Draft { owner, ..rig.identity.accounts().post().draft(Channel::Mail, &message, DAY) };
        let rng = &mut rand::rng();
        rig.registry.write(&author(), |it| Topic("staff").queue(it, draft, rig.now, rng)).unwrap();
    }
    rig.write(|step| step.invite(email, "")).unwrap();
    rig.change(&id, |step, person| step.erase(person)).unwrap();
    let own = rig.registry.read(|reading| TOPIC.all(reading, Which::Waiting(None))).unwrap();
    assert_eq!([own.len(), rig.outbox(Which::Waiting(None)).len()], [0, 2]);
}
