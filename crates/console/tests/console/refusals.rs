//! A form, the API and an import refuse the same records, in the same words.

use serde_json::{Map, Value, json};
use sitepass_domain::{Editing, Field, FieldType, Kind, Scope};
use sitepass_import::{Mapping, Options, Source, import};
use sitepass_testing::saml::keys;
use sitepass_testing::{author, record_values, rng};

use crate::client::{Browser, Office};

const ESTATE: &str = "
    products code=p, name=P, url_prefixes=/p/
    products code=k, name=K, platform=p
    customers id=c, name=C
    customers id=d, name=D
    agreements id=a, payer_id=c
    terms agreement_id=a, term=t, product=p, start=2026-01-01
    methods customer_id=c, kind=password, value=ann, secret=x
    federations id=f, name=F, source=f.xml
    partners id=o, name=O, role=organisation, issuer=https://o.example";

/// On each line a kind, the fields of a record, and after `=>` part of why it is refused. Every kind
/// that has a check of its own must have one.
const BAD: &str = "
    products code=q, name=Q, url_prefixes=/p/ => belongs to product
    titles product=p, title_id=j, publication_title=J, date_first_issue_online=2001, date_last_issue_online=2000 => it is before
    items product=k, id=i, title_id=j => items belong to its platform
    customers id=e, name=E, parent_id=e => its own ancestor
    customers id=e, name=E, parent_id=x => there is no customer
    parent_history customer_id=c, start=2030-01-01, parent_id=c => its own ancestor
    group_members group_id=c, customer_id=c => its own member
    recipients agreement_id=a, customer_id=d, start=2026-02-01, end=2026-01-01 => before the start
    recipient_rules agreement_id=a, group_id=x => there is no customer
    agreements id=b, payer_id=x => there is no customer
    terms agreement_id=a, term=u, product=p, start=2026-02-01, end=2026-01-01 => before the start
    terms agreement_id=a, term=u, product=p, start=2026-02-01, price=5 => needs a currency
    terms agreement_id=a, term=u, product=p, start=2026-02-01, bundle=x => there is no bundle
    products code=q, name=Q, list_price=5 => needs a currency
    recipients agreement_id=a, term=x, customer_id=c => has no term
    proxies name=n, range=192.0.2.300 => over 255
    methods customer_id=d, kind=password, value=Ann, secret=y => belongs to customer
    methods customer_id=d, kind=ip, value=192.0.2.1, proxy_network=x => there is no proxy network
    preferences location=l, product=p, key=k, value=v => a location needs a customer_id
    contacts id=k, name=K, email=k => an e-mail address
    lineage agreement_id=a, source_id=a, kind=split, date=2026-01-01 => cannot come from itself
    url_rules product=p, pattern=/p/{title}, counts_as=request, data_type=Image => such as Book or Journal
    url_rules product=p, pattern=/p/{month}, counts_as=request => give its date once
    products code=d, name=D, download_minutes=5 => needs a download_limit
    products code=d, name=D, download_limit=9, address_download_limit=9 => more than download_limit
    products code=d, name=D, download_limit=9, platform=p => set the limit on that
    portal_users user_name=u, customer_id=c => it is required
    federations id=g, name=G, source=g.xml, certificate=not a certificate => must be in PEM
    federations id=g, name=G, metadata=not metadata => XML
    federations id=g, name=G => give a source
    federations id=g, name=G, source=../g.xml => the bare name of a file
    identity_providers federation_id=f, entity_id=e, name=E, sign_in_url=https://e.example, certificates= => a key that signs
    oidc_providers id=g, name=G, issuer=http://g.example, client_id=g => must start with https
    library_systems id=l, name=L, server=tcp://l.example:6001, software=koha => as in sip.library.example:6001
    library_systems id=l, name=L, server=l.example:6001, software=koha, login_user=a|b => would end it
    library_systems id=l, name=L, server=l.example:6001, software=koha, certificate=a PRIVATE KEY => holds a private key
    methods customer_id=d, kind=sip2, value=l home=main => a library system with its conditions
    services id=s, name=S, protocol=saml, return_urls=https://s.example, certificate=not one => its certificate is damaged
    network_members id=101, name=N, issuer=https://n.example => a home needs both
    partners id=twin, name=T, role=organisation, issuer=https://o.example => has this issuer and role
    partners id=m, name=M, role=merchant, issuer=https://m.example => a merchant needs one
    benefits id=b, name=B, partner_id=o, product=p, discount=5%, starts_at=2026-02-01, ends_at=2026-01-01 => before the start
    allotments agreement_id=a, term=x, product=p, number=1, share=100%, sales_rep=r, note=n => there is no term line
    closed_lines agreement_id=a, term=t, product=p, month=2025-01, payer_id=c => is closed
    closed_commissions agreement_id=a, term=t, product=p, month=2025-01, number=1, payer_id=c, basis=new, currency=USD, amount_minor=1, commission_minor=1 => is closed
    closings month=2099-01, closed_on=2099-02-01, kept=0 => has not ended";

struct Case {
    kind: Kind,
    fields: Vec<(&'static str, String)>,
    why: &'static str,
}

fn listed() -> impl Iterator<Item = Case> {
    BAD.trim().lines().map(|line| {
        let (record, why) = line.trim().split_once(" => ").unwrap();
        let (kind, fields) = record.split_once(' ').unwrap();
        let fields = fields.split(", ").map(|pair| pair.split_once('=').unwrap());
        let fields = fields.map(|(name, text)| (name, text.to_owned())).collect();
        Case { kind: kind.parse().unwrap(), fields, why }
    })
}

/// A record of any kind, whose first field is far too long.
fn overlong(kind: Kind) -> Case {
    let filled = |field: &'static Field| {
        let text = match field.holds {
            _ if *field == kind.fields()[0] => "x".repeat(1_001),
            FieldType::Choice(words) => words[0].into(),
            _ if field.holds_ranges => "192.0.2.1".into(),
            _ => "1".into(),
        };
        (field.name, text)
    };
    let wanted = kind.fields().iter().filter(|it| it.is_required || **it == kind.fields()[0]);
    Case { kind, fields: wanted.map(filled).collect(), why: "… is not a" }
}

fn office() -> Office {
    let office = Office::with(ESTATE);
    let closing = record_values(Kind::Closing, "month=2025-01, closed_on=2025-02-01, kept=0");
    office.registry.write(&author(), |it| it.put_values(Kind::Closing, vec![closing])).unwrap();
    office
}

fn in_json(Case { kind, fields, .. }: &Case) -> Value {
    let members = fields.iter().map(|(name, text)| {
        let value = match kind.field(name).map(|field| field.holds) {
            Some(FieldType::List) => json!([text]),
            Some(FieldType::Number) => json!(text.parse::<u32>().unwrap()),
            _ => json!(text),
        };
        ((*name).to_owned(), value)
    });
    Map::from_iter(members).into()
}

/// Why an import refuses it.
fn imported(office: &Office, Case { kind, fields, .. }: &Case) -> String {
    let (names, cells): (Vec<_>, Vec<_>) = fields.iter().map(|it| (it.0, it.1.as_str())).unzip();
    let text = format!("{}\n{}\n", names.join(","), cells.join(","));
    let source = Source::new(*kind, "bad.csv", text, &Mapping::default()).unwrap();
    let report = import(&office.registry, vec![source], Options::default(), &author(), &mut rng());
    let report = report.unwrap();
    assert!(report.is_refused, "{kind} {fields:?}");
    report.errors.iter().map(ToString::to_string).collect()
}

async fn assert_refused(office: &Office, browser: &Browser<'_>, token: &str, case: &Case) {
    let Case { kind, fields, why } = case;
    let revision = office.revision();
    let form: Vec<_> = fields.iter().map(|(name, text)| (*name, text.as_str())).collect();
    let page = browser.post(&format!("/new/{kind}"), &form).await;
    let answer = office.call(token, &format!("POST /{kind}"), in_json(case)).await;
    let report = imported(office, case);
    assert!(report.contains(why), "{kind}, import: {report}");
    match kind.rules().editing {
        Editing::AnyField | Editing::ExceptKey | Editing::ByDays(_) => {
            assert!(
                page.status == 422 && page.body.to_lowercase().contains(&why.to_lowercase()),
                "{kind}, form: {}",
                page.body
            );
            assert!(answer.status == 422 && answer.body.contains(why), "{kind}: {}", answer.body);
        }
        // Staff make these only by an action, which takes no record.
        Editing::ByAction | Editing::ByClosing => {
            assert!(
                [page.status, answer.status].iter().all(|it| (400..500).contains(it)),
                "{kind}"
            );
        }
    }
    assert_eq!(office.revision(), revision, "{kind}");
}

#[actix_web::test]
async fn a_bad_record_of_every_kind_is_refused_by_form_api_and_import() {
    let office = office();
    let (token, browser) =
        (office.token("administrator", Scope::ALL), office.signed_in("administrator").await);
    for case in Kind::ALL.iter().copied().map(overlong).chain(listed()) {
        assert_refused(&office, &browser, &token, &case).await;
    }
    let mut checked = Kind::ALL.iter().filter(|kind| !kind.rules().checks.is_empty());
    assert_eq!(checked.find(|kind| listed().all(|case| case.kind != **kind)), None);
}

#[actix_web::test]
async fn a_misspelt_field_is_not_ignored() {
    let office = office();
    let (token, revision) = (office.token("administrator", Scope::ALL), office.revision());
    let fields = [("id", "e"), ("name", "E"), ("suspnded", "true")];
    let fields = fields.map(|(name, text)| (name, text.to_owned())).into();
    let case = Case { kind: Kind::Customer, fields, why: "suspnded" };
    let answer = office.call(&token, "POST /customers", in_json(&case)).await;
    assert!(answer.status >= 400 && answer.body.contains(case.why), "{}", answer.body);
    assert!(imported(&office, &case).contains(case.why));
    assert_eq!(office.revision(), revision);
}

#[actix_web::test]
async fn expired_metadata_is_taken_only_from_a_file_as_a_dump_may_have_it() {
    let office = office();
    let expired = r#"IDPSSODescriptor validUntil="2020-01-01T00:00:00Z" "#;
    let xml = keys(0).entity("a.example").replacen("IDPSSODescriptor ", expired, 1);
    let (token, body) = (
        office.token("administrator", Scope::ALL),
        json!({ "id": "g", "name": "G", "metadata": xml }),
    );
    let answer = office.call(&token, "POST /federations", body).await;
    assert!(answer.status == 422 && answer.body.contains("expired"), "{}", answer.body);

    let text = format!("id,name,metadata\ng,G,\"{}\"", xml.replace('"', "\"\""));
    let source = Source::new(Kind::Federation, "dump.csv", text, &Mapping::default()).unwrap();
    let report =
        import(&office.registry, vec![source], Options::default(), &author(), &mut rng()).unwrap();
    assert_eq!((report.errors.len(), report.counts[0].1.created), (0, 1), "{:?}", report.errors);
}
