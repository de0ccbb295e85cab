//! The languages that we ship, and a folder's Fluent file in each.

/// Their tags. English is first, as the others fall back on it.
pub const LANGUAGES: [&str; 5] = ["en", "es", "fr", "de", "it"];

/// The texts of one folder's Fluent files, in the order of [`LANGUAGES`]. The default has no words.
#[derive(Clone, Copy, Debug, Default)]
pub struct Translations(pub [&'static str; LANGUAGES.len()]);

/// The [`Translations`](crate::Translations) beside the source file, or in a folder named from there.
#[macro_export]
macro_rules! translations {
    () => {
        $crate::translations!(".")
    };
    ($folder:literal) => {
        $crate::Translations([
            include_str!(concat!($folder, "/en.ftl")),
            include_str!(concat!($folder, "/es.ftl")),
            include_str!(concat!($folder, "/fr.ftl")),
            include_str!(concat!($folder, "/de.ftl")),
            include_str!(concat!($folder, "/it.ftl")),
        ])
    };
}
