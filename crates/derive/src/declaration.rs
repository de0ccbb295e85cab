//! Reads the attributes of a record's struct.

use syn::meta::ParseNestedMeta;
use syn::punctuated::Punctuated;
use syn::{
    Attribute, Data, DeriveInput, Error, Expr, GenericArgument, Ident, LitStr, PathArguments,
    Result, Token, Type,
};

/// A kind of record, as it is declared.
pub(crate) struct Declaration {
    pub(crate) name: Ident,
    pub(crate) table: Ident,
    pub(crate) members: Vec<Member>,
}

/// A member of the struct.
pub(crate) struct Member {
    pub(crate) name: Ident,
    pub(crate) shape: Shape,
    /// One, unless it is compound.
    pub(crate) fields: Vec<Field>,
    /// Whether its own type reads and writes its fields.
    pub(crate) is_compound: bool,
}

/// A type, less any `Option` or `Vec` around it.
#[derive(Clone)]
pub(crate) struct Shape {
    pub(crate) count: Count,
    pub(crate) value: Type,
}

/// How many values a type has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Count {
    One,
    Optional,
    List,
    Flag,
}

/// One `#[field(…)]`.
pub(crate) struct Field {
    pub(crate) name: LitStr,
    pub(crate) shape: Shape,
    pub(crate) is_exported: bool,
    pub(crate) options: Options,
}

#[derive(Default)]
pub(crate) struct Options {
    name: Option<LitStr>,
    of: Option<Type>,
    is_exported: Option<bool>,
    pub(crate) is_key: bool,
    pub(crate) is_title: bool,
    pub(crate) is_descriptive: bool,
    pub(crate) is_maintained: bool,
    pub(crate) holds_ranges: bool,
    pub(crate) is_nullable: bool,
    pub(crate) is_blank_if_default: bool,
    is_required: bool,
    pub(crate) refers: Vec<Target>,
    pub(crate) holds: Option<Ident>,
    pub(crate) default: Option<Expr>,
    pub(crate) range: Option<Expr>,
    pub(crate) parse: Option<Expr>,
    pub(crate) read: Option<Expr>,
    pub(crate) write: Option<Expr>,
    pub(crate) hint: Option<Expr>,
}

/// One `refers = …`.
pub(crate) struct Target {
    pub(crate) kind: Ident,
    /// None are listed if the field alone is the key.
    pub(crate) parts: Vec<Ident>,
}

impl Declaration {
    pub(crate) fn read(input: &DeriveInput) -> Result<Self> {
        let Data::Struct(data) = &input.data else {
            return Err(Error::new_spanned(&input.ident, "a record is a struct"));
        };
        let table = input.attrs.iter().find(|it| it.path().is_ident("record"));
        let table =
            table.ok_or_else(|| Error::new_spanned(&input.ident, "add #[record(TABLE)]"))?;
        let members = data.fields.iter().map(Member::read).collect::<Result<_>>()?;
        let declaration = Self { name: input.ident.clone(), table: table.parse_args()?, members };
        if !declaration.fields().any(|field| field.options.is_key) {
            return Err(Error::new_spanned(&input.ident, "one field at least must be `key`"));
        }
        Ok(declaration)
    }

    /// In the order of a file's columns.
    pub(crate) fn fields(&self) -> impl Iterator<Item = &Field> {
        self.members.iter().flat_map(|member| &member.fields)
    }
}

impl Member {
    fn read(member: &syn::Field) -> Result<Self> {
        let name = member.ident.clone().ok_or_else(|| Error::new_spanned(member, "name it"))?;
        let (shape, mut fields, mut is_compound) = (Shape::of(&member.ty), Vec::new(), false);
        for attribute in &member.attrs {
            if attribute.path().is_ident("field") {
                let field = Field::read(attribute, &name, &shape)?;
                is_compound |= field.options.of.is_some();
                fields.push(field);
            } else if attribute.path().is_ident("hint") {
                let field = fields.last_mut();
                let field = field.ok_or_else(|| Error::new_spanned(attribute, "put it last"))?;
                field.options.hint = Some(attribute.meta.require_name_value()?.value.clone());
            }
        }
        if fields.is_empty() || (fields.len() > 1 && !is_compound) {
            return Err(Error::new_spanned(name, "give it one #[field(…)], or several with `of`"));
        }
        Ok(Self { name, shape, fields, is_compound })
    }
}

impl Field {
    fn read(attribute: &Attribute, member: &Ident, shape: &Shape) -> Result<Self> {
        let mut options = Options::default();
        attribute.parse_nested_meta(|option| options.add(&option))?;
        let unclassed =
            || Error::new_spanned(attribute, "say whether it is `exported` or `private`");
        Ok(Self {
            name: options.name.take().unwrap_or(LitStr::new(&member.to_string(), member.span())),
            shape: options.of.as_ref().map_or_else(|| shape.clone(), Shape::of),
            is_exported: options.is_exported.ok_or_else(unclassed)?,
            options,
        })
    }

    /// Its name in Rust, where that may be a keyword.
    pub(crate) fn ident(&self) -> Ident {
        self.name.parse().unwrap_or_else(|_| Ident::new_raw(&self.name.value(), self.name.span()))
    }

    /// Whether a record is refused without it.
    pub(crate) fn is_required(&self) -> bool {
        self.options.is_required
            || (self.shape.count == Count::One && self.options.default.is_none())
    }
}

impl Options {
    fn add(&mut self, option: &ParseNestedMeta<'_>) -> Result<()> {
        match option.path.require_ident()?.to_string().as_str() {
            "exported" => self.is_exported = Some(true),
            "private" => self.is_exported = Some(false),
            "key" => self.is_key = true,
            "title" => self.is_title = true,
            "descriptive" => self.is_descriptive = true,
            "maintained" => self.is_maintained = true,
            "ranges" => self.holds_ranges = true,
            "required" => self.is_required = true,
            "nullable" => self.is_nullable = true,
            "blank_if_default" => self.is_blank_if_default = true,
            "name" => self.name = Some(option.value()?.parse()?),
            "of" => self.of = Some(option.value()?.parse()?),
            "holds" => self.holds = Some(option.value()?.parse()?),
            "default" => self.default = Some(option.value()?.parse()?),
            "range" => self.range = Some(option.value()?.parse()?),
            "parse" => self.parse = Some(option.value()?.parse()?),
            "read" => self.read = Some(option.value()?.parse()?),
            "write" => self.write = Some(option.value()?.parse()?),
            "refers" => self.refers.push(option.value()?.parse()?),
            _ => return Err(option.error("there is no such option")),
        }
        Ok(())
    }
}

impl syn::parse::Parse for Target {
    fn parse(input: syn::parse::ParseStream<'_>) -> Result<Self> {
        let (kind, mut parts) = (input.parse()?, Vec::new());
        if input.peek(syn::token::Paren) {
            let listed;
            syn::parenthesized!(listed in input);
            parts.extend(Punctuated::<Ident, Token![,]>::parse_terminated(&listed)?);
        }
        Ok(Self { kind, parts })
    }
}

impl Shape {
    fn of(whole: &Type) -> Self {
        let inner = last_segment(whole).and_then(|last| match &last.arguments {
            PathArguments::AngleBracketed(given) => given.args.first(),
            PathArguments::None | PathArguments::Parenthesized(_) => None,
        });
        let (count, value) = match (type_name(whole).as_str(), inner) {
            ("Option", Some(GenericArgument::Type(value))) => (Count::Optional, value),
            ("Vec", Some(GenericArgument::Type(value))) => (Count::List, value),
            ("bool", _) => (Count::Flag, whole),
            _ => (Count::One, whole),
        };
        Self { count, value: value.clone() }
    }
}

fn last_segment(whole: &Type) -> Option<&syn::PathSegment> {
    let Type::Path(path) = whole else { return None };
    path.path.segments.last()
}

/// A type's own name, without its path or arguments.
pub(crate) fn type_name(whole: &Type) -> String {
    last_segment(whole).map(|last| last.ident.to_string()).unwrap_or_default()
}
