//! Loading an aggregate of 10,000 entities, against `xmlsec1 --verify` on the same file.

#![allow(clippy::unwrap_used, reason = "a failure here should stop the benchmark")]

use std::fs;
use std::process::{Command, ExitCode};
use std::time::{SystemTime, UNIX_EPOCH};

use sitepass_testing::saml::{aggregate, keys, with_template};
use sitepass_tests::{Sitepass, measure, provided};

const ENTITIES: usize = 10_000;
const ROUNDS: usize = 5;

/// Copies of a real federation's entities, each with an id of its own.
fn entities() -> String {
    let path = provided("SITEPASS_REFERENCE_DATA").join("federation/wayf-edugain-metadata.xml");
    let (real, end) = (fs::read_to_string(path).unwrap(), "</md:EntityDescriptor>");
    let root = real.split_once("<md:EntitiesDescriptor").unwrap().1.split_once('>').unwrap().0;
    let namespaces =
        Vec::from_iter(root.split_whitespace().filter(|it| it.starts_with("xmlns:"))).join(" ");
    let each = Vec::from_iter(
        real.split("<md:EntityDescriptor").skip(1).map(|it| it.split_once(end).unwrap().0),
    );
    let copies = each.iter().cycle().zip(0..ENTITIES).map(|(entity, number)| {
        let entity = entity.replacen("entityID=\"", &format!("entityID=\"urn:{number}:"), 1);
        format!(
            "<md:EntityDescriptor{}{end}",
            entity.replace(" ID=\"", &format!(" ID=\"n{number}"))
        )
    });
    format!(
        "<md:EntitiesDescriptor {namespaces}>{}</md:EntitiesDescriptor>",
        String::from_iter(copies)
    )
}

fn xmlsec1(arguments: &str) -> Command {
    let (mut command, (verb, rest)) = (Command::new("xmlsec1"), arguments.split_once(' ').unwrap());
    command.args([verb, "--id-attr:ID", "EntitiesDescriptor"]).args(rest.split(' '));
    command
}

fn main() -> ExitCode {
    let sitepass = Sitepass::optimised();
    let until =
        SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs().cast_signed() + 86_400;
    sitepass.write("template.xml", with_template(&aggregate(&entities(), until)));
    sitepass.write("key.pem", &keys(0).key);
    sitepass.write("certificate.pem", &keys(0).certificate);
    measure(&sitepass, &xmlsec1("--sign --privkey-pem key.pem --output all.xml template.xml"));
    let megabytes = sitepass.path("all.xml").metadata().unwrap().len() >> 20;

    let mut rounds = [(); ROUNDS].map(|()| {
        let data = tempfile::tempdir_in(sitepass.path("")).unwrap();
        fs::create_dir(data.path().join("metadata")).unwrap();
        fs::hard_link(sitepass.path("all.xml"), data.path().join("metadata/all.xml")).unwrap();
        sitepass.write(
            "federations.csv",
            format!("id,name,source,certificate\nall,All,all.xml,\"{}\"\n", keys(0).certificate),
        );
        let place = format!("--data-dir {}", data.path().display());
        sitepass.run(&format!("sitepass-admin import federations federations.csv {place}"));
        let ours = measure(
            &sitepass,
            &sitepass.command(&format!("sitepass-admin federation refresh {place}")),
        );
        (ours, measure(&sitepass, &xmlsec1("--verify --pubkey-cert-pem certificate.pem all.xml")))
    });
    rounds.sort_by(|a, b| (a.0[0] / a.1[0]).total_cmp(&(b.0[0] / b.1[0])));
    let (ours, theirs) = rounds[ROUNDS / 2];
    println!(
        "{ENTITIES} entities in {megabytes} MiB, checked and stored, against xmlsec1's check:"
    );
    for (at, what) in ["seconds", "peak MiB"].into_iter().enumerate() {
        println!(
            "  {what}: {:.2} against {:.2}: {:.2}× (target 1.00×)",
            ours[at],
            theirs[at],
            ours[at] / theirs[at]
        );
    }
    if ours[0] <= theirs[0] && ours[1] <= theirs[1] { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
