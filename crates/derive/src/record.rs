//! Writes a record's `impl Record`, its typed fields and its typed keys.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Error, Result};

use crate::declaration::{Count, Declaration, Field, Member, Options};

pub(crate) fn implementation(declaration: &Declaration) -> Result<TokenStream> {
    let Declaration { name, members, .. } = declaration;
    let fields = declaration.fields().zip(0..).map(|(field, at)| description(field, at));
    let foreign_keys = foreign_keys(declaration)?;
    let names: Vec<_> = members.iter().map(|member| &member.name).collect();
    let (reads, writes) = (members.iter().map(read), members.iter().map(write));
    let in_key = |member: &&Member| member.fields.iter().any(|field| field.options.is_key);
    let key_writes = members.iter().filter(in_key).map(write);
    let (typed_fields, typed_key) = (typed_fields(declaration), typed_key(declaration));
    Ok(quote! {
        impl crate::Record for #name {
            const KIND: crate::Kind = crate::Kind::#name;
            const FIELDS: &'static [crate::Field] = &[#(#fields),*];
            const FOREIGN_KEYS: &'static [crate::ForeignKey] = &[#(#foreign_keys),*];

            fn key(&self) -> crate::Key {
                let values = &mut crate::Values::blank(crate::Kind::#name);
                #(#key_writes)*
                values.key()
            }

            fn read(reader: &mut crate::Reader<'_>) -> Option<Self> {
                // Every member is read before any is missed, so that all errors are told at once.
                #(let #names = #reads;)*
                Some(Self { #(#names: #names?),* })
            }

            fn values(&self) -> crate::Values {
                let mut all = crate::Values::blank(crate::Kind::#name);
                let values = &mut all;
                #(#writes)*
                all
            }
        }

        #typed_fields
        #typed_key
    })
}

fn description(field: &Field, position: u8) -> TokenStream {
    let Field { name, shape, is_exported, options } = field;
    let Options { is_key, is_title, is_descriptive, is_maintained, holds_ranges, .. } = options;
    let value = &shape.value;
    let id_of = options.refers.iter().find(|target| target.parts.is_empty()).map(|it| &it.kind);
    let holds = match (&options.holds, id_of) {
        (Some(holds), _) => quote!(crate::FieldType::#holds),
        (None, Some(kind)) => quote!(crate::FieldType::Reference(crate::Kind::#kind)),
        (None, None) if shape.count == Count::List => quote!(crate::FieldType::List),
        (None, None) => quote!(<#value as crate::FieldValue>::HOLDS),
    };
    // A blank secret keeps the stored one, so none is ever demanded.
    let is_required = if field.is_required() {
        quote!(!matches!(#holds, crate::FieldType::Secret))
    } else {
        quote!(false)
    };
    let hint = options.hint.as_ref().map_or(quote!(""), |hint| quote!(#hint));
    quote! {
        crate::Field {
            kind: <Self as crate::Record>::KIND,
            position: #position,
            name: #name,
            holds: #holds,
            hint: #hint,
            is_key: #is_key,
            is_required: #is_required,
            is_title: #is_title,
            is_descriptive: #is_descriptive,
            is_maintained: #is_maintained,
            is_exported: #is_exported,
            is_percentage: <#value as crate::FieldValue>::IS_PERCENTAGE,
            holds_ranges: #holds_ranges,
        }
    }
}

/// The expression for its `&'static Field`.
fn untyped(field: &Field) -> TokenStream {
    let ident = field.ident();
    quote!(const { Self::FIELD.#ident.field() })
}

/// Ids come first, as a missing agreement explains a missing term.
fn foreign_keys(declaration: &Declaration) -> Result<Vec<TokenStream>> {
    let (mut ids, mut others) = (Vec::new(), Vec::new());
    for field in declaration.fields() {
        for target in &field.options.refers {
            let named = |part: &syn::Ident| {
                let found = declaration.fields().find(|it| it.ident() == *part);
                found.map(untyped).ok_or_else(|| Error::new_spanned(part, "there is no such field"))
            };
            let (own, kind) = (untyped(field), &target.kind);
            let (list, parts) = if target.parts.is_empty() {
                (&mut ids, vec![own.clone()])
            } else {
                (&mut others, target.parts.iter().map(named).collect::<Result<_>>()?)
            };
            list.push(quote! {
                crate::ForeignKey { field: #own, parts: &[#(#parts),*], to: crate::Kind::#kind }
            });
        }
    }
    Ok([ids, others].concat())
}

/// The expression for an `Option` of the member's type.
fn read(member: &Member) -> TokenStream {
    let (value, fields) = (&member.shape.value, member.fields.iter().map(untyped));
    let options = &member.fields[0].options;
    if member.is_compound {
        let read = quote!(<#value>::read(reader, #(#fields),*));
        return if member.shape.count == Count::Optional { quote!(Some(#read)) } else { read };
    }
    let field = untyped(&member.fields[0]);
    if let Some(read) = &options.read {
        return quote!(Some(#read(reader, #field)));
    }
    let parse = match (&options.parse, &options.range) {
        (Some(parse), _) => quote!(#parse),
        (None, Some(range)) => quote!(|text| crate::record::reader::whole_number(text, #range)),
        (None, None) => quote!(str::parse),
    };
    match (member.shape.count, &options.default) {
        (Count::One, None) => quote!(reader.required(#field, #parse)),
        (Count::One, Some(default)) => quote!(reader.optional(#field, #parse).or(Some(#default))),
        (Count::Optional, _) => quote!(Some(reader.optional(#field, #parse))),
        (Count::List, _) => quote!(Some(reader.list(#field))),
        (Count::Flag, _) => quote!(Some(reader.flag(#field))),
    }
}

/// The statement that puts the member in `values`, where all is blank so far.
fn write(member: &Member) -> TokenStream {
    let (name, fields) = (&member.name, member.fields.iter().map(untyped));
    let (field, options) = (untyped(&member.fields[0]), &member.fields[0].options);
    if let Some(write) = &options.write {
        return quote!(#write(&self.#name, values, #field););
    }
    let put = if member.is_compound {
        quote!(value.write(values, #(#fields),*);)
    } else {
        quote!(values.put(#field, value);)
    };
    match (member.shape.count, options.default.as_ref().filter(|_| options.is_blank_if_default)) {
        (Count::List, _) => quote!(values.put_list(#field, &self.#name);),
        (Count::Optional, _) => quote!(if let Some(value) = &self.#name { #put }),
        (Count::One | Count::Flag, None) => quote!({ let value = &self.#name; #put }),
        (Count::One | Count::Flag, Some(default)) => {
            quote!(if self.#name != #default { let value = &self.#name; #put })
        }
    }
}

fn typed_fields(declaration: &Declaration) -> TokenStream {
    let (name, list) = (&declaration.name, format_ident!("{}Fields", declaration.name));
    let idents: Vec<_> = declaration.fields().map(Field::ident).collect();
    let (values, positions) =
        (declaration.fields().map(|field| &field.shape.value), 0..idents.len());
    quote! {
        /// The fields of one kind of record.
        #[derive(Debug)]
        #[allow(missing_docs, reason = "the record's members have them")]
        pub struct #list {
            #(pub #idents: crate::FieldOf<#name, #values>),*
        }

        impl #name {
            /// Its fields, under the names that files and the API use.
            pub const FIELD: #list = #list { #(#idents: crate::FieldOf::at(#positions)),* };
        }
    }
}

/// The type of the first key field is the whole key, or else the start of one.
fn typed_key(declaration: &Declaration) -> TokenStream {
    let name = &declaration.name;
    let mut keys = declaration.fields().filter(|field| field.options.is_key);
    let first = keys.next().map(|field| &field.shape.value);
    let text = quote!(crate::FieldValue::text(self));
    if keys.next().is_none() {
        quote! {
            impl crate::KeyOf<#name> for #first {
                fn key_text(&self) -> std::borrow::Cow<'_, str> { #text }
            }
        }
    } else {
        quote! {
            impl crate::KeyPrefix<#name> for #first {
                fn prefix_text(&self) -> std::borrow::Cow<'_, str> { #text }
            }
        }
    }
}
