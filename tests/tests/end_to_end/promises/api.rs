//! The staff API's routes and members, as its OpenAPI description gives them.

use serde_json::Value;
use sitepass_tests::Sitepass;

use super::surface::{REQUIRES, Surface};

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// Each type that a value of `schema` may have.
fn types(schema: &Value) -> Vec<String> {
    if let Some(path) = schema["$ref"].as_str() {
        return vec![path.rsplit('/').next().unwrap().into()];
    }
    let own =
        schema["type"].as_str().into_iter().chain(items(&schema["type"]).flat_map(Value::as_str));
    let own = own.map(|name| match name {
        "array" => format!("[{}]", types(&schema["items"]).join("|")),
        name => name.into(),
    });
    own.chain(items(&schema["anyOf"]).chain(items(&schema["oneOf"])).flat_map(types)).collect()
}

/// A caller may go on sending each type and each choice. More may be taken later.
fn add_input(surface: &mut Surface, route: &str, name: &str, schema: &Value) {
    types(schema).iter().for_each(|it| surface.add(route, format!("{name}: {it}")));
    let choices = items(&schema["enum"]).chain(items(&schema["items"]["enum"]));
    choices.flat_map(Value::as_str).for_each(|it| surface.add(route, format!("{name}={it}")));
}

/// A caller may rely on each member's type, and on its being there if it always was.
fn add_output(surface: &mut Surface, subject: &str, schema: &Value) {
    for (name, member) in members(&schema["properties"]) {
        surface.add(subject, format!("{name}: {}", types(member).join("|")));
        for inner in [member, &member["items"]] {
            add_output(surface, &format!("{subject}.{name}"), inner);
        }
    }
    let always = items(&schema["required"]).flat_map(Value::as_str);
    always.for_each(|name| surface.add(subject, format!("always {name}")));
}

fn add_route(surface: &mut Surface, route: &str, operation: &Value) {
    for scope in items(&operation["security"][0]["token"]).flat_map(Value::as_str) {
        surface.add(route, format!("{REQUIRES}the scope {scope}"));
    }
    for parameter in items(&operation["parameters"]) {
        let name = parameter["name"].as_str().unwrap();
        add_input(surface, route, name, &parameter["schema"]);
        if parameter["required"] == true {
            surface.add(route, format!("{REQUIRES}{name}"));
        }
    }
    let body = &operation["requestBody"]["content"]["application/json"]["schema"];
    members(&body["properties"]).for_each(|(name, it)| add_input(surface, route, name, it));
    for name in items(&body["required"]).flat_map(Value::as_str) {
        surface.add(route, format!("{REQUIRES}{name}"));
    }
    for (media_type, content) in members(&operation["responses"]["200"]["content"]) {
        let given = format!("gives {media_type} {}", types(&content["schema"]).join("|"));
        surface.add(route, given.trim_end());
    }
}

#[test]
fn the_api_keeps_its_routes_and_their_members() {
    let (sitepass, mut surface) = (Sitepass::on_its_own(), Surface::default());
    let description = sitepass.serve("sitepass-admin serve").get("/api/v1/openapi.json", &[]);
    let description: Value = serde_json::from_str(&description.body).unwrap();
    for (path, methods) in members(&description["paths"]) {
        for (method, operation) in members(methods) {
            add_route(&mut surface, &format!("{} {path}", method.to_uppercase()), operation);
        }
    }
    for (name, schema) in members(&description["components"]["schemas"]) {
        add_output(&mut surface, name, schema);
    }
    surface.assert_kept("api.txt");
}
