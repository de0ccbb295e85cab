//! The commands, their flags, the settings and the keys of the wording.

use sitepass_installation::{Installation, Place};
use sitepass_tests::Sitepass;

use super::frozen::releases;
use super::surface::{REQUIRES, Surface, promised};

/// Adds what the help of `command` offers, and that of each command under it.
fn add_command(surface: &mut Surface, sitepass: &Sitepass, command: &str) {
    let help = sitepass.run(&format!("{command} -h"));
    let usage = help.split_once("Usage: ").unwrap().1.lines().next().unwrap();
    let mut words =
        usage.split(' ').skip(command.split(' ').count()).filter(|it| !it.starts_with('['));
    let mut arguments = 0;
    while let Some(word) = words.next() {
        if word.starts_with("--") {
            surface.add(command, format!("{REQUIRES}{word}"));
            words.next();
        } else {
            arguments += 1;
            surface.add(command, format!("{REQUIRES}argument {arguments}"));
        }
    }
    for section in help.split("\n\n") {
        let entries = entries(section);
        for (entry, place) in entries.iter().zip(1..) {
            let name = entry.split(' ').next().unwrap();
            if section.starts_with("Commands:") && name != "help" {
                add_command(surface, sitepass, &format!("{command} {name}"));
            } else if section.starts_with("Arguments:") {
                add_option(surface, command, &format!("argument {place}"), entry);
            } else if name.starts_with('-') {
                // One that takes a value is another flag than one that does not.
                let (flags, _) = entry.split_once("  ").unwrap_or((entry, ""));
                let (flags, value) =
                    flags.split_once(" <").map_or((flags, ""), |it| (it.0, " VALUE"));
                flags
                    .split(", ")
                    .for_each(|it| add_option(surface, command, &format!("{it}{value}"), entry));
            }
        }
    }
}

/// The entries of one section of a help, each with its wrapped lines joined.
fn entries(section: &str) -> Vec<String> {
    let mut entries = Vec::<String>::new();
    for line in section.lines().skip(1) {
        let indent = line.len() - line.trim_start().len();
        match entries.last_mut() {
            Some(last) if indent > 6 || last.ends_with(',') => {
                *last += &format!(" {}", line.trim())
            }
            _ if indent > 0 => entries.push(line.trim().into()),
            _ => {}
        }
    }
    entries
}

fn add_option(surface: &mut Surface, command: &str, name: &str, entry: &str) {
    let noted = |label: &str| Some(entry.split_once(label)?.1.split([']', '=']).next().unwrap());
    surface.add(command, name);
    for variable in noted("[env: ").into_iter() {
        surface.add(command, format!("{name} from {variable}"));
    }
    for value in noted("[possible values: ").into_iter().flat_map(|all| all.split(", ")) {
        surface.add(command, format!("{name} may be {value}"));
    }
}

#[test]
fn every_command_keeps_its_flags() {
    let (sitepass, mut surface) = (Sitepass::on_its_own(), Surface::default());
    for command in ["sitepass-admin", "sitepass-exporter", "sitepass-resolver"] {
        add_command(&mut surface, &sitepass, command);
    }
    surface.assert_kept("commands.txt");
}

#[test]
fn the_wording_keeps_its_keys() {
    let (sitepass, mut surface) = (Sitepass::on_its_own(), Surface::default());
    for command in ["sitepass-resolver words", "sitepass-admin identity words"] {
        let words: toml::Table = sitepass.run(command).parse().unwrap();
        words.keys().for_each(|key| surface.add(command, key));
    }
    surface.assert_kept("words.txt");
}

/// An unknown setting is an error, so a file that has them all shows that none has gone.
#[test]
fn every_setting_is_still_taken() {
    let sitepass = Sitepass::on_its_own();
    let open = |settings: &str| {
        sitepass.write("data/sitepass.toml", settings);
        Installation::at(Place { data_dir: Some(sitepass.path("data")), database_url: None })
    };
    for version in releases() {
        let settings = promised(version, "sitepass.toml");
        open(&settings).unwrap();
        for table in settings.lines().filter(|line| line.starts_with('[')) {
            assert!(
                open(&settings.replace(table, &format!("{table}\ngone = 1"))).is_err(),
                "{table}"
            );
        }
    }
}
