//! The search for what belongs under "details for support".

use sitepass_wording::jargon;

#[test]
fn it_is_found_outside_the_details_only() {
    for markup in [
        "<p>Denied (seats_full).</p>",
        "<code>expired</code>",
        "<p>It did not send urn:oid:2.5.4.42</p>",
        "<p>1.3.6.1.4.1.5923.1.1.1.9</p>",
        "<pre>&lt;a href&#x3D;&quot;/atlas/&quot;&gt;</pre>",
        "<p>Until 14:05 UTC.</p>",
        "<p>Until 2027-03-01T14:05:00Z</p>",
        "<p>Wait {minutes} minutes</p>",
    ] {
        let folded = format!("<details class=\"support\" open>{markup}</details>");
        assert_eq!(jargon(&folded), [""; 0]);
        assert_ne!(jargon(&format!("{markup}{folded}")), [""; 0], "{markup}");
        assert_ne!(jargon(&format!("{folded}{markup}")), [""; 0], "{markup}");
    }
    let plain = "<input name=\"new_name\"><p>It expired. Ask a_b@x.example, at 192.0.2.7.</p>";
    assert_eq!(jargon(plain), [""; 0]);
}
