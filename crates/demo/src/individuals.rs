//! The demo's national licence and memberships: its gateway as a service and a merchant, and some made-up
//! residents.

use sitepass_admin_core::{author, now};
use sitepass_domain::{Kind, Partner, PasswordHash};
use sitepass_identity::{Address, Channel, Identity, Membership, Message, Session};
use sitepass_persistence::Registry;
use sitepass_persistence::individuals::Which;
use sitepass_persistence::outbox;

use crate::error::Cause;
use crate::estate::import_files;

const PASSWORD: &str = "demo-resident";
/// Each one's name in an e-mail address, street and town, days since they applied, and whether
/// they have entered their code.
const RESIDENTS: [(&str, &str, [&str; 2], i64, bool); 4] = [
    ("resident", "Musterweg 1", ["3011", "Bern"], 200, true),
    ("reader", "Rue de l'Exemple 2", ["1204", "Genève"], 40, true),
    ("applicant", "Via Esempio 3", ["6900", "Lugano"], 1, false),
    ("employee", "Example Campus 4", ["4056", "Basel"], 0, false),
];

/// Makes the gateway and the provider trust each other at `origin`, which may differ at each start.
pub(crate) fn set_up(identity: &Identity, registry: &Registry, origin: &str) -> Result<(), Cause> {
    let realm = identity.realm();
    let (metadata, provider) =
        (realm.metadata(now().timestamp()).replace('"', "\"\""), realm.url("/saml/metadata"));
    let (issuer, keys) =
        (realm.url(""), realm.key_set(now().timestamp())?.to_string().replace('"', "\"\""));
    let rules = "product=stories discount=50%|product=science discount=100%";
    let files = [
        (Kind::Customer, "id,name,type\nN9000,Residents of Switzerland,consortium\nmembership-readers,Readers' Club,association".into()),
        (Kind::Agreement, "id,name,payer_id\nA-900,National licence,N9000\nA-901,Story passes,membership-readers\nA-902,Science passes,membership-readers".into()),
        (
            Kind::TermLine,
            "agreement_id,term,product,start,kind\nA-900,1,archive,2020-01-01,comp\nA-901,open,stories,2020-01-01,comp\nA-902,open,science,2020-01-01,comp".into(),
        ),
        (Kind::Recipient, "agreement_id,customer_id\nA-900,N9000".into()),
        (
            Kind::Method,
            format!(
                "customer_id,agreement_id,kind,value\nN9000,,saml,{provider} entitlement=common-lib-terms\n\
                 ,A-901,membership,readers product=stories price=4.00 currency=USD\n,A-902,membership,readers product=science hours=2"
            ),
        ),
        (
            Kind::Partner,
            format!(
                "id,name,role,issuer,return_url,our_rules,agreed_rules,known_as,keys\n\
                 readers,Readers' Club,organisation,{issuer},,{rules},{rules},{issuer},\"{keys}\"\n\
                 press,Sitepass demo,merchant,{issuer},{origin}/sitepass/membership/present,{rules},{rules},{issuer},\"{keys}\""
            ),
        ),
        (
            Kind::Benefit,
            "id,name,partner_id,product,discount\nstories,Stories at half price,press,stories,50%\nscience,The Science Lab,press,science,100%".into(),
        ),
        (Kind::Federation, format!("id,name,metadata\nnational,National Licences,\"{metadata}\"")),
        (
            Kind::RelyingParty,
            format!(
                "id,name,protocol,return_urls\n{origin}/sitepass/saml/metadata,Sitepass demo,saml,{origin}/sitepass/saml/consume"
            ),
        ),
    ];
    let author = author("demo");
    let partner: Option<Partner> = registry.read(|reading| reading.get_by_text("readers"))?;
    if partner.is_some_and(|it| it.issuer.as_str() != issuer) {
        // A partner cannot take agreed rules to another address, so they are given up and agreed again.
        let without_rules = "id,agreed_rules\nreaders,\npress,".into();
        import_files(registry, [(Kind::Partner, without_rules)], &author)?;
    }
    import_files(registry, files, &author)?;
    let federation = registry
        .read(|reading| reading.get_by_text("national"))?
        .ok_or("there is no federation")?;
    sitepass_operations::federation::refresh(registry, &author, &federation, |_| Ok(Vec::new()))??;
    if registry.read(|reading| reading.individuals(Which::After(""), 0, 1))?.is_empty() {
        make_up(identity)?;
    }
    Ok(())
}

fn make_up(identity: &Identity) -> Result<(), Cause> {
    let (realm, accounts, rng) = (identity.realm(), identity.accounts(), &mut rand::rng());
    let licence = identity.licence().ok_or("the licence is not offered")?;
    let organisation = identity.organisation().ok_or("there are no memberships")?;
    let password = PasswordHash::new(PASSWORD, rng)?;
    for (name, street, [postcode, town], days, is_verified) in RESIDENTS {
        let (at, shown) = (
            now().timestamp() - days * 86_400,
            format!("Sample {}", sitepass_web::capitalised(name)),
        );
        // Sends the last message of a channel, and gives its line for which `is_wanted` holds.
        let read = |channel: Channel, is_wanted: fn(&&str) -> bool| {
            let entry = realm.read(|reading| {
                Ok(reading.outbox(outbox::Which::Since(channel.as_str(), at - 1), 0, 1)?.pop())
            })?;
            let entry = entry.ok_or("nothing was sent")?;
            accounts.write(at, &mut rand::rng(), |step| step.mark_sent(&entry.id))?;
            Ok::<_, Cause>(
                Message::of(&entry)?.text.lines().find(is_wanted).unwrap_or_default().to_owned(),
            )
        };
        accounts.write(at, rng, |step| step.invite(&format!("{name}@home.example"), ""))?;
        let link = read(Channel::Mail, |line| line.contains("token="))?;
        let session = accounts.write(at, rng, |step| {
            step.accept_invitation(link.rsplit('=').next().unwrap_or_default(), &shown, &password)
        })?;
        let id = realm
            .read(|reading| Session::find(reading, &session, at))?
            .ok_or("there is no session")?
            .person
            .id;
        let address = Address {
            name: shown,
            addition: String::new(),
            street: street.into(),
            postcode: postcode.into(),
            town: town.into(),
        };
        accounts.write(at, rng, |step| {
            step.change(&id, |step, person| {
                licence.accept_terms(step, person, licence.terms_version())?;
                organisation.change_membership(step, person, |_| {
                    Some(Membership { tier: "gold".into(), is_suspended: false })
                })?;
                licence.give_address(step, person, &address)
            })
        })?;
        if is_verified {
            let code = read(Channel::Letter, |line| line.len() == 9)?;
            accounts.write(at, rng, |step| {
                step.change(&id, |step, person| licence.enter_letter_code(step, person, &code))
            })?;
        }
    }
    Ok(())
}
