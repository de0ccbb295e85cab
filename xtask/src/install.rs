//! Installs Sitepass in each way that the docs offer, and uses it outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::dist::{self, COMMANDS, VERSION};
use crate::shell::{cargo, command, output, root, run};

pub(crate) fn check() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let folder = |name| {
        let path = scratch.path().join(name);
        fs::create_dir(&path).map(|()| path)
    };
    let unpacked = folder("archive")?;
    run(command("tar --strip-components 1 -xzf").arg(dist::build()?).current_dir(&unpacked))?;
    main_job(&unpacked)?;

    // These two show that the sources are complete, for which they need no optimising.
    let install = |prefix: &Path| {
        let mut install = cargo("install --debug --target-dir");
        install.arg(root().join("target")).arg("--root").arg(prefix).current_dir(prefix);
        install
    };
    let cloned = folder("git")?;
    run(install(&cloned)
        .args(["--locked", "--git", &format!("file://{}", root().display())])
        .args(COMMANDS.map(|it| it.1)))?;
    main_job(&cloned)?;

    let packaged = folder("packages")?;
    unpack_crates(&packaged)?;
    for (_, package) in COMMANDS {
        run(install(&packaged).args(["--path", &format!("{package}-{VERSION}")]))?;
    }
    main_job(&packaged)?;
    embed(&packaged)
}

/// Unpacks what `cargo package` makes, and has Cargo use that within `folder` as if it were published.
fn unpack_crates(folder: &Path) -> Result<()> {
    let private =
        ["sitepass-examples", "sitepass-fuzz", "sitepass-testing", "sitepass-tests", "xtask"];
    run(cargo("package --workspace --no-verify --quiet")
        .args(private.map(|it| format!("--exclude={it}"))))?;
    let mut patches = String::from("[patch.crates-io]\n");
    for entry in fs::read_dir("target/package")? {
        let entry = entry?;
        if let Some(name) =
            entry.file_name().to_string_lossy().strip_suffix(&format!("-{VERSION}.crate"))
        {
            run(command("tar -xzf").arg(entry.path()).arg("-C").arg(folder))?;
            patches += &format!("{name}.path = \"{name}-{VERSION}\"\n");
        }
    }
    // With the workspace's profiles, the dependencies that it has built serve here too.
    let manifest = fs::read_to_string("Cargo.toml")?;
    patches += &manifest[manifest.find("[profile.").unwrap_or(manifest.len())..];
    fs::create_dir(folder.join(".cargo"))?;
    Ok(fs::write(folder.join(".cargo/config.toml"), patches)?)
}

/// From CSV files to a decision, with the commands in `prefix`.
fn main_job(prefix: &Path) -> Result<()> {
    run(command("cp -r tests/cases/district").arg(prefix))?;
    let job = r#"bin/sitepass-admin import district && bin/sitepass-exporter export --out export &&
        echo '{"product": "atlas", "ip": "192.0.2.205"}' | bin/sitepass-resolver check --snapshot export"#;
    let said = output(Command::new("sh").args(["-c", job]).current_dir(prefix))?;
    ensure!(
        said.contains(r#"{"allowed":true,"reason":"granted","customer":"0042""#),
        "it said {said}"
    );
    Ok(())
}

/// Runs the program in the resolver's README on the export in `folder`, and the middleware's unit test.
fn embed(folder: &Path) -> Result<()> {
    let said = output(&mut in_project_of_readme(folder, "resolver", "run")?)?;
    ensure!(said == "granted for Some(\"0042\")\n", "it said {said}");
    let said = output(&mut in_project_of_readme(folder, "embed", "test")?)?;
    ensure!(said.contains("test result: ok. 1 passed"), "it said {said}");
    Ok(())
}

/// Makes a project of the first manifest and the first program in a crate's README, and gives Cargo's `action` there.
fn in_project_of_readme(folder: &Path, name: &str, action: &str) -> Result<Command> {
    let readme = fs::read_to_string(folder.join(format!("sitepass-{name}-{VERSION}/README.md")))?;
    let block = |language: &str| {
        let found = readme.split("```").find_map(|it| it.strip_prefix(language)?.split_once('\n'));
        found.map(|it| it.1).with_context(|| format!("the README has no {language}"))
    };
    let project = folder.join(format!("with-{name}"));
    fs::create_dir_all(project.join("src"))?;
    fs::write(
        project.join("Cargo.toml"),
        format!("[package]\nname = 'shop'\nedition = '2024'\n{}", block("toml")?),
    )?;
    fs::write(project.join("src/main.rs"), block("rust")?)?;
    let mut cargo = cargo(&format!("{action} --quiet --manifest-path"));
    cargo.arg(project.join("Cargo.toml")).current_dir(folder);
    Ok(cargo)
}
