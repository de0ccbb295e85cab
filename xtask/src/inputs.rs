//! What tests use and the checkout never holds: other people's data and tools, and an earlier release.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, ensure};

use crate::shell::{cargo, command, output, root};

const SCHEMATHESIS: &str = "schemathesis==4.32.5";
const HARVESTERS: &[&str] = &["celus-nigiri==4.2.2", "celus-nibbler==12.4.1", "jsonschema==4.26.0"];
const PEERS: &[&str] = &["pysaml2==7.5.5", "aiosmtpd==1.4.6"];
/// It needs the second without saying so.
const LTI_PLATFORM: &[&str] = &["lti1p3platform==0.1.8", "typing-extensions==4.15.0"];
const SIP2_SERVER: &str = "pysip2==0.1.0";
const WEBHOOK_VERIFIER: &str = "standardwebhooks==1.4.2";
const VALIDATORS: &[&str] = &["openapi-spec-validator==0.9.0", "kubernetes-validate==1.37.0"];
const RUFF: &str = "ruff==0.17.8";
const RANGES: &str = "@ip-location-db/asn@2.3.2026061719";
/// The commit that was released as 0.1.0.
const FIRST_RELEASE: &str = "13de402c6e631c6499e6d3a52a5b52c45d6c646f";

/// The variable that names the folder of reference data.
pub(crate) const REFERENCE_DATA: &str = "SITEPASS_REFERENCE_DATA";

/// The folder of reference data; `None` if nobody has named one, and the usual one does not exist.
pub(crate) fn find_reference_data() -> Result<Option<PathBuf>> {
    find_folder(std::env::var_os(REFERENCE_DATA), root().join("../shared/data"))
}

fn find_folder(named: Option<OsString>, usual: PathBuf) -> Result<Option<PathBuf>> {
    let Some(named) = named else { return Ok(usual.exists().then_some(usual)) };
    let folder = root().join(&named);
    ensure!(
        !named.is_empty() && folder.is_dir(),
        "{REFERENCE_DATA} is {named:?}, which is no folder"
    );
    Ok(Some(folder))
}

/// That variable and its value, for what cannot do without.
pub(crate) fn reference_data() -> Result<(&'static str, PathBuf)> {
    let missing = || format!("there is no reference data; set {REFERENCE_DATA}");
    Ok((REFERENCE_DATA, find_reference_data()?.with_context(missing)?))
}

/// The variable that names the folder of the real ranges, and its value. They are downloaded once.
pub(crate) fn ranges() -> Result<(&'static str, PathBuf)> {
    let folder = root().join("target/inputs").join(RANGES.replace(['@', '/'], "_"));
    if !folder.exists() {
        std::fs::create_dir_all(root().join("target/inputs"))?;
        let scratch = tempfile::tempdir_in(root().join("target/inputs"))?;
        let archive = output(command("npm pack --silent").arg(RANGES).current_dir(&scratch))?;
        output(command("tar xzf").arg(archive.trim()).current_dir(&scratch))?;
        std::fs::rename(scratch.path().join("package"), &folder)?;
    }
    Ok(("SITEPASS_RANGES", folder))
}

/// The variable that names the tests' `reader`, built against the resolver of 0.1.0, and its value.
pub(crate) fn old_reader() -> Result<(&'static str, PathBuf)> {
    let folder = root().join("target/inputs/0.1.0");
    std::fs::create_dir_all(folder.join("crates/resolver/src/bin"))?;
    output(command("git archive").arg(FIRST_RELEASE).arg("-o").arg(folder.join("source.tar")))
        .context(
            "0.1.0 is taken from the history; in a shallow clone, run git fetch --unshallow",
        )?;
    output(command("tar xf source.tar").current_dir(&folder))?;
    std::fs::copy("tests/examples/reader.rs", folder.join("crates/resolver/src/bin/reader.rs"))?;
    let build =
        "build --quiet --locked --package sitepass-resolver --bin reader --target-dir target";
    output(cargo(build).current_dir(&folder))?;
    Ok(("SITEPASS_OLD_READER", folder.join("target/debug/reader")))
}

/// The variable that names the tests' `lean_reader`, built without the resolver's features, and its value.
pub(crate) fn lean_reader() -> Result<(&'static str, PathBuf)> {
    let folder = root().join("target/lean");
    std::fs::create_dir_all(&folder)?;
    let manifest = "[workspace]\n[package]\nname = 'lean_reader'\nedition = '2024'\n\
        [[bin]]\nname = 'lean_reader'\npath = '../../tests/examples/lean_reader.rs'\n\
        [dependencies]\nsitepass-resolver = { path = '../../crates/resolver', default-features = false }\n\
        [profile.dev]\ndebug = false\n";
    std::fs::write(folder.join("Cargo.toml"), manifest)?;
    std::fs::copy("Cargo.lock", folder.join("Cargo.lock"))?;
    let mut build = cargo("build --quiet --target-dir target");
    output(build.env("RUSTFLAGS", "-D warnings").current_dir(&folder))?;
    Ok(("SITEPASS_LEAN_READER", folder.join("target/debug/lean_reader")))
}

/// Installs the packages that drive and lint the console's pages.
pub(crate) fn node_packages() -> Result<()> {
    static IS_DONE: Mutex<bool> = Mutex::new(false);
    let mut is_done = IS_DONE.lock().unwrap_or_else(PoisonError::into_inner);
    if !*is_done {
        output(&mut command("npm ci --silent --no-audit --no-fund --ignore-scripts"))?;
        *is_done = true;
    }
    Ok(())
}

/// Fetches all that the suites and the linters need.
pub(crate) fn fetch_all() -> Result<()> {
    node_packages()?;
    [ranges, schemathesis, harvesters, peers, lti_platform, sip2_server, webhook_verifier]
        .iter()
        .try_for_each(|fetch| fetch().map(drop))?;
    validators()?;
    traefik()?;
    compose()?;
    s3_server()?;
    ruff().map(drop)
}

/// The variable that names the `schemathesis` program, and its value.
pub(crate) fn schemathesis() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_SCHEMATHESIS", python_programs(&[SCHEMATHESIS])?.join("schemathesis")))
}

/// The variable that names a Python with the COUNTER harvesters, and its value.
pub(crate) fn harvesters() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_HARVESTERS", python_programs(HARVESTERS)?.join("python")))
}

/// The variable that names a Python with other people's SAML code and mail server, and its value.
pub(crate) fn peers() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_PEERS", python_programs(PEERS)?.join("python")))
}

/// The variable that names a Python with someone else's library for LTI platforms, and its value.
pub(crate) fn lti_platform() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_LTI_PLATFORM", python_programs(LTI_PLATFORM)?.join("python")))
}

/// The variable that names a Python with someone else's SIP2 server, and its value.
pub(crate) fn sip2_server() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_SIP2_SERVER", python_programs(&[SIP2_SERVER])?.join("python")))
}

/// The variable that names a Python with the Standard Webhooks library, and its value.
pub(crate) fn webhook_verifier() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_WEBHOOK_VERIFIER", python_programs(&[WEBHOOK_VERIFIER])?.join("python")))
}

/// The variable that names a Python with validators of other people's formats, and its value.
pub(crate) fn validators() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_VALIDATORS", python_programs(VALIDATORS)?.join("python")))
}

/// The variable that names Traefik, and its value.
pub(crate) fn traefik() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_TRAEFIK", own_or_from_conda("traefik", "3.7")?))
}

/// The variable that names Compose, and its value. Debian's is too old for the file.
pub(crate) fn compose() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_COMPOSE", own_or_from_conda("docker-compose", "5.5")?))
}

/// The variable that names `rclone`, and its value. Debian's is too old to serve S3.
pub(crate) fn s3_server() -> Result<(&'static str, PathBuf)> {
    Ok(("SITEPASS_RCLONE", own_or_from_conda("rclone", "1.73")?))
}

/// A program that Debian lacks: the one on the `PATH`, or else one that micromamba installs once.
fn own_or_from_conda(name: &str, version: &str) -> Result<PathBuf> {
    let folder = root().join(format!("target/inputs/{name}-{version}"));
    let (path, installed) = (std::env::var_os("PATH").unwrap_or_default(), folder.join("bin"));
    let mut places = std::env::split_paths(&path).chain([installed.clone()]);
    if let Some(place) = places.find(|it| it.join(name).is_file()) {
        return Ok(place.join(name));
    }
    let mut create = command("micromamba create --yes --quiet --channel conda-forge --prefix");
    output(create.arg(&folder).arg(format!("{name}={version}"))).with_context(|| {
        format!("put {name} {version} on the PATH, or micromamba to install it")
    })?;
    Ok(installed.join(name))
}

/// The linter for Python.
pub(crate) fn ruff() -> Result<PathBuf> {
    Ok(python_programs(&[RUFF])?.join("ruff"))
}

/// The programs of an environment that has `packages`. It is installed once.
fn python_programs(packages: &[&str]) -> Result<PathBuf> {
    let folder = root().join("target/inputs").join(packages.join("+").replace("==", "-"));
    let (programs, mark) = (folder.join("bin"), folder.join("installed"));
    if !mark.exists() {
        output(command("python3 -m venv").arg(&folder))?;
        output(
            Command::new(programs.join("pip"))
                .args(["install", "--quiet", "--no-compile"])
                .args(packages),
        )?;
        std::fs::write(mark, "")?;
    }
    Ok(programs)
}

#[test]
fn only_reference_data_that_nobody_has_named_may_be_missing() {
    let (there, missing) = (root().join("docs"), root().join("no-such-folder"));
    assert_eq!(find_folder(None, there.clone()).unwrap().as_ref(), Some(&there));
    assert_eq!(find_folder(None, missing.clone()).unwrap(), None);
    assert_eq!(find_folder(Some("docs".into()), missing.clone()).unwrap().as_ref(), Some(&there));
    assert!(find_folder(Some(missing.into()), there.clone()).is_err());
    assert!(find_folder(Some("".into()), there).is_err());
}
