//! Templates from embedded folders, and the pages that fill them.

use std::fmt;

use handlebars::{Context, Handlebars, HelperDef, RenderError, RenderErrorReason};
use rust_embed::Embed;
use serde::ser::SerializeStruct;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};

/// The template that stands round every page, which it gets as `content`.
const LAYOUT: &str = "layout";

/// A server's templates, in strict mode: to show a field that a page lacks is an error.
#[derive(Debug)]
pub struct Templates(Handlebars<'static>);

/// A struct whose fields fill one template.
pub trait Page: Serialize {
    /// The template's path in its folder, without `.hbs`.
    const TEMPLATE: &'static str;
}

/// Any [`Page`], ready to be rendered.
pub struct View {
    template: &'static str,
    fields: serde_json::Result<Map<String, Value>>,
}

/// Why built-in templates cannot be loaded.
#[derive(Debug, thiserror::Error)]
pub enum TemplateError {
    /// One is not handlebars.
    #[error(transparent)]
    Syntax(#[from] handlebars::TemplateError),
    /// Two folders have one of this name.
    #[error("there are two templates named {0}")]
    Duplicate(String),
}

/// The partials that draw a [`Chart`](crate::Chart), and others that several servers have.
#[derive(Embed)]
#[folder = "templates"]
struct SharedTemplates;

impl Templates {
    /// Those of the folder `F`, and the partials that every server has.
    pub fn load<F: Embed>() -> Result<Self, TemplateError> {
        let mut registry = Handlebars::new();
        registry.set_strict_mode(true);
        registry.set_prevent_indent(true);
        let mut templates = Self(registry);
        templates.add_folder::<SharedTemplates>()?;
        templates.add_folder::<F>()?;
        Ok(templates)
    }

    /// Adds every `.hbs` file in and below `F`.
    pub fn add_folder<F: Embed>(&mut self) -> Result<(), TemplateError> {
        for path in F::iter() {
            let Some((name, file)) = path.strip_suffix(".hbs").zip(F::get(&path)) else { continue };
            if self.0.has_template(name) {
                return Err(TemplateError::Duplicate(name.into()));
            }
            self.0.register_template_string(name, String::from_utf8_lossy(&file.data))?;
        }
        Ok(())
    }

    /// Adds a helper that templates may call.
    pub fn add_helper(&mut self, name: &str, helper: impl HelperDef + Send + Sync + 'static) {
        self.0.register_helper(name, Box::new(helper));
    }

    /// A page inside the template `layout`. Both see the fields of the page, and those of `frame` that
    /// it lacks.
    pub fn render(&self, view: View, frame: &impl Serialize) -> Result<String, RenderError> {
        let mut fields = fields_of(frame).map_err(RenderErrorReason::from)?;
        fields.extend(view.fields.map_err(RenderErrorReason::from)?);
        let mut context = Context::from(Value::Object(fields));
        let content = self.0.render_with_context(view.template, &context)?;
        context.data_mut()["content"] = content.into();
        self.0.render_with_context(LAYOUT, &context)
    }
}

impl<P: Page> From<P> for View {
    fn from(page: P) -> Self {
        Self { template: P::TEMPLATE, fields: fields_of(&page) }
    }
}

fn fields_of(value: &impl Serialize) -> serde_json::Result<Map<String, Value>> {
    match serde_json::to_value(value)? {
        Value::Object(fields) => Ok(fields),
        Value::Null => Ok(Map::new()),
        _ => Err(serde::ser::Error::custom("a page or frame must be a struct")),
    }
}

/// As its `template` and its `fields`, for a page that shows it as a partial.
impl Serialize for View {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut view = serializer.serialize_struct("View", 2)?;
        view.serialize_field("template", self.template)?;
        view.serialize_field("fields", self.fields.as_ref().map_err(serde::ser::Error::custom)?)?;
        view.end()
    }
}

/// Fields are left out, as a page may show a secret.
impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View").field("template", &self.template).finish_non_exhaustive()
    }
}
