//! The forms that a learning platform posts.

use actix_web::test::TestRequest;
use serde_json::json;

use super::{Twice, sign_ins};
use crate::frames::Frame;
use crate::lti::{CANVAS, Course, log_in, post, posting, site_of};

pub(super) async fn a_launch_starts(twice: &Twice) {
    let course = Course::open("");
    let frame = Frame::new(&course.rig);
    let fields = [("iss", CANVAS), ("client_id", "10"), ("login_hint", "ann")];
    let request = || TestRequest::post().set_form(fields);
    // A platform sends the same for every launch, so each gets an attempt of its own.
    let (_, login) = twice.both_answers(&frame.browser, "/sitepass/lti/login", request).await;
    let away = frame.follow(login, "cross-site").await;
    assert_eq!(
        site_of(&post(&frame, &course.answer(away.header("location"), json!({}))).await),
        "high"
    );
}

pub(super) async fn a_launch_signs_in_once(twice: &Twice) {
    let course = Course::open("");
    let frame = Frame::new(&course.rig);
    let form = course.answer(&log_in(&frame).await, json!({}));
    let posted = twice.send(&frame.browser, "/sitepass/lti/launch", || posting(&form)).await;
    assert_eq!(site_of(&frame.follow(posted, "cross-site").await), "high");
    assert_eq!(sign_ins(&course.rig), 1);
}
