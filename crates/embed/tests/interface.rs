//! The public interface of 0.1.1, as a program may rely on it. A change that breaks one fails to compile here.

use std::collections::BTreeMap;
use std::error::Error as StdError;
use std::fmt::Debug;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use sitepass_embed::{Access, Config, Error, Protect, Protected, Sitepass};
use sitepass_resolver::{Current, Reason, Snapshot, Visit};
use tower_layer::Layer;

fn is_shared<T: Clone + Debug + Send + Sync + 'static>() {}
fn is_error<T: StdError>() {}

#[test]
fn each_item_has_the_type_that_is_written_here() {
    let _: fn(&str, PathBuf) -> Config = Config::new;
    let _: [fn(Config, &str) -> Config; 6] = [
        Config::admin,
        Config::public_key,
        Config::snapshot_token,
        Config::gateway,
        Config::trusted_proxy,
        Config::forwarded_header,
    ];
    let _: [fn(Config, PathBuf) -> Config; 2] = [Config::cookie_keys_file, Config::region_file];

    let _: fn(Config) -> Result<Sitepass, Error> = Sitepass::start;
    let _: fn(Snapshot, SystemTime) -> Sitepass = Sitepass::fixed;
    let _: fn(&Sitepass, &str) -> Protect = Sitepass::protect;
    let _: fn(&Sitepass) -> Current = Sitepass::snapshot;
    let _: fn(&Sitepass) -> Vec<Error> = Sitepass::problems;
    let _: fn(&Sitepass, Duration) -> Result<(), Error> = Sitepass::flush;
    let _: fn(&Protect, ()) -> Protected<()> = Protect::layer;

    let _ = |it: Access| {
        let _: [Option<String>; 7] = [
            it.customer,
            it.customer_name,
            it.location,
            it.agreement,
            it.title,
            it.package,
            it.user,
        ];
        let _: (Option<&'static str>, BTreeMap<String, String>) = (it.rights, it.preferences);
        let _: (Option<SystemTime>, Option<u32>) = (it.ends, it.seats);
    };
    let _ =
        |it: (sitepass_embed::Reason, sitepass_embed::Snapshot, sitepass_embed::Visit<'static>)| {
            let _: (Reason, Snapshot, Visit<'static>) = it;
        };
    is_shared::<(Access, Config, Error, Protect, Protected<()>, Sitepass)>();
    is_error::<Error>();
}
