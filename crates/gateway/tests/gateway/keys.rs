//! Gateways that compare their keys.

use std::fs;
use std::time::Duration;

use actix_web::test::TestRequest;
use sitepass_gateway::rotate_key;

use crate::rig::{ESTATE, Rig, Site};

/// Whether each is ready once it has looked, as both `/readyz` and its metric say.
async fn readiness(rigs: [&Rig; 2]) -> [bool; 2] {
    let mut all = [false; 2];
    for (rig, is_ready) in rigs.into_iter().zip(&mut all) {
        rig.gateway.tend();
        let get =
            |path| rig.send(TestRequest::get().uri(path).peer_addr("127.0.0.1:1".parse().unwrap()));
        let reply = get("/readyz").await;
        *is_ready = reply.status == 200;
        reply.shows(if *is_ready { "ready at" } else { "a different cookie.keys" });
        get("/metrics").await.shows(&format!("sitepass_keys_differ {}", u8::from(!*is_ready)));
    }
    all
}

#[actix_web::test]
async fn a_rotation_leaves_all_ready_but_one_that_lacks_a_key_in_use() {
    let east = Rig::with(ESTATE);
    let apart = Site::new(&format!("runtime_url = '{}'", east.site.database.url()));
    let west = apart.start(ESTATE).unwrap();
    let both = [&east, &west];
    let share = || {
        let [from, to] = both.map(|it| it.site.folder.path().join("cookie.keys"));
        fs::copy(from, to).unwrap();
    };
    let rotate = |delay, keep_old| {
        let (installation, now) = (east.site.installation(), east.site.now());
        rotate_key(&installation, now, delay, keep_old, &mut rand::rng()).unwrap();
    };
    let delay = Duration::from_secs(3);
    assert_eq!(readiness(both).await, [true, false], "each made its own");
    share();
    assert_eq!(readiness(both).await, [true, true]);

    rotate(delay, true);
    assert_eq!(readiness(both).await, [true, true], "the new key does not sign yet");
    share();
    east.wait(delay);
    assert_eq!(readiness(both).await, [true, true], "it does at one of them");
    west.wait(delay);

    rotate(delay, true);
    both.iter().for_each(|it| it.wait(delay));
    assert_eq!(readiness(both).await, [true, false], "one was not given it in time");
    share();
    assert_eq!(readiness(both).await, [true, true]);

    rotate(Duration::ZERO, false);
    share();
    assert_eq!(readiness(both).await, [true, true], "both have dropped the old keys");
}
