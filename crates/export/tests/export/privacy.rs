//! Every field is declared as exported or private, and the snapshot bears it out. It is compiled
//! from records alone, so no other table can reach it.

use std::collections::BTreeSet;

use sitepass_domain::{Field, Kind};
use sitepass_export::compile;
use sitepass_resolver::format::Part;
use sitepass_testing::estate;

/// A value for every column that an export reads, and after `>` another.
const SAMPLE: &str = "
    products code=p>q, name=P>Q, url_prefixes=/p/>/q/, retired=>true, business_unit=u>v, database_type=>Database_AI, sales_rep=r>s, list_price=5>6, currency=EUR>USD, download_limit=5>6, download_minutes=5>6, address_download_limit=50>60, lifted_pauses=a>b
    products code=other, name=Other
    products code=package, name=Package, platform=other>p
    titles product=package>other, title_id=j>k, publication_title=J>K, date_first_issue_online=1990>1991, embargo_info=>P1Y, print_identifier=a>b, online_identifier=a>b, num_first_vol_online=1>2, num_first_issue_online=1>2, date_last_issue_online=>2020, num_last_vol_online=1>2, num_last_issue_online=1>2, title_url=a>b, first_author=a>b, coverage_depth=a>b, notes=a>b, publisher_name=a>b, publication_type=serial>monograph, monograph_volume=1>2, monograph_edition=1>2, first_editor=a>b, parent_publication_title_id=a>b, preceding_publication_title_id=a>b, access_type=P>F, start=>2026-01-01, end=>2026-12-31
    titles product=package, title_id=b, publication_title=B, date_monograph_published_print=>1999, date_monograph_published_online=2000>2001
    items product=other>p, id=a>b, title_id=j>b, published=1999>2000, access_type=>Open, name=a>b, authors=a>b, data_type=>Image
    items product=other, id=c, title_id=j, open_from=>2026-01-01
    url_rules product=p>other, pattern=/p/a>/p/b, counts_as=search>request, data_type=>Book, access_type=>Open
    customers id=c>d, name=C>D, suspended=>true, retired=>true, remote_revoked_at=>2026-01-01T00:00:00Z, type=t>u, parent_id=>e, aggregation_codes=a>b, institution_ids=>OCLC:1, test_account=>true, region=r>s, business_unit=u>v, sales_rep=r>s, note=n>o, closed_on=>2026-03-01, place=p>q, listed=>no
    customers id=e, name=E
    agreements id=a>z, listed_as=a>b, time_zone=UTC>Asia/Tokyo, suspended=>true, retired=>true, remote_revoked_at=>2026-01-01T00:00:00Z, name=A>B, payer_id=c>e, business_agreement_id=>b, sales_rep=r>s, note=n>o
    agreements id=b, payer_id=c
    terms agreement_id=a>b, term=t>u, product=p>other, start=2026-01-01>2026-01-02, end=2026-12-31>2027-12-31, grace_days=1>2, seats=1>2, remote=>true, unallotted=>true, origin=>b|t, titles=>j, content_from=>1990, content_to=>2020, perpetual=>all, kind=paid>trial, sales_rep=r>s
    terms agreement_id=a, term=v, product=p, start=2026-01-01, terminated_on=2026-05-01>2026-06-01, price=5>6, currency=EUR>USD, refund=1>2, bundle=>b
    recipients agreement_id=a>b, term=>t, customer_id=c>e
    recipients agreement_id=b, customer_id=c, start=>2026-02-01, end=>2026-03-01
    terms agreement_id=b, term=t, product=other, start=2026-01-01
    customers id=g, name=G
    customers id=h, name=H, type=school>library, parent_id=g>e, aggregation_codes=high>low
    customers id=i, name=I
    customers id=j, name=J, type=school, aggregation_codes=high
    parent_history customer_id=i>e, start=>2026-04-01, parent_id=g>e
    type_history customer_id=i>e, start=>2026-04-01, type=school>library
    code_history customer_id=i>e, start=>2026-04-01, aggregation_codes=high>low
    group_members group_id=g>e, customer_id=j>e, start=>2026-02-01, end=>2026-03-01
    recipient_rules agreement_id=b>a, term=>u, group_id=g>e, type=school>library, aggregation_code=high>low, start=>2026-02-01, end=>2026-03-01
    methods customer_id=h, kind=ip, value=192.0.2.2
    methods customer_id=i, kind=ip, value=192.0.2.3
    methods customer_id=j, kind=ip, value=192.0.2.4
    proxies name=n>m, range=192.0.2.0/24>192.0.2.0/25, as_typed=x>y, note=n>o
    methods customer_id=c>e, location=l>m, kind=password>cookie_password, value=u>v, secret=s>t, proxy_network=n>, as_typed=x>y, note=n>o
    methods agreement_id=a>b, kind=ip, value=192.0.2.1
    federations id=f>g, name=F>G, source=a.xml>b.xml, certificate=a>b, organisation_attribute=a>b, user_attribute=a>b, allow_unsolicited=>true, allow_sha1=>true, allow_no_expiry=>true, has_services=>true, valid_until=>2026-01-01T00:00:00Z, note=n>o
    federations id=h, name=H, metadata=a>b
    identity_providers federation_id=f>h, entity_id=a>b, name=A>B, other_names=a>b, scopes=a>b, sign_in_url=https://a>https://b, sign_out_url=>https://a, certificates=a>b, help=a>b, hidden=>true, wants_signed_requests=>true, valid_until=>2026-01-01T00:00:00Z, scope_patterns=>^a$, sign_in_binding=>post, sign_out_response_url=>https://a
    oidc_providers id=a>b, name=A>B, issuer=https://a>https://b, client_id=a>b, request_scopes=a>b, organisation_claim=a>b, scope_claim=a>b, affiliation_claim=a>b, entitlement_claim=a>b, user_claim=a>b, is_network=>true, note=n>o
    oidc_providers id=c, name=C, issuer=https://c, client_id=c, preset=>google
    oidc_providers id=d, name=D, issuer=https://d, client_id=d, preset=clever, start_page=>/p/, api_url=>https://a
    library_systems id=a>b, name=A>B, server=a:1>b:1, software=koha>polaris, login_user=a>b, location_code=a>b, institution_code=a>b, timeout_seconds=1>2, certificate=>-----BEGIN CERTIFICATE-----, without_tls=>true, uses_utf8=>true, asks_status_only=>true, numeric_cards=>true, without_pins=>true, admits_expired=>true, admits_blocked=>true, refuses_fines=>true, refuses_overdue=>true, note=n>o
    partners id=a>b, name=A>B, role=organisation>merchant, issuer=https://a>https://b, return_url=https://a>https://b, our_rules=>product=p discount=5%, their_rules=>product=p discount=5%, agreed_rules=>product=p discount=5%, their_statement=a>b, keys=a>b, known_as=>https://a, problem=a>b, suspended=>true, note=n>o
    preferences customer_id=c>e, location=l>, product=p>other, key=k>l, value=v>w";

fn columns(is_wanted: impl Fn(&Field) -> bool) -> BTreeSet<String> {
    let fields = Kind::ALL.iter().flat_map(|kind| kind.fields()).filter(|field| is_wanted(field));
    fields.map(|field| format!("{}.{}", field.kind, field.name)).collect()
}

/// The snapshot of the sample, with the other value in one column. A changed id that leaves a
/// reference dangling gives `None`.
fn snapshot_changing(changed: &str) -> Option<Vec<u8>> {
    let lines = SAMPLE.trim().lines().map(|line| {
        let (table, fields) = line.trim().split_once(' ').unwrap();
        let fields = fields.split(", ").map(|field| {
            let (name, values) = field.split_once('=').unwrap();
            let (usual, other) = values.split_once('>').unwrap_or((values, values));
            format!("{name}={}", if format!("{table}.{name}") == changed { other } else { usual })
        });
        format!("{table} {}\n", fields.collect::<Vec<_>>().join(", "))
    });
    let mut bytes = Vec::new();
    let tables = compile(&estate(&lines.collect::<String>()).in_service()).ok()?;
    tables.write(&mut bytes).unwrap();
    Some([bytes, Part::ALL.map(|part| tables.part_bytes(part)).concat()].concat())
}

#[test]
fn only_exported_columns_change_the_snapshot() {
    let usual = Some(snapshot_changing("").unwrap());
    let all = columns(|_| true);
    let changing = all.into_iter().filter(|column| snapshot_changing(column) != usual);
    assert_eq!(changing.collect::<BTreeSet<_>>(), columns(|field| field.is_exported));
}

#[test]
fn the_sample_varies_every_column_that_an_export_reads() {
    let lines: Vec<_> =
        SAMPLE.trim().lines().map(|line| line.trim().split_once(' ').unwrap()).collect();
    for column in columns(|field| field.kind.fields().iter().any(|it| it.is_exported)) {
        let (table, name) = column.split_once('.').unwrap();
        let mut fields =
            lines.iter().filter(|line| line.0 == table).flat_map(|line| line.1.split(", "));
        assert!(fields.any(|f| f.starts_with(&format!("{name}=")) && f.contains('>')), "{column}");
    }
}
