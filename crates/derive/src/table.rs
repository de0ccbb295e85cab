//! Writes the macro by which `sitepass-persistence` learns a record's columns, as the domain cannot
//! depend on diesel.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use crate::declaration::{Count, Declaration, Field, type_name};

/// `TABLE!(then)` calls `then!` with the table's name and its fields' columns, as `table!` takes them.
pub(crate) fn columns_macro(declaration: &Declaration) -> TokenStream {
    let (table, columns) = (&declaration.table, declaration.fields().map(column));
    let is_named = declaration.fields().any(|it| it.options.is_title && !it.options.is_key);
    let sort_name = is_named.then(|| quote!(sort_name -> Text,));
    quote! {
        #[doc(hidden)]
        #[macro_export]
        macro_rules! #table {
            ($then:ident) => {
                $then! { #table #(#columns)* #sort_name }
            };
        }
    }
}

fn column(field: &Field) -> TokenStream {
    let Field { name, shape, options, .. } = field;
    let is_text = options.holds.is_some() || shape.count == Count::List;
    let sql_type = match type_name(&shape.value).as_str() {
        "bool" => quote!(Bool),
        "Day" if !is_text => quote!(Date),
        "u16" | "u32" if !is_text => quote!(Integer),
        _ => quote!(Text),
    };
    let is_never_null = match shape.count {
        Count::Flag => true,
        Count::One => !options.is_blank_if_default,
        Count::Optional | Count::List => field.is_required(),
    };
    let sql_type =
        if is_never_null && !options.is_nullable { sql_type } else { quote!(Nullable<#sql_type>) };
    // Diesel takes no keyword for the name of a column.
    let ident = field.ident();
    let ident = if ident == name.value() { ident } else { format_ident!("{}_", name.value()) };
    quote!(#[sql_name = #name] #ident -> #sql_type,)
}
