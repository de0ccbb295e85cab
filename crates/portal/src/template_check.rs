//! Renders pages with few and with many of their fields, as strict mode fails only in a branch that runs.

use std::collections::BTreeSet;
use std::marker::PhantomData;

use rust_embed::Embed;
use serde::Serialize;
use serde_json::{Value, json};
use sitepass_web::{Page, Templates};

/// The templates of one folder, and which of them have been rendered.
pub(crate) struct TemplateCheck<F> {
    templates: Templates,
    frames: [Value; 2],
    rendered: BTreeSet<&'static str>,
    /// The name of every field, at any depth, that a page or a frame has had.
    fields: BTreeSet<String>,
    folder: PhantomData<F>,
}

/// Any fields, for the template of the page `P`.
#[derive(Serialize)]
#[serde(transparent, bound = "")]
struct Mixed<P>(Value, PhantomData<P>);

impl<P: Page> Page for Mixed<P> {
    const TEMPLATE: &'static str = P::TEMPLATE;
}

impl<F: Embed> TemplateCheck<F> {
    /// Every page is rendered in both frames.
    pub(crate) fn new<T: Serialize>(empty_frame: T, filled_frame: T) -> Self {
        let (frames, mut fields) = ([json!(empty_frame), json!(filled_frame)], BTreeSet::new());
        add_names(&frames[1], &mut fields);
        let templates = Templates::load::<F>().unwrap();
        Self { templates, frames, rendered: BTreeSet::new(), fields, folder: PhantomData }
    }

    /// Renders both pages, and each with any one or two of the other's fields.
    pub(crate) fn render<P: Page>(&mut self, empty: P, filled: P) {
        let (empty, filled) = (json!(empty), json!(filled));
        add_names(&filled, &mut self.fields);
        let names = Vec::from_iter(filled.as_object().unwrap().keys());
        let pairs = names.iter().flat_map(|a| names.iter().map(move |b| BTreeSet::from([*a, *b])));
        for swapped in BTreeSet::from_iter(pairs.chain([BTreeSet::new()])) {
            for (base, other) in [(&empty, &filled), (&filled, &empty)] {
                let mut fields = base.clone();
                swapped.iter().for_each(|&name| fields[name] = other[name].clone());
                for frame in &self.frames {
                    let page = Mixed::<P>(fields.clone(), PhantomData);
                    if let Err(why) = self.templates.render(page.into(), frame) {
                        panic!("{why}, with {fields}");
                    }
                }
            }
        }
        self.rendered.insert(P::TEMPLATE);
    }

    /// Fails if a template was left out, or has a condition on a field that nothing has. Strict mode
    /// takes such a condition as false.
    pub(crate) fn finish(self) {
        let source = |path: &str| String::from_utf8(F::get(path).unwrap().data.into()).unwrap();
        let all = String::from_iter(F::iter().map(|path| source(&path)));
        for name in F::iter().map(|path| path.trim_end_matches(".hbs").to_owned()) {
            let is_used = self.rendered.contains(&*name) || all.contains(&format!("{{{{> {name}"));
            assert!(is_used || name == "layout", "{name} was not rendered");
        }
        let tags = all.split("{{").filter_map(|rest| Some(rest.split_once("}}")?.0));
        let starts = ["#if ", "#unless ", "else if "];
        for condition in tags.flat_map(|tag| starts.map(|start| tag.strip_prefix(start))).flatten()
        {
            for name in condition.split(|c: char| !c.is_alphanumeric() && !"_@".contains(c)) {
                let is_known = ["", "and", "or", "@last"].contains(&name)
                    || self.fields.contains(name)
                    || all.contains(&format!(" {name}=true"));
                assert!(is_known, "no page has the field {name}");
            }
        }
    }
}

fn add_names(value: &Value, names: &mut BTreeSet<String>) {
    for (name, member) in value.as_object().into_iter().flatten() {
        names.insert(name.clone());
        add_names(member, names);
    }
    value.as_array().into_iter().flatten().for_each(|item| add_names(item, names));
}
