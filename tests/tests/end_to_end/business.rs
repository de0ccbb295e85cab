//! The business reports, from their command and in a browser.

use calamine::{Data, Reader, Xlsx};
use sitepass_tests::{Sitepass, browse};

#[test]
fn the_command_writes_a_schedule_and_a_workbook_with_real_numbers_and_dates() {
    let sitepass = Sitepass::fresh();
    sitepass.write("in/products.csv", "code,name\natlas,Atlas");
    sitepass.write("in/customers.csv", "id,name,type\nc,C,school");
    sitepass.write("in/agreements.csv", "id,payer_id\n007,c");
    sitepass.write("in/recipients.csv", "agreement_id,customer_id\n007,c");
    let terms = "007,1,atlas,2026-01-01,2026-12-31,365,USD\n007,2,atlas,2026-01-01,,,";
    sitepass.write(
        "in/terms.csv",
        format!("agreement_id,term,product,start,end,price,currency\n{terms}"),
    );
    sitepass.run("sitepass-admin import in");

    let report = "sitepass-admin report deferrals --from 2026-02 --to 2026-02";
    let outcome = sitepass.attempt(&format!("{report} --format csv"), "");
    let lines = outcome.out.lines().map(|line| Vec::from_iter(line.split(',').take(7)).join(","));
    assert_eq!(
        Vec::from_iter(lines),
        [
            "agreement_id,term,product,month,currency,recognized,deferred",
            "007,1,atlas,2026-02,USD,28.00,306.00"
        ]
    );
    assert!(outcome.log.contains("One paid line in these months has no price"));

    let bytes = sitepass.command(&format!("{report} --format xlsx")).output().unwrap().stdout;
    let sheet =
        Xlsx::new(std::io::Cursor::new(bytes)).unwrap().worksheet_range_at(0).unwrap().unwrap();
    let row = sheet.rows().nth(1).unwrap();
    assert_eq!((&row[0], &row[5]), (&Data::String("007".into()), &Data::Float(28.0)));
    assert!(matches!((&row[3], &row[15]), (Data::DateTime(_), Data::DateTime(_))), "{row:?}");

    let rates = sitepass.run("sitepass-admin report renewals --to 2026-12 --by recipient_type");
    assert!(rates.contains("recipient_type,school,value,USD,365.00,"), "{rates}");

    for (wrong, why) in [
        ("--table rates", "use one of months"),
        ("--with colour=red", "no filter"),
        ("--by product", "has none"),
    ] {
        let outcome = sitepass.attempt(&format!("{report} {wrong}"), "");
        assert!(
            outcome.code == 2 && outcome.out.is_empty() && outcome.log.contains(why),
            "{outcome:?}"
        );
    }
}

#[test]
fn closed_months_and_their_corrections_outlive_a_dump_but_not_half_of_one() {
    let (demo, copy) = (Sitepass::fresh(), Sitepass::fresh());
    drop(demo.serve("sitepass-admin demo --data-dir sitepass-data"));
    demo.run(&format!("sitepass-admin dump {}", copy.path("dump").display()));
    let kept = std::fs::read(copy.path("dump/closed_lines.csv")).unwrap();
    std::fs::remove_file(copy.path("dump/closed_lines.csv")).unwrap();
    assert!(copy.attempt("sitepass-admin import dump", "").log.contains("rows of closed_lines"));
    copy.write("dump/closed_lines.csv", kept);
    copy.run("sitepass-admin import dump");
    for table in ["deferrals --table journal", "commissions --table lines"] {
        let [ours, theirs] =
            [&demo, &copy].map(|it| it.run(&format!("sitepass-admin report {table}")));
        assert!(ours == theirs && ours.contains(",true,"), "{table}");
    }
}

#[test]
#[ignore = "run by `cargo xtask interop console`"]
fn chromium_follows_the_reports_down_allots_a_sale_and_closes_a_month() {
    let sitepass = Sitepass::fresh();
    let demo = sitepass.serve("sitepass-admin demo");
    let status = browse("business.js")
        .arg(&demo.url)
        .env("SITEPASS_PASSWORD", demo.printed("password:"))
        .status();
    assert!(status.unwrap().success(), "{}", demo.output());
}
